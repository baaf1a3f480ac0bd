"""The dense method equals diagonalisation, and the fast engine equals the dense method."""

import numpy as np
import pytest

import thermospec as ts
from thermospec.references.dense import correlator
from thermospec.references.diagonalisation import open_chain_correlation

SP, SZ, ONE = np.array([[0, 1], [0, 0]]), np.diag([0.5, -0.5]), np.eye(2)
OPERATORS = {"Sp": SP, "Sm": SP.T, "Sz": SZ}


def bonds_of(length, Jz=1, h=0, dm=0):
    flip = (1 + 1j * dm) / 2 * np.kron(SP, SP.T)
    bonds = [flip + flip.conj().T + Jz * np.kron(SZ, SZ) + h * np.kron(SZ, ONE)] * (length - 1)
    return [*bonds[:-1], bonds[-1] + h * np.kron(ONE, SZ)]


@pytest.mark.parametrize(("A", "B"), [("Sz", "Sz"), ("Sm", "Sp")])
def test_the_dense_method_equals_diagonalisation(A, B):
    couplings = {"Jz": 0.7, "h": 0.4, "dm": 0.3}
    dense = correlator(bonds_of(5, **couplings), OPERATORS[A], OPERATORS[B], beta=1.5, dt=0.2, steps=6)
    exact = open_chain_correlation("spin_chain", couplings, A, B, beta=1.5, t=0.2 * np.arange(7), length=5)
    np.testing.assert_allclose(dense, exact.values, rtol=0, atol=2e-6)


@pytest.mark.parametrize(
    ("couplings", "A", "B"), [({}, "Sz", "Sz"), ({"Jz": 0.5, "h": 0.3, "dm": 0.4}, "Sm", "Sp")]
)
def test_the_engine_equals_the_dense_method(couplings, A, B):
    """The first case runs mirrored, and the second on two arms."""
    dense = correlator(
        bonds_of(15, **couplings), OPERATORS[A], OPERATORS[B], beta=1, dt=0.3, steps=5, cutoff=1e-11
    )
    fast = ts.correlate(ts.spin_chain(**couplings), A, B, beta=1, dt=0.3, t_obs=1.5)
    np.testing.assert_allclose(fast.values[:, np.abs(fast.x) <= 3], dense[:, 4:11], rtol=0, atol=1e-5)
