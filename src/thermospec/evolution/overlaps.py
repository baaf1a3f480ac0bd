"""Overlaps of two windows at every shift (time doubling: Barthel, arXiv:1301.2246).

    upper    ... bg [=====0=====] bg   bg   bg ...
    lower    ... bg   bg   bg [=====m=====] bg ...
             |-- shared --|   |-|   |-- shared --|

Only where both windows lie does a shift need contractions of its own. Neither state is conjugated: the one
that stands for the bra was evolved as its conjugate, on the conjugate background. Far from the windows
the two therefore contract to the identity.
"""

import itertools
from functools import partial

import numpy as np

from thermospec.evolution import blocks
from thermospec.evolution.background import Background
from thermospec.evolution.blocks import Environment, PurifiedSite, Tensor
from thermospec.evolution.window import Window
from thermospec.evolution.workers import Workers

# Correlations that outlast this many sites beyond the windows count as long-range order.
MAX_TAIL = 1000
_QUIET_SHIFTS = 4


class Row:
    """A window as one row of tensors from left to right, with its source on site 0 and its string in place."""

    def __init__(
        self, site: PurifiedSite, background: Background, window: Window, string: np.ndarray | None
    ) -> None:
        def strung(tensor: Tensor) -> Tensor:
            return tensor if string is None else site.apply(string, site.neutral, tensor)

        centre = blocks.weighted(window.right.schmidt[0], window.right.tensors[0])
        self._inside = [
            *(strung(site.mirror(tensor, site.neutral)) for tensor in reversed(window.left.tensors)),
            {(site.add(left, window.charge), sector): block for (left, sector), block in centre.items()},
            *window.right.tensors[1:],
        ]
        self._far_left = [strung(background.left_canonical_at(position)) for position in (0, 1)]
        self.background = background
        self.start, self.end = -len(window.left.tensors), len(window.right.tensors)

    def __getitem__(self, position: int) -> Tensor:
        if position < self.start:
            return self._far_left[position % 2]
        return (
            self._inside[position - self.start]
            if position < self.end
            else self.background.tensor_at(position)
        )


def overlaps(
    upper: Row, lower: Row, first: int, spacing: int, tolerance: float, workers: Workers
) -> np.ndarray:
    """The overlap for the shifts first, first + spacing, ..., out to where it stays below the tolerance.

    No shift is negative, and each lays the two backgrounds on each other.
    """
    near = range(first, upper.end - lower.start, spacing)
    lefts, rights = workers.run(
        [partial(_left_environments, upper, lower, first), partial(_right_environments, upper, lower, first)]
    )

    # The sources have no mean, but truncation gives each window a little, which would never decay with x.
    disconnected = _on_background(lefts[upper.end], upper, upper.end)
    disconnected *= _on_background(rights[lower.start], lower, lower.start)

    def overlap(shift: int) -> complex:
        start, end = shift + lower.start, upper.end
        environment = (
            lefts[start] if start in lefts else blocks.identity_on(upper.background.schmidt_at(start))
        )
        for position in range(start, end):
            environment = blocks.transfer_right(environment, upper[position], lower[position - shift])
        closing = rights.get(end - shift, blocks.identity_on(upper.background.schmidt_at(end)))
        return blocks.close(environment, closing) - disconnected

    values = workers.run([partial(overlap, shift) for shift in near])
    environment, position = lefts[upper.end], upper.end
    for shift in itertools.count(first + spacing * len(near), spacing):
        while position < shift + lower.start:
            environment = blocks.transfer_right(environment, upper[position], lower[position - shift])
            position += 1
        values.append(blocks.close(environment, rights[lower.start]) - disconnected)
        if position - upper.end >= MAX_TAIL or max(map(abs, values[-_QUIET_SHIFTS:])) < tolerance:
            break
    return np.array(values)


def _on_background(environment: Environment, row: Row, position: int) -> complex:
    """Close an environment that has passed a whole window with the bare background."""
    schmidt = row.background.schmidt_at(position)
    return blocks.close(
        environment, {(charge, charge): np.diag(values) for charge, values in schmidt.items()}
    )


def _left_environments(upper: Row, lower: Row, shift: int) -> dict[int, Environment]:
    """The upper window on the lower state's left background, up to each site."""
    far = shift + 2 * (upper.end - lower.start)
    environments = {upper.start: blocks.identity_on(upper.background.schmidt_at(upper.start))}
    for position in range(upper.start, upper.end):
        environments[position + 1] = blocks.transfer_right(
            environments[position], upper[position], lower[position - far]
        )
    return environments


def _right_environments(upper: Row, lower: Row, shift: int) -> dict[int, Environment]:
    """The lower window under the upper state's right background, from each of its sites on."""
    environments = {lower.end: blocks.identity_on(lower.background.schmidt_at(lower.end))}
    for position in reversed(range(lower.start, lower.end)):
        environments[position] = blocks.transfer_left(
            environments[position + 1], upper.background.tensor_at(position + shift), lower[position]
        )
    return environments
