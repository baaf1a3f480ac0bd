"""The state B(-t) rho^(1/2), which differs from the background only inside a growing window.

         left arm, stored mirrored                       right arm
    ... bg -- left[1] -- left[0] -- S -- right[0] -- right[1] -- right[2] -- bg ...
                                           B acted here

Both arms are canonical and indexed outward, so one update serves both. During a Trotter step the background
moves too, layer by layer. After the step it is the old one in a new gauge, and each arm's outer bond is
turned back: so the background's layers are computed once, for all steps, and it never drifts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from thermospec.evolution import blocks
from thermospec.evolution.background import Background, Matrices, gauge_between
from thermospec.evolution.blocks import Block, PurifiedSite, SchmidtValues, Tensor
from thermospec.evolution.gates import Gate, exponential, swap_sites, trotter_layers
from thermospec.evolution.precision import cast, working_type
from thermospec.evolution.truncation import Split, Truncation, split
from thermospec.evolution.workers import Workers
from thermospec.models.grouped import Charge

# At the front of the light cone the whole signal is faint, and what is cut there never comes back. So the
# outermost bonds, and a site left outside, get a share of the cutoff: the smaller one while that is cheap.
_FRONT_BONDS = 2
_FRONT_SHARE = 0.1
_CHEAP_FRONT_SHARE = 0.02
_CHEAP_BOND_DIMENSION = 100
_ROUNDING = 1e-15


class Arm(NamedTuple):
    """`schmidt[n]` lies on the inner side of `tensors[n]`, so `schmidt[0]` is the centre's."""

    tensors: list[Tensor]
    schmidt: list[SchmidtValues]

    def copy(self) -> "Arm":
        return Arm(list(self.tensors), list(self.schmidt))

    def turn_outer_bond(self, gauges: Sequence[Matrices]) -> None:
        """`gauges` has one entry for each parity of the bond."""
        self.tensors[-1] = blocks.times_right(self.tensors[-1], gauges[len(self.tensors) % 2])


@dataclass(frozen=True, eq=False)
class Window:
    """The normalised state. `discarded` is the weight that all its truncations have cost."""

    left: Arm
    right: Arm
    charge: Charge
    discarded: float
    mirrored: bool = False  # made by a MirroredStep

    @cached_property
    def bond_dimension(self) -> int:
        return max(map(blocks.bond_dimension, self.left.schmidt + self.right.schmidt))


class Surroundings(NamedTuple):
    """What one arm meets in one layer: the gate, and the background's next site before and after it."""

    gate: Gate
    before: Tensor
    after: Tensor


@dataclass(frozen=True, eq=False)
class Layer:
    """The gate `u` on all bonds of one parity, and the background before and after it."""

    site: PurifiedSite
    parity: int
    u: np.ndarray
    string: np.ndarray
    gate: Gate
    before: Background
    after: Background

    @property
    def right(self) -> Surroundings:
        return Surroundings(
            self.gate, *(each.tensor_at(self.parity + 1) for each in (self.before, self.after))
        )

    @cached_property
    def left(self) -> Surroundings:
        tensors = (each.left_canonical_at(self.parity) for each in (self.before, self.after))
        gate = Gate(self.site.pair, swap_sites(self.u, self.site.dimension))
        return Surroundings(gate, *(self.site.mirror(tensor, self.site.neutral) for tensor in tensors))

    @cached_property
    def centre(self) -> Gate:
        half_string = np.kron(self.string, np.eye(self.site.dimension))
        return Gate(self.site.pair, half_string @ self.u @ half_string, self.u.conj())


# The size of a bond, and the task that updates it and returns the discarded weight.
Update = tuple[int, Callable[[], float]]


