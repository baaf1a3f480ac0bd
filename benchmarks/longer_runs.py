"""What a longer t_obs buys and costs. Run it where examples/longer.yaml has just been run on one core."""

import argparse
import re
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import thermospec as ts
from thermospec.figures.line_shapes import draw_lines
from thermospec.figures.spectral_view import visible_parts
from thermospec.figures.style import COLOURS, panel_grid, plain_log_ticks, save_figure, shared_legend, styled

RESULTS = Path("results")
STYLES = ({"color": "0.25", "linestyle": "--"}, {"color": COLOURS[1], "linestyle": "-"})
# The smallest two momenta of the study, where the paper's t_obs says least.
SHOWN_MOMENTA = (np.pi / 4, np.pi / 2)
PROGRESS = re.compile(
    r"longer beta=(?P<beta>[\d.]+)_\S+ evolving: t = (?P<t>[\d.]+) of .* bond dimension (?P<bond>\d+), "
    r".* (?P<seconds>[\d.]+) CPU s, (?P<megabytes>\d+) MB"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stem", help="the figure's path, without a suffix")
    index = pd.read_csv(RESULTS / "index.csv").query("study == 'longer'").sort_values("t_obs")
    spectra = {
        beta: [ts.load(RESULTS / path) for path in rows.spectrum] for beta, rows in index.groupby("beta")
    }
    costs = read_costs()
    save_figure(draw(spectra, costs), parser.parse_args().stem)
    print(costs.groupby("beta").last())
    print(changes(spectra).round(2).to_string(index=False))


def read_costs() -> pd.DataFrame:
    """The progress lines of the logs. A job that extends another counts its CPU time from zero again."""
    jobs = []
    for log in (RESULTS / "logs" / "correlations").glob("*.log"):
        rows = [match.groupdict() for match in PROGRESS.finditer(log.read_text())]
        jobs += [pd.DataFrame(rows).astype(float)] if rows else []
    spent: dict[float, float] = {}
    for job in sorted(jobs, key=lambda job: job.t.max()):
        job["seconds"] += spent.get(job.beta[0], 0.0)
        spent[job.beta[0]] = job.seconds.max()
    return pd.concat(jobs).query("t > 0").sort_values("t")


def changes(spectra: dict[float, list[ts.Spectrum]]) -> pd.DataFrame:
    """In percent of the longer run's peak. `covered` is the share of its line in the shorter run's band."""
    rows = []
    for beta, (short, long) in spectra.items():
        for n, k in enumerate(long.k):
            values, band = (
                np.interp(long.omega, short.omega, each[n]) for each in (short.values, short.error)
            )
            peak, change = long.values[n].max(), np.abs(values - long.values[n])
            visible = long.values[n] > 0.01 * peak
            rows.append(
                {
                    "beta": beta,
                    "k / pi": k / np.pi,
                    "change": 100 * change.max() / peak,
                    "short band": 100 * band.max() / peak,
                    "long band": 100 * long.error[n].max() / peak,
                    "covered": 100 * np.mean((change <= band)[visible]),
                }
            )
    return pd.DataFrame(rows)


@styled
def draw(spectra: dict[float, list[ts.Spectrum]], costs: pd.DataFrame) -> Figure:
    figure, panels = panel_grid(3 * len(spectra), len(spectra), size=(3.2, 2.4))
    for column, (beta, pair) in enumerate(spectra.items()):
        for row, k in enumerate(SHOWN_MOMENTA):
            axes = panels[row * len(spectra) + column]
            draw_lines(axes, pair, STYLES, k, visible_parts(pair)[0])
            times = " and ".join(f"{each.parameters['t_obs']:g}" for each in pair)
            axes.set_title(f"β = {beta:g}, {axes.get_title()}\n$t_\\mathrm{{obs}}$ = {times}")
    quantities = {"seconds": "CPU time [s]", "megabytes": "peak memory [MB]", "bond": "bond dimension"}
    for axes, (name, label) in zip(panels[-3:], quantities.items(), strict=True):
        for (beta, rows), colour, marker in zip(costs.groupby("beta"), COLOURS[::2], "os^", strict=False):
            axes.semilogy(
                rows.t, rows[name], marker=marker, markersize=3, color=colour, label=f"β = {beta:g}"
            )
        axes.set(xlabel=r"$t_\mathrm{obs}$ [1/$J$]", ylabel=label)
        plain_log_ticks(axes.yaxis)
    panels[-3].legend()
    shared_legend(
        figure,
        [panels[0].plot([], [], **style)[0] for style in STYLES] + panels[0].plot([], [], "kx", markersize=4),
        [r"the paper's $t_\mathrm{obs}$, with its band", "the longer run, with its band", "flagged"],
    )
    return figure


if __name__ == "__main__":
    main()
