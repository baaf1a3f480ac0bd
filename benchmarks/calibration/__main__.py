"""How good the best estimate and its band are, on cases whose answer is known.

python benchmarks/calibration [design | held-out] [--cache FOLDER]
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from cases import DESIGN, FREQUENCIES, HELD_OUT, MOMENTA, Case
from threadpoolctl import threadpool_limits

from thermospec import Correlation
from thermospec.spectra.api import compute_spectrum
from thermospec.spectra.settings import SpectrumSettings

HALVES = {"design": DESIGN, "held-out": HELD_OUT}
PAPER = SpectrumSettings(method="linear_prediction")


def measure(case: Case, cache: Path) -> tuple[dict[str, float | str], np.ndarray]:
    """One row of the table, and each momentum's widest band over its largest true error."""
    run, truth = case.short_run(cache), case.truth(cache).values
    best = compute_spectrum(run, MOMENTA, FREQUENCIES)
    bare = compute_spectrum(Correlation(run.t, run.x, run.values), MOMENTA, FREQUENCIES)
    paper = compute_spectrum(run, MOMENTA, FREQUENCIES, PAPER)
    peak = np.abs(truth).max(axis=1)
    visible = np.abs(truth) > 0.01 * peak[:, None]
    miss = np.abs(best.values - truth)
    covered = (miss <= best.error) & visible
    best_error = np.median(miss.max(axis=1) / peak)
    paper_error = np.median(np.abs(paper.values - truth).max(axis=1) / peak)
    width = best.error.max(axis=1) / miss.max(axis=1)
    row = {
        "case": case.name,
        "paper error %": 100 * paper_error,
        "best error %": 100 * best_error,
        "gain": paper_error / best_error,
        "covered %": 100 * covered.sum() / visible.sum(),
        "worst k %": 100 * (covered.sum(axis=1) / visible.sum(axis=1))[~best.flagged].min(initial=1),
        "flagged": best.flagged.sum(),
        "band/error": np.median(width),
        "covered without corr.error %": 100 * (np.abs(bare.values - truth) <= bare.error)[visible].mean(),
    }
    return row, width


def report(name: str, cache: Path) -> bool:
    rows, widths = zip(*(measure(case, cache) for case in HALVES[name]), strict=True)
    table = pd.DataFrame(rows)
    gain, width = np.exp(np.log(table["gain"]).mean()), np.median(widths)
    targets = {
        "every case covered at 95% or more": table["covered %"].min() >= 95,
        "every unflagged momentum covered at 80% or more": table["worst k %"].min() >= 80,
        "at most a quarter of any case's momenta flagged": table["flagged"].max() <= MOMENTA.size / 4,
        f"median band/error over all momenta, {width:.1f}, at most 5": width <= 5,
        "no case worse than the paper's method": table["gain"].min() >= 1,
        f"geometric mean of the gains, {gain:.1f}, at least 2": gain >= 2,
    }
    print(f"\n{name}\n{table.to_string(index=False, float_format='{:.3g}'.format)}")
    for target, met in targets.items():
        print(f"  {'met   ' if met else 'MISSED'} {target}")
    return all(targets.values())


def time_full_map(case: Case, cache: Path) -> None:
    run = case.short_run(cache)
    start = time.process_time()
    shape = compute_spectrum(run).values.shape
    seconds = time.process_time() - start
    print(f"  a map of {shape[0]} x {shape[1]} from {case.name} ({run.t.size} times): {seconds:.1f} CPU s")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("half", nargs="?", choices=HALVES, help="default: both")
    parser.add_argument("--cache", type=Path, default=Path("results/calibration"))
    arguments = parser.parse_args()
    verdicts = []
    with threadpool_limits(1):
        for name in [arguments.half] if arguments.half else HALVES:
            verdicts.append(report(name, arguments.cache))
            time_full_map(max(HALVES[name], key=lambda case: case.t_obs / case.dt), arguments.cache)
    return 0 if all(verdicts) else 1


raise SystemExit(main())
