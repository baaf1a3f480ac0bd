"""Split a pair of sites again, and keep the largest Schmidt values.

With theta the pair and S the Schmidt values to its left, S theta = U S' V^dagger. The new tensors are
theta V and V^dagger, so no Schmidt value is ever inverted (Hastings, J. Math. Phys. 50, 095207).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermospec.evolution.blocks import Block, PurifiedSite, SchmidtValues, Tensor, dtype_of
from thermospec.evolution.decomposition import Decomposition, decompose
from thermospec.models.grouped import Charge


@dataclass(frozen=True)
class Truncation:
    cutoff: float
    max_bond_dimension: int | None = None


class Split(NamedTuple):
    """`first` and `second` are normalised. `discarded` and `cutoff` are shares of the pair's weight."""

    first: Tensor
    schmidt: SchmidtValues
    second: Tensor
    discarded: float


class _Leg:
    """The rows, or the columns, of one matrix: a run of (state, bond index) for each sector of the site."""

    def __init__(self) -> None:
        self.runs: dict[Charge, tuple[Charge, slice]] = {}
        self.size = 0

    def include(self, sector: Charge, bond: Charge, size: int) -> slice:
        if sector not in self.runs:
            self.runs[sector] = bond, slice(self.size, self.size + size)
            self.size += size
        return self.runs[sector][1]


def split(
    site: PurifiedSite,
    pair: Tensor,
    schmidt: SchmidtValues | None,
    truncation: Truncation,
    guess: Tensor | None = None,
) -> Split:
    """`schmidt` is None if the pair holds its weights. `guess` is the weighted first tensor before the gate."""
    rows, columns, matrices = _as_matrices(site, pair)
    weights = {middle: _row_weights(site, leg, schmidt) for middle, leg in rows.items()}
    guesses = {} if guess is None else _as_guesses(guess, rows)
    parts = decompose(matrices, weights, guesses, truncation.cutoff)
    kept, discarded = _choose(parts, truncation)
    norm = np.sqrt(sum(parts[middle].weights[:count].sum() for middle, count in kept.items()))
    first: Tensor = {}
    second: Tensor = {}
    for middle, count in kept.items():
        left_factor, right_factor = parts[middle].factors(count)
        left_factor /= norm
        for sector, (left, run) in rows[middle].runs.items():
            first[left, sector] = Block(middle, left_factor[run].reshape(site.sizes[sector], -1, count))
        for sector, (right, run) in columns[middle].runs.items():
            values = right_factor[:, run].reshape(count, site.sizes[sector], -1).transpose(1, 0, 2)
            second[middle, sector] = Block(right, np.ascontiguousarray(values))
    new_schmidt = {middle: np.sqrt(parts[middle].weights[:count]) / norm for middle, count in kept.items()}
    return Split(first, new_schmidt, second, discarded)


def _as_matrices(
    site: PurifiedSite, pair: Tensor
) -> tuple[dict[Charge, _Leg], dict[Charge, _Leg], dict[Charge, np.ndarray]]:
    """One matrix for each charge of the middle bond."""
    rows: dict[Charge, _Leg] = {}
    columns: dict[Charge, _Leg] = {}
    pieces = []
    for (left, total), (right, values) in pair.items():
        _, height, width = values.shape
        for (first, second), states in site.pairs[total].items():
            middle = site.add(left, first)
            if middle not in rows:
                rows[middle], columns[middle] = _Leg(), _Leg()
            piece = values[states].reshape(site.sizes[first], -1, height, width).transpose(0, 2, 1, 3)
            row_run = rows[middle].include(first, left, site.sizes[first] * height)
            column_run = columns[middle].include(second, right, site.sizes[second] * width)
            pieces.append((middle, row_run, column_run, piece))
    dtype = dtype_of(pair)
    matrices = {middle: np.zeros((rows[middle].size, columns[middle].size), dtype) for middle in rows}
    for middle, row_run, column_run, piece in pieces:
        matrices[middle][row_run, column_run].reshape(piece.shape)[...] = piece
    return rows, columns, matrices


def _row_weights(site: PurifiedSite, rows: _Leg, schmidt: SchmidtValues | None) -> np.ndarray:
    weights = np.ones(rows.size)
    if schmidt is not None:
        for sector, (left, run) in rows.runs.items():
            weights[run].reshape(site.sizes[sector], -1)[...] = schmidt.get(left, 0.0)
    return weights


def _as_guesses(guess: Tensor, rows: dict[Charge, _Leg]) -> dict[Charge, np.ndarray]:
    guesses: dict[Charge, np.ndarray] = {}
    for (_, sector), (middle, values) in guess.items():
        if middle in rows and sector in rows[middle].runs:
            if middle not in guesses:
                guesses[middle] = np.zeros((rows[middle].size, values.shape[2]), values.dtype)
            guesses[middle][rows[middle].runs[sector][1]] = values.reshape(-1, values.shape[2])
    return guesses


def _choose(parts: dict[Charge, Decomposition], truncation: Truncation) -> tuple[dict[Charge, int], float]:
    """How many states each charge keeps, and the share of the weight that goes."""
    weights = np.concatenate([part.weights for part in parts.values()])
    owners = np.repeat(np.arange(len(parts)), [len(part.weights) for part in parts.values()])
    order = np.argsort(weights, kind="stable")
    lost = sum(part.missed for part in parts.values()) + np.concatenate([[0], np.cumsum(weights[order])])
    dropped = max(int(np.searchsorted(lost, truncation.cutoff * lost[-1], side="right")) - 1, 0)
    if truncation.max_bond_dimension is not None:
        dropped = max(dropped, len(weights) - truncation.max_bond_dimension)
    counts = np.bincount(owners[order[dropped:]], minlength=len(parts))
    kept = {middle: int(count) for middle, count in zip(parts, counts, strict=True) if count}
    return kept, float(lost[dropped] / lost[-1])
