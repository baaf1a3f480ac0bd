"""The cases of the calibration, and their data: a short run, and a truth that it never sees.

The split into halves was fixed before any design was tried. Only DESIGN may be used to change the method.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import thermospec as ts
from thermospec.references.xx_chain import xx_correlation, xx_spectrum
from thermospec.spectra.api import compute_spectrum

MOMENTA = np.pi * np.arange(1, 17) / 16
FREQUENCIES = np.linspace(-6, 6, 2401)


@dataclass(frozen=True)
class Case:
    """`exact_samples` stands for data from another code: no error estimate and no parameters."""

    name: str
    couplings: dict[str, float]
    operators: tuple[str, str]
    beta: float
    dt: float
    t_obs: float
    form: str = "plain"
    prefactor: float = 1
    model: str = "spin_chain"
    exact_samples: bool = False
    t_exact: float | None = None  # where the default is too short for the narrowest exact line

    @property
    def is_xx(self) -> bool:
        return self.couplings.get("Jz") == 0

    def short_run(self, cache: Path) -> ts.Correlation:
        return _cached(cache / f"{self.name}_short.h5", lambda: self._run(self.t_obs))

    def truth(self, cache: Path) -> ts.Spectrum:
        """The exact line of the XX chain, or else the best estimate from a run twice as long."""
        if self.is_xx:
            return _cached(
                cache / f"{self.name}_exact.h5",
                lambda: xx_spectrum(MOMENTA, FREQUENCIES, t_max=self.t_exact, **self._xx()),
            )
        long_run = _cached(cache / f"{self.name}_long.h5", lambda: self._run(2 * self.t_obs))
        return compute_spectrum(long_run, MOMENTA, FREQUENCIES)

    def _run(self, t_obs: float) -> ts.Correlation:
        if self.exact_samples:
            return xx_correlation(t=self.dt * np.arange(round(t_obs / self.dt) + 1), **self._xx())
        chain = getattr(ts, self.model)(**self.couplings)
        return ts.correlate(
            chain,
            *self.operators,
            beta=self.beta,
            dt=self.dt,
            t_obs=t_obs,
            form=self.form,
            prefactor=self.prefactor,
        )

    def _xx(self) -> dict[str, Any]:
        return {"beta": self.beta, "h": self.couplings["h"], "form": self.form, "prefactor": self.prefactor}


def _cached(path: Path, compute: Callable[[], Any]) -> Any:
    if not path.exists():
        print(f"computing {path}", flush=True)
        compute().save(path)
    return ts.load(path)


ZZ, MP = ("Sz", "Sz"), ("Sm", "Sp")
AS_IN_THE_PAPER = ("commutator", 1 / (2 * np.pi))

DESIGN = (
    Case("xx_beta10", {"Jz": 0, "h": -1}, MP, 10, 0.2, 10.4, *AS_IN_THE_PAPER),
    Case("xx_beta3", {"Jz": 0, "h": 0.4}, MP, 3, 0.25, 7),
    Case("xx_beta20", {"Jz": 0, "h": 0.7}, MP, 20, 0.25, 14, exact_samples=True),
    Case("heisenberg_beta1", {}, ZZ, 1, 0.125, 6.25),
    Case("xxz_field", {"Jz": 0.5, "h": 0.4}, ZZ, 3, 0.125, 6),
    Case("fermions", {"t": 0.5, "V": 0.8, "mu": 0.3}, ("C", "Cd"), 2, 0.25, 5, model="fermion_chain"),
)
HELD_OUT = (
    Case(
        "xx_beta50", {"Jz": 0, "h": -1}, MP, 50, 0.2, 26.6, *AS_IN_THE_PAPER, exact_samples=True, t_exact=260
    ),
    Case("xx_beta6", {"Jz": 0, "h": -1.2}, MP, 6, 0.2, 12, "commutator", t_exact=140),
    Case("xx_beta4", {"Jz": 0, "h": 0}, MP, 4, 0.25, 8),
    Case("heisenberg_beta4", {}, ZZ, 4, 0.125, 7.25),
    Case("xxz_easy_axis", {"Jz": 1.5}, ZZ, 1.5, 0.125, 5),
    Case("xxz_transverse", {"Jz": 0.6, "h": 0.8}, MP, 4, 0.125, 6),
)
