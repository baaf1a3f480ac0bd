"""The predicted part of a series, x_{N+m} = sum_i c_i alpha_i^m for m >= 1, and its transform."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thermospec.spectra.fourier import half_transform

# Without broadening, a root on the unit circle gets this decay per length of the series, to stay finite.
_NOMINAL_DECAY = 0.1


@dataclass(frozen=True)
class Tail:
    """The alpha_i and the c_i. No root lies outside the unit circle."""

    roots: np.ndarray
    amplitudes: np.ndarray

    def values(self, count: int) -> np.ndarray:
        """The next `count` samples."""
        return self.amplitudes @ np.vander(self.roots, count + 1, increasing=True)[:, 1:]


@dataclass(frozen=True)
class HalfTransform:
    """int_0^inf dt e^{iwt} g(t) x(t), where g broadens each line to the full width `broadening`."""

    dt: float
    omega: np.ndarray
    broadening: float | None = None
    shape: str = "gaussian"

    def of_samples(self, series: np.ndarray) -> np.ndarray:
        """The part of the transform that comes from `series[i, t]`, as [i, omega]."""
        return half_transform(series * self.envelope(series.shape[-1]), self.dt, self.omega)

    def of_tails(self, tails: Sequence[Tail], known: int) -> np.ndarray:
        """The part that comes from `tails[i]`, which follow `known` samples, as [i, omega]."""
        if self.broadening and self.shape == "gaussian":
            more = max(0, math.ceil(20 / (self.broadening * self.dt)) - known)  # until g < 1e-15
            return self.of_samples(np.array([np.pad(tail.values(more), (known, 0)) for tail in tails]))
        rate = (1j * self.omega - (self.broadening or 0) / 2) * self.dt
        step = np.exp(rate)
        sums = [self._geometric_sum(tail, step, known) for tail in tails]
        return self.dt * np.exp(rate * (known - 1)) * np.array(sums)

    def envelope(self, count: int) -> np.ndarray:
        """g at the first `count` samples. As g(0) = 1, the sum rule is kept."""
        phase = (self.broadening or 0) * self.dt * np.arange(count)
        return np.exp(-(phase**2) / (16 * math.log(2)) if self.shape == "gaussian" else -phase / 2)

    def _geometric_sum(self, tail: Tail, step: np.ndarray, known: int) -> np.ndarray:
        roots = tail.roots
        if not self.broadening:
            roots = np.where(np.abs(roots) > 1 - 1e-12, roots * math.exp(-_NOMINAL_DECAY / known), roots)
        ratio = np.outer(roots, step)
        return tail.amplitudes @ (ratio / (1 - ratio))
