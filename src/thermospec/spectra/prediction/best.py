"""The best estimate and its band, for series with x(-t) = conj x(t).

Twenty drifting recurrences continue each series. Their robust mean is the estimate, and their spread, with
the error of the data, is the band. benchmarks/calibration measures how well both do.
"""

from dataclasses import replace

import numpy as np
from scipy.fft import fftfreq, fftshift, ifft, next_fast_len

from thermospec.spectra.prediction.drifting_recurrence import HORIZON, continuations, median_of, noise_floor
from thermospec.spectra.prediction.matrix_pencil import fitted_terms, pencil_roots, reflected
from thermospec.spectra.prediction.tail import HalfTransform, Tail

# The fits share much of their error, so their spread understates it. These three are calibrated.
_SPREAD_TO_BAND = 7.0
_BIAS_TO_BAND = 1.5
_BAND_REACH = 4.0  # the band falls by at most a factor e over this many 1 / t_obs
# The share of its largest value at which the signal of a short chain is expected back.
_ECHO_SIZE = 0.3
# Under a resolution, the error is that of the first predicted times, where all fits decay too soon. This
# factor on their scatter there is set on tests/test_random_chains.py.
_SCATTER_TO_BAND = 3.0
# Samples of continued series held at once, per fit.
_BATCH_SAMPLES = 50_000


