"""Which states to sum, the sum rules that say how much is missing, and the broadened lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from thermospec.data.spectrum import Spectrum
from thermospec.errors import InputError, check_integer, check_real
from thermospec.references.bethe.form_factors import weights
from thermospec.references.bethe.roots import solve

DEFAULT_LENGTH = 64
MAX_LENGTH = 200
# Matrix elements per batch of states: few enough to stay in the cache.
BATCH_ELEMENTS = 100_000
# Gaussians this much wider than their spacing add up to a curve with ripples under 1%.
WIDTH_PER_SPACING = 1.25


@dataclass(frozen=True)
class Excitations:
    """One entry per triplet of momentum 2 pi `momentum_number` / `length`, in (0, pi].

    `weight` is |<triplet| Sz_k |ground>|^2. `lost` counts the states whose roots were not found.
    """

    length: int
    ground_energy: float
    momentum_number: np.ndarray
    spinons: np.ndarray
    omega: np.ndarray
    weight: np.ndarray
    lost: int

    def intensity_share(self, spinons: int | None = None) -> float:
        """The share of sum_k S(k) = length / 4 in all these states, or in those with so many spinons."""
        with_mirror_image = np.where(2 * self.momentum_number == self.length, 1, 2) * self.weight
        chosen = with_mirror_image if spinons is None else with_mirror_image[self.spinons == spinons]
        return float(4 * chosen.sum() / self.length)

    def first_moment_share(self, momentum_number: int) -> float:
        """The share of the first moment -(2/3) e (1 - cos k) at one momentum."""
        k = 2 * np.pi * momentum_number / self.length
        exact = -2 / 3 * self.ground_energy / self.length * (1 - np.cos(k))
        return float((self.omega * self.weight)[self.momentum_number == momentum_number].sum() / exact)


def ring_excitations(length: int = DEFAULT_LENGTH) -> Excitations:
    """All triplets with two spinons, or with four spinons and one 2-string. Time grows as length^6."""
    length = check_integer("length", length, at_least=6, at_most=MAX_LENGTH)
    if length % 2:
        raise InputError(f"length must be even for a singlet ground state, not {length}")
    half = length // 2
    ground, _ = solve(length, np.arange(half)[None] - (half - 1) / 2, np.empty((1, 0)))
    parts, lost = [], 0
    for spinons in (2, 4):
        for real_numbers, string_numbers, momentum_number in _quantum_numbers(length, spinons):
            states, found = solve(length, real_numbers, string_numbers)
            states, lost = states.select(found), lost + int((~found).sum())
            labels = momentum_number[found], np.full(found.sum(), spinons)
            parts.append((*labels, states.energy - ground.energy, weights(ground, states)))
    momentum_number, counts, omega, weight = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Excitations(length, float(ground.energy[0]), momentum_number, counts, omega, weight, lost)


def bethe_spectrum(
    k: ArrayLike, omega: ArrayLike, *, length: int = DEFAULT_LENGTH, broadening: float | None = None
) -> Spectrum:
    """S^zz(k,w) of the ring, with a Gaussian of full width at half maximum `broadening` for each state.

    Left out, the width is the smallest that hides the ring's two-spinon levels, which depends on k.
    `parameters` holds the widths and the shares of the sum rules.
    """
    k, omega = np.atleast_1d(k).astype(float), np.atleast_1d(omega).astype(float)
    numbers = _momentum_numbers(k, check_integer("length", length, at_least=6))
    if broadening is not None:
        broadening = check_real("broadening", broadening, above=0)
    excitations = ring_excitations(length)
    widths = [broadening or _smoothing_width(excitations, number) for number in numbers]
    values, static = np.empty((k.size, omega.size)), np.empty(k.size)
    for index, (number, width) in enumerate(zip(numbers, widths, strict=True)):
        here = excitations.momentum_number == number
        sigma = width / np.sqrt(8 * np.log(2))
        gaussians = np.exp(-(((omega - excitations.omega[here, None]) / sigma) ** 2) / 2)
        values[index] = np.sqrt(2 * np.pi) / sigma * excitations.weight[here] @ gaussians
        static[index] = excitations.weight[here].sum()
    parameters = {
        "method": "bethe_ansatz",
        "length": excitations.length,
        "broadening": widths,
        "intensity_share": excitations.intensity_share(),
        "two_spinon_share": excitations.intensity_share(spinons=2),
        "first_moment_shares": [excitations.first_moment_share(number) for number in numbers],
    }
    lost = [f"{excitations.lost} Bethe states were not found and are left out"] if excitations.lost else []
    return Spectrum(k, omega, values, np.zeros(k.size), static, parameters=parameters, warnings=lost)


def _quantum_numbers(length: int, spinons: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Batches of the numbers of the real roots, of the string and of the momentum.

    The spinons are the holes among length/2 + 1 places for real roots; the string has three places.
    Negative momenta are mirror images, and Sz_0 annihilates the ground state.
    """
    half = length // 2
    places = np.arange(half + 1) - half / 2
    all_holes = np.array(list(combinations(range(half + 1), spinons)))
    batch = BATCH_ELEMENTS // half**2
    for string in [[]] if spinons == 2 else [[-1], [0], [1]]:
        turns = places[all_holes].sum(axis=1) - sum(string) + (half if spinons == 2 else 0)
        momentum_number = np.rint(turns).astype(int) % length
        wanted = np.flatnonzero((momentum_number > 0) & (momentum_number <= half))
        for start in range(0, wanted.size, batch):
            rows = wanted[start : start + batch]
            filled = (all_holes[rows, :, None] != np.arange(half + 1)).all(axis=1)
            real_numbers = np.broadcast_to(places, filled.shape)[filled].reshape(rows.size, -1)
            yield real_numbers, np.tile(string, (rows.size, 1)), momentum_number[rows]


def _momentum_numbers(k: np.ndarray, length: int) -> np.ndarray:
    numbers = np.abs(np.angle(np.exp(1j * k))) * length / (2 * np.pi)
    valid = (np.abs(numbers - np.rint(numbers)) < 1e-6) & (numbers > 1 / 2)
    if not valid.all():
        raise InputError(
            f"k = {k[~valid][0]:g} is no nonzero momentum of a ring of {length} sites; "
            "choose a length that makes every k a multiple of 2 pi / length"
        )
    return np.rint(numbers).astype(int)


def _smoothing_width(excitations: Excitations, momentum_number: int) -> float:
    here = (excitations.momentum_number == momentum_number) & (excitations.spinons == 2)
    largest_gap = np.diff(np.sort(excitations.omega[here])).max(initial=1 / excitations.length)
    return float(WIDTH_PER_SPACING * largest_gap)
