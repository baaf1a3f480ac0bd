"""One Trotter step of a window, layer by layer.

During a step the background moves too. After it, it is the old one in a new gauge, and each arm's outer bond
is turned back: so the background's layers are computed once, for all steps, and it never drifts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from thermospec.dynamics.infinite.bond import split_centre, update_bond, update_centre
from thermospec.dynamics.infinite.edge import Surroundings, update_edge
from thermospec.dynamics.infinite.front import truncation_at
from thermospec.dynamics.infinite.window import Arm, Window
from thermospec.models.grouped import Charge
from thermospec.running.workers import Workers
from thermospec.states.background import Background
from thermospec.states.canonical import gauge_between
from thermospec.states.trotter import background_truncation, exponential, swap_sites, trotter_layers
from thermospec.tensors.interface import Gate, Truncation

# The size of a bond, and the task that updates it and returns the discarded weight.
Update = tuple[int, Callable[[], float]]


@dataclass(frozen=True, eq=False)
class Layer:
    """The gate `u` on all bonds of one parity, and the background before and after it."""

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
        backend = self.before.backend
        tensors = (each.left_canonical_at(self.parity) for each in (self.before, self.after))
        gate = backend.gate(swap_sites(self.u, len(self.string)))
        return Surroundings(gate, *(backend.mirror(tensor, backend.neutral) for tensor in tensors))

    @cached_property
    def centre(self) -> Gate:
        half_string = np.kron(self.string, np.eye(len(self.string)))
        return self.before.backend.gate(half_string @ self.u @ half_string, self.u.conj())


class TrotterStep:
    """One step of any window on one background.

    The `string` of a fermionic source covers the left arm and the background beyond it. It commutes with
    every gate but the centre's, so only that gate knows of it, and the stored tensors leave it out.
    """

    def __init__(
        self,
        background: Background,
        bonds: list[np.ndarray],
        string: np.ndarray,
        step: float,
        truncation: Truncation,
    ) -> None:
        self._backend, self._background, self._truncation = background.backend, background, truncation
        self._bonds, self._step = bonds, step
        self._layers: list[Layer] = []
        before = background
        for parity, fraction in trotter_layers():
            u = exponential(bonds[parity], -1j * fraction * step)
            gate = self._backend.gate(u)
            after, _ = before.after_layer(parity, gate, background_truncation(truncation.cutoff))
            self._layers.append(Layer(parity, u, string, gate, before, after))
            before = after
        self._right_gauge = gauge_between(before, background)
        self._left_gauge = [self._backend.mirror_gauge(gauge) for gauge in self._right_gauge]

    def excite(self, operator: np.ndarray, charge: Charge) -> Window:
        """The window at time zero: the operator, of definite charge, applied to site 0."""
        backend, background = self._backend, self._background
        neighbour = backend.unmirror(
            backend.mirror(background.left_canonical_at(-1), backend.neutral), charge
        )
        theta = backend.merge(neighbour, backend.apply(operator, charge, background.centre_at(0)))
        left, right, lost = split_centre(
            backend, theta, charge, self._truncation, background.schmidt_at(0), 2
        )
        return Window(backend, left, right, charge, lost)

    def __call__(self, window: Window, workers: Workers) -> Window:
        backend = self._backend
        left, right, discarded = window.left.copy(), window.right.copy(), window.discarded
        for layer in self._layers:
            updates = self._arm_updates(window, left, layer.parity, layer.left)
            updates += self._arm_updates(window, right, layer.parity, layer.right)
            if layer.parity:
                task = partial(
                    update_centre, backend, left, right, window.charge, layer.centre, self._truncation
                )
                updates.append((backend.bond_dimension(right.schmidt[0]), task))
            discarded += run_updates(updates, workers)
        left.turn_outer_bond(backend, self._left_gauge)
        right.turn_outer_bond(backend, self._right_gauge)
        return Window(backend, left, right, window.charge, discarded)

    def _arm_updates(self, window: Window, arm: Arm, first: int, surroundings: Surroundings) -> list[Update]:
        """For every other bond of the arm, from `first` to the edge."""
        backend, last, cutoff = self._backend, len(arm.tensors) - 1, self._truncation.cutoff
        updates: list[Update] = []
        for n in range(first, last + 1, 2):
            truncation = truncation_at(last + 1 - n, window, self._truncation)
            task = (
                partial(update_edge, backend, arm, n, surroundings, truncation)
                if n == last
                else partial(update_bond, backend, arm, n, surroundings.gate, truncation, cutoff)
            )
            updates.append((backend.bond_dimension(arm.schmidt[min(n + 1, last)]), task))
        return updates


def run_updates(updates: list[Update], workers: Workers) -> float:
    """The largest go first, to keep all threads busy."""
    return sum(workers.run([task for _, task in sorted(updates, key=lambda update: -update[0])]))
