"""Figs. 2 and 3: prediction against the exact XX chain."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from thermospec.figures.labels import momentum_label
from thermospec.figures.style import panel_grid, styled
from thermospec.paper.cases import PAPER_METHOD, XXCase, line_deviation
from thermospec.paper.figures import panels
from thermospec.paper.figures.panels import BLUE, GREEN, RED

_TIME_LABEL = "$t$ [1/$J$]"


@styled
def time_series_figure(case: XXCase) -> Figure:
    """Fig. 2: Re S(k,t), simulated and then predicted, with the deviation from the exact result inset."""
    t, t_obs, used = case.exact_correlation.t, case.correlation.t_obs, case.predicted.parameters
    exact = case.exact_series
    simulated = np.arange(t.size) < case.correlation.t.size
    title = f"XX chain at {case.label}: simulated up to t = {t_obs:g}, then predicted with p = {used['p']}"
    figure, rows = panel_grid(case.k.size, 1, size=(8.5, 2.4), title=title)
    for axes, k, ours, truth in zip(rows, case.k, case.predicted_series, exact, strict=True):
        axes.axvspan(0, t_obs, color="0.93", label="simulated times")
        axes.axvspan(t_obs - used["t_fit"], t_obs, color="0.8", label="fit interval")
        start = t_obs - used["p"] * case.correlation.dt
        axes.axvspan(start, t_obs, fill=False, hatch="///", color="0.55", lw=0, label="last $p$ samples")
        axes.plot(t, truth.real, color="black", linewidth=0.9, label="exact")
        axes.plot(t[simulated], ours.real[simulated], ".", color=GREEN, markersize=4, label="simulation")
        axes.plot(t[~simulated], ours.real[~simulated], ".", color=RED, markersize=4, label=PAPER_METHOD)
        height = np.abs(truth).max()
        axes.set(xlim=(0, t[-1]), ylim=(-1.1 * height, 2 * height), ylabel="Re $S(k,t)$")
        axes.text(0.3, 0.93, f"$k$ = {momentum_label(k)}", va="top", transform=axes.transAxes)

        inset = axes.inset_axes((0.7, 0.68, 0.285, 0.29))
        deviation = np.maximum(np.abs(ours - truth), 1e-8)
        inset.axvspan(0, t_obs, color="0.93")
        inset.semilogy(t[simulated], deviation[simulated], color=GREEN, linewidth=1)
        inset.semilogy(t[~simulated], deviation[~simulated], color=RED, linewidth=1)
        inset.set(xlim=(0, t[-1]), ylim=(1e-8, 0.1), yticks=[1e-7, 1e-5, 1e-3])
        inset.set_ylabel("|deviation|", size=7)
        inset.set_xlabel(_TIME_LABEL, size=7, labelpad=0)
        inset.tick_params(labelsize=7, pad=2)
    rows[-1].set_xlabel(_TIME_LABEL)
    panels.collect_legend(figure)
    return figure


@styled
def xx_lines_figure(cases: Sequence[XXCase]) -> Figure:
    """Fig. 3: exact, predicted and windowed line shapes. The weight is negative, so -S is drawn."""
    figure, cells = panels.case_grid(
        cases, "XX chain: line shapes, and their largest errors as shares of the peak"
    )
    for axes, case, row in cells:
        axes.plot(case.omega, -case.exact.values[row], color="0.7", linewidth=3.2, label="exact")
        panels.draw_best(axes, case.best, row, sign=-1)
        panels.draw_marks(axes, case.omega, -case.predicted.values[row], ".", color=RED, label=PAPER_METHOD)
        axes.plot(
            case.omega, -case.parzen.values[row], "--", color=GREEN, label="Parzen window, no prediction"
        )
        panels.frame_lines(axes, [case.exact], row, r"$-S(k,\omega)$ [1/$J$]", top=1.15)
        compared = [("paper", case.predicted, RED), ("best", case.best, BLUE), ("Parzen", case.parzen, GREEN)]
        panels.note_shares(
            axes, [(name, line_deviation(lines, case.exact)[row], colour) for name, lines, colour in compared]
        )
    panels.collect_legend(figure)
    return figure
