"""The dimensionless chains that a measurement needs, and the interpolation between them.

The overall energy only rescales the axes and beta. Each dimensionless quantity that still varies is an axis,
with Chebyshev nodes. Their counts are 2^n + 1, so that a coarser grid reuses the runs of a finer one.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from thermospec.data.units import BOHR_MAGNETON, BOLTZMANN
from thermospec.experiment.description import Measurement, Sample
from thermospec.experiment.parameters import Parameters, Values
from thermospec.experiment.quantities import AXES

# A Gaussian that moves by its own full width takes this many more nodes.
_NODES_PER_WIDTH = 3.5
# Interpolation errs by about e to minus this. Bulk data are more precise, and their runs are cheap.
_DIGITS, _BULK_DIGITS = 7.0, 10.0
# A continuum needs far fewer than a sharp line. The fit checks whether they were enough.
_MOST_NODES, _MOST_IN_A_SWEEP = 9, 65


class Nodes:
    """`fields` are those of the data in T, and `width` is the finest scale of energy in them, in meV."""

    def __init__(
        self,
        sample: Sample,
        parameters: Parameters,
        measurement: Measurement,
        fields: np.ndarray,
        width: float,
    ) -> None:
        self._parameters, self._measurement, self._fields = parameters, measurement, fields
        self._g_shape = parameters.g_shape[AXES.index(measurement.field_axis)]
        is_warm = bool(measurement.temperature) and not measurement.is_bulk
        has_others = any(
            parameters.fixed.get(name) for name in parameters.energies if name != parameters.reference
        )
        self._needs_unit = is_warm or has_others
        self._field_follows_unit = (
            self._needs_unit and not measurement.is_bulk and "g" not in parameters.ranges
        )
        corners = [self._coordinates(corner) for corner in parameters.corners]
        self._spans = {
            name: (min(np.min(each[name]) for each in corners), max(np.max(each[name]) for each in corners))
            for name in corners[0]
        }
        self._counts = {
            name: sample.nodes.get(name) or self._count(name, high - low, width)
            for name, (low, high) in self._spans.items()
            if high - low > 1e-12
        }

    def __len__(self) -> int:
        return math.prod(self._counts.values())

    def __str__(self) -> str:
        return ", ".join(f"{name}: {count}" for name, count in self._counts.items())

    def __iter__(self) -> Iterator[tuple[dict[str, float], float]]:
        """The model's parameters at each node, and beta; for bulk data that is left to the caller."""
        axes = {
            name: low + (high - low) * (_chebyshev(self._counts[name]) + 1) / 2
            if name in self._counts
            else [low]
            for name, (low, high) in self._spans.items()
        }
        return (
            self._chain(dict(zip(axes, point, strict=True))) for point in itertools.product(*axes.values())
        )

    def weights(self, values: Values, term: tuple[str, int] | None = None) -> np.ndarray:
        """As [node, field of the data].

        With a `term`, they give that Chebyshev coefficient along that axis.
        """
        coordinates, weights = self._coordinates(values), np.ones((1, 1))
        for name, count in self._counts.items():
            low, high = self._spans[name]
            at = chebvander(2 * (np.atleast_1d(coordinates[name]) - low) / (high - low) - 1, count - 1)
            at = np.eye(count)[[term[1]]] if term and term[0] == name else at
            own = (at @ np.linalg.inv(chebvander(_chebyshev(count), count - 1))).T
            weights = (weights[:, None] * own).reshape(len(weights) * count, -1)
        return weights

    def interpolation_error(self, values: Values, model: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Of a `model` of the weights: twice the first missing term on each axis, if they fall on alike."""
        error = 0 * model(self.weights(values))
        for name, count in self._counts.items():
            stride = 2 if count > 5 else 1  # a symmetry can make every other term vanish
            terms = [model(self.weights(values, (name, -n))) for n in range(1, 2 * stride + 1)]
            sizes = [np.sqrt(np.nansum(term**2)) for term in terms]
            last, before = max(sizes[:stride]), max(sizes[stride:])
            error += terms[sizes.index(last)] * (2 * last / before if 2 * last < before else 1)
        return error

    def _coordinates(self, values: Values) -> dict[str, Any]:
        """That of the reference energy is its logarithm."""
        parameters, unit = self._parameters, self._parameters.unit(values)
        coordinates: dict[str, Any] = {
            name: values[name] / (unit if name in parameters.energies else 1)
            for name in parameters.ranges
            if name not in (parameters.reference, "g")
        }
        if parameters.reference and self._needs_unit:
            coordinates[parameters.reference] = math.log(unit)
        if not self._field_follows_unit:
            coordinates["field"] = self._zeeman(values["g"]) / unit
        return coordinates

    def _zeeman(self, g: float) -> np.ndarray:
        return g * self._g_shape * BOHR_MAGNETON * self._fields

    def _chain(self, point: dict[str, float]) -> tuple[dict[str, float], float]:
        parameters, reference = self._parameters, self._parameters.reference
        corner = parameters.corners[0]
        unit = math.exp(point.pop(reference)) if reference in point else parameters.unit(corner)
        field = self._zeeman(corner["g"])[0] / unit if self._field_follows_unit else point.pop("field")
        model = {
            name: value / (unit if name in parameters.energies else 1)
            for name, value in corner.items()
            if name != "g"
        } | point
        if reference:
            model[reference] = math.copysign(1, corner[reference])
        zeeman = "hx" if self._measurement.field_axis == "x" else "h"
        model[zeeman] = model.get(zeeman, 0) + field
        temperature = self._measurement.temperature
        beta = float(f"{unit / (BOLTZMANN * temperature):.10g}") if temperature else math.inf
        return {"spin": parameters.spin} | {
            name: round(float(value), 11) + 0.0 for name, value in model.items()
        }, beta

    def _count(self, name: str, span: float, width: float) -> int:
        parameters, is_bulk = self._parameters, self._measurement.is_bulk
        smallest, largest = parameters.units_spanned
        needed, shift = 3.0, span
        if name == parameters.reference:
            # In log beta, the nearest singularity is pi / 2 away.
            needed = _DIGITS / math.asinh(2 * math.pi / span)
            others = [abs(parameters.fixed.get(each, 0)) for each in parameters.energies if each != name]
            zeeman = np.abs(self._zeeman(parameters.fixed["g"])).max() if self._field_follows_unit else 0
            shift = (sum(others) + zeeman) * (1 / smallest - 1 / largest)
        widths = shift * (1 if name == "field" else max(1, 2 * parameters.spin)) * largest / width
        if widths:
            # Thermodynamics is singular only at a distance of about pi T from the real axis.
            moving = (
                _BULK_DIGITS / math.asinh(2 * math.pi / widths) if is_bulk else 2 + _NODES_PER_WIDTH * widths
            )
            needed = max(needed, moving)
        most = _MOST_IN_A_SWEEP if is_bulk and name == "field" else _MOST_NODES
        return min(most, 1 + 2 ** math.ceil(math.log2(max(2, round(needed) - 1))))


def _chebyshev(count: int) -> np.ndarray:
    return -np.cos(np.pi * (np.arange(count) / (count - 1)))
