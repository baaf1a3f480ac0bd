"""What a run that missed its goal has reached, what the rest would cost, and which resolution it supports."""

from dataclasses import replace

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.spectra.accuracy import judged_lines
from thermospec.spectra.doubts import name_momenta
from thermospec.steering.judge import Judge, cost_growth

# In 1 / t_obs. At the last, nothing is predicted any more.
_RESOLUTIONS = (0.25, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.6, 8)
_LOOKS_FITTED = 6
_MOST_LISTED = 8


def supported_broadening(correlation: Correlation, judge: Judge) -> float | None:
    """The narrowest at which the bands meet the accuracy."""
    goal = judge.goal
    for width in (float(f"{each / correlation.t_obs:.2g}") for each in _RESOLUTIONS):
        if width > (goal.broadening or 0):
            lines = judged_lines(correlation, np.array(goal.k), replace(goal.transform, broadening=width))
            if (lines.accuracy <= goal.accuracy).all() and not lines.flagged.any():
                return width
    return None


def shortfall(judge: Judge, ending: str, supported: float | None) -> str:
    goal, last = judge.goal, judge.looks[-1]
    k, worst = np.array(goal.k), np.sort(np.argsort(-last.reached)[:_MOST_LISTED])
    listed = ", ".join(
        f"{100 * last.reached[n]:.2g}% at {name_momenta(k, np.arange(k.size) == n)}" for n in worst
    )
    resolution = (
        f"They already meet it with broadening = {supported:g}"
        if supported
        else "No broadening would meet it yet"
    )
    return (
        f"accuracy = {goal.accuracy:g} was not reached: {ending} ended the run at t_obs = {last.t_obs:g}. "
        f"The lines are good to {listed}. {_rest(judge)}. {resolution}"
    )


def _rest(judge: Judge) -> str:
    """Bands fall about exponentially with t_obs."""
    accuracy, looks = judge.goal.accuracy, judge.looks[-_LOOKS_FITTED:]
    if judge.is_undamped:
        return "Some do not decay, and need a broadening"
    if judge.needs_lower_cutoff:
        return "The rest needs a lower cutoff, and so a new run"
    if (looks[-1].reached <= accuracy).all() and not looks[-1].lines.flagged.any():
        return "One more extension, at about twice the cost so far, would have to confirm that"
    t = np.array([look.t_obs for look in looks])
    if (
        len(looks) < 3
        or (fall := -np.polyfit(t, np.log([look.reached.max() + 1e-16 for look in looks]), 1)[0]) <= 0
    ):
        return "The widest band is not yet falling, so the cost of the rest is unknown"
    more = max(np.log(looks[-1].reached.max() / accuracy) / fall, t[-1] - t[-2])
    factor = (1 + more / t[-1]) ** 2 * np.exp(min(cost_growth(looks) * more, 50))
    cost = f"about {factor:,.0f}" if factor < 1e4 else "over 10,000"
    return f"The rest needs t_obs near {t[-1] + more:.3g}, at {cost} times the cost so far"
