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
from thermospec.tensors.shared.decomposition import polar_factor


class Block(NamedTuple):
    right: Charge
    values: np.ndarray


Tensor = dict[tuple[Charge, Charge], Block]  # by (left, sector)
SchmidtValues = dict[Charge, np.ndarray]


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

    def project(self, pair: Tensor, second: Tensor) -> Tensor:
        adjoints = {key: values.conj().transpose(0, 2, 1) for key, (_, values) in second.items()}
        first: Tensor = {}
        for (left, total), (_, values) in pair.items():
            for (sector, next_sector), states in self.runs[total].items():
                middle = self.add(left, sector)
                if (middle, next_sector) in adjoints:
                    piece = values[states].reshape(self.first_sizes[sector], -1, *values.shape[1:])
                    product = (piece @ adjoints[middle, next_sector]).sum(axis=1)
                    if (left, sector) in first:
                        product += first[left, sector].values
                    first[left, sector] = Block(middle, product)
        return first


def dtype_of(tensor: Tensor) -> np.dtype:
    return next(iter(tensor.values())).values.dtype


def conjugate(tensor: Tensor) -> Tensor:
    return {key: Block(right, values.conj()) for key, (right, values) in tensor.items()}


def weighted(schmidt: SchmidtValues, tensor: Tensor) -> Tensor:
    return {
        (left, sector): Block(right, schmidt[left][:, None] * values)
        for (left, sector), (right, values) in tensor.items()
        if left in schmidt
    }


def inner(bra: Tensor, ket: Tensor) -> complex:
    return complex(sum(np.vdot(bra[key].values, block.values) for key, block in ket.items() if key in bra))


def bond_dimension(schmidt: SchmidtValues) -> int:
    return sum(len(values) for values in schmidt.values())


def divided(tensor: Tensor, schmidt: SchmidtValues) -> Tensor:
    return {key: Block(right, values / schmidt[right]) for key, (right, values) in tensor.items()}


def scaled(tensor: Tensor, factor: complex) -> Tensor:
    return {key: Block(right, factor * values) for key, (right, values) in tensor.items()}


def cast(tensor: Tensor, dtype: type) -> Tensor:
    return {key: Block(right, values.astype(dtype, copy=False)) for key, (right, values) in tensor.items()}


def left_isometry(tensor: Tensor) -> Tensor:
    keys_by_right: dict[Charge, list[tuple[Charge, Charge]]] = {}
    for key, block in tensor.items():
        keys_by_right.setdefault(block.right, []).append(key)
    result = {}
    for right, keys in keys_by_right.items():
        pieces = [tensor[key].values.reshape(-1, tensor[key].values.shape[2]) for key in keys]
        new_pieces = np.split(
            polar_factor(np.concatenate(pieces)), np.cumsum([len(each) for each in pieces[:-1]])
        )
        for key, piece in zip(keys, new_pieces, strict=True):
            result[key] = Block(right, piece.reshape(tensor[key].values.shape))
    return result
