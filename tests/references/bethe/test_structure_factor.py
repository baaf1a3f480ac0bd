import numpy as np
import pytest
from numpy.testing import assert_allclose

from thermospec.errors import InputError
from thermospec.references.bethe import roots
from thermospec.references.bethe.structure_factor import bethe_spectrum, ring_excitations
from thermospec.references.diagonalisation import heisenberg_ring
from thermospec.references.two_spinon import GROUND_STATE_ENERGY, two_spinon_bounds

SAME_LEVEL = 1e-9


def diagonalise_by_momentum(length):
    """The ground energy, and for each momentum number the excitation energies and their weights in S^zz."""
    hamiltonian, spins = heisenberg_ring(length)
    sz = np.array([operator.diagonal() for operator in spins["Sz"]])
    states = np.flatnonzero(sz.sum(axis=0) == 0)
    hamiltonian, sz = hamiltonian[states][:, states], sz[:, states]
    shifts = np.arange(length)[:, None]
    images = (states << shifts | states >> (length - shifts)) % 2**length
    orbits = np.searchsorted(states, images[:, images.min(axis=0) == states])

    def eigenstates(number):
        waves = np.zeros((states.size, orbits.shape[1]), dtype=complex)
        np.add.at(waves, (orbits, np.arange(orbits.shape[1])), np.exp(2j * np.pi * number * shifts / length))
        norms = np.linalg.norm(waves, axis=0)
        waves = waves[:, norms > 0.5] / norms[norms > 0.5]
        energies, vectors = np.linalg.eigh(waves.conj().T @ (hamiltonian @ waves))
        return energies, vectors, waves

    ground_number = length // 2 * (length // 2 % 2)
    energies, vectors, waves = eigenstates(ground_number)
    ground_energy, ground = energies[0], waves @ vectors[:, 0]
    levels = {}
    for number in range(1, length // 2 + 1):
        energies, vectors, waves = eigenstates(ground_number + number)
        excited = np.exp(-2j * np.pi * number * shifts[:, 0] / length) @ sz * ground
        levels[number] = energies - ground_energy, np.abs(excited.conj() @ waves @ vectors) ** 2 / length
    return ground_energy, levels


@pytest.mark.parametrize("length", [6, 8, 10, 12, 14])
def test_every_state_equals_diagonalisation(length):
    bethe = ring_excitations(length)
    ground_energy, levels = diagonalise_by_momentum(length)
    assert bethe.lost == 0
    assert bethe.ground_energy == pytest.approx(ground_energy, abs=1e-12)
    for number, (energies, weights) in levels.items():
        omega, weight = (column[bethe.momentum_number == number] for column in (bethe.omega, bethe.weight))
        distances = np.abs(omega[:, None] - energies)
        assert distances.min(axis=1).max() < 1e-12
        # Mirror images are degenerate at k = pi, so only the weight of a whole level is defined.
        level_weights = (np.abs(omega[:, None] - omega) < SAME_LEVEL) @ weight
        assert_allclose(level_weights, (distances < SAME_LEVEL) @ weights, rtol=1e-8, atol=1e-20)


@pytest.fixture(scope="module")
def lines():
    return bethe_spectrum(np.pi * np.array([1 / 4, 1 / 2, 3 / 4, 1]), np.linspace(-2, 8, 2001), length=48)


def test_48_sites_hold_nearly_all_of_both_sum_rules(lines):
    assert not lines.warnings
    assert 0.9999 < lines.parameters["intensity_share"] < 1
    assert 0.98 < lines.parameters["two_spinon_share"] < 0.985
    assert all(0.9997 < share < 1 for share in lines.parameters["first_moment_shares"])


def test_the_broadened_lines_keep_weight_and_first_moment(lines):
    weight, moment = (np.trapezoid(lines.values * lines.omega**n, lines.omega) / (2 * np.pi) for n in (0, 1))
    assert_allclose(weight, lines.static, rtol=1e-9)
    assert_allclose(moment, -2 / 3 * GROUND_STATE_ENERGY * (1 - np.cos(lines.k)), rtol=1e-3)


def test_each_line_is_one_smooth_peak_at_the_lower_edge(lines):
    lower_edges, _ = two_spinon_bounds(lines.k)
    for line, lower, width in zip(lines.values, lower_edges, lines.parameters["broadening"], strict=True):
        is_peak = (np.diff(np.sign(np.diff(line))) < 0) & (line[1:-1] > 0.02 * line.max())
        assert_allclose(lines.omega[1:-1][is_peak], [lower], atol=width)


def test_a_given_broadening_is_the_full_width_at_half_maximum():
    lowest = ring_excitations(8).omega.min()
    spec = bethe_spectrum([np.pi, -np.pi], lowest + np.array([-0.05, 0, 0.05]), length=8, broadening=0.1)
    assert_allclose(spec.values / spec.values[0, 1], [[0.5, 1, 0.5]] * 2)


def test_states_that_are_not_found_are_reported(monkeypatch):
    monkeypatch.setattr(roots, "MAX_ITERATIONS", 3)
    assert "not found" in bethe_spectrum(np.pi, [1], length=16).warnings[0]


@pytest.mark.parametrize(
    ("k", "keywords", "message"),
    [
        (np.pi / 4, {"length": 12}, "no nonzero momentum"),
        (0, {"length": 12}, "no nonzero momentum"),
        (2 * np.pi / 9, {"length": 9}, "even"),
        (np.pi, {"length": 1000}, "at most"),
        (np.pi, {"broadening": 0}, "broadening"),
    ],
)
def test_bad_input_is_named(k, keywords, message):
    with pytest.raises(InputError, match=message):
        bethe_spectrum(k, [1], **keywords)
