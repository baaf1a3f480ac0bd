"""From a model to its correlator: cool, then evolve."""

import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from thermospec.data.correlation import Correlation
from thermospec.data.result import announce_warnings
from thermospec.errors import InputError, check_integer, check_real
from thermospec.evolution.assembly import assemble, needs_backward
from thermospec.evolution.control import Budget, Progress, RunControl
from thermospec.evolution.cooling import InfiniteCooling
from thermospec.evolution.infinite_chain import InfiniteEvolution
from thermospec.evolution.open_chain import OpenCooling, OpenEvolution
from thermospec.evolution.products import expand
from thermospec.evolution.runner import run
from thermospec.evolution.settings import Settings, check_cutoff
from thermospec.evolution.steps import MAX_STEPS, TimeGrid, cooling_schedule
from thermospec.evolution.thermal_state import ThermalState
from thermospec.evolution.workers import start_workers
from thermospec.models.chain import Chain, digest
from thermospec.models.from_tenpy import as_chain
from thermospec.models.grouped import GroupedChain

if TYPE_CHECKING:
    import pandas as pd

_QUIET_SECONDS = 10.0


def correlate(
    chain: object,
    A: str,
    B: str,
    *,
    beta: float,
    dt: float,
    t_obs: float,
    length: int | None = None,
    form: str = "plain",
    prefactor: float = 1,
    cutoff: float = 1e-10,
    max_bond_dimension: int | None = None,
    scheme: str = "backwards",
    threads: int = 1,
) -> Correlation:
    """C(x,t) = prefactor * (<A_x(t) B_0> - <A_x><B_0>) at inverse temperature `beta`, t = 0, dt, ... t_obs.

    `chain` is a built-in model or an infinite TeNPy model, and `A` and `B` name operators of its site.
    `length` makes the chain open; `scheme="literal"` then evolves it just as the paper does.
    `form` is "plain", "commutator" or "anticommutator". `cutoff` is the discarded weight per truncation.
    A run of more than ten seconds reports its progress on standard error.
    """
    model = as_chain(chain)
    settings = Settings(beta, dt, t_obs, length, form, prefactor, cutoff, max_bond_dimension, scheme)
    check_case(model, A, B, settings)
    control = RunControl(threads=check_integer("threads", threads, at_least=1), report=_occasional_report())
    thermal = cool(model, settings.beta, settings.length, settings.cutoff, control, measure=False)
    correlation = evolve(model, thermal, A, B, settings, control)
    announce_warnings(correlation)
    return correlation


def thermodynamics(chain: object, *, beta: float, cutoff: float = 1e-10) -> "pd.DataFrame":
    """The infinite chain's thermodynamics per site, at the temperatures passed while cooling to `beta`.

    The columns are beta, temperature, energy, specific_heat, then magnetisation or density and, if that is
    conserved, its susceptibility.
    """
    import pandas as pd  # slow to import, and no evolution needs it

    beta, cutoff = check_real("beta", beta, above=0), check_cutoff(cutoff)
    thermal = cool(as_chain(chain), beta, None, cutoff, RunControl(report=_occasional_report()))
    return pd.DataFrame(thermal.thermodynamics)


def check_case(chain: Chain, A: str, B: str, settings: Settings) -> None:
    """Refuse now what would otherwise fail, or never end, after the cooling."""
    chain.check_operators(A, B)
    energy_scale = GroupedChain(chain).energy_scale
    cooling_schedule(settings.beta, energy_scale, settings.cutoff)
    if settings.t_obs * energy_scale > MAX_STEPS:
        raise InputError(f"t_obs = {settings.t_obs:g} needs more than {MAX_STEPS} Trotter steps; shorten it")


def cool(
    chain: Chain,
    beta: float,
    length: int | None = None,
    cutoff: float = 1e-10,
    control: RunControl | None = None,
    *,
    measure: bool = True,
) -> ThermalState:
    """The purification at `beta`. `measure` adds the thermodynamics of an infinite chain."""
    control, grouped = control or RunControl(), GroupedChain(chain)
    identity = _thermal_identity(grouped, beta, length, cutoff)
    with start_workers(control) as workers:
        cooling = (
            InfiniteCooling(grouped, beta, cutoff, measure)
            if length is None
            else OpenCooling(grouped, beta, cutoff, length)
        )
        run(cooling, identity | {"measure": measure}, control, workers, Budget())
        parameters = _model_parameters(chain) | {"beta": beta, "length": length, "cutoff": cutoff}
        return ThermalState(identity, parameters, cooling.state(), cooling.table)


def evolve(
    chain: Chain, thermal: ThermalState, A: str, B: str, settings: Settings, control: RunControl | None = None
) -> Correlation:
    """The correlator in that thermal state. Warnings are stored, not raised."""
    control, grouped = control or RunControl(), GroupedChain(chain)
    if thermal.identity != _thermal_identity(grouped, settings.beta, settings.length, settings.cutoff):
        raise InputError("the thermal state was cooled for another model, beta, length or cutoff; cool again")
    probe, source = grouped.chain.operator(A, "A"), grouped.chain.operator(B, "B")
    infinite = settings.length is None
    grid = TimeGrid.choose(settings.dt, grouped.energy_scale, settings.cutoff, interpolate=infinite)
    products = expand(probe, source, settings.form, backward=needs_backward(grouped, probe, source, infinite))
    operators = digest([grouped.chain.contents(probe), grouped.chain.contents(source)])
    identity = thermal.identity | asdict(settings) | {"operators": operators}
    del identity["t_obs"], identity["prefactor"]
    if products[-1].backward and probe.equals(source.adjoint()):
        identity["backward"] = True  # a checkpoint without it lacks the negative times
    with start_workers(control) as workers:
        kind = InfiniteEvolution if infinite else OpenEvolution
        evolution = kind(grouped, thermal.tensors, products, settings, grid)
        limit = run(evolution, identity, control, workers, control.budget)
    parameters = _model_parameters(chain) | {"A": A, "B": B} | asdict(settings)
    correlation = assemble(evolution, grouped, products, settings, grid, parameters)
    if correlation.t.size <= settings.intervals:
        correlation.parameters |= {"t_obs": correlation.t_obs, "requested_t_obs": settings.t_obs}
        correlation.warnings.append(
            f"the budget of {limit} ended the run at t_obs = {correlation.t_obs:g} of {settings.t_obs:g}; "
            "raise it to continue from there"
        )
    return correlation


def _model_parameters(chain: Chain) -> dict[str, Any]:
    return {"model": chain.name, "model_parameters": chain.parameters}


def _thermal_identity(chain: GroupedChain, beta: float, length: int | None, cutoff: float) -> dict[str, Any]:
    hamiltonian = digest(chain.bonds, chain.charges)  # in the basis that the tensors are written in
    return {"hamiltonian": hamiltonian, "beta": float(beta), "length": length, "cutoff": float(cutoff)}


def _occasional_report() -> Callable[[Progress], None]:
    last = time.monotonic()

    def report(progress: Progress) -> None:
        nonlocal last
        if time.monotonic() - last >= _QUIET_SECONDS:
            print(progress, file=sys.stderr)
            last = time.monotonic()

    return report
