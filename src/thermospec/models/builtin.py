"""The built-in models. To add one, write a function here that returns a TeNPy model, under `@_builtin`."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import ParamSpec

import numpy as np
from tenpy.models.lattice import Chain as ChainLattice
from tenpy.models.model import CouplingModel, MPOModel
from tenpy.networks.site import BosonSite, FermionSite, GroupedSite, Site, SpinHalfFermionSite, SpinSite

from thermospec.errors import InputError, check_choice, check_integer, check_real
from thermospec.models.chain import MAX_LOCAL_DIMENSION, Chain
from thermospec.models.from_tenpy import negligible_coupling, read_model

P = ParamSpec("P")

BUILTIN_MODELS: dict[str, Callable[..., Chain]] = {}


def _builtin(define: Callable[P, CouplingModel]) -> Callable[P, Chain]:
    signature = inspect.signature(define)

    @functools.wraps(define)
    def build(*args: P.args, **kwargs: P.kwargs) -> Chain:
        for name in kwargs:
            check_choice(f"parameter of {define.__name__}", name, signature.parameters)
        arguments = signature.bind(*args, **kwargs)
        arguments.apply_defaults()
        parameters = {name: check_real(name, value) for name, value in arguments.arguments.items()}
        model = define(*args, **kwargs)
        is_empty = not (model.onsite_terms or model.coupling_terms)
        if is_empty:  # TeNPy builds no MPO for H = 0
            model.add_onsite(1, 0, "Id")
        mpo = model.calc_H_MPO(tol_zero=negligible_coupling(model))
        chain = read_model(MPOModel(model.lat, mpo), define.__name__, parameters)
        return replace(chain, terms=()) if is_empty else chain

    BUILTIN_MODELS[define.__name__] = build
    return build


@_builtin
def spin_chain(
    spin: float = 0.5,
    Jxy: float = 1,
    Jz: float = 1,
    h: float = 0,
    *,
    D: float = 0,
    hx: float = 0,
    J2: float = 0,
    dm: float = 0,
    dimerization: float = 0,
) -> CouplingModel:
    """H = sum_i [Jxy (Sx Sx + Sy Sy) + Jz Sz Sz + dm (Sx Sy - Sy Sx)]_(i,i+1) (1 + (-1)^i dimerization)
    + J2 S_i . S_i+2 + h Sz + hx Sx + D Sz^2.

    `spin` is 0.5, 1, ... and `dimerization` a pure number. The exchanges `Jxy`, `Jz`, `J2` and `dm`, the
    fields `h` and `hx` and the anisotropy `D` are energies, in any one unit. Operators: Sx, Sy, Sz, Sp, Sm.

    >>> ts.spin_chain(spin=1, D=0.2).dimension
    3
    """
    model = _empty_chain(_spin_site(spin, MAX_LOCAL_DIMENSION))
    alternation = np.array([1 + dimerization, 1 - dimerization])
    model.add_coupling((Jxy + 1j * dm) / 2 * alternation, 0, "Sp", 0, "Sm", 1, plus_hc=True)
    model.add_coupling(Jz * alternation, 0, "Sz", 0, "Sz", 1)
    _add_exchange(model, J2, distance=2)
    for strength, operator in ((h, "Sz"), (hx, "Sx"), (D, "Sz Sz")):
        model.add_onsite(strength, 0, operator)
    return model


@_builtin
def spin_ladder(spin: float = 0.5, J_leg: float = 1, J_rung: float = 1, h: float = 0) -> CouplingModel:
    """Two Heisenberg chains in the field h, coupled by J_rung. One site is a rung.

    `Sz` is the spin on one leg, and `Sz_even`, `Sz_odd` are (Sz_1 +- Sz_2) / sqrt 2; likewise Sx, Sy, Sp, Sm.
    `spin` is 0.5, 1 or 1.5. `J_leg`, `J_rung` and `h` are energies, in any one unit.

    >>> ts.spin_ladder(J_rung=2).dimension
    4
    """
    spin_site = _spin_site(spin, int(MAX_LOCAL_DIMENSION**0.5))
    rung = GroupedSite([spin_site, spin_site], labels=["_1", "_2"])
    for name in ("Sx", "Sy", "Sz", "Sp", "Sm"):
        first, second = rung.get_op(f"{name}_1"), rung.get_op(f"{name}_2")
        rung.add_op(name, first, hc=False)
        rung.add_op(f"{name}_even", (first + second) / 2**0.5, hc=False)
        rung.add_op(f"{name}_odd", (first - second) / 2**0.5, hc=False)
    rung.add_op("Sz_total", rung.get_op("Sz_1") + rung.get_op("Sz_2"), hc=False)
    model = _empty_chain(rung)
    for leg in ("_1", "_2"):
        _add_exchange(model, J_leg, distance=1, suffix=leg)
        model.add_onsite(h, 0, f"Sz{leg}")
    for name in ("Sx", "Sy", "Sz"):
        model.add_onsite(J_rung, 0, f"{name}_1 {name}_2")
    return model


@_builtin
def fermion_chain(t: float = 1, V: float = 0, mu: float = 0) -> CouplingModel:
    """H = sum_i -t (Cd_i C_i+1 + h.c.) + V N_i N_i+1 - mu N_i.

    The hopping `t`, the repulsion `V` and the potential `mu` are energies, in any one unit.

    >>> ts.fermion_chain(V=1).operator("Cd").fermionic
    True
    """
    model = _empty_chain(FermionSite(conserve=None))
    model.add_coupling(-t, 0, "Cd", 0, "C", 1, plus_hc=True)
    model.add_coupling(V, 0, "N", 0, "N", 1)
    model.add_onsite(-mu, 0, "N")
    return model


@_builtin
def hubbard_chain(t: float = 1, U: float = 0, mu: float = 0) -> CouplingModel:
    """H = sum_i -t (Cdu_i Cu_i+1 + Cdd_i Cd_i+1 + h.c.) + U Nu Nd - mu Ntot.

    `t`, `U` and `mu` are energies, in any one unit; mu = U / 2 is half filling. Cd annihilates a down spin.

    >>> ts.hubbard_chain(U=4, mu=2).dimension
    4
    """
    model = _empty_chain(SpinHalfFermionSite(cons_N=None, cons_Sz=None))
    model.add_coupling(-t, 0, "Cdu", 0, "Cu", 1, plus_hc=True)
    model.add_coupling(-t, 0, "Cdd", 0, "Cd", 1, plus_hc=True)
    model.add_onsite(U, 0, "NuNd")
    model.add_onsite(-mu, 0, "Ntot")
    return model


@_builtin
def bose_hubbard_chain(t: float = 1, U: float = 0, mu: float = 0, n_max: int = 2) -> CouplingModel:
    """H = sum_i -t (Bd_i B_i+1 + h.c.) + (U/2) N (N - 1) - mu N.

    `t`, `U` and `mu` are energies, in any one unit. A site holds at most `n_max` bosons.

    >>> ts.bose_hubbard_chain(U=8, n_max=3).dimension
    4
    """
    n_max = check_integer("n_max", n_max, at_least=1, at_most=MAX_LOCAL_DIMENSION - 1)
    model = _empty_chain(BosonSite(Nmax=n_max, conserve=None))
    model.add_coupling(-t, 0, "Bd", 0, "B", 1, plus_hc=True)
    model.add_onsite(U / 2, 0, "NN")
    model.add_onsite(-mu - U / 2, 0, "N")
    return model


def _empty_chain(site: Site) -> CouplingModel:
    """The sites carry no charges: the symmetry is found later, from the terms."""
    return CouplingModel(ChainLattice(2, site, bc="periodic", bc_MPS="infinite"))


def _spin_site(spin: float, max_states: int) -> SpinSite:
    if 2 * spin + 1 not in range(2, max_states + 1):
        raise InputError(f"spin must be one of 0.5, 1, 1.5, ... {(max_states - 1) / 2:g}, not {spin:g}")
    return SpinSite(spin, conserve=None)


def _add_exchange(model: CouplingModel, strength: float, distance: int, suffix: str = "") -> None:
    model.add_coupling(strength / 2, 0, f"Sp{suffix}", 0, f"Sm{suffix}", distance, plus_hc=True)
    model.add_coupling(strength, 0, f"Sz{suffix}", 0, f"Sz{suffix}", distance)
