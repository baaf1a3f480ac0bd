"""Split a pair of sites again, and keep the largest Schmidt values.

With theta the pair and S the Schmidt values to its left, S theta = U S' V^dagger. The new tensors are
theta V and V^dagger, so no Schmidt value is ever inverted (Hastings, J. Math. Phys. 50, 095207).
"""

from collections.abc import Iterator

import numpy as np

from thermospec.models.grouped import Charge
from thermospec.tensors.abelian.blocks import Block, Pair, SchmidtValues, Tensor, dtype_of
from thermospec.tensors.abelian.decomposition import Decomposition, decompose, decompose_exactly
from thermospec.tensors.interface import Split, Truncation

# A sketch may miss this share of the weight that is discarded anyway. Less causes more retries than it saves.
_TOLERATED_MISS = 0.6
# A sketch squares the singular values, and so cannot tell smaller weights from rounding.
_SMALLEST_SKETCHED_CUTOFF = 1e-13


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
    sectors: Pair,
    pair: Tensor,
    schmidt: SchmidtValues | None,
    truncation: Truncation,
    previous: SchmidtValues,
    growth: float,
    sketch: bool,
) -> Split[Tensor, SchmidtValues]:
    rows, columns, matrices = _as_matrices(sectors, pair)
    weights = {middle: _row_weights(sectors, leg, schmidt) for middle, leg in rows.items()}
    sketch = sketch and truncation.cutoff >= _SMALLEST_SKETCHED_CUTOFF
    for parts in _attempts(matrices, weights, previous, growth, sketch):
        kept, discarded, missed = _choose(parts, truncation)
        if missed <= _TOLERATED_MISS * max(truncation.cutoff, discarded):
            break
    norm = np.sqrt(sum(parts[middle].weights[:count].sum() for middle, count in kept.items()))
    first: Tensor = {}
    second: Tensor = {}
    for middle, count in kept.items():
        left_factor, right_factor = parts[middle].factors(count)
        left_factor /= norm
        for sector, (left, run) in rows[middle].runs.items():
            first[left, sector] = Block(
                middle, left_factor[run].reshape(sectors.first_sizes[sector], -1, count)
            )
        for sector, (right, run) in columns[middle].runs.items():
            values = right_factor[:, run].reshape(count, sectors.second_sizes[sector], -1).transpose(1, 0, 2)
            second[middle, sector] = Block(right, np.ascontiguousarray(values))
    new_schmidt = {middle: np.sqrt(parts[middle].weights[:count]) / norm for middle, count in kept.items()}
    return Split(first, new_schmidt, second, discarded)


def _as_matrices(
    sectors: Pair, pair: Tensor
) -> tuple[dict[Charge, _Leg], dict[Charge, _Leg], dict[Charge, np.ndarray]]:
    """One matrix for each charge of the middle bond."""
    rows: dict[Charge, _Leg] = {}
    columns: dict[Charge, _Leg] = {}
    pieces = []
    for (left, total), (right, values) in pair.items():
        _, height, width = values.shape
        for (first, second), states in sectors.runs[total].items():
            middle = sectors.add(left, first)
            if middle not in rows:
                rows[middle], columns[middle] = _Leg(), _Leg()
            piece = (
                values[states].reshape(sectors.first_sizes[first], -1, height, width).transpose(0, 2, 1, 3)
            )
            row_run = rows[middle].include(first, left, sectors.first_sizes[first] * height)
            column_run = columns[middle].include(second, right, sectors.second_sizes[second] * width)
            pieces.append((middle, row_run, column_run, piece))
    dtype = dtype_of(pair)
    matrices = {middle: np.zeros((rows[middle].size, columns[middle].size), dtype) for middle in rows}
    for middle, row_run, column_run, piece in pieces:
        matrices[middle][row_run, column_run].reshape(piece.shape)[...] = piece
    return rows, columns, matrices


def _row_weights(sectors: Pair, rows: _Leg, schmidt: SchmidtValues | None) -> np.ndarray:
    weights = np.ones(rows.size)
    if schmidt is not None:
        for sector, (left, run) in rows.runs.items():
            weights[run].reshape(sectors.first_sizes[sector], -1)[...] = schmidt.get(left, 0.0)
    return weights


def _attempts(
    matrices: dict[Charge, np.ndarray],
    weights: dict[Charge, np.ndarray],
    previous: SchmidtValues,
    growth: float,
    sketch: bool,
) -> Iterator[dict[Charge, Decomposition]]:
    """Decompositions of rising cost, down to the full SVD, which misses nothing."""
    if sketch:
        for oversampling in (growth, growth + 1):
            ranks = {middle: int(oversampling * (len(previous.get(middle, ())) + 4)) for middle in matrices}
            try:
                yield {
                    middle: decompose(matrices[middle], weights[middle], ranks[middle]) for middle in matrices
                }
            except np.linalg.LinAlgError:
                break
    yield {middle: decompose_exactly(matrices[middle], weights[middle]) for middle in matrices}


def _choose(
    parts: dict[Charge, Decomposition], truncation: Truncation
) -> tuple[dict[Charge, int], float, float]:
    """How many states each charge keeps, the share of the weight that goes, and the share missed unseen."""
    weights = np.concatenate([part.weights for part in parts.values()])
    owners = np.repeat(np.arange(len(parts)), [len(part.weights) for part in parts.values()])
    order = np.argsort(weights, kind="stable")
    lost = sum(part.missed for part in parts.values()) + np.concatenate([[0], np.cumsum(weights[order])])
    dropped = max(int(np.searchsorted(lost, truncation.cutoff * lost[-1], side="right")) - 1, 0)
    if truncation.max_bond_dimension is not None:
        dropped = max(dropped, len(weights) - truncation.max_bond_dimension)
    counts = np.bincount(owners[order[dropped:]], minlength=len(parts))
    kept = {middle: int(count) for middle, count in zip(parts, counts, strict=True) if count}
    return kept, float(lost[dropped] / lost[-1]), float(lost[0] / lost[-1])
