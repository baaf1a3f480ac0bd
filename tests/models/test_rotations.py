import numpy as np
import pytest
from tenpy.models.hubbard import FermiHubbardChain
from tenpy.models.spins import SpinChain

import thermospec as ts
from thermospec.models.from_tenpy import as_chain
from thermospec.models.grouped import GroupedChain

INFINITE = {"bc_MPS": "infinite", "L": 2}


@pytest.mark.parametrize(
    ("chain", "spins", "charges_beside"),
    [
        (ts.spin_chain(), [0.5], 0),
        (ts.spin_chain(spin=2.5, Jxy=-3e-22, Jz=-3e-22), [2.5], 0),
        (ts.spin_chain(spin=1, dimerization=0.3), [1], 0),
        (ts.spin_chain(J2=0.3), [0, 1], 0),
        (ts.spin_ladder(J_leg=0.3), [0, 1], 0),
        (ts.hubbard_chain(U=3, mu=1), [0, 0.5], 1),
        (SpinChain(INFINITE | {"S": 1.5}), [1.5], 0),
        (FermiHubbardChain(INFINITE | {"U": 2, "V": 0.5}), [0, 0.5], 1),
    ],
)
def test_the_spin_that_is_found_commutes_with_h(chain, spins, charges_beside):
    grouped = GroupedChain(as_chain(chain))
    up, identity = grouped.rotations.raising, np.eye(grouped.dimension)
    z = (up @ up.T - up.T @ up) / 2
    casimir = np.linalg.eigvalsh(up.T @ up + z @ z + z)
    assert set(casimir.round(9)) == {spin * (spin + 1) for spin in spins}
    assert grouped.rotations.beside.moduli.count(1) == charges_beside
    total = np.kron(up, identity) + np.kron(identity, up)
    for bond in grouped.bonds:
        assert np.abs(total @ bond - bond @ total).max() < 1e-13 * grouped.energy_scale


@pytest.mark.parametrize(
    "chain",
    [
        ts.spin_chain(Jz=1 + 1e-9),
        ts.spin_chain(h=1e-9),
        ts.spin_chain(hx=0.1),
        ts.spin_chain(dm=1e-9),
        ts.spin_chain(spin=1, D=1e-9),
        ts.spin_ladder(h=0.1),
        ts.fermion_chain(t=-0.5, V=1, mu=1),  # a Heisenberg chain, but its rotations would change the parity
        ts.bose_hubbard_chain(U=4),
    ],
)
def test_nearly_isotropic_is_not_isotropic(chain):
    assert GroupedChain(chain).rotations is None


def test_an_open_chain_is_abelian():
    correlation = ts.correlate(ts.spin_chain(), "Sz", "Sz", beta=0.1, dt=0.1, t_obs=0.1, length=2)
    assert correlation.parameters["symmetry"] == "abelian"
