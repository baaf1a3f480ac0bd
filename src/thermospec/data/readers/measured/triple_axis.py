"""Scans of triple-axis spectrometers, from SPICE and from the ILL: named columns of raw counts."""

import numpy as np

from thermospec.data.measured import Measured
from thermospec.data.readers.names import Meaning
from thermospec.data.readers.text_table import table_in
from thermospec.errors import InputError

# In SPICE, m1 is the angle of the monochromator.
_PROGRAMS = {
    "SPICE": {"h": "H", "k": "K", "l": "L", "q": "Q", "e": "E", "detector": "counts", "monitor": "monitor"},
    "ILL": {"qh": "H", "qk": "K", "ql": "L", "qm": "Q", "en": "E", "cnts": "counts", "m1": "monitor"},
}
_MARKS = {"# col_headers": "SPICE", "DATA_:": "ILL"}
_LONGEST_PREAMBLE = 500
# Below this, weights of 1 / counts pull a fit down by a tenth or more.
_FEW_COUNTS = 10


def scan_start(lines: list[str]) -> tuple[str, int] | None:
    """The program, and the number of the line after which its table begins."""
    for number, line in enumerate(lines[:_LONGEST_PREAMBLE], 1):
        for mark, program in _MARKS.items():
            if line.lstrip().startswith(mark):
                return program, number
    return None


def read_scan(lines: list[str], program: str, start: int) -> Measured:
    roles, notes = _PROGRAMS[program], [f"{program} scan"]
    table = table_in([""] * start + lines[start:], notes, lambda name: Meaning(roles.get(name.lower())))
    places = {roles[name.lower()]: n for n, name in enumerate(table.names or []) if name.lower() in roles}
    if missing := [
        name for name, role in roles.items() if role in ("counts", "monitor") and role not in places
    ]:
        raise InputError(
            f"this {program} scan names no column {missing[0]!r} after line {start}; export it whole"
        )
    rows = np.arange(len(table.numbers))
    columns = dict(
        zip(
            places,
            table.checked(rows, list(places.values()), "mend or delete the line", real=True).T,
            strict=True,
        )
    )
    counts, monitor = columns.pop("counts"), columns.pop("monitor")
    if not (monitor > 0).any():
        raise InputError(
            "the monitor counted nothing; normalise the counts yourself, and save them as a table"
        )
    usual = float(np.median(monitor[monitor > 0]))
    factor = usual / np.where(monitor > 0, monitor, np.nan)
    notes.append(
        f"columns {', '.join(columns)}; counts per {usual:g} of the monitor, which suits a fixed final energy"
    )
    columns |= {"value": factor * counts, "error": factor * np.sqrt(np.maximum(counts, 1))}
    data = Measured(columns, binned=False, notes=notes)
    if np.mean(counts < _FEW_COUNTS) > 0.25:
        data.warnings.append(
            f"many points have under {_FEW_COUNTS} counts, which biases the scale and background low"
        )
    return data
