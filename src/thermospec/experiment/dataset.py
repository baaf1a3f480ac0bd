"""A measurement's bins, with every coordinate and width known, and those marked that the fit uses."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thermospec.data.measured import MILLER_INDICES, Measured
from thermospec.data.readers.measured.reader import read_measured
from thermospec.data.units import UNITS, known_unit, parse_unit
from thermospec.errors import InputError
from thermospec.experiment.description import Measurement, Sample, written
from thermospec.experiment.drawn_grid import drawn_grid
from thermospec.experiment.edges import add_edges
from thermospec.experiment.kinematics import is_reachable
from thermospec.experiment.masks import unmasked
from thermospec.experiment.parameters import Parameters

# The motors of a scan wander by less than this, in r.l.u.
_STILL = 0.02
_STRONGEST_FIELD = 1000


@dataclass(frozen=True)
class Dataset:
    """`axes` are the momentum and "E", or "T" and "B".

    `unit` is that of bulk values, and `own_columns` the file's.
    """

    data: Measured
    axes: tuple[str, str]
    kept: np.ndarray
    unit: str | None
    own_columns: list[str]

    @property
    def has_values(self) -> bool:
        return "value" in self.data.columns

    @property
    def varying(self) -> list[str]:
        """The axes along which there is more than one position."""
        columns = self.data.columns
        return [
            name
            for name in self.axes
            if np.ptp(columns[name]) > _stillness(name, columns[name], self.data.binned)
        ]


def dataset_of(sample: Sample, parameters: Parameters, measurement: Measurement, folder: Path) -> Dataset:
    if measurement.file is None:
        data = drawn_grid(sample, parameters, measurement)
    else:
        data = read_measured(
            folder / Path(measurement.file).expanduser(), measurement.columns, measurement.is_bulk
        )
    own_columns = list(data.columns)
    _add_fixed_coordinates(data, measurement)
    axes = ("T", "B") if measurement.is_bulk else (_momentum_axis(data, measurement), "E")
    if not measurement.is_bulk:
        add_edges(data, measurement, axes)
    is_filled = ~np.isnan(data.columns.get("value", data.columns[axes[0]]))
    dropped = [f"{np.count_nonzero(~is_filled)} empty"]
    if measurement.angle is not None:
        is_open = is_reachable(sample, measurement, *(data.columns[name] for name in axes))
        if measurement.file and np.mean(is_open[is_filled]) < 0.9:
            raise InputError(
                f"{np.mean(~is_open[is_filled]):.0%} of the bins are out of a neutron's reach; "
                "check `incident_energy`, `angle`, `spacing` and `ions_per_cell`"
            )
        dropped.append(f"{np.count_nonzero(is_filled & ~is_open)} out of reach")
        is_filled &= is_open
    data = data.rows(is_filled)
    kept = unmasked(data.columns, measurement, axes)
    if not kept.any():
        raise InputError("`range` and `masks` leave nothing; widen the one, or narrow the others")
    if measurement.file:
        data.notes.append(
            f"{is_filled.size} bins: dropped {' and '.join(dropped)}, masked {np.count_nonzero(~kept)}, "
            f"used {np.count_nonzero(kept)}"
        )
    if measurement.is_bulk:
        _check_bulk(data)
    elif measurement.file and "error" not in data.columns:
        data.warnings.append(
            "the file has no errors, so all bins weigh the same, which counts never do; add them"
        )
    return Dataset(
        data, axes, kept, _bulk_unit(data, measurement) if measurement.is_bulk else None, own_columns
    )


def _add_fixed_coordinates(data: Measured, measurement: Measurement) -> None:
    ones = np.ones_like(next(iter(data.columns.values())))
    if measurement.is_bulk:
        for name, key in (("T", "temperature"), ("B", "field")):
            value = getattr(measurement, key)
            if value is not None and name in data.columns:
                raise InputError(f"`{key}` and the file's column {name} both give it; remove the key")
            if name not in data.columns:
                if value is None and (name == "T" or measurement.kind == "magnetisation"):
                    raise InputError(
                        f"the key {key!r} is missing, and the data have no column {name}; add it"
                    )
                data.columns[name] = (value or 0) * ones
        return
    for name, (low, high) in written(measurement.at).items():
        if name in data.columns or name in ("T", "B"):
            raise InputError(f"at: {name} is given already, or is no coordinate of a neutron; remove it")
        data.columns[name], data.edges[name] = (low + high) / 2 * ones, (low * ones, high * ones)
    if "E" not in data.columns:
        raise InputError("the data have no energy; say where the cut lies, as in `at: {E: [9 meV, 11 meV]}`")


def _momentum_axis(data: Measured, measurement: Measurement) -> str:
    indices = [name for name in MILLER_INDICES if name in data.columns]
    if measurement.kind == "powder":
        if "Q" not in data.columns:
            raise InputError("a powder needs a column Q, or for a cut `at: {Q: [0.7 1/Å, 0.9 1/Å]}`")
        return "Q"
    along = measurement.along or (indices[0] if len(indices) == 1 else "L")
    if along not in indices:
        raise InputError(
            f"the data have no {along}; name the chain's index with `along`, give a cut's position as in "
            f"`at: {{{along}: 0.5}}`, or use `kind: powder`"
        )
    others = {name: data.columns[name][np.isfinite(data.columns[name])] for name in indices if name != along}
    knows_size = "Q" in data.columns or measurement.transverse is not None or measurement.angle is not None
    for name, values in others.items():
        if np.ptp(values) > _STILL and not (measurement.along and knows_size):
            raise InputError(
                f"{name} varies, and the chain is taken to run along {along}. Which index is the chain's? "
                "Say so with `along`; data that also vary across it need a column Q, or `transverse`"
            )
        if np.abs(values).max() > _STILL and not knows_size:
            data.warnings.append(
                f"the data lie at {name} = {values.mean():.3g}, but Q is taken along the chain; give "
                "`transverse`"
            )
    data.notes.append(f"k = 2 pi {along} / {measurement.ions_per_cell:g}")
    return along


def _stillness(name: str, values: np.ndarray, binned: bool) -> float:
    if binned:
        return 0.0
    return _STILL / 4 if name in MILLER_INDICES else 1e-2 * float(np.abs(values).max())


def _check_bulk(data: Measured) -> None:
    if data.columns["T"].min() <= 0:
        raise InputError("bulk data need temperatures above 0 K; check `columns` and `temperature`")
    if np.abs(data.columns["B"]).max() > _STRONGEST_FIELD:
        raise InputError(
            f"a field of over {_STRONGEST_FIELD} T; "
            "if the column is in oersted, name it `B (Oe)` in `columns`"
        )


def _bulk_unit(data: Measured, measurement: Measurement) -> str:
    kind = measurement.kind
    if measurement.unit is None and data.unit is None and measurement.file:
        raise InputError(
            f"the key 'unit' is missing, and no header gives it; choose from: {', '.join(UNITS[kind])}"
        )
    unit = parse_unit(measurement.unit or data.unit or next(iter(UNITS[kind])), kind)
    if data.unit and known_unit(data.unit, kind) not in (None, unit):
        raise InputError(f"`unit` is {unit}, but the file says {data.unit}; mend one")
    if data.unit and known_unit(data.unit, kind) is None:
        data.warnings.append(f"the file gives its values in {data.unit}, which were taken as {unit}")
    return unit
