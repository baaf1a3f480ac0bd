"""Random chains, operators, forms, temperatures and units: the spectrum is inside its band, or flagged.

The truth is the Lehmann sum for open chains and Wick's theorem for infinite ones, summed over times far past
t_obs. Neither passes through the engine or the prediction.
"""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pytest
from tenpy.models.lattice import Chain
from tenpy.models.model import CouplingModel, MPOModel
from tenpy.networks.site import FermionSite

import thermospec as ts
from thermospec.models.from_tenpy import as_chain
from thermospec.models.grouped import GroupedChain
from thermospec.references.diagonalisation import open_chain_correlation
from thermospec.references.quadratic import quadratic_correlation

pytestmark = pytest.mark.filterwarnings("ignore::thermospec.ResultWarning")

MOMENTA = np.pi * np.array([-6, -1, 0, 1, 2, 4, 5, 8]) / 8
SPINS = ["Sz Sz", "Sz Sz", "Sx Sx", "Sy Sy", "Sp Sm", "Sm Sp", "Sx Sy", "Sz Sx"]
# Cheap ones of each kind.
QUICK_SEEDS = [6, 10, 14, 27, 28, 36, 60, 67, 68]
NOT_ENERGIES = ("spin", "dimerization", "n_max")


@dataclass
class System:
    """`build(unit)` is the chain with its couplings in that unit; `exact` gives C at unit 1."""

    description: str
    build: Callable
    pair: list[str]
    exact: Callable
    length: int | None = None


def builtin(name, couplings):
    return lambda unit: getattr(ts, name)(
        **{key: value * (1 if key in NOT_ENERGIES else unit) for key, value in couplings.items()}
    )


def sometimes(random, size, chance=0.4):
    return round(random.uniform(-size, size), 2) * (random.random() < chance)


def field(random):
    """Mostly of the size of the couplings, but now and then enough to freeze the chain out."""
    return sometimes(random, random.choice([1, 1, 4]), 0.7)


def open_system(random):
    some = partial(sometimes, random)
    name, couplings, pairs, length = [
        *2
        * [
            (
                "spin_chain",
                {
                    "Jxy": 1,
                    "Jz": 1 + some(2, 0.7),
                    "h": field(random),
                    "hx": some(1, 0.2),
                    "dm": some(1, 0.3),
                    "dimerization": some(1),
                },
                SPINS,
                random.integers(2, 7),
            )
        ],
        (
            "spin_chain",
            {"Jxy": some(0.3), "Jz": random.choice([-1, 1]), "hx": some(1, 0.7), "J2": some(0.5, 0.2)},
            SPINS,
            random.integers(3, 6),
        ),
        (
            "spin_chain",
            {"spin": 1, "Jxy": 1, "Jz": 1 + some(1), "D": some(1), "h": field(random)},
            SPINS,
            random.integers(2, 5),
        ),
        (
            "spin_ladder",
            {"J_leg": 1, "J_rung": 1 + some(2, 1), "h": some(1)},
            ["Sz Sz", "Sz_odd Sz_odd", "Sp_even Sm"],
            random.integers(2, 4),
        ),
        (
            "fermion_chain",
            {"t": 0.5, "V": some(2, 0.8), "mu": field(random)},
            ["C Cd", "Cd C", "N N"],
            random.integers(3, 7),
        ),
        (
            "hubbard_chain",
            {"t": 0.5, "U": some(4, 0.9), "mu": some(2)},
            ["Cu Cdu", "Sz Sz", "Ntot Nu"],
            random.integers(2, 4),
        ),
        (
            "bose_hubbard_chain",
            {"t": 0.3, "U": 2 + some(1, 1), "mu": some(2, 1)},
            ["B Bd", "Bd B", "N N"],
            random.integers(2, 5),
        ),
    ][random.integers(8)]
    pair, length = random.choice(pairs).split(), int(length)
    exact = partial(open_chain_correlation, name, couplings, *pair, length=length)
    return System(f"{name} {couplings}", builtin(name, couplings), pair, exact, length)


