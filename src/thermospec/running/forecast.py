"""How long a run will still take, from how its pace has slowed."""

import math

import numpy as np

from thermospec.running.control import Progress

_FEWEST_STEPS = 5


class Forecast:
    """The cost of a step grows about exponentially with the time reached, or not at all."""

    def __init__(self) -> None:
        self._stage = ""
        self._history: list[tuple[float, float]] = []

    def seconds_left(self, progress: Progress, now: float) -> float | None:
        """Told of every step. None while too little is known."""
        if progress.stage != self._stage or (self._history and progress.reached < self._history[-1][0]):
            self._stage, self._history = progress.stage, []
        if not self._history or progress.reached > self._history[-1][0]:
            self._history.append((progress.reached, now))
        if (count := len(self._history)) < _FEWEST_STEPS:
            return None
        reached, seconds = np.transpose([self._history[n] for n in (count // 3, 2 * count // 3, -1)])
        earlier, pace = np.diff(seconds) / np.diff(reached) + 1e-12
        growth = max(1e-9, 2 * math.log(pace / earlier) / (reached[2] - reached[0]))
        rest = max(0, progress.target - progress.reached)
        return float(
            pace
            * math.exp(growth * (reached[2] - reached[1]) / 2)
            * math.expm1(min(growth * rest, 20))
            / growth
        )


def time_left(seconds: float | None, is_open_ended: bool = False) -> str:
    """An open-ended run may be extended when it gets there."""
    if seconds is None:
        return ""
    size, unit = (1, "s") if seconds < 90 else (60, "min") if seconds < 5400 else (3600, "h")
    return f"{'at least' if is_open_ended else 'about'} {math.ceil(seconds / size):,} {unit} left"
