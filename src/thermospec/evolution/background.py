"""The infinite purification rho^(1/2): a unit cell of one or two right-canonical tensors.

... schmidt[0] -- tensors[0] -- (schmidt[1]) -- tensors[1] -- ...
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from thermospec.evolution import blocks
from thermospec.evolution.blocks import Block, Environment, PurifiedSite, SchmidtValues, Tensor
from thermospec.evolution.decomposition import svd
from thermospec.evolution.fixed_point import fixed_point
from thermospec.evolution.gates import Gate
from thermospec.evolution.truncation import Truncation, split
from thermospec.models.grouped import Charge

Matrices = dict[Charge, np.ndarray]


@dataclass(frozen=True, eq=False)
class Background:
    tensors: tuple[Tensor, ...]
    schmidt: tuple[SchmidtValues, ...]

    def tensor_at(self, position: int) -> Tensor:
        return self.tensors[position % len(self.tensors)]

    def schmidt_at(self, position: int) -> SchmidtValues:
        """The values on the bond to the left of that site."""
        return self.schmidt[position % len(self.schmidt)]

    def left_canonical_at(self, position: int) -> Tensor:
        return self._left_canonical[position % len(self.tensors)]

    @property
    def bond_dimension(self) -> int:
        return max(map(blocks.bond_dimension, self.schmidt))

    def shifted(self, shift: int) -> "Background":
        positions = range(shift, shift + len(self.tensors))
        return Background(tuple(map(self.tensor_at, positions)), tuple(map(self.schmidt_at, positions)))

    def conjugate(self) -> "Background":
        return Background(tuple(map(blocks.conjugate, self.tensors)), self.schmidt)

    def after_layer(
        self, site: PurifiedSite, parity: int, gate: Gate, truncation: Truncation
    ) -> tuple["Background", float]:
        """With the gate on every bond (n, n + 1) with n of that parity; also the discarded weight."""
        first, schmidt = self.tensor_at(parity), self.schmidt_at(parity)
        pair = gate(site.pair.merge(first, self.tensor_at(parity + 1)))
        new = split(site.pair, pair, schmidt, truncation, self.schmidt_at(parity + 1), gate.growth)
        return Background((new.first, new.second), (schmidt, new.schmidt)).shifted(parity), new.discarded

    def expectation(self, site: PurifiedSite, matrix: np.ndarray, position: int) -> complex:
        """Of an operator that carries no charge."""
        centre = blocks.weighted(self.schmidt_at(position), self.tensor_at(position))
        return blocks.inner(centre, site.apply(matrix, site.neutral, centre))

    @cached_property
    def _left_canonical(self) -> list[Tensor]:
        """A with A S' = S B, as the polar factor of S B: in the same gauge, and with no division by S'."""
        return [
            _left_isometry(blocks.weighted(*each)) for each in zip(self.schmidt, self.tensors, strict=True)
        ]


def canonical(background: Background) -> Background:
    """The same state in canonical form, which gates that are not unitary have spoilt."""
    tensors = _right_canonical(background)
    bras = [blocks.conjugate(tensor) for tensor in tensors]

    def across_cell(environment: Environment) -> Environment:
        for bra, ket in zip(bras, tensors, strict=True):
            environment = blocks.transfer_right(environment, bra, ket)
        return environment

    guess = {(charge, charge): np.diag(values**2) for charge, values in background.schmidt[0].items()}
    density = fixed_point(across_cell, guess, tolerance=1e-14)
    bases, schmidt = [], []
    for bra, ket in zip(bras, tensors, strict=True):
        weights, basis = _eigensystem(density)
        total = sum(values.sum() for values in weights.values())
        schmidt.append({charge: np.sqrt(values / total) for charge, values in weights.items()})
        bases.append(basis)
        density = blocks.transfer_right(density, bra, ket)
    rotated = [
        blocks.times_left(adjoint(left), blocks.times_right(tensor, right))
        for left, tensor, right in zip(bases, tensors, bases[1:] + bases[:1], strict=True)
    ]
    return Background(tuple(rotated), tuple(schmidt))


def gauge_between(source: Background, target: Background) -> tuple[Matrices, Matrices]:
    """For two forms of one state, the unitary X[n] with source[n] X[n+1] = X[n] target[n].

    Only the unitary part of the fixed point is kept. That fixes its scale, in each branch separately if the
    state is a sum of ordered ones; the phase left open cancels between the two ends of a window.
    """
    found = _mixed_fixed_point(source, target, tolerance=1e-10)
    even = {key: _polar(matrix) for key, matrix in found.items()}
    moved = blocks.transfer_left(even, source.tensor_at(1), blocks.conjugate(target.tensor_at(1)))
    odd = {charge: _polar(matrix) for (charge, _), matrix in moved.items()}
    return {charge: matrix for (charge, _), matrix in even.items()}, odd


def is_ordered(background: Background) -> bool:
    """Whether the state is nearly a sum of ordered ones: then the identity is not its only fixed point."""
    found, schmidt = _mixed_fixed_point(background, background, tolerance=1e-5), background.schmidt[0]
    along_identity = sum(values**2 @ np.diag(found[charge, charge]) for charge, values in schmidt.items())
    total = sum(
        np.linalg.norm(values[:, None] * found[charge, charge]) ** 2 for charge, values in schmidt.items()
    )
    return bool(abs(along_identity) ** 2 < (1 - 1e-4) * total)


def uniform(background: Background) -> Background:
    """A canonical cell of one site, from a canonical cell of two that differ only by their gauge."""
    to_even_bond, _ = gauge_between(background.shifted(1), background)
    tensor = blocks.times_right(background.tensors[0], to_even_bond)
    return canonical(Background((tensor,), background.schmidt[:1]))


def _mixed_fixed_point(source: Background, target: Background, tolerance: float) -> Environment:
    """From a random start, so that no symmetry hides a part of it."""
    kets = [source.tensor_at(position) for position in (0, 1)]
    bras = [blocks.conjugate(target.tensor_at(position)) for position in (0, 1)]
    random = np.random.default_rng(0)
    guess = {
        (charge, charge): random.normal(size=(len(values), len(target.schmidt[0][charge])))
        for charge, values in source.schmidt[0].items()
        if charge in target.schmidt[0]
    }
    return fixed_point(partial(_left_across, kets, bras), guess, tolerance)


def _left_across(kets: Sequence[Tensor], bras: Sequence[Tensor], environment: Environment) -> Environment:
    for ket, bra in zip(kets[::-1], bras[::-1], strict=True):
        environment = blocks.transfer_left(environment, ket, bra)
    return environment


def _right_canonical(background: Background) -> list[Tensor]:
    tensors = background.tensors
    bras = [blocks.conjugate(tensor) for tensor in tensors]
    across_cell = partial(_left_across, tensors, bras)
    gram = fixed_point(across_cell, blocks.identity_on(background.schmidt[0]), tolerance=1e-13)
    result = []
    for ket, bra in zip(tensors[::-1], bras[::-1], strict=True):
        right_root = _hermitian_power(gram, 0.5)
        gram = blocks.transfer_left(gram, ket, bra)
        result.append(blocks.times_left(_hermitian_power(gram, -0.5), blocks.times_right(ket, right_root)))
    return result[::-1]


def _eigensystem(environment: Environment) -> tuple[Matrices, Matrices]:
    """Eigenvalues, largest first and never negative, and eigenvectors of a positive environment."""
    values, vectors = {}, {}
    for (charge, _), matrix in environment.items():
        vectors[charge], values[charge], _ = svd((matrix + matrix.conj().T) / 2)
    return values, vectors


def _hermitian_power(environment: Environment, power: float) -> Matrices:
    """States that lead nowhere have a zero eigenvalue; they are left at zero."""
    values, vectors = _eigensystem(environment)
    floor = 1e-12 * max(each[0] for each in values.values())
    powers = {charge: (each > floor) * np.maximum(each, floor) ** power for charge, each in values.items()}
    return {charge: (basis * powers[charge]) @ basis.conj().T for charge, basis in vectors.items()}


def adjoint(matrices: Matrices) -> Matrices:
    return {charge: matrix.conj().T for charge, matrix in matrices.items()}


def _polar(matrix: np.ndarray) -> np.ndarray:
    left, _, right = svd(matrix)
    return left @ right


def _left_isometry(tensor: Tensor) -> Tensor:
    """The polar factors of the matrices [(state, left), right] of a tensor."""
    keys_by_right: dict[Charge, list[tuple[Charge, Charge]]] = {}
    for key, block in tensor.items():
        keys_by_right.setdefault(block.right, []).append(key)
    result = {}
    for right, keys in keys_by_right.items():
        pieces = [tensor[key].values.reshape(-1, tensor[key].values.shape[2]) for key in keys]
        new_pieces = np.split(_polar(np.concatenate(pieces)), np.cumsum([len(each) for each in pieces[:-1]]))
        for key, piece in zip(keys, new_pieces, strict=True):
            result[key] = Block(right, piece.reshape(tensor[key].values.shape))
    return result
