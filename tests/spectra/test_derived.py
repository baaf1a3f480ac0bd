import numpy as np
import pytest

import thermospec as ts

Q = np.linspace(0, 2 * np.pi, 400, endpoint=False)
OMEGA = np.linspace(-3, 3, 61)


@pytest.fixture(scope="module")
def correlation():
    return ts.correlate(ts.spin_chain(Jz=0, h=0.3), "Sz", "Sz", beta=3, dt=0.25, t_obs=10)


def filling(q):
    return 1 / (1 + np.exp(3 * (0.3 + np.cos(q))))


def lines(weights, energies):
    offsets = (OMEGA[:, None] - np.ravel(energies)) / 0.5
    return (
        np.exp(-4 * np.log(2) * offsets**2)
        @ np.ravel(weights)
        / np.size(weights)
        * 8
        * np.sqrt(np.pi * np.log(2))
    )


def test_the_susceptibility_is_lindhards(correlation):
    result = ts.dynamic_susceptibility(correlation, 2, OMEGA, broadening=0.5)
    exact = lines((filling(Q) - filling(Q + 2)) / 2, np.cos(Q + 2) - np.cos(Q))
    np.testing.assert_allclose(result.values[0], exact, atol=1e-3 * exact.max())
    assert (np.abs(result.values[0] - exact) <= result.error[0]).all()


def test_the_local_spectrum_is_that_of_all_pairs_of_particle_and_hole(correlation):
    result = ts.local_spectrum(correlation, OMEGA, broadening=0.5)
    exact = lines(np.outer(filling(Q), 1 - filling(Q)), np.cos(Q) - np.cos(Q)[:, None])
    np.testing.assert_allclose(result.values[0], exact, atol=1e-3 * exact.max())


def test_a_conserved_densitys_divergence_is_named(correlation):
    with pytest.warns(ts.ResultWarning) as caught:
        ts.local_spectrum(correlation, OMEGA)
    assert any("diverges" in str(each.message) for each in caught)
