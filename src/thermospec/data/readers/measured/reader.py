"""Read measured data from any of the layouts that we know. The content decides, never the file's ending."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from thermospec.data.measured import COORDINATES, MOST_BINS, Measured
from thermospec.data.readers.kinds import kind_of
from thermospec.data.readers.measured import dave, mantid, triple_axis
from thermospec.data.readers.measured.columns import HUGE, chosen_labels, measured_in
from thermospec.data.readers.measured.labels import label_of
from thermospec.data.readers.names import Meaning
from thermospec.data.readers.text_table import read_lines, table_in
from thermospec.errors import InputError

_MOST_OTHER_LINES = 10_000


def read_measured(path: Path, columns: Sequence[str] | None, is_bulk: bool) -> Measured:
    """With its empty bins, whose value is NaN."""
    try:
        with np.errstate(all="ignore"):  # what is not finite is found and named
            data = _read(path, columns, is_bulk)
        _mark_empty_bins(data)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; a path is relative to the config") from None
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    return data


def _read(path: Path, columns: Sequence[str] | None, is_bulk: bool) -> Measured:
    kind = kind_of(path)
    if kind == "HDF5" and not is_bulk:
        return mantid.read_histogram(path, columns)
    if kind != "text":
        raise InputError(
            f"this is a file of the kind {kind}, which holds no measurement that we know; save it as text"
        )
    lines = read_lines(path)
    sizes = None if is_bulk else dave.block_sizes(lines)
    _check_size(sizes[0] * sizes[1] if sizes else len(lines) - lines.count("") - _MOST_OTHER_LINES)
    if sizes:
        return dave.read_blocks(lines, sizes, columns)
    if not is_bulk and (start := triple_axis.scan_start(lines)):
        return triple_axis.read_scan(lines, *start)
    notes: list[str] = []
    table = table_in(lines, notes, lambda name: Meaning(label_of(name, is_bulk).role and "known"))
    _check_size(len(table.numbers))
    is_from_mslice = not is_bulk and mantid.is_from_mslice(lines)
    if is_from_mslice:
        names = mantid.mslice_names(lines)
        table.names = names if names and len(names) == table.numbers.shape[1] else None
        table.header_place = "MSlice's header"
    data = measured_in(table, chosen_labels(table, columns, is_bulk), notes)
    if is_from_mslice:
        mantid.mend_mslice(data, lines)
    return data


def _check_size(bins: int) -> None:
    if bins > MOST_BINS:
        raise InputError(f"it has over {MOST_BINS:,} bins, which is the limit; bin it more coarsely")


def _mark_empty_bins(data: Measured) -> None:
    value, error = data.columns["value"], data.columns.get("error")
    is_filled = np.abs(value) < HUGE
    if error is not None:
        has_error = (error > 0) & (error < HUGE)
        if not (is_filled & has_error).any() and value[is_filled].any():
            del data.columns["error"]
            data.notes.append("all errors are zero, and count as unknown")
        else:
            if lost := np.count_nonzero(is_filled & ~has_error & (value != 0)):
                data.warnings.append(
                    f"{lost} bins have a value but no error, and were dropped; give them one"
                )
            is_filled &= has_error
    if not is_filled.any():
        raise InputError("all its bins are empty; check `columns`, and the export")
    data.columns["value"] = np.where(is_filled, value, np.nan)
    coordinates = [values for name, values in data.columns.items() if name in COORDINATES]
    if not all(np.isfinite(values[is_filled]).all() for values in coordinates):
        raise InputError("an axis holds something that is not a number; export the file again")
