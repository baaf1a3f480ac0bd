"""What the name of a column or an axis says: which quantity it holds, and in which unit."""

import re
import unicodedata
from typing import NamedTuple

from thermospec.data.measured import DIMENSIONS
from thermospec.data.units import UNITS, parse_unit
from thermospec.errors import InputError

SKIP = "skip"
_SHARED = {
    "error": "error errors err stderr stddev std sigma uncertainty errorbar yerr dy",
    SKIP: "skip index",
}
_NEUTRON = {
    "H": "h qh",
    "K": "k qk",
    "L": "l ql",
    "Q": "q |q| modq qmod momentumtransfer",
    "E": "e en de deltae δe energy energytransfer hw ħω",
    "value": "intensity i int signal value s",
    "error": "di ierr intensityerror",
}
_BULK = {
    "T": "t temp temperature",
    "B": "b h field magneticfield mu0h μ0h",
    "value": (
        "value chi χ susceptibility m magnetisation magnetization c cp cv cmag specificheat heatcapacity"
    ),
    "error": "dchi chierr dm merr dc cerr dcp cperr",
}
_WITH_UNIT = re.compile(r"(.+?)\s*(?:\((.*)\)|\[(.*)\]| in (.+)|_(meV|THz|GHz|K|T|Oe))")
_DIRECTION = re.compile(r"[\[(]([^,]+),([^,]+),([^,]+?)[\])].*")
_VARIABLE = re.compile(r"[+-]?[0-9.]*[HKL]")
_RECIPROCAL_UNITS = ("rlu", "r.l.u.", "r.l.u")


class Label(NamedTuple):
    """`role` is a coordinate, "value", "error" or SKIP; None for an unknown name."""

    role: str | None
    unit: str | None = None

    @property
    def factor(self) -> float:
        """To the unit that is used inside."""
        if self.unit is None or self.role in (None, SKIP, "value", "error"):
            return 1.0
        if self.role not in DIMENSIONS:
            if self.unit.lower() in _RECIPROCAL_UNITS:
                return 1.0
            raise InputError(f"{self.role} is in {self.unit}, not in r.l.u.; convert it")
        dimension = DIMENSIONS[self.role]
        # Some programs write a header in one case.
        by_lower_case = {unit.lower(): unit for unit in UNITS[dimension]}
        return UNITS[dimension][parse_unit(by_lower_case.get(self.unit.lower(), self.unit), dimension)]


def label_of(name: str, is_bulk: bool) -> Label:
    text = unicodedata.normalize("NFKC", name).strip()
    if not is_bulk and (direction := _DIRECTION.fullmatch(text)):
        return Label(_along(direction.groups()))
    unit = None
    if parts := _WITH_UNIT.fullmatch(text):
        text, unit = parts[1], next(each for each in parts.groups()[1:] if each is not None).strip()
    word = re.sub(r"(?<=.)[\s_.]", "", text.lower())
    for table in (_BULK if is_bulk else _NEUTRON, _SHARED):
        for role, words in table.items():
            if word in words.split():
                return Label(role, unit or None)
    return Label(None)


def _along(entries: tuple[str, ...]) -> str | None:
    """The index that runs along a direction such as [0,0,L] or [-0.5K,K,0]."""
    running = {each.strip()[-1] for each in entries if _VARIABLE.fullmatch(each.strip())}
    has_unit_step = any(each.strip() in running for each in entries)
    return running.pop() if len(running) == 1 and has_unit_step else None
