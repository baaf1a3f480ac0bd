"""List the numeric arrays in a .npy, .npz or HDF5 file. Nothing is unpickled, and no link is followed."""

import math
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np

from thermospec.data.readers.table import MOST_NUMBERS
from thermospec.errors import InputError

# What the libraries raise at a truncated or scrambled file.
_DAMAGE = (
    EOFError,
    KeyError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)
_WIDEST_NUMBER = 32


@dataclass(frozen=True)
class StoredArray:
    """An array that is read only when it is needed."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    fetch: Callable[[], Any]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_numeric(self) -> bool:
        fields = [self.dtype[name] for name in self.dtype.names] if self.dtype.names else [self.dtype]
        return not self.dtype.hasobject and any(field.kind in "iufc" for field in fields)

    def read(self) -> np.ndarray:
        if self.size > MOST_NUMBERS or self.size * self.dtype.itemsize > MOST_NUMBERS * _WIDEST_NUMBER:
            raise InputError(f"{self.name} has shape {self.shape}; at most {MOST_NUMBERS:,} numbers are read")
        with damage_reported():
            return np.asarray(self.fetch())


@contextmanager
def stored_arrays(path: Path, kind: str) -> Iterator[list[StoredArray]]:
    """The arrays of a file whose `kind` is npy, npz or any HDF5. They can be read until the block ends."""
    if kind == "npy":
        with damage_reported():
            arrays = [_numpy_array("array", lambda: path.open("rb"))]
        yield arrays
        return
    with damage_reported():
        file = zipfile.ZipFile(path) if kind == "npz" else h5py.File(path, "r", locking=False)
    with file:
        with damage_reported():
            arrays = _npz_arrays(file) if kind == "npz" else _hdf5_arrays(file)
        yield arrays


def _npz_arrays(archive: zipfile.ZipFile) -> list[StoredArray]:
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    if not members:
        raise InputError("this is a spreadsheet or an archive, not .npz; save the table as CSV, or unpack it")
    return [_numpy_array(name.removesuffix(".npy"), partial(archive.open, name)) for name in members]


def _numpy_array(name: str, opener: Callable[[], IO[bytes]]) -> StoredArray:
    def fetch() -> np.ndarray:
        with opener() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    with opener() as stream:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    return StoredArray(name, shape, dtype, fetch)


def _hdf5_arrays(file: h5py.File) -> list[StoredArray]:
    arrays = []

    def visit(path: str | bytes, item: Any) -> None:
        name = path if isinstance(path, str) else path.decode(errors="replace")
        if (
            isinstance(item, h5py.Dataset)
            and item.shape is not None
            and not (item.external or item.is_virtual)
        ):
            arrays.append(StoredArray(name, item.shape, item.dtype, lambda: item[()]))
        if "dt" in item.attrs:
            step = np.asarray(item.attrs["dt"])
            arrays.append(StoredArray(f"{name}/dt".lstrip("/"), step.shape, step.dtype, lambda: step))

    visit("", file)
    file.visititems(visit)
    return arrays


@contextmanager
def damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the file is damaged or incomplete ({error}); write it again") from error
