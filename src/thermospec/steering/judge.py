"""Whether a run has gone far enough. That depends on its samples alone, unless it may give up."""

import math
import time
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
# No run gives up sooner than this, in seconds and in looks.
_PATIENCE, _LOOKS_TO_GIVE_UP = 2.0, 5


@dataclass(frozen=True)
class Look:
    """`reached[k]` is the band, or the last extension's change if that left the band before it."""

    t_obs: float
    bond_dimension: int
    lines: Lines
    reached: np.ndarray
    has_stayed: np.ndarray


def cost_growth(looks: list[Look]) -> float:
    """The rate at which the cost, the cube of the bond dimension, has lately grown with t_obs."""
    return (
        3
        * math.log(looks[-1].bond_dimension / looks[-3].bond_dimension)
        / (looks[-1].t_obs - looks[-3].t_obs)
    )


def extended(correlation: Correlation, longest: float) -> float | None:
    """The next t_obs, or None at the limit."""
    samples, most = correlation.t.size - 1, round(longest / correlation.dt)
    added = max(_FEWEST_ADDED, 2 * math.ceil(_GROWTH * samples / 2))
    return min(samples + added, most) * correlation.parameters["dt"] if samples < most else None


class Judge:
    """Called with the correlation at each t_obs, it names the next one, or None for the end.

    With a `deadline` on the monotonic clock, it gives up what looks out of reach by then.
    """

    def __init__(self, goal: Goal, longest: float, may_refine: bool, deadline: float | None = None) -> None:
        self.goal, self._longest, self._may_refine = goal, longest, may_refine
        self._started, self._deadline = time.monotonic(), deadline
        self.looks: list[Look] = []
        self.has_given_up = False

    @property
    def is_met(self) -> bool:
        return bool(self._lines_met.all())

    @property
    def _lines_met(self) -> np.ndarray:
        look = self.looks[-1]
        return (look.reached <= self.goal.accuracy) & look.has_stayed & ~look.lines.flagged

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
        self.has_given_up = self._is_hopeless()
        return None if self.has_given_up else extended(correlation, self._longest)

    def _is_hopeless(self) -> bool:
        """Whether all open lines would stay so, were their bands to fall as so far, or as 1 / t_obs^2."""
        spent, looks = time.monotonic() - self._started, self.looks[-2 * _LOOKS_TO_GIVE_UP :]
        if self._deadline is None or spent < _PATIENCE or len(looks) < _LOOKS_TO_GIVE_UP:
            return False
        t, bands = (
            np.array([look.t_obs for look in looks]),
            np.array([look.reached for look in looks]) + 1e-16,
        )
        furthest = t[-1] + math.log(max(1, (self._deadline - self._started) / spent)) / max(
            cost_growth(looks), 1e-9
        )
        squared = np.exp(np.log(bands * t[:, None] ** 2)[-3:].mean(axis=0)) / furthest**2
        exponential = bands[-1] * np.exp(
            np.minimum(np.polyfit(t, np.log(bands), 1)[0], 0) * (furthest - t[-1])
        )
        return bool((self._lines_met | (np.minimum(squared, exponential) > self.goal.accuracy)).all())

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
