"""Overlaps of two windows at every shift (time doubling: Barthel, arXiv:1301.2246).

    upper    ... bg [=====0=====] bg   bg   bg ...
    lower    ... bg   bg   bg [=====m=====] bg ...
             |-- shared --|   |-|   |-- shared --|

Only where both windows lie does a shift need contractions of its own. Neither state is conjugated: the one
that stands for the bra was evolved as its conjugate, on the conjugate background. Far from the windows
the two therefore contract to the identity.
"""

from functools import partial

import numpy as np

from thermospec.dynamics.infinite.window import Window
from thermospec.running.workers import Workers
from thermospec.states.background import MAX_TAIL, Background
from thermospec.tensors.interface import Matrix, Tensor

# A tail has ended after this many shifts below the tolerance: fewer could be a node of its oscillation.
_QUIET_SHIFTS = 4


class Row:
    """A window as one row of tensors from left to right, with its source on site 0 and its string applied."""

    def __init__(
        self, background: Background, window: Window, string: np.ndarray | None, dtype: type
    ) -> None:
        backend = self.backend = background.backend

        def strung(tensor: Tensor) -> Tensor:
            return tensor if string is None else backend.apply(string, backend.neutral, tensor)

        left = (strung(backend.mirror(tensor, backend.neutral)) for tensor in window.left.tensors[::-1])
        centre = backend.weighted(window.right.schmidt[0], window.right.tensors[0])
        inside = *left, backend.restore_left_charge(centre, window.charge), *window.right.tensors[1:]
        self._inside = [backend.cast(tensor, dtype) for tensor in inside]
        self.left_background = [backend.cast(strung(background.left_canonical_at(n)), dtype) for n in (0, 1)]
        self.right_background = [backend.cast(background.tensor_at(n), dtype) for n in (0, 1)]
        self.schmidt_at = background.schmidt_at
        self.start, self.end = -len(window.left.tensors), len(window.right.tensors)

    def __getitem__(self, position: int) -> Tensor:
        if self.start <= position < self.end:
            return self._inside[position - self.start]
        return (self.left_background if position < self.start else self.right_background)[position % 2]


def overlaps(
    upper: Row, lower: Row, first: int, spacing: int, tolerance: float, workers: Workers
) -> np.ndarray:
    """The overlap for the shifts first, first + spacing, ..., out to where it stays below the tolerance.

    No shift is negative, and each lays the two backgrounds on each other.
    """
    backend = upper.backend
    lefts, rights = workers.run(
        [partial(_left_environments, upper, lower, first), partial(_right_environments, upper, lower, first)]
    )
    # The sources have no mean, but truncation gives each window a little, which would never decay with x.
    disconnected = backend.close(lefts[upper.end], backend.diagonal(upper.schmidt_at(upper.end)))
    disconnected *= backend.close(rights[lower.start], backend.diagonal(lower.schmidt_at(lower.start)))

    def touching(shift: int) -> list[complex]:
        start, end = shift + lower.start, upper.end
        environment = lefts[start] if start in lefts else backend.identity(upper.schmidt_at(start))
        for position in range(start, end):
            environment = backend.transfer_right(environment, upper[position], lower[position - shift])
        closing = rights[end - shift] if end - shift in rights else backend.identity(upper.schmidt_at(end))
        return [backend.close(environment, closing) - disconnected]

    def apart() -> list[complex]:
        environment = lefts[upper.end]
        values: list[complex] = []
        for position in range(upper.end, lower.start + max(MAX_TAIL, 2 * near.stop) + 1):
            if (position - lower.start - first) % spacing == 0:
                values.append(backend.close(environment, rights[lower.start]) - disconnected)
            if len(values) >= _QUIET_SHIFTS and max(map(abs, values[-_QUIET_SHIFTS:])) < tolerance:
                break
            environment = backend.transfer_right(
                environment, upper[position], lower.left_background[(position - first) % 2]
            )
        return values

    near = range(first, upper.end - lower.start, spacing)
    far, *close = workers.run(
        [partial(apart)] + [partial(touching, shift) for shift in near]
    )  # longest first
    return np.concatenate([*close, far])


def _left_environments(upper: Row, lower: Row, shift: int) -> dict[int, Matrix]:
    """The upper window on the lower state's left background, up to each site."""
    backend = upper.backend
    environments = {upper.start: backend.identity(upper.schmidt_at(upper.start))}
    for position in range(upper.start, upper.end):
        environments[position + 1] = backend.transfer_right(
            environments[position], upper[position], lower.left_background[(position - shift) % 2]
        )
    return environments


def _right_environments(upper: Row, lower: Row, shift: int) -> dict[int, Matrix]:
    """The lower window under the upper state's right background, from each of its sites on."""
    backend = upper.backend
    environments = {lower.end: backend.identity(lower.schmidt_at(lower.end))}
    for position in reversed(range(lower.start, lower.end)):
        environments[position] = backend.transfer_left(
            environments[position + 1], upper.right_background[(position + shift) % 2], lower[position]
        )
    return environments
