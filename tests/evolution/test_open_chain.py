"""Open chains against dense diagonalisation, which builds its own Hamiltonians."""

import numpy as np
import pytest

import thermospec as ts
from thermospec.models.registry import build_model
from thermospec.references.diagonalisation import open_chain_correlation

pytestmark = pytest.mark.filterwarnings("ignore:the top level")

FIELD = {"Jz": 0.7, "h": 0.4}
CASES = [
    ("spin_chain", {}, "Sz", "Sz", "plain", 10),
    ("spin_chain", FIELD, "Sp", "Sm", "plain", 8),
    ("spin_chain", FIELD, "Sm", "Sp", "commutator", 9),
    ("spin_chain", FIELD, "Sx", "Sy", "anticommutator", 5),
    ("spin_chain", FIELD | {"dm": 0.5, "dimerization": 0.3}, "Sy", "Sx", "commutator", 6),
    ("spin_chain", FIELD | {"hx": 0.3}, "Sz", "Sx", "plain", 5),
    ("spin_chain", {"Jxy": 0, "hx": 0.4}, "Sz", "Sz", "plain", 6),
    ("spin_chain", FIELD | {"J2": 0.35, "dimerization": 0.2}, "Sp", "Sm", "plain", 5),
    ("spin_chain", FIELD | {"spin": 1, "D": 0.3}, "Sz", "Sz", "plain", 4),
    ("spin_ladder", {"J_rung": 0.7, "h": 0.2}, "Sz_odd", "Sz_odd", "plain", 3),
    ("spin_ladder", {"J_rung": 1.3, "h": 0.2}, "Sp", "Sm_even", "plain", 3),
    ("fermion_chain", {"V": 0.8, "mu": 0.3}, "C", "Cd", "anticommutator", 6),
    ("hubbard_chain", {"U": 2.5, "mu": 0.7}, "Cd", "Cdd", "anticommutator", 3),
    ("hubbard_chain", {"U": 2.5, "mu": 0.7}, "Ntot", "Nu", "plain", 3),
    ("bose_hubbard_chain", {"t": 0.5, "U": 2, "mu": 0.4}, "B", "Bd", "commutator", 4),
]


@pytest.mark.parametrize(("name", "parameters", "A", "B", "form", "length"), CASES)
def test_matches_diagonalisation(name, parameters, A, B, form, length):
    shared = {"beta": 1.3, "length": length, "form": form, "prefactor": 0.9}
    ours = ts.correlate(build_model(name, parameters), A, B, dt=0.25, t_obs=1.5, **shared)
    exact = open_chain_correlation(name, parameters, A, B, t=ours.t, **shared)
    np.testing.assert_array_equal(ours.x, exact.x)
    assert np.abs(exact.values).max() > 0.005
    np.testing.assert_allclose(ours.values, exact.values, rtol=0, atol=1e-5)
    if ours.negative_time_values is not None:
        np.testing.assert_allclose(ours.negative_time_values, exact.negative_time_values, rtol=0, atol=1e-5)


@pytest.mark.parametrize(("dm", "A", "B"), [(0, "Sm", "Sp"), (0.4, "Sx", "Sy")])
def test_literal_scheme_matches_diagonalisation(dm, A, B):
    parameters, shared = FIELD | {"dm": dm}, {"beta": 2, "length": 6, "form": "commutator"}
    ours = ts.correlate(ts.spin_chain(**parameters), A, B, dt=0.25, t_obs=1, scheme="literal", **shared)
    exact = open_chain_correlation("spin_chain", parameters, A, B, t=ours.t, **shared)
    np.testing.assert_allclose(ours.values, exact.values, rtol=0, atol=1e-5)
    if dm:
        np.testing.assert_allclose(ours.negative_time_values, exact.negative_time_values, rtol=0, atol=1e-5)
