"""Magnetic form factors in the dipole approximation, from the tables of the package periodictable."""

import re
from typing import Any

import numpy as np
import periodictable

from thermospec.errors import InputError

_ION = re.compile(r"([A-Z][a-z]?)\^?(?:([0-9])\+|\+([0-9]?))")
_XENON, _LUTETIUM = 54, 71


def checked_ion(ion: str) -> str:
    _element_and_charge(ion)
    return ion


class FormFactor:
    """f = j0 + c j2 at the wave numbers Q, in 1/Å. Without an ion it is 1."""

    def __init__(self, ion: str | None, Q: np.ndarray) -> None:
        self._j0, self._j2, self._lande = np.ones(1), np.zeros(1), None
        if ion is not None:
            element, charge = _element_and_charge(ion)
            self._j0, self._j2 = element.magnetic_ff[charge].j0_Q(Q), element.magnetic_ff[charge].j2_Q(Q)
            if _XENON < element.number <= _LUTETIUM:
                self._lande = _lande_factor(element.number - _XENON - charge)

    def __call__(self, g: float) -> np.ndarray:
        """The orbital moment of a rare earth is that of the free ion, whatever the g of its lowest levels."""
        return self._j0 + ((g - 2) / g if self._lande is None else (2 - self._lande) / self._lande) * self._j2


def _element_and_charge(ion: str) -> tuple[Any, int]:
    parts = _ION.fullmatch(ion.replace(" ", ""))
    element = parts and getattr(periodictable, parts[1], None)
    if not parts or element is None:
        raise InputError(f"{ion!r} is no ion; write it like Cu2+")
    charge, tables = int(parts[2] or parts[3] or 1), getattr(element, "magnetic_ff", {})
    known = [each for each, table in tables.items() if each and hasattr(table, "j0") and hasattr(table, "j2")]
    if charge not in known:
        listed = ", ".join(f"{element}{each}+" for each in sorted(known)) or "another ion"
        raise InputError(f"there is no magnetic form factor of {ion}; choose {listed}, or leave `ion` out")
    return element, charge


def _lande_factor(electrons: int) -> float:
    """Of a 4f shell, by Hund's rules. A shell without a moment counts as pure spin."""
    unpaired = min(electrons, 14 - electrons)
    S, L = unpaired / 2, unpaired * (7 - unpaired) / 2
    J = L + S if electrons >= 7 else abs(L - S)
    return 1.5 + (S * (S + 1) - L * (L + 1)) / (2 * J * (J + 1)) if J else 2.0
