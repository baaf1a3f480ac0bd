"""Single precision for large bonds, where it halves the time and the memory.

Its rounding costs a weight of about 1e-13 per gate, a thousandth of the default cutoff. Small bonds would
gain nothing and stay in double precision, as does everything under a tighter cutoff.
"""

import numpy as np

from thermospec.evolution.blocks import Block, Tensor

_SMALLEST_CUTOFF = 1e-10
_SMALLEST_BOND = 64


def working_type(bond_dimension: int, cutoff: float) -> type:
    return np.complex64 if bond_dimension >= _SMALLEST_BOND and cutoff >= _SMALLEST_CUTOFF else np.complex128


def cast(tensor: Tensor, dtype: type) -> Tensor:
    return {key: Block(right, values.astype(dtype, copy=False)) for key, (right, values) in tensor.items()}
