"""The Heisenberg <Sz_x(t) Sz_0> as a TeNPy user would script it, with nothing of ours."""

import numpy as np
from tenpy.algorithms.purification import PurificationTEBD
from tenpy.models.spins import SpinChain
from tenpy.networks.mps import MPSEnvironment
from tenpy.networks.purification_mps import PurificationMPS

ORDER = "4_opt"


def stock_correlator(beta: float, dt: float, t_obs: float, length: int, cutoff: float) -> np.ndarray:
    """`[t, site]`, with the source on site length // 2 and the ancillas evolved backwards."""
    model = SpinChain({"L": length, "S": 0.5, "conserve": "Sz", "bc_MPS": "finite"})
    thermal = PurificationMPS.from_infiniteT(model.lat.mps_sites(), unit_cell_width=length)
    # run_imaginary is of second order only, which would miss the accuracy of the comparison.
    cooling = PurificationTEBD(thermal, model, {"trunc_params": _truncation(cutoff / 100)})
    cooling.calc_U(ORDER, dt, type_evo="imag")
    cooling.evolve(round(beta / 2 / dt), dt)
    thermal.canonical_form()

    excited = thermal.copy()
    spin = model.lat.unit_cell[0].Sz
    excited.apply_local_op(length // 2, 2 * spin, unitary=True)
    evolution = PurificationTEBD(
        excited, model, {"trunc_params": _truncation(cutoff), "disentangle": "backwards"}
    )
    evolution.calc_U(ORDER, dt)
    rows = [MPSEnvironment(thermal, excited).expectation_value("Sz")]
    for _ in range(round(t_obs / dt)):
        evolution.evolve(1, dt)
        rows.append(MPSEnvironment(thermal, excited).expectation_value("Sz"))
    return np.array(rows) / 2


def _truncation(discarded_weight: float) -> dict[str, float | None]:
    return {"trunc_cut": discarded_weight**0.5, "chi_max": None, "svd_min": 1e-14}
