"""The parts of C(k,t) that never decay: a constant, which is elastic weight, and lines at other frequencies."""

from dataclasses import dataclass

import numpy as np

from thermospec.spectra.drifting_recurrence import noise_floor
from thermospec.spectra.matrix_pencil import fitted_terms, pencil_roots, reflected
from thermospec.spectra.settings import MIN_STEPS_FOR_BEST

# A term whose size changes by less than this fraction within t_obs never decays, as far as the data can tell.
STEADY = 2e-3
# Terms below this fraction of the series are not examined.
_SIGNIFICANT = 1e-3
# A constant may change by this fraction within t_obs: the first always, the second if the fits are so unsure.
_CONSTANT_DRIFT = (1e-4, 2e-2)
# The start of any decay looks like a few undamped terms. Real lines part by this phase within t_obs.
_RESOLVED_PHASE = 1.5


@dataclass(frozen=True)
class Split:
    """A series as `elastic` + `inelastic[t]`. `has_lines` if the latter has terms that never decay."""

    elastic: float
    inelastic: np.ndarray
    has_lines: bool = False


def is_steady(roots: np.ndarray, steps: int) -> np.ndarray:
    return np.abs(np.abs(roots) - 1) * steps < STEADY


def split_off_constant(series: np.ndarray, tolerance: float) -> Split:
    """Split a series with x(-t) = conj x(t), in which changes below `tolerance` mean nothing."""
    if np.abs(series - series[0]).max() <= tolerance:
        return Split(series[0].real, np.zeros_like(series))
    steps, size = series.size - 1, np.abs(series).max()
    if steps < MIN_STEPS_FOR_BEST:
        return Split(0, series)
    unit = series / size
    noise = 10 * noise_floor(unit[None])[0]
    roots = pencil_roots(unit, 1e-9, noise)
    terms = fitted_terms(unit, reflected(roots))
    significant = np.abs(terms[:, -1]) > _SIGNIFICANT
    roots, terms = roots[significant], terms[significant]
    resolved = (np.abs(roots[:, None] - roots) * steps < _RESOLVED_PHASE).sum(axis=1) == 1

    drift = np.abs(roots - 1) * steps
    constant = resolved & (drift < _CONSTANT_DRIFT[1])
    if constant.any():
        second_opinion = pencil_roots(unit[steps // 4 :], 1e-9, noise)
        doubt = np.abs(roots[:, None] - second_opinion).min(axis=1, initial=1) * steps
        constant &= drift < _CONSTANT_DRIFT[0] + 3 * doubt
    has_lines = bool((resolved & ~constant & is_steady(roots, steps)).any())

    elastic = size * terms[constant].sum(axis=0)
    inelastic = series - elastic
    if np.abs(inelastic).max() <= max(tolerance, 10 * noise * size) and constant.any():
        return Split(series[0].real, np.zeros_like(series))
    return Split(elastic[0].real, inelastic, has_lines)
