"""C(k,t) as f + i g, where f(-t) = conj f(t) and likewise g, so that each has a real spectrum.

For A = B^dagger there is no g. The constant of each part is split off before any transform.
"""

from dataclasses import dataclass

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.spectra.fourier import mirrored_series, momentum_series
from thermospec.spectra.undamped import split_off_constant

# The error of C(k,t) over the largest error at one site, calibrated on the XX chain.
_SITES_IN_ERROR = 2


@dataclass(frozen=True)
class Parts:
    """`elastic[part, k]`, `inelastic[part, k, t]`, and for each k the two marks of a `Split`."""

    elastic: np.ndarray
    inelastic: np.ndarray
    has_lines: np.ndarray
    is_unsure: np.ndarray


def split_into_parts(correlation: Correlation, k: np.ndarray) -> Parts:
    forward = momentum_series(correlation, k)
    parts = [forward]
    if correlation.negative_time_values is not None:
        mirrored = mirrored_series(correlation, k)
        parts = [(forward + mirrored) / 2, (forward - mirrored) / 2j]
    is_total = np.abs(np.sin(k / 2)) < 1e-9
    tolerances = _meaningless_change(correlation, is_total)
    expected = is_total & (correlation.x.size > 1)
    splits = [list(map(split_off_constant, part, tolerances, expected)) for part in parts]

    def gathered(field: str) -> np.ndarray:
        return np.array([[getattr(split, field) for split in part] for part in splits])

    has_lines, is_unsure = (np.logical_or.reduce(gathered(mark)) for mark in ("has_lines", "is_unsure"))
    return Parts(gathered("elastic").astype(float), gathered("inelastic"), has_lines, is_unsure)


def joined(parts: np.ndarray) -> np.ndarray:
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


def error_of_series(parts: np.ndarray, correlation: Correlation) -> np.ndarray:
    """The error of C(k,t) as [k, t]. Where the sites add up coherently, so do their errors."""
    if correlation.error is None or not correlation.values.any():
        return np.zeros(parts.shape[1:])
    coherence = np.abs(parts).max(axis=(0, 2)) / np.abs(correlation.values).max()
    return np.outer(_SITES_IN_ERROR * np.maximum(1, coherence), np.abs(correlation.error))


def _meaningless_change(correlation: Correlation, is_total: np.ndarray) -> np.ndarray:
    """By how much a constant C(k,t) may seem to change, through rounding and truncation."""
    scale = np.abs(correlation.values).max()
    known = 0 if correlation.error is None else correlation.error.max()
    # A sum over the whole chain is often conserved, and truncation breaks the conservation a little.
    if correlation.x.size == 1:
        in_total = 1e-4
    else:
        in_total = 0.1 if correlation.parameters.get("conserved") else 1e-3
    return np.where(is_total, in_total * scale, np.clip(known, 1e-12 * scale, 1e-4 * scale))
