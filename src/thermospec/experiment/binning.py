"""The mean of a smooth map over each of many rectangles, in a time that does not depend on their sizes."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates, spline_filter

from thermospec.data.measured import Interval

# In cells: the width that stands for a point, and how far the ends of a spline disturb it.
_POINT, _BORDER = 0.02, 8


@dataclass(frozen=True)
class Cells:
    """An even grid, and the `ends` of each bin counted in its cells."""

    centres: np.ndarray
    step: float
    ends: np.ndarray

    @classmethod
    def under(
        cls, bins: Interval, step: float, margin: float = 0, limits: tuple[float, float] = (-np.inf, np.inf)
    ) -> "Cells":
        """The map is zero beyond the `limits`."""
        middle, half = (bins[0] + bins[1]) / 2, np.maximum(bins[1] - bins[0], _POINT * step) / 2
        margin += _BORDER * step
        low, high = np.clip([(middle - half).min() - margin, (middle + half).max() + margin], *limits)
        centres = low + step * (np.arange(max(1, math.ceil((high - low) / step))) + 0.5)
        return cls(centres, step, (np.array([middle - half, middle + half]) - low) / step)


def bin_means(density: np.ndarray, rows: Cells, columns: Cells) -> np.ndarray:
    """From the table of sums at each bin's four corners. Its quadratic spline is a density without steps."""
    sums = spline_filter(np.pad(density.cumsum(axis=1).cumsum(axis=0), ((1, 0), (1, 0))), order=2)
    total = np.zeros(rows.ends.shape[1])
    for i, j in np.ndindex(2, 2):
        total += (-1) ** (i + j) * map_coordinates(
            sums, [rows.ends[i], columns.ends[j]], order=2, mode="nearest", prefilter=False
        )
    return total / ((rows.ends[1] - rows.ends[0]) * (columns.ends[1] - columns.ends[0]))
