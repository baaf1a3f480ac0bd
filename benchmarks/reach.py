"""The t_obs and the resolution that one CPU minute buys, and ten. The whole takes about 80 minutes.

The correlators are kept in the folder, and those that are already there are not computed again.
"""

import argparse
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np
from measuring import measure

import thermospec as ts
from thermospec.dynamics.api import cool, evolve
from thermospec.dynamics.settings import Settings
from thermospec.models.grouped import GroupedChain
from thermospec.running import runner
from thermospec.running.control import Budget, RunControl

CHAINS = {
    "spin_half": (ts.spin_chain(), "Sz", "Sz", (4, 16)),
    "spin_one": (ts.spin_chain(spin=1), "Sz", "Sz", (1, 8)),
    "spin_three_halves": (ts.spin_chain(spin=1.5), "Sz", "Sz", (0.5, 2)),
    "ladder": (ts.spin_ladder(J_leg=0.5), "Sz_odd", "Sz_odd", (2, 10)),
    "hubbard": (ts.hubbard_chain(U=6, mu=3), "Cu", "Cdu", (1, 4)),
}
MINUTES = (1, 10)
CUTOFF = 1e-8
MOMENTA = np.pi * np.array([0.5, 0.75, 1])
WIDEST_BAND = 0.05
WIDTHS = (3, 2, 1.5, 1, 0.7, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for name, (*_, betas) in CHAINS.items():
        for beta in betas:
            paths = [folder / f"{name}_beta={beta}_minutes={minutes}.h5" for minutes in MINUTES]
            if not paths[-1].exists():
                measure(compute, name, beta, paths)
            for path in paths:
                correlation = ts.load(path)
                print(
                    f"{path.stem:42} t_obs {correlation.t_obs:6.2f}, resolution {resolution(correlation)}, "
                    f"{correlation.bond_dimension[-1]} states, {correlation.parameters['cost']}",
                    flush=True,
                )


def compute(name: str, beta: float, paths: list[Path]) -> None:
    """Under `budget: {seconds: ...}`, less the cooling, and by the CPU's clock in place of the wall's."""
    runner.time = SimpleNamespace(monotonic=time.process_time, process_time=time.process_time)
    (chain, A, B, _), start = CHAINS[name], time.process_time()
    dt = round(0.8 / GroupedChain(chain).energy_scale, 2)  # just within one Trotter step
    settings = Settings(beta, dt, 1000 * dt, cutoff=CUTOFF)
    thermal = cool(chain, beta, cutoff=CUTOFF, measure=False)
    with TemporaryDirectory() as scratch:
        for minutes, path in zip(MINUTES, paths, strict=True):
            budget = Budget(seconds=60 * minutes - (time.process_time() - start))
            control = RunControl(Path(scratch, "checkpoint.h5"), checkpoint_seconds=np.inf, budget=budget)
            correlation = evolve(chain, thermal, A, B, settings, control)
            seconds = time.process_time() - start
            correlation.parameters["cost"] = f"{seconds:.0f} CPU s, {runner.high_water_mb():.0f} MB"
            correlation.save(path)


def resolution(correlation: ts.Correlation) -> float | None:
    """The finest Gaussian down to which no line is flagged, or has a band wider than WIDEST_BAND."""
    finest = None
    for width in WIDTHS:
        with warnings.catch_warnings(action="ignore"):
            try:
                lines = ts.spectrum(correlation, MOMENTA, broadening=width or None)
            except ts.InputError:  # too few samples, or too coarse for them
                continue
        if (
            not lines.flagged.any()
            and (lines.error.max(axis=1) < WIDEST_BAND * lines.values.max(axis=1)).all()
        ):
            finest = width
        elif finest is not None:
            break
    return finest


if __name__ == "__main__":
    main()
