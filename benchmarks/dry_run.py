"""How long Snakemake takes to plan large campaigns: python benchmarks/dry_run.py"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path


def predictions(count: int) -> dict:
    """A hundred settings of linear prediction on each evolution."""
    return {
        "beta": list(range(1, count // 100 + 1)),
        "p": list(range(5, 15)),
        "epsilon": [10.0**-n for n in range(3, 13)],
    }


def evolutions(count: int) -> dict:
    """The worst case: each spectrum has its own cooling, evolution and figures."""
    model = {"name": "spin_chain", "Jz": [n / 100 for n in range(count // 10)]}
    return {"model": model, "beta": list(range(1, 11))}


def dry_run_seconds(grid: dict) -> float:
    study = {"model": {"name": "spin_chain"}, "correlator": {"A": "Sz", "B": "Sz"}, "dt": 0.125, "t_obs": 6}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(json.dumps({"studies": {"grid": study | grid}}))
        before = _children_seconds()
        command = [sys.executable, "-m", "thermospec", "run", "--dry-run"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return _children_seconds() - before


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    print(f"one spectrum: {dry_run_seconds({'beta': 1}):.1f} CPU seconds")
    for grid in (predictions, evolutions):
        small, large = dry_run_seconds(grid(1000)), dry_run_seconds(grid(10_000))
        print(f"{grid.__name__}: 1,000 in {small:.1f} s, 10,000 in {large:.1f} s, ratio {large / small:.1f}")
