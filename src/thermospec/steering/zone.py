"""Evolve until the spectrum at a resolution is accurate over the zone as a whole, as a fit needs it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from thermospec.data.correlation import CUT_OFF_IN_X, Correlation
from thermospec.data.thermal_state import ThermalState
from thermospec.dynamics.api import evolve
from thermospec.dynamics.doubts import BELOW_ERROR, UNRELIABLE_FROM
from thermospec.dynamics.settings import Settings
from thermospec.models.chain import Chain
from thermospec.running.control import RunControl
from thermospec.spectra.accuracy import judged_lines
from thermospec.spectra.settings import MIN_STEPS_FOR_BEST, SpectrumSettings
from thermospec.steering.goal import MOST_SAMPLES
from thermospec.steering.judge import FIRST_SAMPLES, extended

# Midpoints, since a critical chain is singular at 0 and pi.
_MOMENTA = np.pi * (np.arange(8) + 0.5) / 8
# Past this many times 1 / broadening, the resolution leaves a thousandth of the signal.
_NOTHING_LEFT = 9.0
# In this mean, the band of Heisenberg chains was 5 to 20 times the change on to a run twice as long.
_BAND_TO_ERROR = 5.0


@dataclass(frozen=True)
class ZoneGoal:
    """The error of S is to be at most `accuracy`, in the root mean square over the zone, as chi^2 sees it.

    It is judged by the last extension's change, and by the part of the band that a longer run can remove.
    """

    accuracy: float
    broadening: float

    def longest(self, dt: float) -> float:
        return dt * min(MOST_SAMPLES, max(FIRST_SAMPLES, math.ceil(_NOTHING_LEFT / (self.broadening * dt))))


def evolve_over_zone(
    goal: ZoneGoal,
    chain: Chain,
    thermal: ThermalState,
    A: str,
    B: str,
    settings: Settings,
    control: RunControl,
) -> Correlation:
    """`settings.t_obs` is the longest time allowed."""
    earlier = None

    def next_t_obs(correlation: Correlation) -> float | None:
        nonlocal earlier
        momenta = _MOMENTA if correlation.parameters["even_in_k"] else np.append(_MOMENTA, -_MOMENTA)
        lines = judged_lines(correlation, momenta, SpectrumSettings(broadening=goal.broadening))
        before, earlier = earlier, lines.values
        removable = np.maximum(lines.band - lines.from_samples[:, None], 0) / _BAND_TO_ERROR
        allowed = goal.accuracy * np.linalg.norm(lines.values)
        if (
            before is not None
            and max(np.linalg.norm(removable), np.linalg.norm(lines.values - before)) <= allowed
        ):
            return None
        return extended(correlation, settings.t_obs)

    budget = replace(control.budget, earliest=MIN_STEPS_FOR_BEST * settings.dt)
    first = replace(settings, t_obs=FIRST_SAMPLES * settings.dt)
    correlation = evolve(chain, thermal, A, B, first, replace(control, budget=budget), next_t_obs=next_t_obs)
    if "requested_t_obs" in correlation.parameters:
        correlation.warnings.pop()  # that of the budget, which matters only if the band does
    counted = (UNRELIABLE_FROM, CUT_OFF_IN_X, BELOW_ERROR)  # in the band
    correlation.warnings = [text for text in correlation.warnings if not text.startswith(counted)]
    return correlation
