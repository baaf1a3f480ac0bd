"""Two-site gates on the purification: u on the physical legs and conj(u) on the ancillas."""

import numpy as np
from scipy import sparse

from thermospec.models.grouped import Charge
from thermospec.tensors.abelian.blocks import Block, Pair, Tensor

# Past this many states in a sector, two sparse factors beat one dense matrix in time and memory.
_LARGEST_DENSE = 400


class SectorGate:
    """Acts on a merged pair of sites with one matrix on the physical legs and one on the ancillas."""

    def __init__(self, pair: Pair, physical: np.ndarray, ancilla: np.ndarray | None = None) -> None:
        ancilla = physical.conj() if ancilla is None else ancilla
        # A rule of thumb, set so that the sketches of benchmarks/speed.py seldom need a second attempt.
        self.growth = 1 + 4 * float(np.linalg.norm(physical - np.eye(len(physical)), 2))
        self._factors: dict[Charge, list[np.ndarray | sparse.csr_array]] = {}
        for total, (p, a) in pair.states.items():
            if len(p) <= _LARGEST_DENSE:
                self._factors[total] = [physical[np.ix_(p, p)] * ancilla[np.ix_(a, a)]]
            else:
                self._factors[total] = [_on_one_leg(physical, p, a), _on_one_leg(ancilla, a, p)]

    def __call__(self, pair: Tensor) -> Tensor:
        result = {}
        for key, (right, values) in pair.items():
            columns = values.reshape(len(values), -1)
            for factor in self._factors[key[1]]:
                columns = (factor.astype(values.dtype) if values.dtype == np.complex64 else factor) @ columns
            result[key] = Block(right, columns.reshape(values.shape))
        return result


def _on_one_leg(matrix: np.ndarray, moved: np.ndarray, fixed: np.ndarray) -> sparse.csr_array:
    membership = sparse.csr_array((np.ones(len(fixed)), (np.arange(len(fixed)), fixed)))
    rows, columns = (membership @ membership.T).nonzero()
    return sparse.csr_array((matrix[moved[rows], moved[columns]], (rows, columns)))
