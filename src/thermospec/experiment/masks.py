"""Which bins a fit uses. A bin counts by its centre."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thermospec.errors import InputError
from thermospec.experiment.description import Measurement, written


def unmasked(
    columns: Mapping[str, np.ndarray], measurement: Measurement, axes: tuple[str, str]
) -> np.ndarray:
    kept = _inside(columns, written(measurement.range), axes, "range")
    for number, mask in enumerate(measurement.masks):
        kept &= ~_inside(columns, written(mask), axes, f"masks[{number}]")
    return kept


def _inside(
    columns: Mapping[str, np.ndarray], region: dict[str, Any], axes: tuple[str, str], key: str
) -> np.ndarray:
    inside = np.ones(columns[axes[0]].size, bool)
    if corners := region.pop("polygon", None):
        if axes[1] != "E" or any(bool(x.unit) != (axes[0] == "Q") for x, _ in corners):
            raise InputError(
                f"{key}: a polygon's corners are [L, E] with a plain L, or a powder's [Q, E] with units"
            )
        from matplotlib.path import Path  # slow to import

        outline = Path([(x.value, energy) for x, energy in corners])
        inside = outline.contains_points(np.column_stack([columns[name] for name in axes]))
    for name, (low, high) in region.items():
        if name not in columns:
            raise InputError(f"{key}: the data have no {name}; use {' or '.join(axes)}")
        rounding = 1e-9 * max(abs(low), abs(high))
        inside &= (low - rounding <= columns[name]) & (columns[name] <= high + rounding)
    return inside
