"""Decide which column of a table holds what, from its header and from the config's `columns`."""

from collections.abc import Sequence

import numpy as np

from thermospec.data.measured import COORDINATES, Measured
from thermospec.data.readers.measured.labels import SKIP, Label, label_of
from thermospec.data.readers.table import Table
from thermospec.errors import InputError

# What programs and spreadsheets write for a missing value.
_MISSING = {"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "none", "null", "inf", "-inf", "+inf", "-", "--"}
# Programs mark an empty bin with a value such as -1e20 or -1e30.
HUGE = 0.999e20


def stated_labels(columns: Sequence[str], is_bulk: bool) -> list[Label]:
    labels = [label_of(name, is_bulk) for name in columns]
    for name, label in zip(columns, labels, strict=True):
        if label.role is None:
            known = "T, B, value" if is_bulk else "H, K, L, Q, E, intensity"
            raise InputError(f"`columns` has the unknown name {name!r}; choose from: {known}, error, {SKIP}")
    if not _is_complete(labels):
        raise InputError(f"`columns` needs a coordinate and the values, each once, as in {_example(is_bulk)}")
    return labels


def chosen_labels(table: Table, columns: Sequence[str] | None, is_bulk: bool) -> list[Label]:
    """One for each column. The numbers themselves are never used to guess."""
    count = table.numbers.shape[1]
    header = [label_of(name, is_bulk) for name in table.names or [""] * count]
    # An unknown name may be the errors', or a coordinate's.
    unknown = [
        name for name, label in zip(table.names or [], header, strict=False) if name and not label.role
    ]
    is_clear = _is_complete(header) and (not unknown or "error" in _roles(header))
    if columns is None:
        if is_clear:
            return header
        said = (
            f"the names {', '.join(table.names)} in {table.header_place} do not say"
            if table.names
            else "no header says"
        )
        raise InputError(
            f"{said} what the {count} columns hold, and programs differ in their order. Which is which? "
            f"Say so with `columns`, as in {_example(is_bulk)}"
        )
    stated = stated_labels(columns, is_bulk)
    if is_clear and _roles(header) == _roles(stated):
        units = {label.role: label.unit for label in stated}
        return [_with_unit(Label(each.role, units.get(each.role)), each) for each in header]
    if len(stated) != count:
        raise InputError(
            f"`columns` names {len(stated)}, but the file has {count}; name each, or call it {SKIP}"
        )
    if is_clear and sorted(_roles(header)) == sorted(_roles(stated)):
        raise InputError(
            f"`columns` contradicts {table.header_place}, which says {', '.join(table.names or [])}; "
            "remove `columns`"
        )
    return [
        _with_unit(own, other) if own.role == other.role else own
        for own, other in zip(stated, header, strict=True)
    ]


def measured_in(table: Table, labels: Sequence[Label], notes: list[str]) -> Measured:
    places = {label.role: n for n, label in enumerate(labels) if label.role and label.role != SKIP}
    amounts: dict[str, np.ndarray] = {
        role: _amounts(table, places[role]) for role in ("value", "error") if role in places
    }
    filled = np.flatnonzero(np.abs(amounts["value"]) < HUGE)
    if "error" in amounts and (negative := filled[amounts["error"][filled] < 0]).size:
        row = negative[0]
        raise InputError(
            f"{table.place(row, places['error'])}: the error {amounts['error'][row]:g} is negative; "
            "check the order of `columns`, or mark an empty bin with NaN"
        )
    columns = {}
    for role, n in places.items():
        if role in amounts:
            columns[role] = amounts[role]
            continue
        values = table.checked(filled, [n], "mend or delete the line", real=True)[:, 0]
        if (huge := filled[np.abs(values) >= HUGE]).size:
            raise InputError(
                f"{table.place(huge[0], n)}: {table.text(huge[0], n)} marks an empty bin, "
                f"so this column is not {role}; check `columns`. "
                "DAVE and Shiver put intensity and error first"
            )
        columns[role] = table.numbers[:, n].real * labels[n].factor
    units = [labels[places[role]].unit for role in amounts]
    if len({unit for unit in units if unit}) > 1:
        raise InputError(
            f"the values are in {units[0]}, but their errors in {units[1]}; use one unit for both"
        )
    notes.append(
        "columns "
        + ", ".join(
            _shown(label, table, n) for n, label in enumerate(labels) if label.role or len(labels) < 9
        )
    )
    return Measured(columns, unit=units[0], notes=notes)


def _amounts(table: Table, column: int) -> np.ndarray:
    """A cell may say that it is missing, but may not be garbled."""
    values = table.numbers[:, column]
    for row in np.flatnonzero(~np.isfinite(values) | (values.imag != 0)).tolist():
        if table.text(row, column).lower() not in _MISSING:
            table.checked(np.array([row]), [column], "write a number, or NaN for an empty bin", real=True)
    return values.real.copy()


def _with_unit(stated: Label, header: Label) -> Label:
    if stated.unit and header.unit and stated.factor != header.factor:
        raise InputError(
            f"`columns` has {stated.role} in {stated.unit}, but the header in {header.unit}; mend one"
        )
    return Label(stated.role, stated.unit or header.unit)


def _roles(labels: Sequence[Label]) -> list[str]:
    return [label.role for label in labels if label.role and label.role != SKIP]


def _is_complete(labels: Sequence[Label]) -> bool:
    roles = _roles(labels)
    return len(set(roles)) == len(roles) and "value" in roles and any(role in COORDINATES for role in roles)


def _shown(label: Label, table: Table, column: int) -> str:
    if label.role in (None, SKIP):
        return f"({table.names[column] if table.names else ''} left out)".replace("( ", "(")
    return f"{label.role} in {label.unit}" if label.unit else str(label.role)


def _example(is_bulk: bool) -> str:
    return (
        "[T, value, error]" if is_bulk else "[L, E, intensity, error] or, for DAVE, [intensity, error, L, E]"
    )
