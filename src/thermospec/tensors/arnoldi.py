"""The dominant eigenvector of a transfer matrix."""

from collections.abc import Callable

import numpy as np

# Enough for a correlation length of thousands of sites; only a chain on the verge of order needs restarts.
_KRYLOV_DIMENSION = 40
_RESTARTS = 50


def dominant_eigenvector(
    apply: Callable[[np.ndarray], np.ndarray], vector: np.ndarray, tolerance: float
) -> np.ndarray:
    """That of the largest real eigenvalue, with a positive overlap with the starting `vector`.

    ARPACK will not do: where ordered states make that eigenvalue degenerate it mixes in random vectors,
    while this Arnoldi iteration returns the projection of the start, the same in every run.
    """
    for _ in range(_RESTARTS):
        vector, converged = _arnoldi(apply, vector, tolerance)
        if converged:
            return vector
    raise ArithmeticError("the thermal state's correlation length is too long to resolve; lower beta")


def _arnoldi(
    apply: Callable[[np.ndarray], np.ndarray], start: np.ndarray, tolerance: float
) -> tuple[np.ndarray, bool]:
    basis = np.empty((_KRYLOV_DIMENSION + 1, len(start)), start.dtype)
    basis[0] = start / np.linalg.norm(start)
    hessenberg = np.zeros((_KRYLOV_DIMENSION + 1, _KRYLOV_DIMENSION), start.dtype)
    for size in range(1, _KRYLOV_DIMENSION + 1):
        image = apply(basis[size - 1])
        for _ in range(2):  # once is not enough to keep the basis orthogonal
            overlaps = (basis[:size] @ image.conj()).conj()
            image = image - overlaps @ basis[:size]
            hessenberg[:size, size - 1] += overlaps
        hessenberg[size, size - 1] = remainder = np.linalg.norm(image)
        values, vectors = np.linalg.eig(hessenberg[:size, :size])
        dominant = np.argmax(values.real)
        ritz = vectors[:, dominant] * np.exp(-1j * np.angle(vectors[0, dominant]))
        converged = bool(remainder * abs(ritz[-1]) <= tolerance * abs(values[dominant]))
        if converged:
            break
        basis[size] = image / remainder
    return (ritz if np.iscomplexobj(start) else ritz.real) @ basis[:size], converged
