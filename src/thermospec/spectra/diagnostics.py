"""What linear prediction does on the way to a spectrum, for figures."""

from typing import Any

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.spectra import linear_prediction
from thermospec.spectra.fourier import momentum_series
from thermospec.spectra.settings import SpectrumSettings, checked_axis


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


def _prepare(
    correlation: Correlation, k: Any, options: dict[str, Any]
) -> tuple[np.ndarray, SpectrumSettings]:
    settings = SpectrumSettings(method="linear_prediction", **options)
    series = momentum_series(correlation, checked_axis("k", k))
    return series, settings.resolved(correlation.dt, correlation.t_obs)
