"""What an evolution cost and lost over time: bond dimension, discarded weight and estimated error."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from thermospec.data.correlation import Correlation
from thermospec.figures.case_curves import case_curves
from thermospec.figures.labels import unit_of
from thermospec.figures.style import plain_log_ticks, styled

_AXIS_LABELS = {
    "bond_dimension": "bond dimension",
    "discarded_weight": "discarded weight, summed",
    "error": "estimated error of $C(x,t)$",
}


@styled
def entanglement_figure(cases: Mapping[str, Correlation], title: str = "") -> Figure:
    quantities = {
        axis_label: {
            label: (each.t, getattr(each, name))
            for label, each in cases.items()
            if getattr(each, name) is not None
        }
        for name, axis_label in _AXIS_LABELS.items()
    }
    figure, panels = case_curves(quantities, title)
    for axes in panels.values():
        axes.set_xlabel(f"$t$ [1/{unit_of(cases.values())}]")
        largest = axes.dataLim.y1
        if largest > 0:
            axes.set_yscale("log", nonpositive="mask")
            # The rounding noise of the first steps would otherwise take up most of the axis.
            axes.set_ylim(max(axes.dataLim.minposy, 1e-7 * largest) / 1.5, 1.5 * largest)
            plain_log_ticks(axes.yaxis)
    return figure
