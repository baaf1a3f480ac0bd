"""Time and memory of one call, in a fresh process with one BLAS thread.

It imports nothing of thermospec, so that it can measure any version.
"""

import multiprocessing
import os
import re
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Measurement(NamedTuple):
    result: Any
    cpu_seconds: float
    wall_seconds: float
    peak_mb: float


def measure(function: Callable[..., Any], *arguments: Any) -> Measurement:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, function, *arguments).result()


def median(runs: list[Measurement]) -> Measurement:
    seconds = statistics.median_high(run.cpu_seconds for run in runs)
    return next(run for run in runs if run.cpu_seconds == seconds)


def report(name: str, run: Measurement, remark: str = "") -> None:
    print(
        f"  {name:22}{run.cpu_seconds:7.1f} CPU s {run.wall_seconds:7.1f} s {run.peak_mb:6.0f} MB  {remark}",
        flush=True,
    )


def largest_difference(first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]) -> float:
    """Each is x and C[t, x]. Where one has no value, it counts as zero."""
    x = np.union1d(first[0], second[0])
    gap = np.zeros((len(first[1]), len(x)), dtype=complex)
    gap[:, np.isin(x, first[0])] += first[1]
    gap[:, np.isin(x, second[0])] -= second[1]
    return float(np.abs(gap).max())


def _timed(function: Callable[..., Any], *arguments: Any) -> Measurement:
    cpu, wall = time.process_time(), time.perf_counter()
    result = function(*arguments)
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    # Linux only. The peak that `getrusage` gives would include the parent's.
    (peak_kb,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return Measurement(result, cpu, wall, int(peak_kb) / 1024)
