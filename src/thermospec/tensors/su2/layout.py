"""Where blocks lie in a flat buffer, and the compiled loop that carries them from one buffer to another.

A buffer is a series of matrices. Each row run and each column run belongs to one of them, and a block is
where two runs cross. The runs are planned once for all the sectors that may occur; the sizes of the bonds
then place them, and an absent sector takes no room.
"""

from typing import NamedTuple

import numpy as np

from thermospec.compiling import compiled

Bond = np.ndarray  # the number of multiplets in each sector, up to the last that has any


class Layout(NamedTuple):
    """A block starts at rows[run] + columns[run], and its lines are strides[column run] apart."""

    rows: np.ndarray
    columns: np.ndarray
    strides: np.ndarray
    extents: list[list[int]]  # the number, start, height and width of each matrix that is not empty
    size: int

    def matrices(self, buffer: np.ndarray) -> dict[int, np.ndarray]:
        return {
            number: buffer[start : start + height * width].reshape(height, width)
            for number, start, height, width in self.extents
        }


class Moves(NamedTuple):
    """Block `targets[n]` gains `amplitudes[n]` times block `sources[n]`, both between the `sectors[n]`."""

    sources: np.ndarray
    targets: np.ndarray
    sectors: np.ndarray
    amplitudes: np.ndarray
    transposes: bool = False  # whether each block arrives transposed

    @classmethod
    def between(
        cls,
        sources: list[np.ndarray],
        targets: list[np.ndarray],
        sectors: list[np.ndarray],
        amplitudes: np.ndarray,
    ) -> "Moves":
        """From pairs of columns. Moves that share blocks come together, so that those stay in the cache."""
        order = np.lexsort((*targets[::-1], *sectors[::-1]))

        def table(pair: list[np.ndarray]) -> np.ndarray:
            return np.column_stack(pair).astype(np.int32)[order]

        return cls(table(sources), table(targets), table(sectors), amplitudes[order])

    def reversed(self) -> "Moves":
        return Moves(self.targets, self.sources, self.sectors, self.amplitudes)

    def carry(
        self, buffer: np.ndarray, source: Layout, target: Layout, left: Bond, right: Bond
    ) -> np.ndarray:
        """`left` and `right` must be padded to all the planned sectors."""
        result, real = np.zeros(target.size, buffer.dtype), buffer.real.dtype
        parts = buffer.itemsize // real.itemsize
        _accumulate(buffer.view(real), *source[:3], result.view(real), *target[:3], *self, left, right, parts)
        return result


def bond_of(sizes: dict[int, int]) -> Bond:
    bond = np.zeros(max(sizes, default=0) + 1, np.int64)
    bond[list(sizes)] = list(sizes.values())
    return bond


def padded(bond: Bond, extent: int) -> Bond:
    result = np.zeros(extent, np.int64)
    result[: len(bond)] = bond
    return result


def arrange(
    row_matrices: np.ndarray,
    heights: np.ndarray,
    column_matrices: np.ndarray,
    widths: np.ndarray,
    strides: np.ndarray | None = None,
) -> Layout:
    """Runs are sorted by their matrix. Without `strides`, a block is a submatrix."""
    rows, columns, matrix_widths = np.empty_like(heights), np.empty_like(widths), np.empty_like(widths)
    extents = np.empty((len(heights), 4), np.int64)
    filled, size = _arrange(
        row_matrices, heights, column_matrices, widths, rows, columns, matrix_widths, extents
    )
    return Layout(
        rows, columns, matrix_widths if strides is None else strides, extents[:filled].tolist(), size
    )


@compiled(nogil=True)
def _arrange(
    row_matrices: np.ndarray,
    heights: np.ndarray,
    column_matrices: np.ndarray,
    widths: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    strides: np.ndarray,
    extents: np.ndarray,
) -> tuple[int, int]:
    """Fills the last four, since Numba takes longer to return an array than to compute it."""
    count = max(row_matrices[-1], column_matrices[-1]) + 1
    row = column = size = filled = 0
    for matrix in range(count):
        first_column, start, height, width = column, size, 0, 0
        while column < len(widths) and column_matrices[column] == matrix:
            columns[column] = width
            width += widths[column]
            column += 1
        for run in range(first_column, column):
            strides[run] = width
        while row < len(heights) and row_matrices[row] == matrix:
            rows[row] = size
            height += heights[row]
            size += heights[row] * width
            row += 1
        if size > start:
            extents[filled, 0], extents[filled, 1] = matrix, start
            extents[filled, 2], extents[filled, 3] = height, width
            filled += 1
    return filled, size


@compiled(nogil=True)
def _accumulate(
    source: np.ndarray,
    source_rows: np.ndarray,
    source_columns: np.ndarray,
    source_strides: np.ndarray,
    target: np.ndarray,
    target_rows: np.ndarray,
    target_columns: np.ndarray,
    target_strides: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    sectors: np.ndarray,
    amplitudes: np.ndarray,
    transposes: bool,
    heights: np.ndarray,
    widths: np.ndarray,
    parts: int,
) -> None:
    """On real numbers, of which `parts` make one entry. Unsigned indices let the inner loop be vectorised."""
    for n in range(len(amplitudes)):
        height, width = heights[sectors[n, 0]], np.uint64(parts * widths[sectors[n, 1]])
        if height == 0 or width == 0:
            continue
        amplitude = source.dtype.type(amplitudes[n])
        read = source_rows[sources[n, 0]] + source_columns[sources[n, 1]]
        write = target_rows[targets[n, 0]] + target_columns[targets[n, 1]]
        read_stride, write_stride = source_strides[sources[n, 1]], target_strides[targets[n, 1]]
        for line in range(height):
            i = np.uint64(parts * (read + line * read_stride))
            if transposes:
                for m in range(widths[sectors[n, 1]]):
                    for part in range(parts):
                        k = np.uint64(parts * (write + m * write_stride + line) + part)
                        target[k] += amplitude * source[i + np.uint64(parts * m + part)]
            else:
                k = np.uint64(parts * (write + line * write_stride))
                for entry in range(width):
                    target[k + entry] += amplitude * source[i + entry]