def best_estimate(
    series: np.ndarray, data_error: np.ndarray, transform: HalfTransform, echo: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """S and its band as [i, omega], then the largest values of both over all frequencies, as [i].

    `data_error[i, t]` is the known error of the samples. From the time `echo` on, the ends of the chain may
    bring back a signal that had decayed.
    """
    size = np.abs(series).max(axis=1)
    values, band = np.zeros((2, len(series), transform.omega.size))
    peak, widest = np.zeros((2, len(series)))
    rows = np.flatnonzero(size > np.finfo(float).tiny)
    batch = max(1, _BATCH_SAMPLES // (HORIZON * series.shape[1]))
    for start in range(0, rows.size, batch):
        part = rows[start : start + batch]
        scale = size[part, None]
        values[part], band[part], peak[part], widest[part] = _estimate(
            series[part] / scale, data_error[part] / scale, transform, echo
        )
    band *= size[:, None]
    is_empty = size <= np.finfo(float).tiny
    band[is_empty] = 2 * transform.dt * data_error[is_empty].sum(axis=1, keepdims=True)
    return values * size[:, None], band, peak * size, widest * size


def _estimate(
    series: np.ndarray, data_error: np.ndarray, transform: HalfTransform, echo: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    known, dt = series.shape[1], transform.dt
    count = HORIZON * known
    fits, softest = continuations(series, count)
    mean, weights = _robust_mean(fits)
    deviations = np.sqrt(weights)[..., None] * (fits - mean)
    tails = [_remainder(row[-known:]) for row in mean]

    # The band lives on a grid of its own, so that neither it nor the flags depend on the user's.
    grid = 2 * np.pi * fftshift(fftfreq(2 * next_fast_len(count), dt))

    def on_grid(samples: np.ndarray) -> np.ndarray:
        """Twice the one-sided transform: its real part is S, its modulus an envelope without nodes."""
        padded = ifft(samples * transform.envelope(count), grid.size, norm="forward")
        return dt * (2 * fftshift(padded, axes=-1) - samples[..., :1])

    remainder_on_grid = 2 * replace(transform, omega=grid).of_tails(tails, count)
    values_on_grid = (on_grid(mean) + remainder_on_grid).real
    spread = np.linalg.norm(on_grid(deviations), axis=0)
    spread *= _SPREAD_TO_BAND
    if transform.broadening:
        spread = np.maximum(spread, _BIAS_TO_BAND * np.abs(on_grid(_bias(softest, mean, known))))
    slope = (grid[1] - grid[0]) * dt * (known - 1) / _BAND_REACH
    band_on_grid = _widened(spread, slope)
    anywhere = _unforeseen(fits, mean, known, transform, echo)
    if anywhere.any():
        shape = np.sqrt(_widened(np.abs(values_on_grid), slope))  # flatter than S, as the misses are
        band_on_grid += anywhere * shape / shape.max(axis=1, keepdims=True)
    band_on_grid += _from_data(series, data_error, np.abs(on_grid(mean * (np.arange(count) >= known))), dt)
    band_on_grid += np.abs(values_on_grid[:, :1])  # weight at pi / dt is aliased to about this extent

    def from_remainder(remainder: np.ndarray) -> np.ndarray:
        """The relative spread at the horizon keeps growing for as long as the remainder lasts."""
        last = np.abs(mean[:, -known:]).max(axis=1, keepdims=True) + np.finfo(float).eps
        doubt = np.linalg.norm(deviations[..., -known:], axis=0).max(axis=1, keepdims=True) / last
        lifetime = np.abs(remainder) / (last * count * dt)
        return np.abs(remainder) * np.minimum(1, _SPREAD_TO_BAND * doubt * (1 + lifetime))

    remainder = 2 * transform.of_tails(tails, count)
    values = (2 * transform.of_samples(mean) + remainder).real
    band = np.array([np.interp(transform.omega, grid, row) for row in band_on_grid])
    widest = (band_on_grid + from_remainder(remainder_on_grid)).max(axis=1)
    return values, band + from_remainder(remainder), np.abs(values_on_grid).max(axis=1), widest


def _robust_mean(fits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A mean of `fits[fit, i, t]`, and its weights: equal for the nearest third, then as 1 / distance^2."""
    mean = median_of(fits)
    for _ in range(6):
        distance = np.linalg.norm(fits - mean, axis=2) + np.finfo(float).eps
        weights = np.minimum(1, np.sort(distance, axis=0)[len(fits) // 3] / distance) ** 2
        weights /= weights.sum(axis=0)
        mean = np.einsum("fi,fit->it", weights, fits)
    return mean, weights


def _unforeseen(
    fits: np.ndarray, mean: np.ndarray, known: int, transform: HalfTransform, echo: float
) -> np.ndarray:
    """The most that a signal which no fit has found may add to S, at a frequency that they cannot tell."""
    count = mean.shape[1]
    weights = 2 * transform.dt * transform.envelope(count)
    # Fits that found lines which never decay have foreseen the echo.
    size = np.maximum(0, _ECHO_SIZE - np.abs(mean[:, -3 * known :]).max(axis=1))
    total = size * weights[transform.dt * np.arange(count) >= echo].sum()
    if transform.broadening:
        scatter = np.sqrt(np.mean(np.abs(fits - mean) ** 2, axis=0))
        total += _SCATTER_TO_BAND * scatter @ weights
    return total[:, None]


def _bias(softest: np.ndarray, mean: np.ndarray, known: int) -> np.ndarray:
    """What stiff ridges cost all fits alike: the mean's distance from the softest fits, while those agree.

    Only early times count, as a resolution weights them: later, the softest fits agree on the noise too.
    """
    median = median_of(softest)
    scatter = np.median(np.abs(softest - median), axis=0)
    distance = np.abs(median - mean) + np.finfo(float).tiny
    return (
        (median - mean)
        * np.maximum(0, distance - scatter)
        / distance
        * (np.arange(mean.shape[1]) < 3 * known)
    )


def _remainder(last_stretch: np.ndarray) -> Tail:
    """What is left at the horizon, as exponentials that can be summed to infinite time."""
    roots = reflected(pencil_roots(last_stretch, relative=1e-4, noise=1e-12))
    return Tail(roots, fitted_terms(last_stretch, roots)[:, -1])


def _widened(spread: np.ndarray, slope: float) -> np.ndarray:
    """The least curve above `spread[i, omega]` whose logarithm changes by at most `slope` per point."""
    ramp = slope * np.arange(spread.shape[1])
    level = np.log(spread + np.finfo(float).tiny)
    from_below = np.maximum.accumulate(level + ramp, axis=1) - ramp
    from_above = np.maximum.accumulate((level - ramp)[:, ::-1], axis=1)[:, ::-1] + ramp
    return np.exp(np.maximum(from_below, from_above))


def _from_data(series: np.ndarray, data_error: np.ndarray, predicted: np.ndarray, dt: float) -> np.ndarray:
    """The error of the samples, in their own transform and in that of the prediction, `predicted`."""
    known = series.shape[1]
    # Smooth errors (truncation, Trotter) add up coherently, and only the caller can know them.
    smooth = 2 * dt * data_error.sum(axis=1, keepdims=True)
    late = np.abs(series[:, known // 2 :]).max(axis=1, keepdims=True) + np.finfo(float).eps
    inherited = predicted * np.minimum(1, data_error[:, -1:] / late)
    # Three standard deviations of white noise, which is about eight times the floor that it leaves.
    rough = 3 * dt * np.sqrt(2 * known) * 8 * noise_floor(series)[:, None]
    return smooth + inherited + rough
