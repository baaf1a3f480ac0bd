"""Signs, norms and units of `correlate`, on chains that can be solved by hand."""

import numpy as np
import pytest

import thermospec as ts
from thermospec.models.registry import build_model


def on_site(correlation):
    return correlation.values[:, correlation.x == 0].ravel()


@pytest.mark.parametrize("length", [None, 4])
def test_the_source_keeps_its_norm(length):
    correlation = ts.correlate(ts.spin_chain(spin=1), "Sz", "Sz", beta=0, dt=0.15, t_obs=0.6, length=length)
    assert on_site(correlation)[0] == pytest.approx(2 / 3, abs=1e-9)
    np.testing.assert_allclose(correlation.values.sum(axis=1), 2 / 3, rtol=0, atol=2e-5)


@pytest.mark.parametrize("length", [None, 2])
def test_beta_and_the_sign_of_the_field(length):
    chain = ts.spin_chain(Jxy=0, Jz=0, h=0.7)
    correlation = ts.correlate(chain, "Sm", "Sp", beta=2, dt=0.2, t_obs=3, length=length)
    expected = np.exp(-0.7j * correlation.t) / (1 + np.exp(-1.4))
    np.testing.assert_allclose(on_site(correlation), expected, rtol=0, atol=1e-8)


def test_a_magnon_lies_at_its_own_momentum_and_frequency():
    """Above the state of all spins down, S+ makes one magnon of energy h + 1 - cos k + dm sin k."""
    chain = ts.spin_chain(Jxy=-1, Jz=-1, h=2, dm=0.5)
    correlation = ts.correlate(chain, "Sm", "Sp", beta=20, dt=0.2, t_obs=3)
    k = np.array([-1.0, 1.0])
    in_momentum = correlation.values @ np.exp(-1j * np.outer(correlation.x, k))
    expected = np.exp(-1j * np.outer(correlation.t, 3 - np.cos(k) - 0.5 * np.sin(k)))
    np.testing.assert_allclose(in_momentum, expected, rtol=0, atol=5e-5)


@pytest.mark.parametrize("operator", ["Sz", "Sz_even", "Sz_odd"])
def test_an_uncoupled_ladder_is_the_plain_chain(operator):
    shared = {"beta": 0.3, "dt": 0.25, "t_obs": 0.5}
    ladder = ts.correlate(ts.spin_ladder(J_rung=0), operator, operator, **shared)
    chain = ts.correlate(ts.spin_chain(dimerization=0), "Sz", "Sz", **shared)
    near = [each.values[:, np.abs(each.x) <= 3] for each in (ladder, chain)]
    np.testing.assert_allclose(*near, rtol=0, atol=5e-6)


def test_isolated_dimers():
    """With J = 2 on every other bond: lines at 0 and +-J, the outer two in the ratio e^{-beta J}."""
    correlation = ts.correlate(ts.spin_chain(dimerization=1), "Sz", "Sz", beta=0.8, dt=0.1, t_obs=3)
    triplet, phase = np.exp(-1.6), np.exp(-2j * correlation.t)
    expected = (phase + triplet / phase + 2 * triplet) / (4 + 12 * triplet)
    np.testing.assert_allclose(on_site(correlation), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("length", [None, 2])
def test_a_source_that_annihilates_the_state_gives_zero(length):
    chain = ts.spin_chain(Jxy=0, Jz=0, h=1)
    with pytest.warns(ts.ResultWarning, match="smaller than its error"):
        correlation = ts.correlate(chain, "Sp", "Sm", beta=40, dt=0.1, t_obs=0.1, length=length)
    np.testing.assert_allclose(correlation.values, 0, atol=1e-15)


def test_no_hamiltonian_at_all():
    correlation = ts.correlate(ts.spin_chain(Jxy=0, Jz=0), "Sx", "Sx", beta=3, dt=0.5, t_obs=2)
    np.testing.assert_allclose(on_site(correlation), 0.25, atol=1e-12)


@pytest.mark.parametrize("Jz", [1, -1])
def test_the_pure_ising_chain(Jz):
    correlation = ts.correlate(ts.spin_chain(Jxy=0, Jz=Jz), "Sz", "Sz", beta=5, dt=0.5, t_obs=1)
    expected = np.tanh(-5 * Jz / 4) ** np.abs(correlation.x) / 4
    np.testing.assert_allclose(correlation.values, np.tile(expected, (3, 1)), rtol=0, atol=1e-9)
    assert abs(expected[-1]) < 1e-7


@pytest.mark.parametrize("unit", [5.4e-21, 3e15])
@pytest.mark.parametrize(
    ("name", "couplings", "A", "B", "length"),
    [
        ("spin_chain", {"Jxy": 1, "Jz": 0.6, "h": 0.3}, "Sz", "Sz", None),
        ("spin_chain", {"Jxy": 1, "Jz": 0.6, "hx": 0.3}, "Sz", "Sy", 3),
        ("fermion_chain", {"t": 0.5, "V": 1}, "C", "Cd", 3),
    ],
)
def test_the_unit_of_energy_does_not_matter(unit, name, couplings, A, B, length):
    plain, scaled = (
        ts.correlate(
            build_model(name, {key: value * each for key, value in couplings.items()}),
            A,
            B,
            beta=0.5 / each,
            dt=0.4 / each,
            t_obs=0.8 / each,
            length=length,
        )
        for each in (1, unit)
    )
    np.testing.assert_allclose(scaled.values, plain.values, rtol=0, atol=1e-9)
    np.testing.assert_allclose(scaled.error, plain.error, rtol=0.05)
    assert scaled.parameters["conserved"] == plain.parameters["conserved"]