class TrotterStep:
    """One step of any window on one background.

    The `string` of a fermionic source covers the left arm and the background beyond it. It commutes with
    every gate but the centre's, so only that gate knows of it, and the stored tensors leave it out.
    """

    def __init__(
        self,
        site: PurifiedSite,
        background: Background,
        bonds: list[np.ndarray],
        string: np.ndarray,
        step: float,
        truncation: Truncation,
    ) -> None:
        self._site, self._background, self._truncation = site, background, truncation
        self._bonds, self._step = bonds, step
        self._layers: list[Layer] = []
        before = background
        for parity, fraction in trotter_layers():
            u = exponential(bonds[parity], -1j * fraction * step)
            gate = Gate(site.pair, u)
            after, _ = before.after_layer(site, parity, gate, Truncation(truncation.cutoff / 100))
            self._layers.append(Layer(site, parity, u, string, gate, before, after))
            before = after
        self._right_gauge = gauge_between(before, background)
        self._left_gauge = tuple(
            {site.negate(charge): matrix.conj() for charge, matrix in gauge.items()}
            for gauge in self._right_gauge
        )

    def excite(self, matrix: np.ndarray, charge: Charge) -> Window:
        """The window at time zero: the operator, of definite charge, applied to site 0."""
        site, schmidt = self._site, self._background.schmidt_at(0)
        neighbour = site.mirror(site.mirror(self._background.left_canonical_at(-1), site.neutral), charge)
        pair = site.pair.merge(neighbour, self._source(matrix, charge))
        new = _split_centre(site, pair, charge, self._truncation, schmidt, 2.0)
        left = Arm([new.first], [mirror_schmidt(site, new.schmidt, charge)])
        return Window(left, Arm([new.second], [new.schmidt]), charge, new.discarded)

    def __call__(self, window: Window, workers: Workers) -> Window:
        left, right, discarded = window.left.copy(), window.right.copy(), window.discarded
        for layer in self._layers:
            updates = self._arm_updates(window, left, layer.parity, layer.left)
            updates += self._arm_updates(window, right, layer.parity, layer.right)
            if layer.parity:
                update = partial(self._update_centre, left, right, window.charge, layer.centre)
                updates.append((blocks.bond_dimension(right.schmidt[0]), update))
            discarded += run_updates(updates, workers)
        left.turn_outer_bond(self._left_gauge)
        right.turn_outer_bond(self._right_gauge)
        return Window(left, right, window.charge, discarded)

    def _source(self, matrix: np.ndarray, charge: Charge) -> Tensor:
        centre = blocks.weighted(self._background.schmidt_at(0), self._background.tensor_at(0))
        return self._site.apply(matrix, charge, centre)

    def _arm_updates(self, window: Window, arm: Arm, first: int, surroundings: Surroundings) -> list[Update]:
        """For every other bond of the arm, from `first` to the edge."""
        share = _CHEAP_FRONT_SHARE if window.bond_dimension < _CHEAP_BOND_DIMENSION else _FRONT_SHARE
        front = replace(self._truncation, cutoff=max(share * self._truncation.cutoff, _ROUNDING))
        return [
            (
                blocks.bond_dimension(arm.schmidt[min(bond + 1, len(arm.schmidt) - 1)]),
                partial(self._update_bond, arm, bond, surroundings, front),
            )
            for bond in range(first, len(arm.tensors), 2)
        ]

    def _update_centre(self, left: Arm, right: Arm, charge: Charge, gate: Gate) -> float:
        first = self._site.mirror(left.tensors[0], charge)
        pair = gate(self._merge(first, blocks.weighted(right.schmidt[0], right.tensors[0]), right.schmidt[0]))
        new = _split_centre(self._site, pair, charge, self._truncation, right.schmidt[0], gate.growth)
        left.tensors[0], right.tensors[0] = new.first, new.second
        right.schmidt[0] = new.schmidt
        left.schmidt[0] = mirror_schmidt(self._site, new.schmidt, charge)
        return new.discarded

    def _update_bond(self, arm: Arm, bond: int, surroundings: Surroundings, front: Truncation) -> float:
        first, schmidt = arm.tensors[bond], arm.schmidt[bond]
        at_edge = bond + 1 == len(arm.tensors)
        truncation = front if bond + _FRONT_BONDS >= len(arm.tensors) else self._truncation
        if at_edge:  # always in double precision, for the loss is a difference of two norms
            pair = surroundings.gate(self._site.pair.merge(first, surroundings.before))
            projected = project(self._site, pair, surroundings.after)
            kept, total = (blocks.squared_norm(blocks.weighted(schmidt, each)) for each in (projected, pair))
            if 1 - kept / total <= truncation.cutoff:
                arm.tensors[bond] = projected
                return max(1 - kept / total, 0.0)
        else:
            pair = surroundings.gate(self._merge(first, arm.tensors[bond + 1], arm.schmidt[bond + 1]))
        previous = schmidt if at_edge else arm.schmidt[bond + 1]
        new = split(self._site.pair, pair, schmidt, truncation, previous, surroundings.gate.growth)
        arm.tensors[bond : bond + 2] = new.first, new.second
        arm.schmidt[bond + 1 : bond + 2] = [new.schmidt]
        return new.discarded

    def _working_type(self, schmidt: SchmidtValues) -> type:
        return working_type(blocks.bond_dimension(schmidt), self._truncation.cutoff)

    def _merge(self, first: Tensor, second: Tensor, between: SchmidtValues) -> Tensor:
        dtype = self._working_type(between)
        return self._site.pair.merge(cast(first, dtype), cast(second, dtype))


def run_updates(updates: list[Update], workers: Workers) -> float:
    """The largest go first, to keep all threads busy."""
    return sum(workers.run([task for _, task in sorted(updates, key=lambda update: -update[0])]))


def _split_centre(
    site: PurifiedSite,
    pair: Tensor,
    charge: Charge,
    truncation: Truncation,
    previous: SchmidtValues,
    growth: float,
) -> Split:
    """`first` comes back as the left arm stores it. Dividing by S is safe: the product with S stays exact."""
    new = split(site.pair, pair, None, truncation, previous, growth)
    first = {key: Block(middle, values / new.schmidt[middle]) for key, (middle, values) in new.first.items()}
    return new._replace(first=site.mirror(first, charge))


def mirror_schmidt(site: PurifiedSite, schmidt: SchmidtValues, offset: Charge) -> SchmidtValues:
    return {site.negate(site.add(charge, offset)): values for charge, values in schmidt.items()}


def project(site: PurifiedSite, pair: Tensor, second: Tensor) -> Tensor:
    """The first tensor that comes closest to the pair, given a right-canonical second one."""
    adjoints = {key: values.conj().transpose(0, 2, 1) for key, (_, values) in second.items()}
    first: Tensor = {}
    for (left, total), (_, values) in pair.items():
        for (sector, next_sector), states in site.pair.runs[total].items():
            middle = site.add(left, sector)
            if (middle, next_sector) in adjoints:
                piece = values[states].reshape(site.pair.first_sizes[sector], -1, *values.shape[1:])
                product = (piece @ adjoints[middle, next_sector]).sum(axis=1)
                if (left, sector) in first:
                    product += first[left, sector].values
                first[left, sector] = Block(middle, product)
    return first
