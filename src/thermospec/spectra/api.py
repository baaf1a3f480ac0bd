"""From a Correlation to a Spectrum."""

from dataclasses import replace
from typing import Any

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.data.result import announce_warnings
from thermospec.data.spectrum import Spectrum
from thermospec.errors import InputError
from thermospec.spectra import doubts, fourier, linear_prediction
from thermospec.spectra.best import best_estimate
from thermospec.spectra.parts import error_of_series, joined, split_into_parts
from thermospec.spectra.settings import SpectrumSettings, checked_axis
from thermospec.spectra.tail import Transform

# A momentum is flagged where its band exceeds this share of its peak.
FLAG_SHARE = 0.25
_GROWING_SHARE = 0.05
_ALIASED_SHARE = 0.01
_MAX_POINTS = 10**8
_DEFAULT_SETTINGS = SpectrumSettings()


def spectrum(
    correlation: Correlation,
    k: Any = None,
    omega: Any = None,
    *,
    method: str | None = None,
    p: int | None = None,
    epsilon: float | None = None,
    t_fit: float | None = None,
    weights: Any = None,
    regularisation: str = "pseudo_inverse",
    growing_roots: str = "drop",
    broadening: float | None = None,
    broadening_shape: str = "gaussian",
) -> Spectrum:
    """S(k,w) = sum_x e^{-ikx} int dt e^{iwt} C(x,t), with the times past t_obs predicted.

    `k` defaults to the whole zone and `omega` to a grid over the frequencies that carry weight.

    `method` is "best" (nothing to tune, with the band `error`), "linear_prediction" or "parzen". It defaults
    to "linear_prediction" if `p` or `epsilon` is given, and to "best" otherwise.

    Linear prediction fits `p` coefficients (default t_obs / 4 dt) over the last `t_fit` (default t_obs / 2),
    dividing each squared residual by its entry in `weights` (one per time). Eigenvalues of R below `epsilon`
    (default 1e-7) are projected out, or with `regularisation="shift"` epsilon is added to all.
    `growing_roots` are treated by "drop", "unit_circle" or "reflect".

    `broadening` is the full width at half maximum of a "gaussian" or "lorentzian" resolution.
    """
    settings = SpectrumSettings(
        method, p, epsilon, t_fit, weights, regularisation, growing_roots, broadening, broadening_shape
    )
    result = compute_spectrum(correlation, k, omega, settings)
    announce_warnings(result)
    return result


def compute_spectrum(
    correlation: Correlation, k: Any = None, omega: Any = None, settings: SpectrumSettings = _DEFAULT_SETTINGS
) -> Spectrum:
    """`spectrum`, with the warnings stored but not raised."""
    if not isinstance(correlation, Correlation):
        raise InputError(f"spectrum needs a Correlation, not a {type(correlation).__name__}")
    dt, t_obs = correlation.dt, correlation.t_obs
    settings = settings.resolved(dt, t_obs)
    k, omega = _axes(correlation, k, omega, settings)
    parts = split_into_parts(correlation, k)
    is_best = settings.method == "best"

    transform = Transform(dt, omega, settings.broadening, settings.broadening_shape)
    nominal = replace(transform, broadening=1 / t_obs, shape="gaussian")
    needs_width = parts.has_lines & (not settings.broadening and settings.method != "parzen")
    values = np.zeros((k.size, omega.size), complex)
    error, doubtful = np.zeros(values.shape), np.zeros(k.size, bool)
    for rows, resolution in ((~needs_width, transform), (needs_width, nominal)):
        if rows.any() and is_best:
            values[rows], error[rows], doubtful[rows] = _best(
                parts.inelastic[:, rows], correlation, resolution
            )
        elif rows.any():
            values[rows], doubtful[rows] = _as_in_the_paper(parts.inelastic[:, rows], settings, resolution)

    warnings = list(correlation.warnings)
    if doubtful.any() and is_best:
        warnings.append(doubts.unpredictable(k, doubtful, FLAG_SHARE, t_obs, settings.broadening))
    elif doubtful.any():
        warnings.append(doubts.growing_terms(k, doubtful, _GROWING_SHARE))
    if needs_width.any():
        warnings.append(doubts.undamped_lines(k, needs_width, 1 / t_obs))
    if parts.is_unsure.any():
        warnings.append(doubts.unsure_constant(k, parts.is_unsure))
    heights = fourier.coarse_heights(correlation)[1]
    if heights[0] > _ALIASED_SHARE * heights.max():
        warnings.append(doubts.aliasing(dt))
    if (unseen := np.abs(omega) * dt > np.pi * (1 + 1e-9)).any():
        values[:, unseen] = 0
        warnings.append(doubts.beyond_nyquist(dt))

    return Spectrum(
        k=k,
        omega=omega,
        values=values.real if len(parts.inelastic) == 1 else values,
        elastic=joined(parts.elastic),
        static=joined(parts.elastic + parts.inelastic[..., 0].real),
        error=error if is_best else None,
        flagged=doubtful | needs_width | parts.is_unsure if is_best else None,
        parameters=correlation.parameters | settings.as_parameters(),
        warnings=warnings,
    )


def _axes(
    correlation: Correlation, k: Any, omega: Any, settings: SpectrumSettings
) -> tuple[np.ndarray, np.ndarray]:
    k = fourier.default_momenta(correlation) if k is None else checked_axis("k", k)
    if omega is None:
        omega = fourier.default_frequencies(correlation, settings.broadening)
    omega = checked_axis("omega", omega)
    if k.size * omega.size > _MAX_POINTS:
        raise InputError(f"k and omega make a map of over {_MAX_POINTS:.0e} points; ask for fewer at a time")
    return k, omega


def _best(
    parts: np.ndarray, correlation: Correlation, transform: Transform
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """S, its band, and the momenta at which the band is too wide."""
    data_error = error_of_series(parts, correlation)
    values, *sizes = zip(*(best_estimate(part, data_error, transform) for part in parts), strict=True)
    band, peak, widest = (np.hypot.reduce(size, axis=0) for size in sizes)
    return joined(np.array(values)), band, widest > FLAG_SHARE * peak


def _as_in_the_paper(
    parts: np.ndarray, settings: SpectrumSettings, transform: Transform
) -> tuple[np.ndarray, np.ndarray]:
    """S, and the momenta at which growing roots matter. Each direction of time is treated on its own."""
    directions = parts if len(parts) == 1 else [parts[0] + 1j * parts[1], parts[0] - 1j * parts[1]]
    known = parts.shape[-1]
    halves, doubtful = [], np.zeros(parts.shape[1], bool)
    for series in directions:
        if settings.method == "parzen":
            halves.append(transform.of_samples(series * fourier.parzen_window(known)))
            continue
        tails, growing = zip(
            *(linear_prediction.predict(row, transform.dt, settings) for row in series), strict=True
        )
        halves.append(transform.of_samples(series) + transform.of_tails(tails, known))
        doubtful |= np.array(growing) > _GROWING_SHARE * np.abs(series).max(axis=1)
    return halves[0] + halves[-1].conj(), doubtful
