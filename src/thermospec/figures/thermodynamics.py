"""Thermodynamics against temperature, from the cooling run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from thermospec.figures.case_curves import case_curves
from thermospec.figures.labels import UNKNOWN_UNIT
from thermospec.figures.style import plain_log_ticks, styled

_AXIS_LABELS = {
    "energy": "energy per site [{unit}]",
    "specific_heat": r"specific heat per site [$k_B$]",
    "magnetisation": r"magnetisation per site [$\hbar$]",
    "density": "density [1/site]",
    "susceptibility": "susceptibility per site [1/{unit}]",
}

# A quantity that vanishes by symmetry is drawn flat, not as magnified rounding noise.
_SMALLEST_RANGE = 1e-3


@styled
def thermodynamics_figure(cases: Mapping[str, Any], title: str = "", unit: str = UNKNOWN_UNIT) -> Figure:
    """Each case is a DataFrame, or a dict of arrays, with `temperature` and the quantities per site."""
    quantities = {
        axis_label.format(unit=unit): {
            label: (np.asarray(table["temperature"]), np.asarray(table[name]))
            for label, table in cases.items()
            if name in table and len(table[name])
        }
        for name, axis_label in _AXIS_LABELS.items()
    }
    figure, panels = case_curves(quantities, title)
    for axis_label, axes in panels.items():
        axes.set(xscale="log", xlabel=f"$T$ [{unit}]")
        plain_log_ticks(axes.xaxis)
        low, high = axes.get_ylim()
        if unit not in axis_label and high - low < _SMALLEST_RANGE:
            axes.set_ylim(low - _SMALLEST_RANGE, high + _SMALLEST_RANGE)
    return figure
