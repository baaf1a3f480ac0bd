"""Gauges and environments: one block for each pair of charges that they join."""

from collections.abc import Callable

import numpy as np

from thermospec.models.grouped import Charge
from thermospec.tensors.abelian.blocks import Block, SchmidtValues, Tensor
from thermospec.tensors.abelian.decomposition import polar_factor, svd
from thermospec.tensors.arnoldi import dominant_eigenvector

Matrix = dict[tuple[Charge, Charge], np.ndarray]

# An eigenvalue of a Gram matrix below this share of the largest is the rounding of its fixed point.
_ZERO_EIGENVALUE = 1e-12


def identity(schmidt: SchmidtValues) -> Matrix:
    return {(charge, charge): np.eye(len(values), dtype=np.float32) for charge, values in schmidt.items()}


def diagonal(schmidt: SchmidtValues) -> Matrix:
    return {(charge, charge): np.diag(values) for charge, values in schmidt.items()}


def random(rows: SchmidtValues, columns: SchmidtValues) -> Matrix:
    normal = np.random.default_rng(0).normal
    return {(q, q): normal(size=(len(rows[q]), len(columns[q]))) for q in rows if q in columns}


def times_left(matrix: Matrix, tensor: Tensor) -> Tensor:
    return {
        (left, sector): Block(right, matrix[left, left] @ values)
        for (left, sector), (right, values) in tensor.items()
        if (left, left) in matrix
    }


def times_right(tensor: Tensor, matrix: Matrix) -> Tensor:
    return {
        key: Block(right, values @ matrix[right, right])
        for key, (right, values) in tensor.items()
        if (right, right) in matrix
    }


def adjoint(matrix: Matrix) -> Matrix:
    return {key[::-1]: block.conj().T for key, block in matrix.items()}


def polar(matrix: Matrix) -> Matrix:
    return {key: polar_factor(block) for key, block in matrix.items()}


def hermitian_power(positive: Matrix, exponent: float) -> Matrix:
    values, vectors = _eigensystem(positive)
    floor = _ZERO_EIGENVALUE * max(each[0] for each in values.values())
    powers = {q: (each > floor) * np.maximum(each, floor) ** exponent for q, each in values.items()}
    return {key: (basis * powers[key[0]]) @ basis.conj().T for key, basis in vectors.items()}


def schmidt_basis(density: Matrix) -> tuple[SchmidtValues, Matrix]:
    weights, basis = _eigensystem(density)
    total = sum(values.sum() for values in weights.values())
    return {charge: np.sqrt(values / total) for charge, values in weights.items()}, basis


def _eigensystem(positive: Matrix) -> tuple[SchmidtValues, Matrix]:
    """The eigenvalues come largest first, and are never negative."""
    values, vectors = {}, {}
    for key, block in positive.items():
        vectors[key], values[key[0]], _ = svd((block + block.conj().T) / 2)
    return values, vectors


def fixed_point(transfer: Callable[[Matrix], Matrix], guess: Matrix, tolerance: float) -> Matrix:
    ends = np.cumsum([block.size for block in guess.values()])

    def flatten(matrix: Matrix) -> np.ndarray:
        return np.concatenate([matrix.get(key, 0 * block).ravel() for key, block in guess.items()])

    def unflatten(vector: np.ndarray) -> Matrix:
        pieces = np.split(vector, ends[:-1])
        return {key: piece.reshape(guess[key].shape) for key, piece in zip(guess, pieces, strict=True)}

    start = flatten(transfer(guess))
    return unflatten(dominant_eigenvector(lambda each: flatten(transfer(unflatten(each))), start, tolerance))


def transfer_right(environment: Matrix, upper: Tensor, lower: Tensor) -> Matrix:
    partners = dict(environment.keys())
    result: Matrix = {}
    for (left, sector), (right, values) in upper.items():
        partner = lower.get((partners[left], sector)) if left in partners else None
        if partner is not None:
            half = environment[left, partners[left]] @ partner.values
            product = values.reshape(-1, values.shape[2]).T @ half.reshape(-1, half.shape[2])
            _accumulate(result, (right, partner.right), product)
    return result


def transfer_left(environment: Matrix, upper: Tensor, lower: Tensor) -> Matrix:
    partners = dict(environment.keys())
    by_right = {(right, sector): (left, values) for (left, sector), (right, values) in lower.items()}
    result: Matrix = {}
    for (left, sector), (right, values) in upper.items():
        if right in partners and (partners[right], sector) in by_right:
            lower_left, lower_values = by_right[partners[right], sector]
            half = values @ environment[right, partners[right]]
            _accumulate(result, (left, lower_left), (half @ lower_values.transpose(0, 2, 1)).sum(axis=0))
    return result


def close(left: Matrix, right: Matrix) -> complex:
    return complex(
        sum(np.dot(matrix.ravel(), right[key].ravel()) for key, matrix in left.items() if key in right)
    )


def _accumulate(environment: Matrix, key: tuple[Charge, Charge], matrix: np.ndarray) -> None:
    if key in environment:
        environment[key] += matrix
    else:
        environment[key] = matrix
