"""Block tensors as a few plain arrays, for files. The order of the blocks is kept: rounding depends on it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from thermospec.evolution.background import Background
from thermospec.evolution.blocks import Block, SchmidtValues, Tensor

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


def pack_sites(name: str, tensors: Sequence[Tensor], schmidt: Sequence[SchmidtValues]) -> Arrays:
    """Each site's tensor, with the Schmidt values on one side of it."""
    arrays = {f"{name}.sites": np.array(len(tensors))}
    for n, (tensor, values) in enumerate(zip(tensors, schmidt, strict=True)):
        arrays |= pack(
            f"{name}.tensor{n}",
            ((left + sector + block.right, block.values) for (left, sector), block in tensor.items()),
        )
        arrays |= pack(f"{name}.schmidt{n}", values.items())
    return arrays


def unpack_sites(name: str, arrays: Mapping[str, np.ndarray]) -> tuple[list[Tensor], list[SchmidtValues]]:
    tensors, schmidt = [], []
    for n in range(int(arrays[f"{name}.sites"])):
        tensor = {}
        for label, values in unpack(f"{name}.tensor{n}", arrays):
            width = len(label) // 3
            tensor[label[:width], label[width : 2 * width]] = Block(label[2 * width :], values)
        tensors.append(tensor)
        schmidt.append(dict(unpack(f"{name}.schmidt{n}", arrays)))
    return tensors, schmidt


def pack_background(background: Background) -> Arrays:
    return pack_sites("background", background.tensors, background.schmidt)


def unpack_background(arrays: Mapping[str, np.ndarray]) -> Background:
    tensors, schmidt = unpack_sites("background", arrays)
    return Background(tuple(tensors), tuple(schmidt))


def section(arrays: Mapping[str, np.ndarray], name: str) -> Arrays:
    """Undoes `prefixed`."""
    return {
        key.removeprefix(f"{name}."): array for key, array in arrays.items() if key.startswith(f"{name}.")
    }


def prefixed(name: str, arrays: Mapping[str, np.ndarray]) -> Arrays:
    return {f"{name}.{key}": array for key, array in arrays.items()}
