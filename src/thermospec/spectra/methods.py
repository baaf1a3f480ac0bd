"""Carry each momentum's series to frequencies, by the method that the settings name."""

from dataclasses import replace

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.spectra import doubts, fourier
from thermospec.spectra.doubts import Doubt
from thermospec.spectra.parts import Parts, joined
from thermospec.spectra.prediction import linear_prediction
from thermospec.spectra.prediction.best import best_estimate
from thermospec.spectra.prediction.tail import HalfTransform
from thermospec.spectra.settings import SpectrumSettings

# A momentum is flagged where its band exceeds this share of its peak.
FLAG_SHARE = 0.25
# A part of a series below this share changes a line by less than linear prediction's usual error.
_GROWING_SHARE = 0.05
# The front of the light cone is where the change of C falls to this share of the largest.
_FRONT_SHARE = 0.01


def transformed(
    parts: Parts, correlation: Correlation, omega: np.ndarray, settings: SpectrumSettings
) -> tuple[np.ndarray, np.ndarray, list[Doubt]]:
    """S and its band as [k, omega], and the method's doubts. Only the best estimate's band is not zero."""
    t_obs, count = correlation.t_obs, parts.has_lines.size
    transform = HalfTransform(correlation.dt, omega, settings.broadening, settings.broadening_shape)
    nominal = replace(transform, broadening=1 / t_obs, shape="gaussian")
    needs_width = parts.has_lines & (not settings.broadening and settings.method != "parzen")
    values, band = np.zeros((count, omega.size), complex), np.zeros((count, omega.size))
    echo = _echo_time(correlation, settings)
    too_wide, growing, unpredicted = np.zeros((3, count), bool)
    for rows, resolution in ((~needs_width, transform), (needs_width, nominal)):
        series = parts.inelastic[:, rows]
        if rows.any() and settings.method == "best":
            values[rows], band[rows], too_wide[rows] = _best(series, parts.error[rows], resolution, echo)
        elif rows.any():
            values[rows], growing[rows], unpredicted[rows] = _as_in_the_paper(series, settings, resolution)
    return (
        values,
        band,
        [
            Doubt(too_wide, doubts.unpredictable, (FLAG_SHARE, t_obs, settings.broadening)),
            Doubt(growing, doubts.growing_terms, (_GROWING_SHARE,)),
            Doubt(unpredicted, doubts.nothing_predicted, (settings.epsilon,)),
            Doubt(needs_width, doubts.undamped_lines, (1 / t_obs,)),
        ],
    )


def _echo_time(correlation: Correlation, settings: SpectrumSettings) -> float:
    """When the signal meets the ends of an open chain, from how far it has come by t_obs.

    Without a resolution, a chain whose ends are still far stands in for the infinite one.
    """
    if correlation.parameters.get("length") is None:
        return np.inf
    changes, distances = np.abs(correlation.values - correlation.values[0]).max(axis=0), np.abs(correlation.x)
    reach = distances[changes >= _FRONT_SHARE * changes.max()].max() + 1
    ratio = max(1, distances.max() / reach)
    return ratio * correlation.t_obs if settings.broadening or ratio == 1 else np.inf


def _best(
    parts: np.ndarray, data_error: np.ndarray, transform: HalfTransform, echo: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """S, its band, and the momenta at which the band is too wide."""
    values, *sizes = zip(*(best_estimate(part, data_error, transform, echo) for part in parts), strict=True)
    band, peak, widest = (np.hypot.reduce(size, axis=0) for size in sizes)
    return joined(np.array(values)), band, (widest > FLAG_SHARE * peak) & (peak > 0)


def _as_in_the_paper(
    parts: np.ndarray, settings: SpectrumSettings, transform: HalfTransform
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """S, the momenta at which growing roots matter, and those at which a signal is left but not continued.

    Each direction of time is treated on its own.
    """
    directions = parts if len(parts) == 1 else [parts[0] + 1j * parts[1], parts[0] - 1j * parts[1]]
    known = parts.shape[-1]
    halves, (growing, unpredicted) = [], np.zeros((2, parts.shape[1]), bool)
    for series in directions:
        if settings.method == "parzen":
            halves.append(transform.of_samples(series * fourier.parzen_window(known)))
            continue
        tails, growth = zip(
            *(linear_prediction.predict(row, transform.dt, settings) for row in series), strict=True
        )
        halves.append(transform.of_samples(series) + transform.of_tails(tails, known))
        noticeable = _GROWING_SHARE * np.abs(series).max(axis=1)
        growing |= np.array(growth) > noticeable
        is_left = np.abs(series[:, 3 * known // 4 :]).max(axis=1) > noticeable
        unpredicted |= is_left & np.array([not tail.amplitudes.any() for tail in tails])
    return halves[0] + halves[-1].conj(), growing, unpredicted
