"""How the zone's momenta reach the bins of a crystal or of a powder."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from thermospec.errors import InputError
from thermospec.experiment.binning import Cells
from thermospec.experiment.channels import Channel, Channels
from thermospec.experiment.dataset import Dataset
from thermospec.experiment.description import Measurement, Sample, written
from thermospec.experiment.kinematics import chain_momentum, spacing_of, transverse_part
from thermospec.experiment.zone_table import FWHM_PER_SIGMA

_NEGLIGIBLE = 1e-12
# The weights of a powder are smooth in the direction of Q, and are computed on this grid.
_COSINES, _AZIMUTHS = np.linspace(-1, 1, 129), 2 * np.pi * np.arange(24) / 24


class Crystal:
    """`size` is |Q| of each bin. `seen` are the channels that have any weight."""

    def __init__(
        self, sample: Sample, measurement: Measurement, channels: Channels, dataset: Dataset
    ) -> None:
        along, columns = dataset.axes[0], dataset.data.columns
        transverse = transverse_part(sample, measurement, columns, along)
        parallel = chain_momentum(measurement, columns[along]) / spacing_of(sample, measurement)
        self.size = np.hypot(parallel, transverse)

        def weights(across: np.ndarray, chosen: slice = slice(None)) -> np.ndarray:
            Q = np.outer(parallel[chosen], channels.chain_axis) + np.outer(transverse[chosen], across)
            return np.array([channels.weight(each, Q) for each in channels.all])

        across = channels.across(np.arange(3.0))
        if measurement.transverse_axis is not None:
            across[0] = measurement.transverse_axis
            if abs(across[0] @ channels.chain_axis) > 1e-3:
                raise InputError("`transverse_axis` must stand at right angles to `chain_axis`")
        elif (
            np.ptp(
                [weights(each, slice(None, None, 1 + parallel.size // 1000)) for each in across], axis=0
            ).max()
            > 1e-9
        ):
            raise InputError(
                "it matters here in which direction Q leaves the chain; give `transverse_axis`, as in x"
            )
        self._weights = {
            channel: weight
            for channel, weight in zip(channels.all, weights(across[0]), strict=True)
            if np.abs(weight).max() > _NEGLIGIBLE
        }
        self.seen = list(self._weights)
        low, high = (chain_momentum(measurement, edge) for edge in dataset.data.edges[along])
        turns = 2 * np.pi * np.floor((low - low.min()) / (2 * np.pi))
        self._bins = low - turns, high - turns
        self.blur = chain_momentum(measurement, _blur(measurement))

    def cells(self, momenta: int) -> Cells:
        return Cells.under(self._bins, np.pi / (2 * momenta), 4 * self.blur)

    def projection(self, channel: Channel, cells: Cells, momenta: int) -> tuple[Any, Any]:
        """The matrix from the zone's spline to the cells, and each bin's factor."""
        columns, values = _spline_basis(cells.centres, momenta)
        rows = np.broadcast_to(np.arange(cells.centres.size), columns.shape)
        matrix = sparse.csr_array(
            (values.ravel(), (rows.ravel(), columns.ravel())), (cells.centres.size, momenta)
        )
        return matrix, self._weights[channel]


class Powder:
    """The average over the cosine u between Q and the chain, with k = |Q| d u."""

    def __init__(
        self, sample: Sample, measurement: Measurement, channels: Channels, dataset: Dataset
    ) -> None:
        self._spacing, self._channels = spacing_of(sample, measurement, has_size=True), channels
        self.size, self._bins = dataset.data.columns["Q"], dataset.data.edges["Q"]
        if self.size.min() < 0:
            raise InputError("Q of a powder cannot be negative; check `columns`")
        self.seen, self.blur = channels.all, _blur(measurement)

    def cells(self, momenta: int) -> Cells:
        return Cells.under(self._bins, np.pi / (momenta * self._spacing), 4 * self.blur)

    def projection(self, channel: Channel, cells: Cells, momenta: int) -> tuple[Any, Any]:
        sines = np.sqrt(1 - _COSINES**2)[:, None, None]
        directions = _COSINES[:, None, None] * self._channels.chain_axis + sines * self._channels.across(
            _AZIMUTHS
        )
        matrix = np.zeros((cells.centres.size, momenta))
        for row, size in zip(matrix, np.abs(cells.centres) + _NEGLIGIBLE, strict=True):
            count = 64 + math.ceil(size * self._spacing * momenta / 2)
            cosines = (2 * np.arange(count) + 1) / count - 1
            weights = np.interp(
                cosines, _COSINES, self._channels.weight(channel, size * directions).mean(axis=1)
            )
            columns, values = _spline_basis(size * self._spacing * cosines, momenta)
            row[:] = np.bincount(columns.ravel(), (values * weights).ravel(), momenta) / count
        return matrix, 1.0


def _blur(measurement: Measurement) -> Any:
    """The standard deviation of the resolution in momentum, in the unit of the data."""
    return sum(width for width, _ in written(measurement.momentum_resolution).values()) / FWHM_PER_SIGMA


def _spline_basis(k: np.ndarray, momenta: int) -> tuple[np.ndarray, np.ndarray]:
    """The four periodic cubic B-splines on `zone_momenta` that reach each k: indices and values."""
    whole, t = np.divmod((k + np.pi) * momenta / (2 * np.pi) - 0.5, 1)
    values = np.array([(1 - t) ** 3, 4 - 6 * t**2 + 3 * t**3, 1 + 3 * t * (1 + t - t**2), t**3]) / 6
    return (whole.astype(int) + np.arange(-1, 3)[:, None]) % momenta, values
