"""Charge-conserving tensors of a purification, as raw NumPy blocks.

A site of the purification holds a physical state p and an ancilla a, and has the charge q(p) - q(a).
Its states are sorted into sectors of equal charge. One block of a tensor is

                 sector
                   |
        left --- values --- right        values[state in the sector, left index, right index]

with right = left + sector. The charges are those that TeNPy's arrays would carry; the blocks are handled
directly because, at the bond dimensions that matter, bookkeeping would otherwise cost more than arithmetic.
"""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from thermospec.models.grouped import Charge, GroupedChain


class Block(NamedTuple):
    right: Charge
    values: np.ndarray


Tensor = dict[tuple[Charge, Charge], Block]  # by (left, sector)
SchmidtValues = dict[Charge, np.ndarray]
Environment = dict[tuple[Charge, Charge], np.ndarray]  # by the charges of two bonds, one above the other


class PurifiedSite:
    """The sectors of one site, and the arithmetic of their charges."""

    def __init__(self, chain: GroupedChain) -> None:
        self.dimension = chain.dimension
        self.neutral: Charge = (0,) * len(chain.moduli)
        self.add = cache(lambda first, second: chain.reduced(np.add(first, second)))
        self.negate = cache(lambda charge: chain.reduced(np.negative(charge)))
        members: dict[Charge, list[tuple[int, int]]] = {}
        for physical, ancilla in np.ndindex(chain.dimension, chain.dimension):
            sector = self.add(chain.charges[physical], self.negate(chain.charges[ancilla]))
            members.setdefault(sector, []).append((physical, ancilla))
        # states[sector] is the pair of arrays (physical, ancilla)
        self.states = {sector: np.array(states).T for sector, states in members.items()}
        self.pair = Pair(self, self.states)

    def infinite_temperature(self) -> Tensor:
        physical, ancilla = self.states[self.neutral]
        values = (physical == ancilla) / np.sqrt(self.dimension)
        return {(self.neutral, self.neutral): Block(self.neutral, values.reshape(-1, 1, 1))}

    def apply(self, matrix: np.ndarray, charge: Charge, tensor: Tensor) -> Tensor:
        """Act on the physical leg. The left bond takes up the operator's `charge`."""
        result = {}
        for (left, sector), (right, values) in tensor.items():
            target = self.add(sector, charge)
            if target in self.states:
                (new_p, new_a), (old_p, old_a) = self.states[target], self.states[sector]
                action = matrix[np.ix_(new_p, old_p)] * (new_a[:, None] == old_a)
                key = self.add(left, self.negate(charge)), target
                result[key] = Block(right, np.tensordot(action, values, 1))
        return result

    def mirror(self, tensor: Tensor, offset: Charge) -> Tensor:
        """Swap left and right, with q -> -q - offset on both bonds. Doing it twice changes nothing."""

        def flip(charge: Charge) -> Charge:
            return self.negate(self.add(charge, offset))

        return {
            (flip(right), sector): Block(flip(left), np.ascontiguousarray(values.transpose(0, 2, 1)))
            for (left, sector), (right, values) in tensor.items()
        }


class Pair:
    """The sectors of a site together with what lies to its left: another site, or itself a pair."""

    def __init__(self, site: PurifiedSite, first_states: dict[Charge, np.ndarray]) -> None:
        self.add = site.add
        self.first_sizes = {sector: states.shape[1] for sector, states in first_states.items()}
        self.second_sizes = {sector: states.shape[1] for sector, states in site.states.items()}
        # runs[total][first, second] is where those two sectors lie among the states of that charge
        self.runs: dict[Charge, dict[tuple[Charge, Charge], slice]] = {}
        self.states: dict[Charge, np.ndarray] = {}
        for first, second in itertools.product(first_states, site.states):
            total = self.add(first, second)
            joined = first_states[first][:, :, None] * site.dimension + site.states[second][:, None]
            earlier = self.states.get(total, np.empty((2, 0), dtype=int))
            self.states[total] = np.hstack([earlier, joined.reshape(2, -1)])
            self.runs.setdefault(total, {})[first, second] = slice(
                earlier.shape[1], self.states[total].shape[1]
            )

    def merge(self, first: Tensor, second: Tensor) -> Tensor:
        """The tensor of the pair."""
        by_left: dict[Charge, list[tuple[Charge, Block]]] = {}
        for (left, sector), block in second.items():
            by_left.setdefault(left, []).append((sector, block))
        dtype = np.result_type(dtype_of(first), dtype_of(second))
        merged: Tensor = {}
        for (left, sector), (middle, values) in first.items():
            for next_sector, (right, next_values) in by_left.get(middle, ()):
                total = self.add(sector, next_sector)
                shape = values.shape[1], next_values.shape[2]
                if (left, total) not in merged:
                    merged[left, total] = Block(right, np.zeros((self.states[total].shape[1], *shape), dtype))
                target = merged[left, total].values[self.runs[total][sector, next_sector]]
                np.matmul(values[:, None], next_values, out=target.reshape(len(values), -1, *shape))
        return merged


