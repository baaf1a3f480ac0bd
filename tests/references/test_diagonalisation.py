import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from thermospec.errors import InputError
from thermospec.references.diagonalisation import (
    heisenberg_ring,
    heisenberg_ring_imaginary_time,
    open_chain_correlation,
)

TIMES = np.linspace(0, 3, 7)


def correlate(name, parameters, A, B, beta=0.8, length=4, **keywords):
    return open_chain_correlation(name, parameters, A, B, beta=beta, t=TIMES, length=length, **keywords)


def one_particle(hamiltonian, weight=lambda energies: 1):
    """[weight(H) e^{-iHt}]_{x0}, with the source in the middle."""
    energies, modes = np.linalg.eigh(hamiltonian)
    amplitudes = modes[len(modes) // 2].conj() * weight(energies)
    return (np.exp(-1j * np.outer(TIMES, energies)) * amplitudes) @ modes.T


def hopping(length, amplitude):
    upper = np.diag(np.broadcast_to(amplitude, length - 1), 1)
    return upper + upper.conj().T


def test_a_free_spin_fixes_the_signs_of_field_time_and_beta():
    corr = correlate("spin_chain", {"Jxy": 0, "Jz": 0, "h": 0.7}, "Sm", "Sp", beta=2, length=3)
    expected = np.outer(np.exp(-0.7j * TIMES) / (1 + np.exp(-1.4)), [0, 1, 0])
    assert_allclose(corr.values, expected, atol=1e-14)
    assert_allclose(corr.negative_time_values, expected.conj(), atol=1e-14)


@pytest.mark.parametrize("spin", [0.5, 1, 1.5])
def test_a_polarised_chain_has_one_magnon(spin):
    length, Jxy, Jz, h, D, J2, dm, d = 4, 0.9, -0.4, 9, 0.3, 0.2, 0.5, 0.25
    parameters = {"spin": spin, "Jxy": Jxy, "Jz": Jz, "h": h, "D": D, "J2": J2, "dm": dm, "dimerization": d}
    corr = correlate("spin_chain", parameters, "Sm", "Sp", beta=30)
    bonds = 1 + d * (-1) ** np.arange(length - 1)
    second = J2 * (np.eye(length, k=2) + np.eye(length, k=-2))
    ising = (hopping(length, Jz * bonds) + second).sum(axis=1)
    magnon = spin * (hopping(length, (Jxy + 1j * dm) * bonds) + second - np.diag(ising))
    magnon += (h + D * (1 - 2 * spin)) * np.eye(length)
    assert_allclose(corr.values, 2 * spin * one_particle(magnon), atol=1e-12)


def test_a_transverse_field_is_a_rotated_field():
    along_x = correlate("spin_chain", {"hx": 0.6}, "Sy", "Sz")
    along_z = correlate("spin_chain", {"h": 0.6}, "Sx", "Sy")
    assert np.abs(along_z.values).max() > 0.05
    assert_allclose(along_x.values, along_z.values, atol=1e-13)


@pytest.mark.parametrize(
    ("name", "A", "B"),
    [("fermion_chain", "C", "Cd"), ("hubbard_chain", "Cu", "Cdu"), ("hubbard_chain", "Cd", "Cdd")],
)
@pytest.mark.parametrize(("form", "sign"), [("plain", 0), ("commutator", -1), ("anticommutator", 1)])
def test_free_fermions(name, A, B, form, sign):
    corr = correlate(name, {"t": 0.7, "mu": 0.3}, A, B, beta=2, length=3, form=form, prefactor=2)
    expected = one_particle(
        hopping(3, -0.7) - 0.3 * np.eye(3), lambda e: 1 + (sign - 1) / (1 + np.exp(2 * e))
    )
    assert_allclose(corr.values, 2 * expected, atol=1e-13)


def test_hard_core_bosons_and_spinless_fermions_share_their_density():
    bosons = correlate("bose_hubbard_chain", {"mu": 0.4, "U": 3, "n_max": 1}, "N", "N")
    assert_allclose(bosons.values, correlate("fermion_chain", {"mu": 0.4}, "N", "N").values, atol=1e-13)


@pytest.mark.parametrize(
    ("name", "parameters", "A", "B", "on_site"),
    [
        ("bose_hubbard_chain", {"t": 0, "U": 2, "mu": 1.5, "n_max": 3}, "B", "Bd", 2 * np.exp(-0.5j * TIMES)),
        ("hubbard_chain", {"t": 0, "U": 2, "mu": 0.8}, "Cu", "Cdu", np.exp(-1.2j * TIMES) / 2),
        ("fermion_chain", {"t": 0, "V": 2, "mu": 0.8}, "C", "Cd", np.exp(-1.2j * TIMES) / 2),
    ],
)
def test_the_atomic_limit_costs_the_interaction(name, parameters, A, B, on_site):
    assert_allclose(correlate(name, parameters, A, B, beta=80, length=2).values[:, 1], on_site, atol=1e-12)


@pytest.mark.parametrize("suffix", ["", "_even", "_odd"])
def test_a_ladder_without_rungs_is_a_chain(suffix):
    ladder = correlate("spin_ladder", {"J_rung": 0, "h": 0.3}, f"Sz{suffix}", f"Sz{suffix}", length=3)
    assert_allclose(
        ladder.values, correlate("spin_chain", {"h": 0.3}, "Sz", "Sz", length=3).values, atol=1e-13
    )


def test_only_the_odd_channel_excites_a_rung_singlet():
    rungs = {"J_leg": 0, "J_rung": 1.3}
    odd = correlate("spin_ladder", rungs, "Sz_odd", "Sz_odd", beta=40, length=2)
    even = correlate("spin_ladder", rungs, "Sz_even", "Sz_even", beta=40, length=2)
    assert_allclose(odd.values[:, 1], np.exp(-1.3j * TIMES) / 2, atol=1e-13)
    assert_allclose(even.values, 0, atol=1e-13)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(
    st.fixed_dictionaries(dict.fromkeys(["Jz", "h", "hx", "J2", "dm", "dimerization"], st.floats(-1, 1))),
    st.sampled_from([("Sp", "Sm"), ("Sx", "Sx"), ("Sy", "Sy"), ("Sz", "Sz")]),
)
def test_the_forms_follow_from_the_adjoint_correlator(parameters, probe):
    A, A_adjoint = probe
    direct = correlate("spin_chain", parameters, A, "Sm", length=3).values
    reverse = correlate("spin_chain", parameters, A_adjoint, "Sp", length=3).values.conj()
    for form, sign in [("commutator", -1), ("anticommutator", 1)]:
        both = correlate("spin_chain", parameters, A, "Sm", length=3, form=form).values
        assert_allclose(both, direct + sign * reverse, atol=1e-13)


def test_the_ring_in_imaginary_time_equals_the_trace():
    length, beta, tau, k = 6, 3.0, [0, 0.4, 1.5], 2 * np.pi * np.arange(4) / 6
    hamiltonian, spins = heisenberg_ring(length)
    H, sz = hamiltonian.toarray(), [operator.toarray() for operator in spins["Sz"]]
    traces = [[np.trace(expm((s - beta) * H) @ z @ expm(-s * H) @ sz[0]) for s in tau] for z in sz]
    expected = np.exp(-1j * np.outer(k, np.arange(length))) @ traces / np.trace(expm(-beta * H))
    assert_allclose(heisenberg_ring_imaginary_time(length, beta, k, tau), expected, atol=1e-13)


def test_bad_input_is_named():
    with pytest.raises(InputError, match="B: unknown value 'sz'; did you mean 'Sz'"):
        correlate("spin_chain", {}, "Sz", "sz")
    with pytest.raises(InputError, match="length"):
        correlate("hubbard_chain", {}, "Cu", "Cdu", length=100)
