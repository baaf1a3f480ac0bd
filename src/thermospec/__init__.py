"""Spectral functions of quantum chains at finite temperature, with error bars.

The names in `__all__` are the public interface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thermospec.data.correlation import Correlation
    from thermospec.data.loading import load
    from thermospec.data.spectrum import Spectrum
    from thermospec.errors import InputError, ResultWarning
    from thermospec.evolution.api import correlate, thermodynamics
    from thermospec.models.builtin import (
        bose_hubbard_chain,
        fermion_chain,
        hubbard_chain,
        spin_chain,
        spin_ladder,
    )
    from thermospec.spectra.api import spectrum

__version__ = "0.1.0"

__all__ = [
    "Correlation",
    "InputError",
    "ResultWarning",
    "Spectrum",
    "bose_hubbard_chain",
    "correlate",
    "fermion_chain",
    "hubbard_chain",
    "load",
    "spectrum",
    "spin_chain",
    "spin_ladder",
    "thermodynamics",
]

# Imported on first use, so that a job which only transforms or plots never pays for TeNPy.
_HOMES = {
    "Correlation": "data.correlation",
    "InputError": "errors",
    "ResultWarning": "errors",
    "Spectrum": "data.spectrum",
    "bose_hubbard_chain": "models.builtin",
    "correlate": "evolution.api",
    "fermion_chain": "models.builtin",
    "hubbard_chain": "models.builtin",
    "load": "data.loading",
    "spectrum": "spectra.api",
    "spin_chain": "models.builtin",
    "spin_ladder": "models.builtin",
    "thermodynamics": "evolution.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'thermospec' has no attribute {name!r}")
    return getattr(import_module(f"thermospec.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
