"""How wrong a correlator may be, and the warnings that follow."""

import numpy as np

from thermospec.data.correlation import Correlation

# As a share of the bound on |C|.
_UNRELIABLE = 3e-3
_NOTICEABLE_TOP_LEVEL = 1e-3


def evolution_error(discarded_weight: np.ndarray, cutoff: float, scale: float) -> np.ndarray:
    """The estimated error of C, whose size is bounded by `scale`, from truncation and Trotter steps.

    The steps are chosen to err by less than sqrt(cutoff). The discarded part of a state has the norm
    sqrt(discarded_weight), but little overlap with the other state. Both factors are set on exact results.
    """
    return scale * (2 * np.sqrt(cutoff) + 0.125 * np.sqrt(discarded_weight) + discarded_weight)


def doubts(correlation: Correlation, scale: float) -> list[str]:
    assert correlation.error is not None and correlation.bond_dimension is not None
    parameters, messages = correlation.parameters, []
    unreliable = np.flatnonzero(correlation.error > _UNRELIABLE * scale)
    if unreliable.size:
        cap = parameters["max_bond_dimension"]
        saturated = cap is not None and correlation.bond_dimension.max() >= cap
        remedy = f"raise max_bond_dimension above {cap}" if saturated else "lower the cutoff"
        messages.append(
            f"the data are unreliable from t = {correlation.t[unreliable[0]]:g} on, where the estimated "
            f"error passes {_UNRELIABLE * scale:.1e}; {remedy} or shorten t_obs"
        )
    at_ends = np.abs(correlation.values[:, [0, -1]]).max()
    if parameters["length"] is None and at_ends > correlation.error.max():
        messages.append(
            f"correlations reach beyond x = {correlation.x.max()}, where they were cut off, so S is not "
            "resolved in k near the ordering momentum; lower beta"
        )
    if parameters.get("top_level_weight", 0) > _NOTICEABLE_TOP_LEVEL:
        messages.append(
            f"the top level of a site has the weight {parameters['top_level_weight']:.2g}, "
            "so the cut-off of the bosons matters; raise n_max"
        )
    return messages
