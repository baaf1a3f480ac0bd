"""The algebra of angular momentum. Every spin is stored doubled, and a multiplet starts with its top state.

A block between the spins `left`, `site` and `right` stands for the tensor block * vertex(left, site, right),
and each bond that joins two tensors carries the factor sqrt(its number of states). Then no such factor is
left in a gate, a split, or an overlap of two singlets. All coefficients below are contractions of vertices,
so that their signs agree by construction.
"""

import itertools
from functools import cache
from math import comb, sqrt

import numpy as np


def totals(a: int, b: int) -> range:
    return range(abs(a - b), a + b + 1, 2)


@cache
def clebsch(a: int, b: int, total: int) -> np.ndarray:
    """`[state of a, state of b, state of the total]`, by Racah's sum in integers."""
    excess = (a + b - total) // 2
    common = comb(a, excess) * comb(b, excess) / comb(total + excess + 1, excess)
    result = np.zeros((a + 1, b + 1, total + 1))
    for i, j in itertools.product(range(a + 1), range(b + 1)):
        if 0 <= (k := i + j - excess) <= total:
            racah = sum(
                (-1) ** n * comb(excess, n) * comb(a - excess, i - n) * comb(b - excess, b - j - n)
                for n in range(min(excess, i, b - j) + 1)
            )
            result[i, j, k] = racah * sqrt(common / (comb(a, i) * comb(b, j) * comb(total, k)))
    return result


def exchange_sign(a: int, b: int, total: int) -> int:
    return (-1) ** ((a + b - total) // 2)


@cache
def recoupling(left: int, a: int, b: int, right: int) -> list[tuple[int, int, float]]:
    """(middle, total, amplitude), between two sites joined by the spin `middle` and a pair of that total."""
    middles = [middle for middle in totals(left, a) if middle in totals(b, right)]
    pairs = [total for total in totals(a, b) if total in totals(left, right)]
    by_middle = [np.tensordot(clebsch(a, j, left)[..., 0], clebsch(b, right, j), (1, 2)) for j in middles]
    by_total = [clebsch(a, b, j) @ clebsch(j, right, left)[..., 0] for j in pairs]
    return [
        (middle, total, float(np.vdot(joined, paired)))
        for middle, joined in zip(middles, by_middle, strict=True)
        for total, paired in zip(pairs, by_total, strict=True)
    ]


@cache
def mirror_sign(left: int, site: int, right: int) -> int:
    """Of a block when its two bonds change places, each turned into its dual."""
    to_left, to_right = (clebsch(spin, spin, 0)[..., 0] for spin in (left, right))
    image = to_right @ _vertex(left, site, right) @ to_left.T
    return int(np.sign(np.vdot(image.mT, _vertex(right, site, left))))


@cache
def transfer_amplitude(
    upper: tuple[int, int, int], lower: tuple[int, int, int], before: int, after: int
) -> float:
    """Across two blocks (left, site, right), for an environment whose spin goes from `before` to `after`.

    The spin is that of the idle leg, which leaves the upper tensor's source and ends in the lower one's.
    """
    entering = np.tensordot(_environment(before, upper[0], lower[0]), _vertex(*upper), (1, 2))
    leaving = np.tensordot(_vertex(*lower), _environment(after, upper[2], lower[2]), (1, 2))
    legs = np.tensordot(entering, leaving, ((1, 3), (1, 3)))  # [before, upper site, lower site, after]
    if before == after:
        return float(np.einsum("issi", legs))
    if after:
        return float(np.einsum("ula,lau", legs[0], clebsch(lower[1], after, upper[1])))
    return float(np.einsum("bul,ubl", legs[..., 0], clebsch(upper[1], before, lower[1])))


def _vertex(left: int, site: int, right: int) -> np.ndarray:
    """`[site, right, left]`, of norm one."""
    return clebsch(site, right, left) / sqrt(left + 1)


def _environment(spin: int, upper: int, lower: int) -> np.ndarray:
    """`[spin, upper, lower]`. With this norm, closing two environments is a plain sum over their blocks."""
    return clebsch(spin, upper, lower) * ((upper + 1) / (lower + 1)) ** 0.25