def dtype_of(tensor: Tensor) -> np.dtype:
    return next(iter(tensor.values())).values.dtype


def conjugate(tensor: Tensor) -> Tensor:
    return {key: Block(right, values.conj()) for key, (right, values) in tensor.items()}


def weighted(schmidt: SchmidtValues, tensor: Tensor) -> Tensor:
    """The tensor with the Schmidt values of its left bond multiplied in."""
    return {
        (left, sector): Block(right, schmidt[left][:, None] * values)
        for (left, sector), (right, values) in tensor.items()
        if left in schmidt
    }


def inner(bra: Tensor, ket: Tensor) -> complex:
    return complex(sum(np.vdot(bra[key].values, block.values) for key, block in ket.items() if key in bra))


def squared_norm(tensor: Tensor) -> float:
    return inner(tensor, tensor).real


def bond_dimension(schmidt: SchmidtValues) -> int:
    return sum(len(values) for values in schmidt.values())


def times_right(tensor: Tensor, matrices: dict[Charge, np.ndarray]) -> Tensor:
    """Multiply the right bond by one matrix per charge."""
    return {
        key: Block(right, values @ matrices[right])
        for key, (right, values) in tensor.items()
        if right in matrices
    }


def times_left(matrices: dict[Charge, np.ndarray], tensor: Tensor) -> Tensor:
    return {
        (left, sector): Block(right, matrices[left] @ values)
        for (left, sector), (right, values) in tensor.items()
        if left in matrices
    }


def identity_on(schmidt: SchmidtValues) -> Environment:
    """Exact in single precision, so it leaves the precision to the tensors that it meets."""
    return {(charge, charge): np.eye(len(values), dtype=np.float32) for charge, values in schmidt.items()}


def transfer_right(environment: Environment, upper: Tensor, lower: Tensor) -> Environment:
    """Carry a left environment across one site. Neither tensor is conjugated."""
    partners = dict(environment.keys())
    result: Environment = {}
    for (left, sector), (right, values) in upper.items():
        partner = lower.get((partners[left], sector)) if left in partners else None
        if partner is not None:
            half = environment[left, partners[left]] @ partner.values
            product = values.reshape(-1, values.shape[2]).T @ half.reshape(-1, half.shape[2])
            _accumulate(result, (right, partner.right), product)
    return result


def transfer_left(environment: Environment, upper: Tensor, lower: Tensor) -> Environment:
    """Carry a right environment across one site. Neither tensor is conjugated."""
    partners = dict(environment.keys())
    by_right = {(right, sector): (left, values) for (left, sector), (right, values) in lower.items()}
    result: Environment = {}
    for (left, sector), (right, values) in upper.items():
        if right in partners and (partners[right], sector) in by_right:
            lower_left, lower_values = by_right[partners[right], sector]
            half = values @ environment[right, partners[right]]
            _accumulate(result, (left, lower_left), (half @ lower_values.transpose(0, 2, 1)).sum(axis=0))
    return result


def close(left: Environment, right: Environment) -> complex:
    return complex(
        sum(np.dot(matrix.ravel(), right[key].ravel()) for key, matrix in left.items() if key in right)
    )


def _accumulate(environment: Environment, key: tuple[Charge, Charge], matrix: np.ndarray) -> None:
    if key in environment:
        environment[key] += matrix
    else:
        environment[key] = matrix
