"""Figs. 7 and 8: our spectra against quantum Monte Carlo, in frequency and in imaginary time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from thermospec.figures.labels import momentum_label
from thermospec.figures.style import COLOURS, panel_grid, styled
from thermospec.paper.cases import (
    BEST_ESTIMATE,
    PAPER_DISCREPANCY,
    PAPER_METHOD,
    HeisenbergCase,
    line_deviation,
)
from thermospec.paper.figures import panels
from thermospec.paper.figures.panels import BLUE, GREEN, RED

_TAU_LABEL = r"$\tau$ [1/$J$]"


@styled
def maximum_entropy_figure(cases: Sequence[HeisenbergCase]) -> Figure:
    """Fig. 7: our lines against both continuations of the Monte Carlo data."""
    title = "Heisenberg chain: maximum entropy, and its largest deviation from the paper's prediction"
    figure, cells = panels.case_grid(cases, title)
    for axes, case, row in cells:
        panels.draw_best(axes, case.best, row)
        axes.plot(case.omega, case.predicted.values[row], color="black", linewidth=1, label=PAPER_METHOD)
        deviations = []
        for (name, lines), colour, dashes in zip(
            case.continuations.items(), (RED, GREEN), ("--", ":"), strict=True
        ):
            axes.plot(lines.omega, lines.values[row], dashes, color=colour, label=f"QMC and MaxEnt, {name}")
            deviations.append((name, line_deviation(lines, case.predicted)[row], colour))
        shown = [*case.methods.values(), *case.continuations.values()]
        panels.frame_lines(axes, shown, row, panels.STRUCTURE_FACTOR_LABEL, threshold=0.03)
        panels.note_shares(axes, deviations)
    panels.collect_legend(figure)
    return figure


@styled
def imaginary_time_figure(cases: Sequence[HeisenbergCase]) -> Figure:
    """Fig. 8: a column per temperature, with S(k,tau) on top and below it the residuals of each momentum."""
    momenta = cases[0].k
    sites = cases[0].qmc.parameters["sites"]
    title = f"Heisenberg chain in imaginary time: our spectra against Monte Carlo on {sites} sites"
    figure, _ = panel_grid(
        len(cases), len(cases), size=(max(3.5, 9 / len(cases)), 3 + momenta.size), title=title
    )
    for placeholder in figure.axes:
        placeholder.remove()
    grid = figure.subplots(
        1 + momenta.size, len(cases), sharex="col", squeeze=False, height_ratios=[3] + [1] * momenta.size
    )
    for (top, *below), case in zip(grid.T, cases, strict=True):
        tau, mean, error = case.qmc.tau, case.qmc.mean, case.qmc.error
        predicted, best = case.at_qmc_times(case.predicted), case.at_qmc_times(case.best)
        for row, (axes, k) in enumerate(zip(below, momenta, strict=True)):
            colour, name = COLOURS[row % len(COLOURS)], f"$k$ = {momentum_label(k)}"
            top.plot(tau, predicted[row], color=colour, label=name)
            top.errorbar(tau, mean[row], error[row], fmt=".", color=colour, markersize=5)

            axes.fill_between(
                tau, -1e4 * error[row], 1e4 * error[row], color="0.85", lw=0, label="QMC error, 1σ"
            )
            residuals = 1e4 * (np.array([predicted[row], best[row]]) - mean[row])
            axes.plot(tau, residuals[0], color="black", linewidth=1, label=f"{PAPER_METHOD} − QMC")
            axes.plot(tau, residuals[1], "--", color=BLUE, linewidth=1.2, label=f"{BEST_ESTIMATE} − QMC")
            for limit in (-1e4 * PAPER_DISCREPANCY, 1e4 * PAPER_DISCREPANCY):
                axes.axhline(limit, color=RED, linestyle=":", linewidth=0.9, label="the paper's discrepancy")
            reach = 1.3 * max(1e4 * PAPER_DISCREPANCY, np.abs(residuals).max(), 1e4 * error[row].max())
            axes.set(ylim=(-reach, reach), ylabel=f"{name}\n[$10^{{-4}}$]")
        top.plot([], [], ".", color="0.3", label="QMC")
        top.plot([], [], color="0.3", label=PAPER_METHOD)
        top.set(title=case.label, ylabel=r"$S^{zz}(k,\tau)$", ylim=(-0.03 * mean.max(), 1.05 * mean.max()))
        below[-1].set_xlabel(_TAU_LABEL)
    figure.align_ylabels()
    panels.collect_legend(figure)
    return figure
