import numpy as np
import pytest
from tenpy.models.lattice import Chain
from tenpy.models.model import CouplingMPOModel, NearestNeighborModel
from tenpy.models.spins import SpinChain, SpinModel
from tenpy.networks.site import FermionSite, SpinHalfSite

import thermospec as ts
from thermospec.models.registry import build_model

INFINITE = {"bc_MPS": "infinite"}
SHORT = {"beta": 0.5, "dt": 0.25, "t_obs": 0.5}


def model_with(site, add_terms):
    class Model(CouplingMPOModel):
        default_lattice = Chain

        def init_sites(self, options):
            return site

        def init_terms(self, options):
            add_terms(self)

    return Model(dict(INFINITE))


def near_source(correlation):
    return correlation.values[:, np.abs(correlation.x) <= 3]


def test_a_tenpy_model_equals_the_builtin_one():
    """TeNPy's field has the other sign, and its site, which conserves Sz, has no Sx."""
    options = {"Jz": 0.6, "hz": -0.3}
    expected = near_source(ts.correlate(ts.spin_chain(Jz=0.6, h=0.3), "Sx", "Sy", **SHORT))
    model = SpinChain(options | INFINITE | {"L": 4})
    by_path = build_model("tenpy.models.spins.SpinChain", options | {"explicit_plus_hc": True})
    for each in (model, by_path, NearestNeighborModel(model.lat, model.H_bond)):
        np.testing.assert_allclose(near_source(ts.correlate(each, "Sx", "Sy", **SHORT)), expected, atol=2e-6)


def test_fermions_that_hop_past_a_neighbour_with_a_phase():
    def hopping(model):
        model.add_coupling(-0.5 * np.exp(0.4j), 0, "Cd", 0, "C", 1, plus_hc=True)
        model.add_coupling(-0.2, 0, "Cd", 0, "C", 2, plus_hc=True)

    ours = ts.correlate(model_with(FermionSite("N"), hopping), "C", "Cd", **SHORT)
    k = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    energy = -np.cos(k + 0.4) - 0.4 * np.cos(2 * k)
    in_momentum = np.exp(-1j * np.outer(ours.t, energy)) / (1 + np.exp(-0.5 * energy))
    np.testing.assert_allclose(ours.values, in_momentum @ np.exp(1j * np.outer(k, ours.x)) / 200, atol=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: SpinChain({"L": 4}), "bc_MPS='infinite'"),
        (lambda: SpinModel(INFINITE | {"lattice": "Ladder"}), "do not lie on one line"),
        (lambda: SpinModel(INFINITE | {"lattice": "Square", "Ly": 2}), "do not lie on one line"),
        (lambda: SpinChain(INFINITE | {"L": 5, "hz": np.arange(5.0)}), "groups of 5 sites"),
        (lambda: model_with(SpinHalfSite(None), lambda m: m.add_onsite(1, 0, "Sp")), "Hermitian"),
        (
            lambda: model_with(
                SpinHalfSite(), lambda m: m.add_exponentially_decaying_coupling(1, 0.5, "Sz", "Sz")
            ),
            "couplings reach 5 sites or further",
        ),
    ],
)
def test_what_cannot_be_treated_is_refused_with_the_reason(make, message):
    with pytest.raises(ts.InputError, match=message):
        ts.correlate(make(), "Sz", "Sz", **SHORT)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("spin_chian", {}, "did you mean 'spin_chain'"),
        ("spin_chain", {"jz": 1}, "did you mean 'Jz'"),
        ("spin_chain", {"spin": 0.7}, "spin must be one of"),
        ("spin_chain", {"h": float("nan")}, "h must be a finite"),
        ("spin_chain", {"spin": 2, "J2": 0.1}, "more than 16 states"),
        ("bose_hubbard_chain", {"n_max": 100}, "n_max must be at most 15"),
        ("no_such.Model", {}, "cannot import"),
        ("os.getcwd", {}, "not a TeNPy model"),
        ("tenpy.models.spins.SpinChain", {"Jzz": 1}, "unknown parameter 'Jzz'; did you mean 'Jz'"),
        ("tenpy.models.spins.SpinChain", {"S": 0.3}, "parameters were refused"),
    ],
)
def test_bad_models_by_name(name, parameters, message):
    with pytest.raises(ts.InputError, match=message):
        build_model(name, parameters)
