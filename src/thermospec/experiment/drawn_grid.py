"""The points at which a measurement without a file is drawn."""

import math

import numpy as np

from thermospec.data.measured import Measured
from thermospec.data.units import BOLTZMANN
from thermospec.errors import InputError
from thermospec.experiment.description import Measurement, Sample, written
from thermospec.experiment.parameters import Parameters

_DRAWN_POINTS = 200


def drawn_grid(sample: Sample, parameters: Parameters, measurement: Measurement) -> Measured:
    unit, steps = parameters.units_spanned[1], np.linspace(0, 1, _DRAWN_POINTS + 1)
    asked, spans = written(measurement.range), {}
    if not measurement.is_bulk:
        energies = [max(abs(each[name]) for each in parameters.corners) for name in parameters.energies]
        top = (2.5 + 2 * parameters.spin) * max(*energies, 0.1 * abs(measurement.field or 0))
        margin = 3 * max(width for _, width in measurement.resolution or ())
        spans["E"] = (-margin - min(top, 3 * BOLTZMANN * (measurement.temperature or 0)), top + margin)
        if measurement.kind == "powder":
            spans["Q"] = (0, 4 * math.pi / (sample.spacing or 1))
        else:
            spans[measurement.along or "L"] = (0, measurement.ions_per_cell)
    elif measurement.temperature is None:
        spans["T"] = (0.1 * unit / BOLTZMANN, 3 * unit / BOLTZMANN)
    elif "B" in asked:
        spans["B"] = asked["B"]
    else:
        raise InputError("without a file, say which fields to draw, as in `range: {B: [0 T, 30 T]}`")
    axes = {
        name: asked.get(name, span) for name, span in spans.items() if name not in written(measurement.at)
    }
    grids = np.meshgrid(*(low + (high - low) * steps for low, high in axes.values()), indexing="ij")
    if not grids:
        raise InputError("`at` leaves nothing to draw; fix the momentum or the energy, not both")
    return Measured(
        {name: grid.ravel() for name, grid in reversed(list(zip(axes, grids, strict=True)))}, binned=False
    )
