"""Single precision for large bonds, where it halves the time and the memory.

Its rounding costs a weight of about 1e-13 per gate, a thousandth of the default cutoff. Small bonds would
gain nothing and stay in double precision, as does everything under a tighter cutoff.
"""

from collections.abc import Sequence

import numpy as np

from thermospec.tensors.interface import Backend, Schmidt, Tensor

_SMALLEST_CUTOFF = 1e-10
_SMALLEST_BOND = 64


def working_type(backend: Backend, bond_dimension: int, cutoff: float) -> type:
    pays = bond_dimension >= _SMALLEST_BOND and cutoff >= _SMALLEST_CUTOFF
    return np.complex64 if pays and backend.shortcuts.single_precision else np.complex128


def in_working_precision(
    backend: Backend, tensors: Sequence[Tensor], between: Schmidt, cutoff: float
) -> list[Tensor]:
    dtype = working_type(backend, backend.bond_dimension(between), cutoff)
    return [backend.cast(tensor, dtype) for tensor in tensors]
