import numpy as np
import pytest

import thermospec as ts
from thermospec.references.free_fermions import xx_thermodynamics


@pytest.mark.parametrize(("h", "beta"), [(0.3, 8), (-1, 30)])
def test_xx_chain_matches_the_exact_integrals(h, beta):
    table = ts.thermodynamics(ts.spin_chain(Jz=0, h=h), beta=beta)
    assert table.beta.iloc[-1] == beta and len(table) > 15
    for name, exact in xx_thermodynamics(table.beta.to_numpy(), h).items():
        np.testing.assert_allclose(table[name], exact, rtol=0, atol=3e-5, err_msg=name)


@pytest.mark.parametrize(
    ("chain", "spins_per_site"), [(ts.spin_chain(dimerization=1), 1), (ts.spin_ladder(J_leg=0, J_rung=2), 2)]
)
def test_dimers_are_counted_per_site(chain, spins_per_site):
    table = ts.thermodynamics(chain, beta=2)
    triplets = 3 / (3 + np.exp(2 * table.beta))
    per_dimer = {
        "energy": 2 * triplets - 1.5,
        "specific_heat": 4 * table.beta**2 * triplets * (1 - triplets),
        "susceptibility": table.beta * 2 / 3 * triplets,
    }
    for name, exact in per_dimer.items():
        np.testing.assert_allclose(table[name], exact * spins_per_site / 2, rtol=0, atol=1e-7, err_msg=name)


def test_no_susceptibility_is_claimed_for_a_quantity_that_is_not_conserved():
    table = ts.thermodynamics(ts.spin_chain(Jxy=0, Jz=0, h=0.3, hx=0.4), beta=2)
    np.testing.assert_allclose(table.magnetisation, -0.3 * np.tanh(table.beta / 4), rtol=0, atol=1e-9)
    assert "susceptibility" not in table


def test_particles_report_their_density():
    table = ts.thermodynamics(ts.fermion_chain(t=0, mu=0.5), beta=2)
    np.testing.assert_allclose(table.density, 1 / (1 + np.exp(-0.5 * table.beta)), rtol=0, atol=1e-9)


def test_the_susceptibility_sums_correlations_that_outlast_their_reach():
    table = ts.thermodynamics(ts.spin_chain(Jxy=0, Jz=-1), beta=16).iloc[-4:]
    np.testing.assert_allclose(table.susceptibility, table.beta / 4 * np.exp(table.beta / 2), rtol=1e-6)


def test_the_unit_of_energy_does_not_matter():
    unit = 5.4e-21
    plain, joules = (ts.thermodynamics(ts.spin_chain(0.5, J, J, J), beta=0.3 / J) for J in (1, unit))
    np.testing.assert_allclose(joules.specific_heat, plain.specific_heat, rtol=1e-6)
    np.testing.assert_allclose(joules.energy / unit, plain.energy, rtol=1e-6)
    np.testing.assert_allclose(joules.susceptibility * unit, plain.susceptibility, rtol=1e-6)
