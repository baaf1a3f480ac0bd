"""Whether a run has gone far enough. That depends on its samples alone."""

import math
from dataclasses import dataclass

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.spectra.accuracy import Lines, judged_lines
from thermospec.steering.goal import Goal

FIRST_SAMPLES = 12
# Each extension adds this share of the samples, and at least so many. It about doubles the cost of a hot run.
_GROWTH, _FEWEST_ADDED = 0.12, 4
# A change below this share of the accuracy is no sign of a slow component, whatever the band was.
_HARMLESS_CHANGE = 0.1
# Once the samples' own error takes this share of the accuracy, a longer run cannot help.
_LARGEST_FLOOR = 0.7
_UNDAMPED_LOOKS = 4


@dataclass(frozen=True)
class Look:
    """`reached[k]` is the band, or the last extension's change if that left the band before it."""

    t_obs: float
    bond_dimension: int
    lines: Lines
    reached: np.ndarray
    has_stayed: np.ndarray


def extended(correlation: Correlation, longest: float) -> float | None:
    """The next t_obs, or None at the limit."""
    samples, most = correlation.t.size - 1, round(longest / correlation.dt)
    added = max(_FEWEST_ADDED, 2 * math.ceil(_GROWTH * samples / 2))
    return min(samples + added, most) * correlation.parameters["dt"] if samples < most else None


class Judge:
    """Called with the correlation at each t_obs, it names the next one, or None for the end."""

    def __init__(self, goal: Goal, longest: float, may_refine: bool) -> None:
        self.goal, self._longest, self._may_refine = goal, longest, may_refine
        self.looks: list[Look] = []

    @property
    def is_met(self) -> bool:
        look = self.looks[-1]
        return bool(((look.reached <= self.goal.accuracy) & look.has_stayed & ~look.lines.flagged).all())

    @property
    def needs_lower_cutoff(self) -> bool:
        return not self.is_met and bool(
            (self.looks[-1].lines.floor > _LARGEST_FLOOR * self.goal.accuracy).any()
        )

    @property
    def is_undamped(self) -> bool:
        recent = [look.lines.is_undamped for look in self.looks[-_UNDAMPED_LOOKS:]]
        return len(recent) == _UNDAMPED_LOOKS and bool(np.all(recent, axis=0).any())

    def __call__(self, correlation: Correlation) -> float | None:
        self.look_at(correlation)
        if self.is_met or self.is_undamped or (self._may_refine and self.needs_lower_cutoff):
            return None
        return extended(correlation, self._longest)

    def look_at(self, correlation: Correlation) -> None:
        if self.looks and self.looks[-1].t_obs >= correlation.t_obs:
            return
        lines = judged_lines(correlation, np.array(self.goal.k), self.goal.transform)
        has_stayed, change = np.zeros(len(self.goal.k), bool), np.zeros(len(self.goal.k))
        if self.looks:
            before = self.looks[-1].lines
            moved = np.abs(lines.values - before.values)
            has_stayed = (
                moved <= before.band + _HARMLESS_CHANGE * self.goal.accuracy * lines.peak[:, None]
            ).all(axis=1)
            change = np.where(has_stayed, 0, lines.as_share(moved.max(axis=1)))
        assert correlation.bond_dimension is not None
        reached = np.maximum(lines.accuracy, change)
        self.looks.append(
            Look(correlation.t_obs, int(correlation.bond_dimension[-1]), lines, reached, has_stayed)
        )
