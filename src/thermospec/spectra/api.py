"""From a Correlation to a Spectrum."""

from typing import Any

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.data.result import announce_warnings
from thermospec.data.spectrum import Spectrum
from thermospec.errors import InputError
from thermospec.spectra import fourier, linear_prediction
from thermospec.spectra.best import best_estimate
from thermospec.spectra.settings import SpectrumSettings, checked_axis
from thermospec.spectra.tail import Transform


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
    correlation: Correlation,
    k: Any = None,
    omega: Any = None,
    settings: SpectrumSettings = SpectrumSettings(),
) -> Spectrum:
    """`spectrum`, with the warnings stored but not raised."""
    if not isinstance(correlation, Correlation):
        raise InputError(f"spectrum needs a Correlation, not a {type(correlation).__name__}")
    dt = correlation.dt
    settings = settings.resolved(dt, correlation.t_obs)
    k = fourier.default_momenta(correlation) if k is None else checked_axis("k", k)
    if omega is None:
        omega = fourier.default_frequencies(correlation, settings.broadening)
    omega = checked_axis("omega", omega)
    transform = Transform(dt, omega, settings.broadening, settings.broadening_shape)
    forward, mirrored = fourier.momentum_series(correlation, k), fourier.mirrored_series(correlation, k)
    static = forward[:, 0]
    constant = np.abs(forward - static[:, None]).max(axis=1) <= 1e-3 * np.abs(static)
    constant &= np.abs(np.sin(k / 2)) < 1e-9
    elastic = np.where(constant, static, 0)
    forward, mirrored = forward * ~constant[:, None], mirrored * ~constant[:, None]
    real = correlation.negative_time_values is None
    error = flagged = None
    if settings.method == "best":
        parts = [forward] if real else [(forward + mirrored) / 2, (forward - mirrored) / 2j]
        fits = np.array([[best_estimate(row, transform) for row in part] for part in parts])
        values = fits[0, :, 0] if real else fits[0, :, 0] + 1j * fits[1, :, 0]
        error = np.linalg.norm(fits[:, :, 1], axis=0)
        flagged = error.max(axis=1) > 0.5 * np.abs(values).max(axis=1)
    else:
        halves = [_half(part, transform, settings) for part in ([forward] if real else [forward, mirrored])]
        values = halves[0] + halves[-1].conj()
    if real:
        values, elastic, static = values.real, elastic.real, static.real
    return Spectrum(
        k,
        omega,
        values,
        elastic,
        static,
        error,
        flagged,
        parameters=correlation.parameters | settings.as_parameters(),
        warnings=list(correlation.warnings),
    )


def _half(series: np.ndarray, transform: Transform, settings: SpectrumSettings) -> np.ndarray:
    if settings.method == "parzen":
        return transform.of_samples(series * fourier.parzen_window(series.shape[1]))
    return transform(series, [linear_prediction.predict(row, transform.dt, settings)[0] for row in series])
