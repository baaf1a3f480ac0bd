"""The roots of linear prediction for several epsilon, as they pass from the spectra to their figure."""

from typing import NamedTuple

import numpy as np


class RootScan(NamedTuple):
    """`roots[epsilon, k, i]` and their `amplitudes`. The signal's own lie within `reach` of w = 0."""

    epsilons: list[float]
    k: np.ndarray
    roots: np.ndarray
    amplitudes: np.ndarray
    dt: float
    reach: float
