"""Linear prediction as Barthel, Schollwoeck and White define it.

The a_i of x_n = -sum_i a_i x_{n-i} minimise sum_n |prediction - x_n|^2 / w_n over (t_obs - t_fit, t_obs],
which gives R a = -r. The eigenvalues alpha_i of the companion matrix of a then carry the series on.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from thermospec.spectra.prediction.tail import Tail
from thermospec.spectra.settings import SpectrumSettings, first_fitted_sample
from thermospec.spectra.undamped import is_steady


def coefficients(series: np.ndarray, dt: float, settings: SpectrumSettings) -> np.ndarray:
    """a_1 ... a_p, for resolved settings."""
    p, epsilon, t_fit = settings.p, settings.epsilon, settings.t_fit
    assert p is not None and epsilon is not None and t_fit is not None
    first = first_fitted_sample(t_fit, dt, series.size - 1)
    rows = sliding_window_view(series[first - p :], p + 1)[:, ::-1]  # x_n, x_{n-1}, ... x_{n-p}
    if settings.weights is not None:
        rows = rows / np.sqrt(settings.weights[first:])[:, None]
    # R = X^dagger X. The singular values of X give its eigenvalues without squaring the rounding error.
    left, singular, right = np.linalg.svd(rows[:, 1:], full_matrices=False)
    kept = singular > singular[0] * np.finfo(float).eps * p
    if settings.regularisation == "pseudo_inverse":
        kept &= singular**2 >= epsilon
        inverse = 1 / singular[kept]
    else:
        inverse = singular[kept] / (singular[kept] ** 2 + epsilon)
    return -right[kept].conj().T @ (inverse * (left[:, kept].conj().T @ rows[:, 0]))


def modes(series: np.ndarray, dt: float, settings: SpectrumSettings) -> tuple[np.ndarray, np.ndarray]:
    """The alpha_i and c_i as fitted, growing ones included."""
    a = coefficients(series, dt, settings)
    if not a.any():
        return np.zeros_like(a), np.zeros_like(a)
    companion = np.eye(a.size, k=-1, dtype=complex)
    companion[0] = -a
    roots, vectors = np.linalg.eig(companion)
    return roots, vectors[0] * np.linalg.lstsq(vectors, series[: -a.size - 1 : -1])[0]


def predict(series: np.ndarray, dt: float, settings: SpectrumSettings) -> tuple[Tail, float]:
    """The tail, and the size of the sum of its growing terms, which the method assumes to be small."""
    roots, amplitudes = modes(series, dt, settings)
    outside = np.abs(roots) > 1
    # Rounding alone decides on which side of the circle a line that never decays lands.
    growing = outside & ~is_steady(roots, series.size - 1)
    power = {"drop": 1, "unit_circle": 1, "reflect": 2}[settings.growing_roots]
    roots[outside] /= np.abs(roots[outside]) ** np.where(growing[outside], power, 1)
    if settings.growing_roots == "drop":
        roots[growing] = 0
    return Tail(roots, amplitudes), float(abs(amplitudes[growing].sum()))
