import numpy as np
import pytest

from thermospec.references.diagonalisation import open_chain_correlation
from thermospec.references.free_fermions import fermion_correlation
from thermospec.references.quadratic import quadratic_correlation

T = np.array([0, 0.3, 0.6])


@pytest.mark.parametrize("form", ["plain", "anticommutator"])
def test_the_ring_equals_the_momentum_integral(form):
    ring = quadratic_correlation("C", "Cd", hopping=-1, potential=-0.3, beta=2, t=T, form=form, sites=64)
    integral = fermion_correlation(beta=2, mu=0.3, t=T, x=ring.x, form=form)
    np.testing.assert_allclose(ring.values, integral.values, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("parameters", "operator", "fermions"),
    [
        ({"Jxy": 0, "hx": 0.4}, "Sx", {"hopping": 0.25, "pairing": 0.25, "potential": 0.4}),
        ({"Jz": 0, "dm": 0.5, "h": 0.3}, "Sz", {"hopping": 0.5 + 0.25j, "potential": 0.3}),
    ],
)
def test_densities_equal_the_middle_of_a_spin_chain(parameters, operator, fermions):
    ring = quadratic_correlation("N", "N", beta=0.3, t=T, sites=32, **fermions)
    spins = open_chain_correlation("spin_chain", parameters, operator, operator, beta=0.3, t=T, length=7)
    for name in ("values", "negative_time_values"):
        near = (getattr(each, name)[:, np.abs(each.x) <= 1] for each in (ring, spins))
        np.testing.assert_allclose(*near, rtol=0, atol=2e-6)
