"""What linear prediction does on the way to a spectrum, for figures."""

import math
from typing import Any

import numpy as np

from thermospec.data.axes import checked_axis
from thermospec.data.correlation import Correlation
from thermospec.data.root_scan import RootScan
from thermospec.spectra.fourier import default_frequencies, default_momenta, momentum_series
from thermospec.spectra.prediction import linear_prediction
from thermospec.spectra.settings import DEFAULT_EPSILON, SpectrumSettings

_FACTORS = (1e-4, 1e-2, 1, 1e2)
# An eigenvalue problem costs p^3, so past this order fewer momenta are drawn.
_LARGEST_QUICK_ORDER = 60


def predicted_series(
    correlation: Correlation, k: Any, t_max: float, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The times 0, dt, ... t_max and C(k,t) as [k, t]: the data up to t_obs, then the paper's prediction."""
    series, settings = _prepare(correlation, k, options)
    count = round(t_max / correlation.dt) + 1
    more = max(0, count - correlation.t.size)
    tails = [linear_prediction.predict(row, correlation.dt, settings)[0].values(more) for row in series]
    return correlation.dt * np.arange(count), np.hstack([series, tails])[:, :count]


def prediction_roots(correlation: Correlation, k: Any, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    """The roots alpha_i(k), before growing ones are treated, and their amplitudes c_i(k), as [k, i]."""
    series, settings = _prepare(correlation, k, options)
    roots, amplitudes = zip(
        *(linear_prediction.modes(row, correlation.dt, settings) for row in series), strict=True
    )
    return np.array(roots), np.array(amplitudes)


def scaled_epsilon(correlation: Correlation) -> float:
    """The paper's epsilon for data of size 1/4, as spins give, moved in decades with the data's square."""
    size = np.abs(momentum_series(correlation, default_momenta(correlation))).max()
    decades = math.trunc(2 * math.log10(4 * size)) if size else 0
    return float(f"{DEFAULT_EPSILON * 10.0 ** np.clip(decades, -280, 280):.0e}")


def scan_roots(
    correlation: Correlation,
    *,
    p: int | None = None,
    epsilon: float | None = None,
    t_fit: float | None = None,
    regularisation: str = "pseudo_inverse",
) -> RootScan:
    """Over the zone, for epsilon and for other decades around it."""
    dt = correlation.dt
    p = SpectrumSettings("linear_prediction", p, t_fit=t_fit).resolved(dt, correlation.t_obs).p or 1
    k = default_momenta(correlation)[:: min(8, math.ceil(p / _LARGEST_QUICK_ORDER) ** 2)]
    epsilons = [factor * (epsilon or scaled_epsilon(correlation)) for factor in _FACTORS]
    options = {"p": p, "t_fit": t_fit, "regularisation": regularisation}
    found = np.array([prediction_roots(correlation, k, epsilon=each, **options) for each in epsilons])
    reach = min(np.pi / dt, 2 * np.abs(default_frequencies(correlation)).max())
    return RootScan(epsilons, k, found[:, 0], found[:, 1], dt, reach)


def _prepare(
    correlation: Correlation, k: Any, options: dict[str, Any]
) -> tuple[np.ndarray, SpectrumSettings]:
    settings = SpectrumSettings(method="linear_prediction", **options)
    series = momentum_series(correlation, checked_axis("k", k))
    return series, settings.resolved(correlation.dt, correlation.t_obs)
