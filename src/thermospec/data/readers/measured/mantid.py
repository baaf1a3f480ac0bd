"""Mantid's MDHistoWorkspace in HDF5, and the text that its MSlice writes."""

import re
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from thermospec.data.measured import COORDINATES, MOST_BINS, Measured
from thermospec.data.readers.array_files import damage_reported
from thermospec.data.readers.measured.columns import stated_labels
from thermospec.data.readers.measured.labels import label_of
from thermospec.errors import InputError

_GROUP = "MDHistoWorkspace/data"
_MSLICE_AXIS = re.compile(r"(Cut|Integration) axis: ([^,]+),([^,]+),([^,]+),[^,]*(?:,\s*(\S+))?")
_MSLICE_OLD_CUT = re.compile(r'along "([^"]*)"')
_MSLICE_LABELS = re.compile(r"#\s*\((.*)\) \((.*)\) \(Signal\) \(Error\)")


def read_histogram(path: Path, columns: Sequence[str] | None) -> Measured:
    with damage_reported(), h5py.File(path, "r", locking=False) as file:
        if _GROUP not in file:
            raise InputError(
                f"this HDF5 file has no {_GROUP}, so it is no cut or map; bin it, and save it with SaveMD"
            )
        group = file[_GROUP]
        if group["signal"].size > MOST_BINS:
            raise InputError(
                f"{group['signal'].size:,} bins, and the limit is {MOST_BINS:,}; bin it more coarsely"
            )
        # The axes of the arrays are those of the dimensions in reverse.
        value, variance = (np.asarray(group[name], float).T for name in ("signal", "errors_squared"))
        if "mask" in group:
            value[group["mask"][()].T != 0] = np.nan
        dimensions = [group[f"D{n}"] for n in range(value.ndim)]
        names = [_text(each.attrs.get("long_name", "")) for each in dimensions]
        all_edges = [np.asarray(each, float) for each in dimensions]
    labels = [label_of(name, False) for name in names]
    if columns:
        labels = [label for label in stated_labels(columns, False) if label.role not in ("value", "error")]
    roles = [label.role for label in labels if label.role in COORDINATES]
    unnamed = [
        size for label, size in zip(labels, value.shape, strict=False) if label.role not in COORDINATES
    ]
    if len(labels) != value.ndim or len(set(roles)) < len(roles) or max(unnamed, default=1) > 1:
        raise InputError(
            f"its axes are {', '.join(names)}. Which is which? Name all {value.ndim} with `columns`, "
            "as in [skip, skip, L, E, intensity, error]"
        )
    data = Measured({})
    for label, edges, index in zip(
        labels, all_edges, np.indices(value.shape).reshape(value.ndim, -1), strict=True
    ):
        if edges.size != index.max() + 2:
            raise InputError("the edges of an axis do not match the signal; save the workspace again")
        if (role := str(label.role)) in COORDINATES:
            data.edges[role] = label.factor * edges[index], label.factor * edges[index + 1]
            data.columns[role] = np.mean(data.edges[role], axis=0)
    axes = (
        f"{size} of {name} as {label.role or 'nothing'}"
        for size, name, label in zip(value.shape, names, labels, strict=True)
    )
    data.notes.append(f"Mantid histogram, with bins {', '.join(axes)}")
    data.columns |= {"value": value.ravel(), "error": np.sqrt(np.abs(variance)).ravel()}
    return data


def is_from_mslice(lines: list[str]) -> bool:
    return any(re.search(r"MSlice (Cut|Slice)", line) for line in lines[:5])


def mslice_names(lines: list[str]) -> list[str] | None:
    """Of the columns."""
    head = "\n".join(lines[:10])
    if labels := _MSLICE_LABELS.search(head):
        return [labels[1], labels[2], "signal", "error"]
    axes = {axis[1]: axis for axis in _MSLICE_AXIS.finditer(head)}
    if "Cut" in axes:
        return [_mslice_name(axes["Cut"]), "signal", "error"]
    return [old[1], "signal", "error"] if (old := _MSLICE_OLD_CUT.search(head)) else None


def mend_mslice(data: Measured, lines: list[str]) -> None:
    """Its n coordinates are spread evenly from the first edge to the last."""
    for name in [name for name in data.columns if name in COORDINATES]:
        values, index = np.unique(data.columns[name], return_inverse=True)
        if values.size < 2:
            continue
        if np.ptp(np.diff(values)) > 1e-2 * np.diff(values).min():
            raise InputError(
                f"MSlice writes {name} evenly spaced, but here it is not; restore the missing lines"
            )
        edges = np.linspace(values[0], values[-1], values.size + 1)
        data.edges[name] = edges[index], edges[index + 1]
        data.columns[name] = np.mean(data.edges[name], axis=0)
    data.notes.append("MSlice: the coordinates were moved to the centres of their bins")
    for axis in _MSLICE_AXIS.finditer("\n".join(lines[:10])):
        label = label_of(_mslice_name(axis), False)
        if axis[1] == "Integration" and (role := str(label.role)) in COORDINATES and role not in data.columns:
            with damage_reported():
                low, high = (
                    np.full_like(data.columns["value"], label.factor * float(axis[n])) for n in (3, 4)
                )
            data.columns[role], data.edges[role] = (low + high) / 2, (low, high)


def _mslice_name(axis: re.Match[str]) -> str:
    return f"{axis[2]} ({axis[5]})" if axis[2] == "DeltaE" and axis[5] else axis[2]


def _text(attribute: object) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)
