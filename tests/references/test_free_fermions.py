import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import jv

from thermospec.references.diagonalisation import open_chain_correlation
from thermospec.references.free_fermions import (
    fermion_correlation,
    xx_longitudinal_correlation,
    xx_thermodynamics,
)

# So early and so hot that the middle of a short chain does not feel its ends.
EARLY = {"beta": 0.8, "t": [0, 0.3, 0.6]}
MIDDLE = slice(3, 6)


@pytest.mark.parametrize("form", ["plain", "commutator"])
def test_the_greens_function_is_that_of_an_open_chain(form):
    chain = open_chain_correlation(
        "fermion_chain", {"t": 0.5, "mu": 0.3}, "C", "Cd", length=9, form=form, **EARLY
    )
    corr = fermion_correlation(hopping=0.5, mu=0.3, x=chain.x[MIDDLE], form=form, **EARLY)
    assert_allclose(corr.values, chain.values[:, MIDDLE], rtol=0, atol=1e-7)


def test_the_anticommutator_is_a_bessel_function_at_long_times():
    t, x = np.linspace(0, 200, 5)[:, None], np.arange(-50, 51)
    corr = fermion_correlation(beta=1, mu=0.3, t=t[:, 0], x=x, form="anticommutator")
    assert_allclose(corr.values, np.exp(0.3j * t) * 1j**x * jv(x, 2 * t), atol=1e-12)


def test_the_longitudinal_correlator_is_that_of_an_open_chain():
    chain = open_chain_correlation("spin_chain", {"Jz": 0, "h": 0.4}, "Sz", "Sz", length=9, **EARLY)
    corr = xx_longitudinal_correlation(h=0.4, x=chain.x[MIDDLE], **EARLY)
    assert_allclose(corr.values, chain.values[:, MIDDLE], rtol=0, atol=1e-7)


def test_thermodynamics_reaches_the_ground_state():
    beta, h = 2000, 0.6
    velocity, magnetisation = np.sqrt(1 - h**2), -np.arcsin(h) / np.pi
    expected = {
        "energy": -velocity / np.pi + h * magnetisation,
        "specific_heat": np.pi / (3 * velocity * beta),
        "magnetisation": magnetisation,
        "susceptibility": 1 / (np.pi * velocity),
    }
    for name, values in xx_thermodynamics(beta, h).items():
        assert_allclose(values, expected[name], rtol=1e-5)


def test_the_responses_are_derivatives():
    beta, h, step = np.array([0.5, 3, 20]), -0.7, 1e-5
    here = xx_thermodynamics(beta, h)
    cooling = xx_thermodynamics(beta + step, h)["energy"] - xx_thermodynamics(beta - step, h)["energy"]
    lower, higher = (xx_thermodynamics(beta, field)["magnetisation"] for field in (h - step, h + step))
    assert_allclose(here["specific_heat"], -(beta**2) * cooling / (2 * step), rtol=1e-6)
    assert_allclose(here["susceptibility"], (lower - higher) / (2 * step), rtol=1e-6)
