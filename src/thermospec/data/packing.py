"""Many small arrays as a few large ones, for files. Their order is kept: rounding depends on it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

Arrays = dict[str, np.ndarray]


def pack(name: str, entries: Iterable[tuple[Sequence[int], np.ndarray]]) -> Arrays:
    """Arrays of one rank, each with a label of integers."""
    labels, arrays = zip(*entries, strict=True)
    return {
        f"{name}.labels": np.array(labels, dtype=int),
        f"{name}.shapes": np.array([array.shape for array in arrays]),
        f"{name}.values": np.concatenate([array.ravel() for array in arrays]),
    }


def unpack(name: str, arrays: Mapping[str, np.ndarray]) -> list[tuple[tuple[int, ...], np.ndarray]]:
    shapes = arrays[f"{name}.shapes"]
    pieces = np.split(arrays[f"{name}.values"], np.cumsum(shapes.prod(axis=1))[:-1])
    labels = arrays[f"{name}.labels"].tolist()
    return [
        (tuple(label), piece.reshape(shape))
        for label, piece, shape in zip(labels, pieces, shapes, strict=True)
    ]


def section(arrays: Mapping[str, np.ndarray], name: str) -> Arrays:
    """Undoes `prefixed`."""
    return {
        key.removeprefix(f"{name}."): array for key, array in arrays.items() if key.startswith(f"{name}.")
    }


def prefixed(name: str, arrays: Mapping[str, np.ndarray]) -> Arrays:
    return {f"{name}.{key}": array for key, array in arrays.items()}
