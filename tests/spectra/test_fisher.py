import numpy as np
import pytest

import thermospec as ts
from thermospec.spectra.fisher import entanglement_columns, fisher_with_error

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("beta", "rings", "tolerance"),
    [(0.5, 0.12766, 2e-5), (1, 0.44285, 2e-5), (2, 1.1128, 2e-4), (4, 1.91, 1e-2)],
)
def test_the_heisenberg_chain_against_rings(beta, rings, tolerance):
    correlation = ts.correlate(ts.spin_chain(), "Sz", "Sz", beta=beta, dt=0.25, t_obs=5)
    print(ts.fisher_information(correlation, np.pi))
    assert ts.fisher_information(correlation, np.pi) == pytest.approx(rings, abs=tolerance)


@pytest.mark.parametrize(("beta", "dt", "tolerance"), [(0, 0.5, 1e-9), (0.1, 0.5, 1e-5), (10, 0.5, 3e-3)])
def test_free_fermions_hotter_than_a_step_and_colder_than_the_run(beta, dt, tolerance):
    correlation = ts.correlate(
        ts.spin_chain(Jz=0), "Sz", "Sz", beta=beta, dt=dt, t_obs=6, prefactor=3, cutoff=1e-9
    )
    k, q = np.array([0, 1, 2.5]), np.linspace(0, 2 * np.pi, 2000, endpoint=False)[:, None]
    filled, other = ((1 - np.tanh(beta * np.cos(each) / 2)) / 2 for each in (q, q + k))
    exact = 2 * ((filled - other) * np.tanh(beta * (np.cos(q + k) - np.cos(q)) / 2)).mean(axis=0)
    values, errors = fisher_with_error(correlation, k)
    assert (np.abs(values - exact) <= np.minimum(errors + 1e-9, tolerance)).all(), (values, exact, errors)


def test_a_ground_state_of_singlets_shows_pairs():
    correlation = ts.correlate(ts.spin_chain(dimerization=1), "Sz", "Sz", beta=np.inf, dt=0.25, t_obs=2)
    values, errors = fisher_with_error(correlation, np.array([np.pi / 3, np.pi]))
    np.testing.assert_allclose(values, [0.5, 2], atol=1e-6)
    assert entanglement_columns(values, errors, 0.5)["entanglement_depth"].tolist() == [1, 2]


def test_other_correlators_are_refused():
    with pytest.raises(ts.InputError, match="Hermitian A = B"):
        ts.fisher_information(ts.correlate(ts.spin_chain(), "Sp", "Sm", beta=0, dt=0.25, t_obs=2), 1)
