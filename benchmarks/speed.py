"""Our engine beside stock TeNPy on the Heisenberg chain, in one run and at one cutoff.

The whole takes most of an hour; --short, a minute.
"""

import argparse

import numpy as np
from measuring import largest_difference, measure, median, report
from speed_split import time_split
from speed_stock import stock_correlator

import thermospec as ts
from thermospec.dynamics.settings import Settings

DT = 0.125
CUTOFF = 1e-10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="a small case, on 32 sites in place of 128")
    compared, heavy = ((1, 2.5, 32), (4, 6)) if parser.parse_args().short else ((4, 7.25, 128), (16, 10.5))
    compare(*compared)
    print(f"\nbeta = {heavy[0]}, t_obs = {heavy[1]}")
    one, two = (measure(ours, *heavy, threads) for threads in (1, 2))
    report("ours, one thread", one)
    report("ours, two threads", two, f"{one.wall_seconds / two.wall_seconds:.2f} times faster by the clock")
    report_split(*heavy)


def compare(beta: float, t_obs: float, length: int) -> None:
    print(f"beta = {beta}, t_obs = {t_obs}", flush=True)
    stock = measure(stock_correlator, beta, DT, t_obs, length, CUTOFF)
    report(f"stock, {length} sites", stock)
    for symmetry in ("auto", "abelian"):
        run = median([measure(ours, beta, t_obs, 1, symmetry) for _ in range(3)])
        gap = largest_difference(
            (run.result.x, run.result.values), (np.arange(length) - length // 2, stock.result)
        )
        remark = f"{stock.cpu_seconds / run.cpu_seconds:.0f} times faster, largest difference {gap:.1e}"
        report(f"ours, {run.result.parameters['symmetry']}", run, remark)
    report_split(beta, t_obs)


def ours(beta: float, t_obs: float, threads: int, symmetry: str = "auto") -> ts.Correlation:
    settings = {"beta": beta, "dt": DT, "t_obs": t_obs, "cutoff": CUTOFF}
    return ts.correlate(ts.spin_chain(), "Sz", "Sz", **settings, symmetry=symmetry, threads=threads)


def report_split(beta: float, t_obs: float) -> None:
    seconds = measure(time_split, Settings(beta, DT, t_obs, cutoff=CUTOFF)).result
    shares = (f"{part} {value / sum(seconds.values()):.0%}" for part, value in seconds.items())
    print("  our time: " + ", ".join(shares), flush=True)


if __name__ == "__main__":
    main()
