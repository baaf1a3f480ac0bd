"""Evolve until a goal is met, with a lower cutoff if the first proves too high."""

import time
from dataclasses import replace

from thermospec.data.correlation import Correlation
from thermospec.data.thermal_state import ThermalState
from thermospec.dynamics.api import cool, evolve
from thermospec.dynamics.doubts import UNRELIABLE_FROM
from thermospec.dynamics.settings import CUTOFF_RANGE, Settings
from thermospec.models.chain import Chain
from thermospec.running.control import RunControl
from thermospec.spectra.settings import MIN_STEPS_FOR_BEST
from thermospec.steering.goal import DEFAULT_SECONDS, Goal
from thermospec.steering.judge import FIRST_SAMPLES, Judge
from thermospec.steering.shortfall import shortfall, supported_broadening

_REFINEMENTS = 3
# A run with a tenth of the cutoff takes about this many times as long to come as far.
_COST_OF_REFINING = 3


def evolve_to(
    goal: Goal,
    chain: Chain,
    thermal: ThermalState,
    A: str,
    B: str,
    settings: Settings,
    control: RunControl,
    gives_up: bool = False,
) -> Correlation:
    """`settings.t_obs` is the longest time allowed.

    A run that `gives_up` ends once its budget looks too small.
    """
    deadline, checkpoint = time.monotonic() + (control.budget.seconds or DEFAULT_SECONDS), control.checkpoint
    lower = [float(f"{settings.cutoff / 10**n:.3g}") for n in range(1, 1 + _REFINEMENTS * goal.may_refine)]
    lower = [cutoff for cutoff in lower if cutoff >= CUTOFF_RANGE[0]]
    while True:
        started, judge = (
            time.monotonic(),
            Judge(goal, settings.t_obs, bool(lower), deadline if gives_up else None),
        )
        budget = replace(
            control.budget, seconds=deadline - started, earliest=MIN_STEPS_FOR_BEST * settings.dt
        )
        first = replace(settings, t_obs=min(FIRST_SAMPLES * settings.dt, settings.t_obs))
        correlation = evolve(chain, thermal, A, B, first, replace(control, budget=budget), next_t_obs=judge)
        if correlation.parameters.pop("requested_t_obs", None) is not None:
            correlation.warnings.pop()  # that of the budget: the shortfall says more
            judge.look_at(correlation)
            return _reported(correlation, judge, "its budget")
        if judge.has_given_up:
            correlation = _reported(correlation, judge, "the forecast of its cost")
            correlation.warnings[-1] += ". To go on all the same, give `seconds`"
            return correlation
        if not (lower and judge.needs_lower_cutoff):
            return _reported(
                correlation, judge, "an undamped line" if judge.is_undamped else "the limit on t_obs"
            )
        if deadline - time.monotonic() < _COST_OF_REFINING * (time.monotonic() - started):
            return _reported(correlation, judge, "its budget")
        settings, control = replace(settings, cutoff=lower.pop(0)), replace(control, checkpoint=None)
        thermal = cool(
            chain, settings.beta, None, settings.cutoff, control, measure=False, symmetry=settings.symmetry
        )
        control = replace(
            control, checkpoint=checkpoint and checkpoint.with_suffix(f".{settings.cutoff:g}.h5")
        )


def _reported(correlation: Correlation, judge: Judge, ending: str) -> Correlation:
    goal, reached = judge.goal, judge.looks[-1].reached
    correlation.parameters |= {
        "accuracy": goal.accuracy,
        "accuracy_is_met": judge.is_met,
        "accuracy_reached": float(reached.max()),
        "accuracy_by_momentum": [[k, float(each)] for k, each in zip(goal.k, reached, strict=True)],
    }
    if judge.is_met:  # the band has counted the samples' error
        correlation.warnings = [text for text in correlation.warnings if not text.startswith(UNRELIABLE_FROM)]
    else:
        supported = correlation.parameters["supported_broadening"] = supported_broadening(correlation, judge)
        correlation.warnings.append(shortfall(judge, ending, supported))
    return correlation
