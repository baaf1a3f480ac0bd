"""Linear prediction whose coefficients drift with time, fitted in many ways at once.

Constant coefficients give a sum of exponentials, so S is a sum of poles. But the edges of a continuum are
branch points, and their tails t^-a e^{-iwt - eta t} obey a recurrence with coefficients linear in t:

    (u + U0) x_n = sum_i [ (u + U0) a_i + (u - 1) b_i ] x_{n-i},      u = t_n / t_obs

With b = 0 this is ordinary linear prediction. Every series here has x(-t) = conj x(t).
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Each series is continued to this multiple of t_obs.
HORIZON = 10
# Longer series are predicted from every second, third ... earlier sample, which bounds the order.
_MAX_LAGS = 64
# The recurrence's singular point lies at t = -0.3 t_obs. Like the fits, it is set by benchmarks/calibration.
_U0 = 0.3
# Enough for the wobble of a line that never decays, and too little for learnt noise.
_ALLOWED_GROWTH = 1.5
# Fits that differ by less than this share have found the same revival; those of noise differ by about 1.
_AGREEMENT = 0.3


@dataclass(frozen=True)
class _Fit:
    """`start` is the first time used, over t_obs. `memory` is the share of the used times that predicts
    the next sample. `drift` is the size expected of the b_i, relative to the a_i."""

    start: float
    memory: float
    drift: float


_FITS = [
    _Fit(*choice)
    for choice in (
        *product((-0.3, -0.15, 0, 0.15), (0.45, 0.6), (0.3, 0.03)),
        *product((0.15, 0.3), (0.45, 0.6), (0,)),  # constant coefficients suit late times only
    )
]


def noise_floor(series: np.ndarray) -> np.ndarray:
    """For each `series[i]`, the residual per sample that the best recurrence leaves."""
    steps = series.shape[1] - 1
    stride = _lag_stride(steps)
    windows = sliding_window_view(series, round(0.45 * steps / stride) * stride + 1, axis=1)[..., ::stride]
    singular = np.linalg.svd(windows, compute_uv=False) / np.sqrt(windows.shape[1])
    return np.maximum(singular[:, -1], 1e-13 * singular[:, 0])


def _lag_stride(steps: int) -> int:
    return -(-steps // _MAX_LAGS)


def continuations(series: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Every fit's continuation of every non-zero `series[i]` to `count` samples, as [fit, i, t].

    First as they are kept, then as they were at the softest ridge, cut down to the size of the data.
    """
    known = series.shape[1]
    noise = noise_floor(series)
    problems = [_RidgeProblem(series, fit) for fit in _FITS]
    order = max(problem.order for problem in problems)
    result = np.empty((len(_FITS), len(series), count), complex)
    pending = np.ones(result.shape[:2], bool)
    ridge, softest = 2 * noise, None
    # A fit that has learnt noise grows. It is repeated with a stiffer ridge, which in the end predicts zero.
    while pending.any():
        coefficients = np.array([problem.solve(ridge, order) for problem in problems])[pending]
        rows = np.nonzero(pending)[1]
        with np.errstate(over="ignore", invalid="ignore"):
            result[pending] = trial = _recur(series[rows], coefficients, count)
            pending[pending] = ~_is_bounded(trial, known, noise[rows])
            if softest is None:
                ceiling = _ALLOWED_GROWTH * np.abs(series).max(axis=1, keepdims=True)
                softest = np.nan_to_num(result / np.maximum(1, np.abs(result) / ceiling))
                pending &= ~(_share_a_revival(softest, known) & (np.abs(result) < ceiling).all(axis=2))
        ridge = 10 * ridge
    assert softest is not None
    return result, softest


def median_of(fits: np.ndarray) -> np.ndarray:
    return np.median(fits.real, axis=0) + 1j * np.median(fits.imag, axis=0)


def _share_a_revival(fits: np.ndarray, known: int) -> np.ndarray:
    """Close lines beat, which looks like growth. But unlike noise, many fits find the same beat."""
    late = fits[..., -2 * known :]
    median = median_of(late)
    agrees = np.linalg.norm(late - median, axis=2) < _AGREEMENT * np.linalg.norm(median, axis=1)
    return agrees & (3 * agrees.sum(axis=0) > len(fits))


class _RidgeProblem:
    """One fit's least-squares problem for all series, decomposed once and solved for any ridge."""

    def __init__(self, series: np.ndarray, fit: _Fit) -> None:
        steps = series.shape[1] - 1
        stride = _lag_stride(steps)
        used = np.hstack([series[:, :0:-1].conj(), series])[:, steps + round(fit.start * steps) :]
        self.order = round(fit.memory * used.shape[1] / stride)
        self.drift = fit.drift
        windows = sliding_window_view(used, self.order * stride + 1, axis=1)[..., ::stride]
        u = 1 + np.arange(1 - windows.shape[1], 1)[:, None] / steps
        steady = windows * (u + _U0) / (1 + _U0)
        matrix = np.concatenate([steady[..., :-1], fit.drift * (u - 1) * windows[..., :-1]], axis=2)
        left, self.singular, self.right = np.linalg.svd(matrix / np.sqrt(u.size), full_matrices=False)
        self.target = np.vecdot(left.mT, steady[:, None, :, -1]) / np.sqrt(u.size)

    def solve(self, ridge: np.ndarray, order: int) -> np.ndarray:
        """(a, b) as [i, 2, lag], the longest lag first and padded to `order`."""
        filtered = self.target * self.singular / (self.singular**2 + ridge[:, None] ** 2)
        solution = np.vecdot(self.right.mT, filtered[:, None]).reshape(len(ridge), 2, self.order)
        solution[:, 1] *= self.drift
        return np.pad(solution, ((0, 0), (0, 0), (order - self.order, 0)))


def _recur(series: np.ndarray, coefficients: np.ndarray, count: int) -> np.ndarray:
    known, order = series.shape[1], coefficients.shape[-1]
    stride = _lag_stride(known - 1)
    result = np.zeros((len(series), count + stride), complex)
    result[:, :known] = series
    u = np.arange(known, count + stride) / (known - 1)
    drift = (u - 1) * (1 + _U0) / (u + _U0)
    for n in range(known, count, stride):
        terms = coefficients @ result[:, n - order * stride : n].reshape(-1, order, stride)
        result[:, n : n + stride] = terms[:, 0] + drift[n - known : n - known + stride] * terms[:, 1]
    return result[:, :count]


def _is_bounded(continued: np.ndarray, known: int, noise: np.ndarray) -> np.ndarray:
    """Whether the last stretch is not much larger than the smallest one, each as long as the data."""
    stretches = continued.shape[1] // known
    size = np.abs(continued[:, -stretches * known :]).reshape(-1, stretches, known).max(axis=2)
    late_data = np.abs(continued[:, known // 2 : known]).max(axis=1)
    return size[:, -1] <= _ALLOWED_GROWTH * np.maximum(np.minimum(size.min(axis=1), late_data), noise)
