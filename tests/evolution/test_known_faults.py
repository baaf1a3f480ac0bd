"""Kinds of fault that other codes have had, each with a small input that would expose it."""

import numpy as np
import pytest

import thermospec as ts
from thermospec.evolution.api import cool, evolve
from thermospec.evolution.control import RunControl
from thermospec.evolution.settings import Settings
from thermospec.references.free_fermions import xx_longitudinal_correlation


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
    correlation = ts.correlate(chain, "Sp", "Sm", beta=40, dt=0.1, t_obs=0.1, length=length)
    np.testing.assert_allclose(correlation.values, 0, atol=1e-15)


def test_no_hamiltonian_at_all():
    correlation = ts.correlate(ts.spin_chain(Jxy=0, Jz=0), "Sx", "Sx", beta=3, dt=0.5, t_obs=2)
    np.testing.assert_allclose(on_site(correlation), 0.25, atol=1e-12)


def test_memory_follows_the_window_when_the_bond_is_capped(tmp_path):
    """The dimers keep the window from growing, so only the samples may add to a checkpoint."""
    chain, sizes = ts.spin_chain(dimerization=1, hx=0.3, Jz=0.5), []
    thermal, control = cool(chain, 1, measure=False), RunControl(checkpoint=tmp_path / "checkpoint.h5")
    for t_obs in (4, 80):
        settings = Settings(beta=1, dt=0.2, t_obs=t_obs, max_bond_dimension=4)
        correlation = evolve(chain, thermal, "Sz", "Sz", settings, control)
        sizes.append(control.checkpoint.stat().st_size)
    assert correlation.t.size == 401 and correlation.bond_dimension.max() <= 4
    assert sizes[1] - sizes[0] < 3 * correlation.values.nbytes


def test_a_misspelt_cap_is_refused():
    with pytest.raises(TypeError, match="max_bond_dim"):
        ts.correlate(ts.spin_chain(), "Sz", "Sz", beta=1, dt=0.5, t_obs=1, max_bond_dim=8)


def test_lapack_failures_fall_back(monkeypatch):
    shared = {"beta": 1, "dt": 0.25, "t_obs": 1}
    expected = ts.correlate(ts.spin_chain(), "Sz", "Sz", **shared)
    failures = []

    def fail(*args, **kwargs):
        failures.append(args)
        raise np.linalg.LinAlgError("did not converge")

    monkeypatch.setattr(np.linalg, "svd", fail)
    monkeypatch.setattr("thermospec.evolution.truncation.decompose", fail)
    correlation = ts.correlate(ts.spin_chain(), "Sz", "Sz", **shared)
    assert failures
    np.testing.assert_allclose(on_site(correlation), on_site(expected), rtol=0, atol=2e-6)


@pytest.mark.parametrize("Jz", [1, -1])
def test_the_pure_ising_chain(Jz):
    correlation = ts.correlate(ts.spin_chain(Jxy=0, Jz=Jz), "Sz", "Sz", beta=5, dt=0.5, t_obs=1)
    expected = np.tanh(-5 * Jz / 4) ** np.abs(correlation.x) / 4
    np.testing.assert_allclose(correlation.values, np.tile(expected, (3, 1)), rtol=0, atol=1e-9)
    assert abs(expected[-1]) < 1e-7


@pytest.mark.parametrize("Jz", [1, -1])
def test_order_at_very_low_temperature_finishes_with_a_warning(Jz):
    with pytest.warns(ts.ResultWarning, match="correlations reach beyond"):
        correlation = ts.correlate(ts.spin_chain(Jxy=0, Jz=Jz), "Sz", "Sz", beta=200, dt=0.5, t_obs=1)
    np.testing.assert_allclose(correlation.values[-1], (-Jz) ** np.abs(correlation.x) / 4, rtol=0, atol=1e-8)


def test_a_saturated_bond_names_the_time_from_which_data_are_unreliable():
    with pytest.warns(ts.ResultWarning, match=r"unreliable from t = .*raise max_bond_dimension above 8"):
        ours = ts.correlate(ts.spin_chain(Jz=0), "Sz", "Sz", beta=1, dt=0.5, t_obs=20, max_bond_dimension=8)
    named = float(ours.warnings[0].split("t = ")[1].split()[0])
    error = np.abs(ours.values - xx_longitudinal_correlation(beta=1, h=0, t=ours.t, x=ours.x).values).max(
        axis=1
    )
    assert error[ours.t < named].max(initial=0) < 1e-3 < error.max()
    assert (error < ours.error).all()


def test_the_weight_of_the_top_boson_level_is_reported():
    with pytest.warns(ts.ResultWarning, match="top level.*raise n_max"):
        correlation = ts.correlate(ts.bose_hubbard_chain(t=0, U=2), "N", "N", beta=0.1, dt=0.1, t_obs=0.1)
    assert correlation.parameters["top_level_weight"] == pytest.approx(np.exp(-0.2) / (2 + np.exp(-0.2)))
