"""This checkout beside release 0.1.0, case by case and in one run. It needs git, and about 25 minutes."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL
from typing import Any, NamedTuple

import numpy as np
import tenpy  # noqa: F401  both versions load it, and that is no part of what they compute
from measuring import largest_difference, measure, median, report

import thermospec as ts

RELEASE = "eda87f3"
ROOT = Path(__file__).parents[1]
REPEATED_BELOW_SECONDS = 20


class Case(NamedTuple):
    model: str
    couplings: dict[str, float]
    operators: tuple[str, str]
    settings: dict[str, Any]


def at(beta: float, dt: float, t_obs: float, cutoff: float = 1e-10, form: str = "plain") -> dict[str, Any]:
    return {"beta": beta, "dt": dt, "t_obs": t_obs, "cutoff": cutoff, "form": form}


SZ_SZ = "Sz", "Sz"
LADDER = {"J_leg": 0.5, "J_rung": 1}
CASES = {
    "spin_half_warm": Case("spin_chain", {}, SZ_SZ, at(4, 0.125, 7.25)),
    "spin_half_cold": Case("spin_chain", {}, SZ_SZ, at(16, 0.125, 10.5)),
    "spin_one": Case("spin_chain", {"spin": 1}, SZ_SZ, at(4, 0.2, 5, 1e-8)),
    "ladder_odd": Case("spin_ladder", LADDER, ("Sz_odd", "Sz_odd"), at(3, 0.5, 10, 1e-7)),
    "ladder_even": Case("spin_ladder", LADDER, ("Sz_even", "Sz_even"), at(3, 0.5, 10, 1e-7)),
    "hubbard": Case(
        "hubbard_chain", {"t": 1, "U": 6, "mu": 3}, ("Cu", "Cdu"), at(2, 0.1, 3, 8e-8, "anticommutator")
    ),
    "xx": Case("spin_chain", {"Jz": 0, "h": -1}, ("Sp", "Sm"), at(10, 0.25, 20)),
    "xxz_field": Case("spin_chain", {"Jz": 0.5, "h": 0.7}, SZ_SZ, at(8, 0.25, 12, 1e-8)),
    "ising": Case("spin_chain", {"Jxy": 0, "hx": 0.5}, SZ_SZ, at(6, 0.5, 30, 1e-8)),
    "spin_one_anisotropic": Case("spin_chain", {"spin": 1, "D": 0.2}, SZ_SZ, at(2, 0.2, 3, 1e-7)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(CASES)} and campaign; all if none is given")
    with tempfile.TemporaryDirectory() as folder:
        release, current = Path(folder, "release"), Path(folder, "current")
        for name in parser.parse_args().names or [*CASES, "campaign"]:
            print(name, flush=True)
            export(RELEASE, release)
            if name == "campaign":
                export("HEAD", current)
                compare_campaigns(release, current)
            else:
                compare(CASES[name], release)


def export(commit: str, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", "src"], cwd=folder, check=True)


def compare(case: Case, release: Path) -> None:
    old, new = [], []
    while not old or (len(old) < 3 and old[0].cpu_seconds < REPEATED_BELOW_SECONDS):
        with imported_from(release):
            old.append(measure(correlate, *case))
        new.append(measure(correlate, *case))
    before, after = median(old), median(new)
    gap, error = largest_difference(before.result[:2], after.result[:2]), before.result[2] + after.result[2]
    report("release", before)
    remark = f"{before.cpu_seconds / after.cpu_seconds:.2f} times faster"
    report("this checkout", after, f"{remark}, difference {gap:.1e}, sum of the stated errors {error:.1e}")


def correlate(
    model: str, couplings: dict[str, float], operators: tuple[str, str], settings: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray, float]:
    correlation = ts.correlate(getattr(ts, model)(**couplings), *operators, **settings)
    return correlation.x, correlation.values, float(np.max(correlation.error))


@contextmanager
def imported_from(checkout: Path) -> Iterator[None]:
    """A spawned process inherits the search path."""
    sys.path.insert(0, str(checkout / "src"))
    try:
        yield
    finally:
        sys.path.pop(0)


def compare_campaigns(release: Path, current: Path) -> None:
    """`make` after its installation; the last commit stands for this checkout.

    They run side by side on one core each, since a shared machine's speed drifts from minute to minute.
    """
    with ThreadPoolExecutor(2) as pool:
        (old_cpu, old_wall), (cpu, wall) = pool.map(run_campaign, (release, current))
    print(f"  release      {old_cpu:6.0f} CPU s {old_wall:6.0f} s")
    print(f"  last commit  {cpu:6.0f} CPU s {wall:6.0f} s")
    print(f"  ratio        {cpu / old_cpu:6.3f}       {wall / old_wall:6.3f}")


def run_campaign(checkout: Path) -> tuple[float, float]:
    command = ["env", "-u", "PYTHONDONTWRITEBYTECODE", f"PYTHONPATH={checkout / 'src'}", sys.executable]
    start = time.perf_counter()
    process = subprocess.Popen(
        [*command, "-m", "snakemake", "--cores", "1"], cwd=checkout, stdout=DEVNULL, stderr=DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"the campaign of the {checkout.name} version failed")
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start


if __name__ == "__main__":
    main()
