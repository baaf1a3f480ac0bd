import numpy as np
import pytest
from tenpy.models.fermions_spinless import FermionChain
from tenpy.models.hubbard import FermiHubbardModel2
from tenpy.models.lattice import Chain, Lattice
from tenpy.models.model import CouplingModel, CouplingMPOModel, MPOModel, NearestNeighborModel
from tenpy.models.spins import SpinChain, SpinModel
from tenpy.networks.site import BosonSite, FermionSite, GroupedSite, SpinHalfSite

import thermospec as ts
from thermospec.models.from_tenpy import as_chain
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


def cell_of(moments, ladder=False, **geometry):
    """Heisenberg couplings on a cell with one spin per moment, which is the factor in its M = moment Sz."""
    sites = [SpinHalfSite(None) for _ in moments]
    for site, moment in zip(sites, moments, strict=True):
        site.add_op("M", moment * site.Sz)
        site.add_op("Raise", moment * site.Sp, hc=False)
    model = CouplingModel(Lattice([2], sites, bc="periodic", bc_MPS="infinite", **geometry))
    bonds = [(n, n + 1, 0) for n in range(len(sites) - 1)]
    for first, second, cells in bonds + ([(0, 0, 1), (1, 1, 1)] if ladder else [(len(sites) - 1, 0, 1)]):
        for name in ("Sx", "Sy", "Sz"):
            model.add_coupling(1, first, name, second, name, [cells])
    return MPOModel(model.lat, model.calc_H_MPO())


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
        (lambda: SpinModel(INFINITE | {"L": 4, "order": "folded"}), "order='default'"),
        (lambda: FermiHubbardModel2(dict(INFINITE)), "species are separate sites"),
        (lambda: cell_of([1, 1], ladder=True), "share a position"),
        (lambda: cell_of([1, 1], positions=[[0.5], [0]]), "do not rise"),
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


@pytest.mark.parametrize("length", [None, 4])
@pytest.mark.parametrize("moments", [[2, 3], [2, 0, -1], [2e-24, 3e-24]])
def test_an_operator_may_differ_from_site_to_site(moments, length):
    ours = ts.correlate(cell_of(moments), "M", "M", length=length, **SHORT)
    plain = ts.correlate(ts.spin_chain(), "Sz", "Sz", length=length, **SHORT)
    x, moments = plain.x[np.abs(plain.x) <= 3], np.array(moments)
    sources = np.arange(moments.size)[:, None] if length is None else np.array([[2]])
    factors = (moments[sources % moments.size] * moments[(sources + x) % moments.size]).mean(axis=0)
    atol = 3e-6 * np.abs(moments).max() ** 2
    np.testing.assert_allclose(near_source(ours), factors * near_source(plain), rtol=0, atol=atol)
    assert not ours.parameters["conserved"]


def test_small_operators_are_not_taken_for_each_others_adjoint():
    ours = ts.correlate(cell_of([1e-24, 1e-24]), "Raise", "M", **SHORT)
    assert ours.negative_time_values is not None


def test_an_operator_that_some_sites_lack_is_refused():
    model = cell_of([1, 1])
    model.lat.unit_cell[1].remove_op("M")
    with pytest.raises(ts.InputError, match="no operator 'M'"):
        ts.correlate(model, "M", "M", **SHORT)


def test_bond_terms_do_not_fix_the_ends_of_an_open_chain():
    model = FermionChain(INFINITE | {"V": 2})
    bare = NearestNeighborModel(model.lat, model.H_bond)
    with pytest.warns(ts.ResultWarning, match="bond terms only"):
        ts.correlate(bare, "N", "N", length=3, **SHORT)
    assert not ts.correlate(model, "N", "N", length=3, **SHORT).warnings


def test_the_top_level_of_grouped_bosons_is_watched():
    site = GroupedSite([BosonSite(1, None), SpinHalfSite(None)], labels=["b", "s"])
    with pytest.warns(ts.ResultWarning, match="top level of a site has the weight 0.5"):
        ts.correlate(model_with(site, lambda model: model.add_onsite(1, 0, "Szs")), "Nb", "Nb", **SHORT)


def test_the_fingerprint_sees_strings_and_small_units():
    def with_string(need_JW):
        site = FermionSite(None)
        site.add_op("X", site.C + site.Cd, need_JW=need_JW)
        return as_chain(model_with(site, lambda model: model.add_onsite(1, 0, "N")))

    assert with_string(True).fingerprint != with_string(False).fingerprint
    chains = [ts.spin_chain(Jxy=Jxy, Jz=Jz) for Jxy, Jz in ((1e-21, 1e-21), (2e-21, 2e-21), (1e-21, 2e-21))]
    assert len({chain.fingerprint for chain in chains}) == 3


def test_a_tenpy_model_keeps_its_terms_in_a_small_unit():
    def couplings(unit):
        return {"Jx": unit, "Jy": unit, "Jz": 0.5 * unit, "hz": 0.01 * unit}

    plain = as_chain(SpinChain(INFINITE | couplings(1)))
    by_path = build_model("tenpy.models.spins.SpinChain", couplings(5.4e-21))
    for chain, unit in ((by_path, 5.4e-21), (as_chain(SpinChain(INFINITE | couplings(1e-14))), 1e-14)):
        for ours, expected in zip(chain.terms, plain.terms, strict=True):
            np.testing.assert_allclose(ours.matrix / unit, expected.matrix, rtol=0, atol=1e-12)
