"""The right singular vectors of the matrices of one bond."""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from thermospec.models.grouped import Charge

DUMP = None


class Decomposition(NamedTuple):
    weights: np.ndarray
    missed: float
    matrix: np.ndarray
    vectors: np.ndarray

    def factors(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        return self.matrix @ self.vectors[:count].conj().T, self.vectors[:count]


def svd(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


def decompose(matrices, weights, guesses, cutoff):
    if DUMP is not None:
        DUMP.append((matrices, weights, guesses, cutoff))
    out = {}
    for q, m in matrices.items():
        _, s, v = svd(weights[q][:, None] * m)
        out[q] = Decomposition(s**2, 0.0, m, v)
    return out
