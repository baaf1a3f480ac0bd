"""How wrong a correlator may be, and the warnings that follow."""

from typing import NamedTuple

import numpy as np

from thermospec.data.correlation import CUT_OFF_IN_X, Correlation

# As a share of the bound on |C|.
_UNRELIABLE = 3e-3
_NOTICEABLE_TOP_LEVEL = 1e-3
# Trotter steps shift a frequency by up to this times W (W step)^4: three times the most that was measured.
_FREQUENCY_SHIFT = 8e-5
# They shift a Boltzmann factor too, and with it a long correlation length: by sqrt(cutoff) per this beta W.
_DRIFT_BETA = 20.0


class Norms(NamedTuple):
    """Of the operators of one product, and of the states that they make of the thermal one."""

    A: float
    B: float
    bra: float
    ket: float


def cooling_error(products: list[Norms], cutoff: float, beta_w: float) -> float:
    """What the thermal state's error, of about sqrt(cutoff), does to C.

    `beta_w` is beta times the energy scale. An operator magnifies that error by its own norm, however little
    it leaves of the state itself.
    """
    state_error = 1.5 * np.sqrt(cutoff) * (1 + beta_w / _DRIFT_BETA)
    return sum(
        state_error * (each.A * each.ket + each.B * each.bra) + cutoff * each.A * each.B for each in products
    )


def evolution_error(
    discarded_weight: np.ndarray, cutoff: float, t_w: np.ndarray, step_w: float
) -> np.ndarray:
    """From truncation and Trotter steps, as a share of the bound on |C|. Times are in units of 1 / W.

    The discarded part of a state has the norm sqrt(discarded_weight), but little overlap with the other
    state. The exception is what each step cuts at the front of the light cone, which is signal. The factors
    are set on exact results.
    """
    norm = np.sqrt(discarded_weight)
    at_front = np.minimum(1.5 * norm, np.sqrt(cutoff * t_w / step_w)) if step_w else 0
    return np.maximum(0.125 * norm, at_front) + discarded_weight + _FREQUENCY_SHIFT * step_w**4 * t_w


def doubts(correlation: Correlation, scale: float, has_known_ends: bool) -> list[str]:
    assert correlation.error is not None and correlation.bond_dimension is not None
    parameters, messages = correlation.parameters, []
    signal = np.abs(correlation.values).max()
    if signal < correlation.error[0]:
        messages.append(
            f"the signal, at most {signal:.1e}, is smaller than its error of {correlation.error[0]:.1e}; "
            "unless it should vanish, lower the cutoff or beta"
        )
    unreliable = np.flatnonzero((correlation.error > _UNRELIABLE * scale) & (signal >= correlation.error[0]))
    if unreliable.size:
        cap = parameters["max_bond_dimension"]
        saturated = cap is not None and correlation.bond_dimension.max() >= cap
        remedy = f"raise max_bond_dimension above {cap}" if saturated else "lower the cutoff"
        remedy += " or shorten t_obs" if unreliable[0] else ""
        messages.append(
            f"the data are unreliable from t = {correlation.t[unreliable[0]]:g} on, where the estimated "
            f"error passes {_UNRELIABLE * scale:.1e}; {remedy}"
        )
    at_ends = np.abs(correlation.values[:, [0, -1]]).max()
    if parameters["length"] is None and at_ends > correlation.error[0]:
        messages.append(
            f"{CUT_OFF_IN_X} x = {correlation.x.max()}, where the values end, so do not sum them over x "
            "yourself; the spectrum adds the rest in closed form"
        )
    if parameters["length"] is not None and not has_known_ends:
        messages.append(
            "the model has bond terms only, which do not say what its end sites feel, so this open chain may "
            "differ from yours; pass the model that has the couplings, such as a CouplingMPOModel"
        )
    if parameters.get("top_level_weight", 0) > _NOTICEABLE_TOP_LEVEL:
        messages.append(
            f"the top level of a site has the weight {parameters['top_level_weight']:.2g}, "
            "so the cut-off of the bosons matters; raise n_max"
        )
    return messages
