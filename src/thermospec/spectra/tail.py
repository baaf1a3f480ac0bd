"""The predicted part of a series, x_{N+m} = sum_i c_i alpha_i^m for m >= 1, and the transform of the whole."""

import math
from dataclasses import dataclass

import numpy as np

from thermospec.spectra.fourier import half_transform

# A term whose size changes by less than this fraction over the observed time never decays, for all we know.
STEADY = 2e-3
# Without broadening, such a term is given this decay per observed time, so that its line stays finite.
_NOMINAL_DECAY = 0.1


@dataclass(frozen=True)
class Tail:
    """The alpha_i and the c_i. No root lies outside the unit circle."""

    roots: np.ndarray
    amplitudes: np.ndarray

    def values(self, count: int) -> np.ndarray:
        """The next `count` samples."""
        return self.amplitudes @ np.vander(self.roots, count + 1, increasing=True)[:, 1:]

    def steady_weight(self, steps: int) -> float:
        """The size of the terms that do not decay within `steps` samples."""
        return float(np.abs(self.amplitudes[is_steady(self.roots, steps)]).sum())


NO_TAIL = Tail(np.zeros(0, complex), np.zeros(0, complex))


def is_steady(roots: np.ndarray, steps: int) -> np.ndarray:
    return np.abs(np.abs(roots) - 1) * steps < STEADY


@dataclass(frozen=True)
class Transform:
    """int_0^inf dt e^{iwt} g(t) x(t), where g broadens each line to the full width `broadening`."""

    dt: float
    omega: np.ndarray
    broadening: float | None = None
    shape: str = "gaussian"

    def __call__(self, series: np.ndarray, tails: list[Tail]) -> np.ndarray:
        """The transform of each `series[i]` continued by `tails[i]`, as [i, omega]."""
        steps = series.shape[1] - 1
        if self.broadening and self.shape == "gaussian":
            more = max(0, math.ceil(20 / (self.broadening * self.dt)) - steps)  # until g < 1e-15
            return self.of_samples(np.hstack([series, [tail.values(more) for tail in tails]]))
        return self.of_samples(series) + np.array([self._geometric_sum(tail, steps) for tail in tails])

    def of_samples(self, series: np.ndarray) -> np.ndarray:
        return half_transform(series * self.envelope(series.shape[-1]), self.dt, self.omega)

    def envelope(self, count: int) -> np.ndarray:
        """g at the first `count` samples. As g(0) = 1, the sum rule is kept."""
        phase = (self.broadening or 0) * self.dt * np.arange(count)
        return np.exp(-(phase**2) / (16 * math.log(2)) if self.shape == "gaussian" else -phase / 2)

    def _geometric_sum(self, tail: Tail, steps: int) -> np.ndarray:
        roots, rate = tail.roots, 1j * self.omega - (self.broadening or 0) / 2
        if not self.broadening:
            roots = np.where(is_steady(roots, steps), roots * math.exp(-_NOMINAL_DECAY / steps), roots)
        ratio = np.outer(roots, np.exp(rate * self.dt))
        return self.dt * np.exp(rate * self.dt * steps) * (tail.amplitudes @ (ratio / (1 - ratio)))
