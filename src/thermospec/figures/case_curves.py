"""The simple figures: a panel per quantity and a curve per case."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from thermospec.figures.labels import plain
from thermospec.figures.style import curve_styles, panel_grid, shared_legend

# The points (x, y) of each case that has this quantity, by the case's label.
Curves = Mapping[str, tuple[np.ndarray, np.ndarray]]


def case_curves(quantities: Mapping[str, Curves], title: str) -> tuple[Figure, dict[str, Axes]]:
    """A panel for each axis label in `quantities` that has any curve; a figure that says so if none has."""
    present = {name: curves for name, curves in quantities.items() if curves}
    figure, panels = panel_grid(max(1, len(present)), title=title)
    if not present:
        panels[0].set_axis_off()
        panels[0].text(0.5, 0.5, "No case has data for this figure.", ha="center")
        return figure, {}
    labels = list(dict.fromkeys(label for curves in present.values() for label in curves))
    styles = dict(zip(labels, curve_styles(len(labels)), strict=True))
    for axes, (name, curves) in zip(panels, present.items(), strict=True):
        for label, (x, y) in curves.items():
            axes.plot(x, y, marker="o" if len(x) < 10 else "", markersize=3, **styles[label])
        axes.set_ylabel(name)
    shared_legend(figure, [Line2D([], [], **style) for style in styles.values()], list(map(plain, labels)))
    return figure, dict(zip(present, panels, strict=True))
