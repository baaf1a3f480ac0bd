"""The best estimate and its band: the median and the spread of several matrix-pencil fits."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from thermospec.spectra.tail import Tail, Transform


def best_estimate(series: np.ndarray, transform: Transform) -> tuple[np.ndarray, np.ndarray]:
    """S and its band for one series with x(-t) = conj x(t)."""
    tails = [
        _pencil(series[start:], level) for start in (0, series.size // 4) for level in (1e-4, 1e-5, 1e-6)
    ]
    lines = 2 * transform(np.tile(series, (len(tails), 1)), tails).real
    centre = np.median(lines, axis=0)
    return centre, 3 * np.abs(lines - centre).max(axis=0)


def _pencil(series: np.ndarray, level: float) -> Tail:
    left, singular, _ = np.linalg.svd(sliding_window_view(series, series.size // 2), full_matrices=False)
    basis = left[:, singular > level * singular[0]]
    roots = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0])
    roots = roots / np.maximum(1, np.abs(roots)) ** 2
    powers = np.vander(roots, series.size, increasing=True).T
    return Tail(roots, np.linalg.lstsq(powers, series)[0] * powers[-1])
