"""A gate within one sector of states: one matrix on the physical leg, and one on the ancilla."""

import numpy as np
from scipy import sparse

# Past this many states in a sector, two sparse factors beat one dense matrix in time and memory.
_LARGEST_DENSE = 400


def growth_of(physical: np.ndarray) -> float:
    """A rule of thumb, set so that the sketches of benchmarks/speed.py seldom need a second attempt."""
    return 1 + 4 * float(np.linalg.norm(physical - np.eye(len(physical)), 2))


def factors_within(
    p: np.ndarray, a: np.ndarray, physical: np.ndarray, ancilla: np.ndarray
) -> list[np.ndarray | sparse.csr_array]:
    """Their product is the gate between the states (p[n], a[n])."""
    if len(p) <= _LARGEST_DENSE:
        return [physical[np.ix_(p, p)] * ancilla[np.ix_(a, a)]]
    return [_on_one_leg(physical, p, a), _on_one_leg(ancilla, a, p)]


def _on_one_leg(matrix: np.ndarray, moved: np.ndarray, fixed: np.ndarray) -> sparse.csr_array:
    membership = sparse.csr_array((np.ones(len(fixed)), (np.arange(len(fixed)), fixed)))
    rows, columns = (membership @ membership.T).nonzero()
    return sparse.csr_array((matrix[moved[rows], moved[columns]], (rows, columns)))