def paired_fermions(hopping, pairing, potential, unit):
    model = CouplingModel(Chain(2, FermionSite(None), bc="periodic", bc_MPS="infinite"))
    model.add_coupling(unit * hopping, 0, "Cd", 0, "C", 1, plus_hc=True)
    model.add_coupling(unit * pairing, 0, "Cd", 0, "Cd", 1, plus_hc=True)
    model.add_onsite(unit * potential, 0, "N")
    return MPOModel(model.lat, model.calc_H_MPO(tol_zero=1e-15 * unit))


def infinite_system(random):
    some, kind, h = partial(sometimes, random), random.choice(4, p=[0.3, 0.3, 0.25, 0.15]), field(random)
    dimerization = some(1, 0.3)
    bonds = np.array([1 + dimerization, 1 - dimerization])
    pair = operators = random.choice(["C Cd", "Cd C", "N N"]).split()
    if kind == 0:
        couplings = {"Jxy": 1, "Jz": 0, "h": h, "dm": some(1, 0.3), "dimerization": dimerization}
        build, pair, operators = builtin("spin_chain", couplings), ["Sz", "Sz"], ["N", "N"]
        fermions = {"hopping": bonds * (1 + 1j * couplings["dm"]) / 2, "potential": h}
    elif kind == 1:
        couplings = {"Jxy": 0, "Jz": random.choice([-1, 1]), "hx": some(1, 1), "dimerization": dimerization}
        build, pair, operators = builtin("spin_chain", couplings), ["Sx", "Sx"], ["N", "N"]
        exchange = bonds * couplings["Jz"] / 4
        fermions = {"hopping": exchange, "pairing": exchange, "potential": couplings["hx"]}
    elif kind == 2:
        build, fermions = builtin("fermion_chain", {"t": 0.5, "mu": h}), {"hopping": -0.5, "potential": -h}
    else:
        pair = operators = random.choice(["C Cd", "C C", "Cd Cd", "N N"]).split()
        fermions = {
            "hopping": bonds * np.exp(1j * some(2)) / 2,
            "pairing": random.uniform(0.1, 0.5),
            "potential": h + some(1, 0.3) * np.array([1, -1]),
        }
        build = partial(paired_fermions, *fermions.values())
    return System(
        f"kind {kind} {fermions}", build, pair, partial(quadratic_correlation, *operators, **fermions)
    )


def draw(seed):
    """The system, its unit of energy, and at unit 1 the arguments of `correlate` and the resolution."""
    random = np.random.default_rng(seed)
    system = (open_system if random.random() < 0.45 else infinite_system)(random)
    W = GroupedChain(as_chain(system.build(1))).energy_scale
    dt = random.choice([0.3, 0.5, 0.5, 0.5] if system.length else [0.1, 0.3, 0.4, 0.5, 0.5]) / W
    has_string = system.length is None and system.pair[0] in ("C", "Cd")  # by far the most costly
    t_obs = dt * round(random.uniform(5, 7.5 if has_string else 11) / W / dt)
    arguments = {
        "beta": 0.0 if random.random() < 0.04 else 10 ** random.uniform(-0.5, 1.4) / W,
        "dt": dt,
        "t_obs": t_obs,
        "length": system.length,
        "form": str(random.choice(["plain", "plain", "commutator", "anticommutator"])),
        "prefactor": random.choice([1, 1, -1, 1 / (2 * np.pi), 3e-47]),
        "cutoff": random.choice([1e-10, 1e-10, 1e-9, 1e-8]),
    }
    resolution = {
        "broadening": 2 ** random.uniform(1, 3) / t_obs,
        "broadening_shape": str(random.choice(["gaussian", "gaussian", "lorentzian"])),
    }
    return system, 10 ** random.uniform(-22, 22) if random.random() < 0.4 else 1.0, arguments, resolution


def envelope(t, broadening, broadening_shape):
    phase = broadening * t
    return np.exp(-(phase**2) / (16 * np.log(2)) if broadening_shape == "gaussian" else -phase / 2)


def broadened(forward, backward, t, omega, resolution):
    """By Simpson's rule, since a Lorentzian's envelope has a kink at t = 0."""
    weights = np.resize([2, 4], t.size) * envelope(t, **resolution) * t[1] / 3
    weights[0] /= 2
    phases = weights[:, None] * np.exp(1j * np.outer(t, omega))
    return forward @ phases + backward @ phases.conj()


