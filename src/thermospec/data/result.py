"""What all results share: parameters, stored warnings, and a file."""

import warnings
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Protocol

from thermospec.data.storage import PathLike, write_record
from thermospec.errors import ResultWarning


@dataclass(kw_only=True, eq=False)
class Result:
    """A subclass adds array fields; each becomes a dataset of the same name."""

    _KIND: ClassVar[str]

    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def save(self, path: PathLike) -> None:
        """Write an HDF5 file that `thermospec.load` opens."""
        arrays = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        metadata = {name: arrays.pop(name) for name in ("parameters", "warnings")}
        write_record(path, self._KIND, arrays, metadata)


class Doubted(Protocol):
    warnings: list[str]


def announce_warnings(result: Doubted) -> None:
    """Raise the stored warnings at the caller of the public function that made `result`."""
    for message in result.warnings:
        warnings.warn(message, ResultWarning, stacklevel=3)
