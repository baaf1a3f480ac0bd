"""What the paper says of its method in general, measured for each model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from thermospec.campaign.paper.claims import VISIBLE, ZONE_EDGE, Claim, worst
from thermospec.data.correlation import Correlation
from thermospec.figures.labels import momentum_label
from thermospec.figures.paper.cases import PaperCase, line_deviation
from thermospec.spectra.settings import GROWING_ROOTS

# Growing roots turn up at scattered momenta, which a study's few may all miss.
_INNER_ZONE = np.linspace(ZONE_EDGE, np.pi - ZONE_EDGE, 25)


def method_claims(case: PaperCase, model: str, quoted_bond_dimension: int) -> Iterator[Claim]:
    data, used = case.correlation, case.predicted.parameters
    if data.bond_dimension is not None:
        yield Claim(
            "paper",
            "Moderate bond dimensions reach t_obs",
            "largest bond dimension of our evolution, whose scheme need not be the paper's",
            f"{model}, {case.label}",
            float(data.bond_dimension.max()),
            quoted_bond_dimension,
        )
    coarse = PaperCase(
        Correlation(data.t[::2], data.x, data.values[::2]),
        replace(case.settings, p=max(1, min(used["p"] // 2, data.t.size // 4)), t_fit=None),
        case.k,
        case.omega,
    )
    zone = PaperCase(data, case.settings, _INNER_ZONE, case.omega)
    for claim, variation, compared, changes in (
        (
            "The treatment of growing roots does not matter",
            f"among the three treatments, at {zone.k.size} momenta from {momentum_label(zone.k[0])} "
            f"to {momentum_label(zone.k[-1])}",
            zone,
            _largest_change(zone, "growing_roots", GROWING_ROOTS),
        ),
        (
            "ε can be varied over several orders of magnitude without effect",
            "for ε × 0.1, 10 and 100",
            case,
            _largest_change(case, "epsilon", used["epsilon"] * np.array([0.1, 10, 100])),
        ),
        (
            "The prediction depends on p and Δt roughly through their product",
            "from every second sample with half the p",
            case,
            line_deviation(coarse.predicted, case.predicted),
        ),
    ):
        where, change = worst(compared, changes)
        quantity = f"largest change over ω, as a share of the peak, {variation}"
        yield Claim("paper", claim, quantity, f"{model}, {where}", change, VISIBLE, is_share=True)


def _largest_change(case: PaperCase, setting: str, values: Any) -> np.ndarray:
    variants = (case.lines(replace(case.settings, **{setting: value})) for value in values)
    return np.max([line_deviation(variant, case.predicted) for variant in variants], axis=0)
