"""How the line shapes converge as the time step or the truncation's cutoff falls."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from thermospec.data.spectrum import Spectrum
from thermospec.figures.labels import setting_label
from thermospec.figures.line_shapes import draw_lines, line_legend
from thermospec.figures.spectral_view import Momenta, nearest_row, panel_momenta, visible_parts
from thermospec.figures.style import curve_styles, panel_grid, plain_log_ticks, styled


@styled
def convergence_figure(
    spectra: Mapping[float, Spectrum], parameter: str, k: Momenta = None, title: str = ""
) -> Figure:
    """A column per momentum: the lines, and below them their distance from the smallest value's line."""
    values = sorted(spectra)
    ordered = [spectra[value] for value in values]
    labels = [setting_label(parameter, value) for value in values]
    momenta, parts = panel_momenta(ordered[0], k), visible_parts(ordered)
    styles = curve_styles(len(values))
    figure, panels = panel_grid((len(parts) + 1) * len(momenta), len(momenta), title=title)
    for column, momentum in enumerate(momenta):
        *above, below = panels[column :: len(momenta)]
        for axes, part in zip(above, parts, strict=True):
            draw_lines(axes, ordered, styles, momentum, part)
        left, right = above[0].get_xlim()
        for spectrum, style in zip(ordered[1:], styles[1:], strict=True):
            omega, distance = _distance(spectrum, ordered[0], momentum)
            shown = (left <= omega) & (omega <= right)
            below.plot(omega[shown], distance[shown], **style)
        below.set(
            xlim=(left, right), xlabel=above[0].get_xlabel(), ylabel=f"|change from {labels[0]}| / peak"
        )
        largest = below.dataLim.y1
        if largest > 0:
            below.set(yscale="log", ylim=(1e-4 * largest, 2 * largest))
            plain_log_ticks(below.yaxis)
        else:
            below.set_ylim(-0.04, 1)
    line_legend(figure, labels, styles, ordered, momenta)
    return figure


def _distance(spectrum: Spectrum, finest: Spectrum, k: float) -> tuple[np.ndarray, np.ndarray]:
    """|spectrum - finest| over the finest line's peak, at the frequencies of `spectrum` that both cover."""
    line = finest.values[nearest_row(finest, k)]
    grid, order = np.unique(finest.omega, return_index=True)
    omega, columns = np.unique(spectrum.omega, return_index=True)
    covered = (grid[0] <= omega) & (omega <= grid[-1])
    if np.array_equal(grid, omega) or grid.size < 2:
        reference = np.interp(omega, grid, line[order])
    else:
        # Linear interpolation would add more error than a converged run has. SciPy is slow to import.
        from scipy.interpolate import CubicSpline

        reference = CubicSpline(grid, line[order])(omega)
    distance = np.abs(spectrum.values[nearest_row(spectrum, k), columns] - reference)
    return omega[covered], distance[covered] / (np.abs(line).max() or 1.0)
