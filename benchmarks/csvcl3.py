"""How the fit of examples/csvcl3.yaml moves with its choices.

python benchmarks/csvcl3.py Ei102_fine.txt FOLDER
"""

import copy
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import yaml

EXAMPLE = Path(__file__).parents[1] / "examples/csvcl3.yaml"
ALL_L, ALL_E = [0.4, 1.9], ["25 meV", "88 meV"]
# What replaces the keys of the measurement. None removes a key.
CHANGES = {
    "the example": {},
    "E from 15 meV": {"range": {"L": ALL_L, "E": ["15 meV", "88 meV"]}},
    "E from 42 meV": {"range": {"L": ALL_L, "E": ["42 meV", "88 meV"]}},
    "E from 60 meV": {"range": {"L": ALL_L, "E": ["60 meV", "88 meV"]}},
    "L below 1": {"range": {"L": [0.4, 1], "E": ALL_E}},
    "L above 1": {"range": {"L": [1, 1.9], "E": ALL_E}},
    "L up to 4": {"range": {"E": ALL_E}},
    "no polygons": {"masks": None},
    "no resolution in L": {"momentum_resolution": None},
    "Q along the chain": {"incident_energy": None, "angle": None},
    "at T = 0": {"temperature": "0 K"},
}


def main(data, folder):
    folder.mkdir(parents=True, exist_ok=True)
    example = yaml.safe_load(EXAMPLE.read_text(encoding="utf-8"))
    example["samples"]["CsVCl3"]["measurements"]["map"]["file"] = str(data.absolute())
    for name, change in CHANGES.items():
        config = copy.deepcopy(example)
        measurements = config["samples"]["CsVCl3"]["measurements"]
        measurements["map"] = {
            key: value for key, value in (measurements["map"] | change).items() if value is not None
        }
        (folder / "config.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
        started = time.monotonic()
        subprocess.run(
            [sys.executable, "-m", "thermospec", "run"], cwd=folder, check=True, capture_output=True
        )
        J, quality = (
            pd.read_csv(folder / f"results/samples/CsVCl3/{each}.csv").iloc[0]
            for each in ("parameters", "quality")
        )
        print(
            f"{name:20} J = {J['value']:.2f} meV, data {J.data_error:.2f}, model {J.model_error:.2f}; "
            f"chi^2 {quality.reduced_chi_squared:.2f} on {quality.points} bins; "
            f"{time.monotonic() - started:.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
