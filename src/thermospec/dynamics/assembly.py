"""From what an evolution has measured to a Correlation: all samples, negative times, error and warnings."""

from typing import Any

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.dynamics.doubts import doubts
from thermospec.dynamics.error import Norms, cooling_error, evolution_error
from thermospec.dynamics.infinite.evolution import InfiniteEvolution
from thermospec.dynamics.open.evolution import OpenEvolution
from thermospec.dynamics.products import Product
from thermospec.dynamics.settings import Settings
from thermospec.dynamics.time_grid import TimeGrid
from thermospec.models.chain import Operator
from thermospec.models.grouped import GroupedChain


def needs_backward(chain: GroupedChain, A: Operator, B: Operator, infinite: bool) -> bool:
    """Whether no symmetry gives the negative times.

    For A = B^dagger, translation gives C(x,-t) = conj C(-x,t). An open chain has only time reversal, if H is
    real and B is real or imaginary: C(x,-t) = conj C(x,t).
    """
    is_reversible = chain.is_real and (B.equals(B.conjugate()) or B.equals(B.conjugate(), sign=-1))
    return not (A.equals(B.adjoint()) and (infinite or is_reversible))


def assemble(
    evolution: InfiniteEvolution | OpenEvolution,
    chain: GroupedChain,
    products: list[Product],
    settings: Settings,
    grid: TimeGrid,
    parameters: dict[str, Any],
) -> Correlation:
    history, A, B = evolution.history, products[0].A, products[0].B
    last_node = min(evolution.last_node, history.last_node)
    intervals = min(settings.intervals, last_node * grid.stride)
    nodes = history.table(last_node)
    if not products[-1].backward:
        nodes[1] = (nodes[0] if settings.length else nodes[0, :, ::-1]).conj()
    samples, interpolation_error = grid.fill(nodes, intervals)
    next_nodes = -(-np.arange(intervals + 1) // grid.stride)
    discarded_weight = np.array(history.discarded_weight)[next_nodes]
    times = settings.dt * np.arange(intervals + 1)
    norms = [
        Norms(each.A.norm, each.B.norm, *evolution.norms(each)) for each in products if not each.backward
    ]
    energy_scale, cutoff = chain.energy_scale, settings.cutoff
    error = interpolation_error + cooling_error(norms, cutoff, settings.beta * energy_scale)
    error += evolution.scale * evolution_error(
        discarded_weight, cutoff, times * energy_scale, grid.trotter_step * energy_scale
    )
    error *= chain.can_pair(A, B)  # or C is zero, exactly
    # An open chain is as good as translation invariant for as long as the signal stays clear of its ends.
    asymmetry = np.abs(samples[1] - samples[0, :, ::-1].conj()).max(axis=1)
    is_implied = A.equals(B.adjoint()) and (asymmetry <= error / 10).all()
    samples = settings.prefactor * samples[:, :, : settings.length]
    correlation = Correlation(
        t=times,
        x=np.arange(samples.shape[2]) - nodes.shape[2] // 2,
        values=samples[0],
        negative_time_values=None if is_implied else samples[1],
        error=abs(settings.prefactor) * error,
        bond_dimension=np.array(history.bond_dimension)[next_nodes],
        discarded_weight=discarded_weight,
        parameters=parameters | {"trotter_step": grid.trotter_step} | _symmetries(chain, A, B, settings),
    )
    if chain.chain.top_level is not None:
        top_level = chain.place(Operator(chain.chain.top_level[None]), 0)
        correlation.parameters["top_level_weight"] = evolution.expectation(top_level)
    correlation.warnings += doubts(
        correlation, abs(settings.prefactor) * evolution.scale, chain.chain.has_known_ends
    )
    return correlation


def _symmetries(chain: GroupedChain, A: Operator, B: Operator, settings: Settings) -> dict[str, Any]:
    """What is known exactly of the result, for the spectrum to use and to be tested against."""
    infinite = settings.length is None
    return {
        # The sum over x is a sum of A. Only translation turns it into one of B.
        "conserved": chain.conserves(A) or (infinite and chain.conserves(B)),
        "frequency_scale": min(chain.frequency_scale(A), chain.frequency_scale(B)),
        "hermitian": A.equals(A.adjoint()) and B.equals(B.adjoint()),
        # A mirror turns the strings of fermions round, and with them the sign of any pairing.
        "even_in_k": infinite and A.period == B.period == 1 and not A.fermionic and chain.is_own_mirror_image,
    }
