"""Where each bin of a cut or map begins and ends."""

import numpy as np

from thermospec.data.measured import Measured
from thermospec.errors import InputError
from thermospec.experiment.description import Measurement, written

# Fewer distinct values on an axis are separate cuts, and no bins that touch.
_FEWEST_BINS = 8


def add_edges(data: Measured, measurement: Measurement, axes: tuple[str, str]) -> None:
    widths, said = written(measurement.bins), []
    for key in ("bins", "momentum_resolution"):
        for name, (low, high) in written(getattr(measurement, key)).items():
            if name not in axes[: 2 if key == "bins" else 1] or low != high or low < 0:
                raise InputError(
                    f"{key}: needs one width, as in {{{axes[0]}: ...}}, and none of {name} = {low:g}"
                )
    for name in axes:
        centres = data.columns[name]
        if name in widths:
            data.edges[name] = centres - widths[name][0] / 2, centres + widths[name][0] / 2
        elif name not in data.edges:
            is_cut = any(np.nanmax(data.columns[each]) == np.nanmin(data.columns[each]) for each in axes)
            data.edges[name] = _between_neighbours(centres, is_cut) if data.binned else (centres, centres)
        width = np.nanmedian(data.edges[name][1] - data.edges[name][0])
        said.append(f"{name} in bins of {width:.3g}" if width else f"{name} at points")
    if measurement.file:
        data.notes.append(", ".join(said))


def _between_neighbours(centres: np.ndarray, is_cut: bool) -> tuple[np.ndarray, np.ndarray]:
    """Bins end halfway to the next, but do not reach into a hole. Scattered positions are points."""
    distinct, index = np.unique(centres, return_inverse=True)
    if distinct.size < _FEWEST_BINS or (not is_cut and distinct.size > centres.size / 2):
        return centres, centres
    gaps = np.pad(np.diff(distinct), 1, constant_values=np.nan)
    nearer = np.fmin(gaps[:-1], gaps[1:])
    below, above = (np.where(each < 1.9 * nearer, each, nearer)[index] / 2 for each in (gaps[:-1], gaps[1:]))
    return centres - below, centres + above
