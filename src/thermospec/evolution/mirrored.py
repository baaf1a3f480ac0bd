"""Half of the work, for a chain that is its own mirror image about the source's site.

    ... arm[2] -- arm[1] -- centre -- arm[1] -- arm[2] ...
        (mirrored)

The Trotter layers are mirrored too, so the two bonds of the centre share one gate on three sites. That is
affordable only for sites of two states. Between steps the window looks like any other: the centre, which
holds the weights, heads the right arm, and the left arm repeats the rest.
"""

from functools import cached_property, partial

import numpy as np

from thermospec.evolution import blocks
from thermospec.evolution.background import Background, Matrices, adjoint, gauge_between, is_ordered
from thermospec.evolution.blocks import Pair, Tensor
from thermospec.evolution.gates import Gate, exponential, swap_sites, trotter_layers
from thermospec.evolution.precision import cast
from thermospec.evolution.truncation import split
from thermospec.evolution.window import Arm, TrotterStep, Window, mirror_schmidt, project, run_updates
from thermospec.evolution.workers import Workers
from thermospec.models.grouped import Charge, GroupedChain

# The bare background must come through a step whole, up to rounding and this many times the cutoff.
_ROUNDING = 3e-6
_CUTOFFS = 1000
# The rows of three sites repeat each other more than those of two, so a sketch needs more of them.
_EXTRA_GROWTH = 0.3


def can_mirror(chain: GroupedChain) -> bool:
    bond = chain.bonds[0]
    return (
        chain.dimension == 2
        and chain.period == 1
        and np.allclose(swap_sites(bond, 2), bond, rtol=1e-12, atol=0)
    )


class MirroredStep(TrotterStep):
    """Where the background fails its checks, this is the plain step."""

    def excite(self, matrix: np.ndarray, charge: Charge) -> Window:
        if not self._applies:
            return super().excite(matrix, charge)
        return self._window(self._initial_arm(matrix, charge), charge, 0.0)

    def __call__(self, window: Window, workers: Workers) -> Window:
        if not window.mirrored:
            return super().__call__(window, workers)
        arm, discarded = self._advance(window, workers)
        phase = complex(abs(self._bare_overlap) / self._bare_overlap)
        arm.tensors[0] = {
            key: block._replace(values=phase * block.values) for key, block in arm.tensors[0].items()
        }
        return self._window(arm, window.charge, window.discarded + discarded)

    def _advance(self, window: Window, workers: Workers) -> tuple[Arm, float]:
        arm, discarded = window.right.copy(), 0.0
        for layer, gate in zip(self._layers, self._centre_gates, strict=True):
            updates = self._arm_updates(window, arm, layer.parity or 2, layer.right)
            if gate is not None:
                size = 2 * blocks.bond_dimension(arm.schmidt[1])
                updates.append((size, partial(self._update_triple, arm, window.charge, gate)))
            discarded += 2 * run_updates(updates, workers)
        arm.turn_outer_bond(self._right_gauge)
        return arm, discarded

    def _update_triple(self, arm: Arm, charge: Charge, gate: Gate) -> float:
        """Split off the right site; by symmetry, the same states serve on the left."""
        site, dtype = self._site, self._working_type(arm.schmidt[1])
        centre, neighbour = (cast(tensor, dtype) for tensor in arm.tensors[:2])
        triple = self._triple.merge(site.pair.merge(site.mirror(neighbour, charge), centre), neighbour)
        growth = gate.growth + _EXTRA_GROWTH
        new = split(self._triple, gate(triple), None, self._truncation, arm.schmidt[1], growth)
        arm.tensors[:2] = project(site, self._swap(site.mirror(new.first, charge)), new.second), new.second
        arm.schmidt[1] = new.schmidt
        return new.discarded

    def _initial_arm(self, matrix: np.ndarray, charge: Charge) -> Arm:
        schmidt = self._background.schmidt_at(0)
        arm = Arm([self._centre(matrix, charge), self._background.tensor_at(1)], [schmidt, schmidt])
        self._update_triple(arm, charge, Gate(self._triple, np.eye(8)))
        return arm

    def _centre(self, matrix: np.ndarray, charge: Charge) -> Tensor:
        """With both bonds in the basis of the right arm."""
        return blocks.times_right(
            self._site.mirror(self._source(matrix, charge), charge), self._reflection[0]
        )

    def _window(self, arm: Arm, charge: Charge, discarded: float) -> Window:
        left = Arm(arm.tensors[1:], arm.schmidt[1:])
        left.turn_outer_bond([adjoint(gauge) for gauge in self._reflection])
        ones = {
            key: np.ones_like(each)
            for key, each in mirror_schmidt(self._site, arm.schmidt[1], charge).items()
        }
        return Window(left, Arm(arm.tensors, [ones, *arm.schmidt[1:]]), charge, discarded, mirrored=True)

    @cached_property
    def _applies(self) -> bool:
        """Each branch of an ordered state would need a phase of its own."""
        tolerance = _ROUNDING + _CUTOFFS * self._truncation.cutoff
        return not is_ordered(self._background) and 1 - abs(self._bare_overlap) < tolerance

    @cached_property
    def _bare_overlap(self) -> complex:
        """Of the background with itself after a step.

        Both ends of the window are turned back by the same gauge, so its open phase does not cancel here.
        """
        site, identity = self._site, np.eye(2)
        start = self._window(self._initial_arm(identity, site.neutral), site.neutral, 0.0)
        arm, _ = self._advance(start, Workers())
        bra = blocks.conjugate(self._background.tensor_at(0))
        environment = blocks.identity_on(self._background.schmidt_at(0))
        for tensor in arm.tensors[:0:-1]:
            environment = blocks.transfer_left(environment, tensor, bra)
        closing = {charge: matrix for (charge, _), matrix in environment.items()}
        centre = blocks.times_right(
            site.mirror(blocks.times_right(arm.tensors[0], closing), site.neutral), closing
        )
        return blocks.inner(self._centre(identity, site.neutral), centre)

    @cached_property
    def _reflection(self) -> tuple[Matrices, Matrices]:
        """The gauge from the background's left-canonical form, mirrored, to its right-canonical one."""
        site, background = self._site, self._background
        tensor = site.mirror(background.left_canonical_at(0), site.neutral)
        mirrored = Background((tensor,), (mirror_schmidt(site, background.schmidt_at(0), site.neutral),))
        return gauge_between(mirrored, background)

    @cached_property
    def _triple(self) -> Pair:
        return Pair(self._site, self._site.pair.states)

    @cached_property
    def _swap(self) -> Gate:
        return Gate(self._site.pair, np.eye(4)[[0, 2, 1, 3]])

    @cached_property
    def _centre_gates(self) -> list[Gate | None]:
        both_bonds = np.kron(self._bonds[0], np.eye(2)) + np.kron(np.eye(2), self._bonds[0])
        return [
            None if parity else Gate(self._triple, exponential(both_bonds, -1j * fraction * self._step))
            for parity, fraction in trotter_layers()
        ]
