"""Our engine beside stock TeNPy on the Heisenberg chain, in one run and at one cutoff.

Every measurement has a fresh process with one BLAS thread. The whole takes over an hour; --short, a minute.
"""

import argparse
import multiprocessing
import os
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from speed_split import matmul_rate, time_split
from speed_stock import stock_correlator

import thermospec as ts
from thermospec.dynamics.settings import Settings
from thermospec.running.runner import high_water_mb

DT = 0.125
CUTOFF = 1e-10
ACCURACY = 2e-5


class Measurement(NamedTuple):
    result: Any
    cpu_seconds: float
    wall_seconds: float
    peak_mb: float


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="a small case, on 32 sites in place of 128")
    short = parser.parse_args().short
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    compared, length, heavy = ([(1, 2.5)], 32, (4, 6)) if short else ([(1, 6.25), (4, 7.25)], 128, (16, 10.5))
    stock_seconds = [compare(beta, t_obs, length) for beta, t_obs in compared]

    print(f"\nbeta = {heavy[0]}, t_obs = {heavy[1]}")
    one, two = (measure(ours, *heavy, threads) for threads in (1, 2))
    report(
        "ours, one thread",
        one,
        f"{one.cpu_seconds / stock_seconds[-1]:.3f} of the last stock run on {length} sites",
    )
    report("ours, two threads", two, f"{one.wall_seconds / two.wall_seconds:.2f} times faster by the clock")
    report_split(*heavy)


def compare(beta: float, t_obs: float, length: int) -> float:
    """Returns the CPU seconds of the stock run on `length` sites."""
    print(f"\nbeta = {beta}, t_obs = {t_obs}", flush=True)
    long_run = measure(stock_correlator, beta, DT, t_obs, length, CUTOFF)
    short_run = measure(stock_correlator, beta, DT, t_obs, shortest_length(long_run.result), CUTOFF)
    runs = [measure(ours, beta, t_obs, 1) for _ in range(3)]
    our_run = runs[0]._replace(cpu_seconds=statistics.median(run.cpu_seconds for run in runs))
    report("ours, median of three", our_run, f"bond dimension {our_run.result.bond_dimension[-1]}")
    for run in (long_run, short_run):
        ratio, gap = run.cpu_seconds / our_run.cpu_seconds, difference(our_run.result, run.result)
        report(
            f"stock, {run.result.shape[1]} sites",
            run,
            f"{ratio:.0f} times ours, largest difference {gap:.1e}",
        )
    report_split(beta, t_obs)
    return long_run.cpu_seconds


def ours(beta: float, t_obs: float, threads: int) -> ts.Correlation:
    return ts.correlate(
        ts.spin_chain(), "Sz", "Sz", beta=beta, dt=DT, t_obs=t_obs, cutoff=CUTOFF, threads=threads
    )


def shortest_length(values: np.ndarray) -> int:
    """Any shorter chain would lack a site at which |C| exceeds the accuracy."""
    distances = np.flatnonzero(np.abs(values).max(axis=0) > ACCURACY) - values.shape[1] // 2
    return 2 * int(np.abs(distances).max()) + 1


def difference(correlation: ts.Correlation, stock: np.ndarray) -> float:
    """The largest at any time and site. Where one has no value, it counts as zero."""
    sites = np.arange(stock.shape[1]) - stock.shape[1] // 2
    x = np.union1d(sites, correlation.x)
    gap = np.zeros((len(stock), len(x)), dtype=complex)
    gap[:, np.isin(x, sites)] += stock
    gap[:, np.isin(x, correlation.x)] -= correlation.values
    return float(np.abs(gap).max())


def measure(function: Callable[..., Any], *arguments: Any) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, function, *arguments).result()


def _timed(function: Callable[..., Any], *arguments: Any) -> Measurement:
    cpu, wall = time.process_time(), time.perf_counter()
    result = function(*arguments)
    peak_mb = high_water_mb()
    return Measurement(result, time.process_time() - cpu, time.perf_counter() - wall, peak_mb)


def report(name: str, run: Measurement, remark: str) -> None:
    print(
        f"  {name:22}{run.cpu_seconds:7.1f} CPU s {run.wall_seconds:7.1f} s {run.peak_mb:6.0f} MB  {remark}",
        flush=True,
    )


def report_split(beta: float, t_obs: float) -> None:
    seconds, flops = measure(time_split, Settings(beta, DT, t_obs, cutoff=CUTOFF)).result
    total = sum(seconds.values())
    rate = flops / (total - seconds["cooling"])
    single, double = (rate / measure(matmul_rate, dtype).result for dtype in (np.complex64, np.complex128))
    print("  our time: " + ", ".join(f"{part} {value / total:.0%}" for part, value in seconds.items()))
    print(f"  our evolution: {rate / 1e9:.1f} Gflop/s", end=", ")
    print(f"{single:.0%} of a complex matrix product in single precision, {double:.0%} in double", flush=True)


if __name__ == "__main__":
    main()
