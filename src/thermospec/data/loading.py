"""Open a saved result."""

from typing import Any

from thermospec.data.correlation import Correlation
from thermospec.data.spectrum import Spectrum
from thermospec.data.storage import PathLike, read_record

_RESULTS: dict[str, type] = {result._KIND: result for result in (Correlation, Spectrum)}


def load(path: PathLike) -> Any:
    """The Correlation or Spectrum that its `save` wrote to `path`."""
    kind, arrays, metadata = read_record(path, *_RESULTS)
    return _RESULTS[kind](**arrays, **metadata)
