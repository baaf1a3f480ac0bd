"""Susceptibility, specific heat and magnetisation per ion, from the tables that cooling leaves."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline

from thermospec.data.units import BOHR_MAGNETON, BOLTZMANN, UNITS
from thermospec.errors import InputError
from thermospec.experiment.parameters import Values
from thermospec.experiment.setup import BulkSetup

# Each vanishes with this power of beta.
_POWERS = {"susceptibility": 1, "magnetisation": 1, "specific_heat": 2}
_GRID, _HOT_ROWS = 400, 6

Tables = Sequence[Mapping[str, np.ndarray]]


class BulkModel:
    """In the unit of the data.

    `rough` tables have a larger cutoff. Masked points may be too cold, and NaN.
    """

    def __init__(self, setup: BulkSetup, tables: Tables, rough: Tables) -> None:
        self._setup = setup
        self._fine, self._rough = (
            _curves(tables, setup.column, degree=3),
            _curves(rough, setup.column, degree=2),
        )

    def __call__(self, values: Values) -> np.ndarray:
        return self._of(values, self._fine, self._setup.nodes.weights(values))

    def deviations(self, values: Values) -> dict[str, np.ndarray]:
        """How else the model might look, by cause."""
        nodes = self._setup.nodes
        return {
            "rougher tables": self._of(values, self._rough, nodes.weights(values)) - self(values),
            "interpolation": nodes.interpolation_error(values, partial(self._of, values, self._fine)),
        }

    def _of(self, values: Values, curves: CubicSpline, weights: np.ndarray) -> np.ndarray:
        setup, parameters = self._setup, self._setup.parameters
        columns, kind, unit = setup.dataset.data.columns, setup.measurement.kind, parameters.unit(values)
        beta, g = unit / (BOLTZMANN * columns["T"]), values["g"] * parameters.g_shape[2]
        per_site = (curves(np.log1p(beta)).T * weights).sum(axis=0)
        per_site *= (beta / (1 + beta)) ** _POWERS[setup.column]
        factor = {"susceptibility": g**2 / unit, "magnetisation": -g, "specific_heat": 1}[setup.column]
        if kind != setup.column:
            factor = factor / (BOHR_MAGNETON * columns["B"])
        ions = 2 if parameters.model == "spin_ladder" else 1
        return factor * per_site / (ions * UNITS[kind][str(setup.dataset.unit)])


def _curves(tables: Tables, column: str, degree: int) -> CubicSpline:
    """Of all nodes.

    In these variables a curve is smooth up to infinite temperature, where no table reaches.
    """
    grid = np.linspace(0, np.log1p(min(table["beta"][-1] for table in tables)) + 1e-9, _GRID)
    curves = []
    for table in tables:
        beta, values = table["beta"], table[column]
        if np.isnan(values).any():
            raise InputError(
                f"from beta J = {beta[np.isnan(values)][0]:.3g} on, "
                f"the chain cannot be told from an ordered one, and its {column} is unknown; "
                "leave the coldest data out with `range`"
            )
        # A spline's own continuation would magnify the noise of the hottest rows.
        ratios, before = values / beta ** _POWERS[column], np.linspace(0, beta[0], 6, endpoint=False)
        hottest = np.polynomial.Polynomial.fit(beta[:_HOT_ROWS], ratios[:_HOT_ROWS], degree)
        beta, ratios = np.append(before, beta), np.append(hottest(before), ratios)
        curves.append(CubicSpline(np.log1p(beta), ratios * (1 + beta) ** _POWERS[column])(grid))
    return CubicSpline(grid, np.transpose(curves), extrapolate=False)
