"""The dominant eigenvector of a transfer matrix."""

from collections.abc import Callable

import numpy as np

from thermospec.evolution.blocks import Environment

_KRYLOV_DIMENSION = 40
_RESTARTS = 50


def fixed_point(
    transfer: Callable[[Environment], Environment], guess: Environment, tolerance: float
) -> Environment:
    """The eigenvector of the largest real eigenvalue, with a positive overlap with `guess`.

    ARPACK will not do: where ordered states make that eigenvalue degenerate it mixes in random vectors,
    while this Arnoldi iteration returns the projection of the guess, the same in every run.
    """
    ends = np.cumsum([matrix.size for matrix in guess.values()])

    def flatten(environment: Environment) -> np.ndarray:
        return np.concatenate([environment.get(key, 0 * matrix).ravel() for key, matrix in guess.items()])

    def unflatten(vector: np.ndarray) -> Environment:
        pieces = np.split(vector, ends[:-1])
        return {key: piece.reshape(guess[key].shape) for key, piece in zip(guess, pieces, strict=True)}

    vector = flatten(transfer(guess))
    for _ in range(_RESTARTS):
        vector, converged = _arnoldi(lambda each: flatten(transfer(unflatten(each))), vector, tolerance)
        if converged:
            return unflatten(vector)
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