def exact_correlation(system, arguments, t):
    exact = system.exact(beta=arguments["beta"], t=t, form=arguments["form"])
    factor = arguments["prefactor"]
    return replace(
        exact, values=factor * exact.values, negative_time_values=factor * exact.negative_time_values
    )


def compute(seed):
    """Our correlation in the case's unit, the exact one, and the exact broadened spectrum at unit 1."""
    system, unit, arguments, resolution = draw(seed)
    in_unit = arguments | {key: arguments[key] / unit for key in ("beta", "dt", "t_obs")}
    ours = ts.correlate(system.build(unit), *system.pair, **in_unit)
    horizon = (12 if resolution["broadening_shape"] == "gaussian" else 22) / resolution["broadening"]
    t = np.arange(0, horizon, arguments["dt"] / 3)
    long = exact_correlation(system, arguments, t)
    waves = np.exp(-1j * np.outer(MOMENTA, long.x))
    omega = np.linspace(-1, 1, 401) * min(1.5 / arguments["dt"], 40 / arguments["t_obs"])
    lines = broadened(waves @ long.values.T, waves @ long.negative_time_values.T, t, omega, resolution)
    return ours, exact_correlation(system, arguments, ours.t * unit), t, omega, lines


def error_over_estimate(ours, exact):
    """The references are good to 1e-13, and a result that symmetry forbids has no error at all."""
    estimate = ours.error + 1e-13 * abs(ours.parameters["prefactor"])
    backward = ours.negative_time_values
    if backward is None:
        backward = np.array([np.interp(-ours.x, ours.x, row.conj(), left=0, right=0) for row in ours.values])
    x, here, there = np.intersect1d(ours.x, exact.x, return_indices=True)
    difference = np.array([exact.values, exact.negative_time_values])
    difference[..., there] -= np.array([ours.values, backward])[..., here]
    return (np.abs(difference).max(axis=(0, 2)) / estimate).max()


def judge(seed, ours, exact, t, omega, lines):
    """C's error over its estimate, the worst unflagged error of S over its band, and the share flagged."""
    _, unit, arguments, resolution = draw(seed)
    in_unit = resolution | {"broadening": resolution["broadening"] * unit}
    spectrum = ts.spectrum(ours, MOMENTA, omega * unit, **in_unit)
    # An instrument sees the elastic weight through its resolution too.
    elastic_line = broadened(np.ones(t.size), np.ones(t.size), t, omega, resolution).real
    miss = np.abs(spectrum.values * unit + np.outer(spectrum.elastic, elastic_line) - lines)
    band = spectrum.error * unit + 1e-12 * abs(arguments["prefactor"]) * elastic_line.max()
    # A conserved sum is all elastic, and has no band. It may be off by the error of each site that it holds.
    sites = (np.abs(ours.values[0]) > ours.error[0]).sum() + 1
    band[~spectrum.error.any(axis=1)] += sites * ours.error[0] * elastic_line.max()
    tested = (np.abs(lines) > 0.01 * np.abs(lines).max(axis=1, keepdims=True)) & ~spectrum.flagged[:, None]
    return error_over_estimate(ours, exact), (miss / band)[tested].max(initial=0), spectrum.flagged.mean()


def verdict(seed):
    return judge(seed, *compute(seed))


@pytest.mark.parametrize("seed", QUICK_SEEDS)
def test_inside_the_band_or_flagged(seed):
    error, outside, flagged = verdict(seed)
    assert error <= 1 and outside <= 2 and flagged < 1, draw(seed)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 60, 10))
def test_the_first_sixty_cases(first):
    verdicts = {seed: verdict(seed) for seed in range(first, first + 10)}
    assert [seed for seed, (error, outside, _) in verdicts.items() if error > 1 or outside > 2] == []


@pytest.mark.long
def test_three_hundred_cases():
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        error, outside, flagged = np.array(list(pool.map(verdict, range(300)))).T
    print(
        f"error/estimate <= {error.max():.2f}, miss/band <= {outside.max():.2f}, flagged {flagged.mean():.1%}"
    )
    assert np.flatnonzero(error > 1).tolist() == np.flatnonzero(outside > 2).tolist() == []
    assert flagged.mean() <= 0.2
