"""Time and memory of a fit against the size of its map: python benchmarks/large_map.py FOLDER

The data are made up, from the exact XX chain. All sizes share their evolutions, which are not counted.
"""

import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from thermospec.references.scattering import xx_cross_section

CONFIG = """
samples:
  large:
    model: {name: spin_chain, Jz: 0 meV}
    ion: Cu2+
    spacing: 4 Å
    measurements:
      map: {kind: neutron, file: map.txt, temperature: 20 K, resolution: 1.5 meV, background: energy}
    fit: {Jxy: [4.2 meV, 6 meV]}
"""


def write_map(path, side):
    L, E = np.linspace(0.01, 1.5, side), np.linspace(-3, 12, side)
    model = xx_cross_section(np.pi * L / 2, E, J=5, temperature=20, resolution=1.5, spacing=4)
    noisy = 1000 * model + 20 + 5 * np.random.default_rng(0).normal(size=model.shape)
    columns = np.broadcast_arrays(L[:, None], E, noisy, 5)
    np.savetxt(path, np.reshape(columns, (4, -1)).T, "%.6g", header="L E intensity error")


def run(folder):
    started = time.monotonic()
    done = subprocess.run(
        [sys.executable, "-m", "thermospec", "run"], cwd=folder, capture_output=True, text=True
    )
    return time.monotonic() - started, done


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(CONFIG, encoding="utf-8")
    write_map(folder / "map.txt", 30)
    run(folder)
    for side in (250, 500, 1000, 1500):
        write_map(folder / "map.txt", side)
        seconds, done = run(folder)
        outcome = done.stderr.strip()
        if not done.returncode:
            J = pd.read_csv(folder / "results/samples/large/parameters.csv").iloc[0]
            outcome = f"J = {J['value']:.4f} +- {J['error']:.4f} meV"
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        print(
            f"{side**2:>9,} bins: {seconds:4.0f} s, largest process so far {megabytes:5.0f} MB; {outcome}",
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
