"""The few exponentials that make up a series, from the shift invariance of its Hankel matrix."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# More terms than this are never resolved, and the SVD's cost grows with its square.
_MAX_COLUMNS = 64


def pencil_roots(series: np.ndarray, relative: float, noise: float = 0) -> np.ndarray:
    """The alpha_i of x_n = sum_i c_i alpha_i^n, for terms above `noise` and `relative` to the largest."""
    width = series.size // 2
    hankel = sliding_window_view(series, width)[:, :: -(-width // _MAX_COLUMNS)]
    left, singular, _ = np.linalg.svd(hankel, full_matrices=False)
    basis = left[:, singular > max(relative * singular[0], noise * np.sqrt(hankel.size))]
    return np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0])


def fitted_terms(series: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """c_i alpha_i^n as [i, n], with the c_i that fit best."""
    powers = np.vander(roots, series.size, increasing=True)
    return np.linalg.lstsq(powers.T, series)[0][:, None] * powers


def reflected(roots: np.ndarray) -> np.ndarray:
    """alpha -> 1 / conj(alpha) for the roots outside the unit circle."""
    return roots / np.maximum(1, np.abs(roots)) ** 2
