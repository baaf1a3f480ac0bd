"""What the paper says of its method in general, measured for each model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from thermospec.campaign.paper.claims import VISIBLE, Claim, worst
from thermospec.data.correlation import Correlation
from thermospec.figures.paper.cases import PaperCase, line_deviation
from thermospec.spectra.diagnostics import prediction_roots
from thermospec.spectra.settings import GROWING_ROOTS

# Growing roots turn up at scattered momenta, which a study's few may all miss.
_ZONE = np.linspace(0, np.pi, 129)[1:]
_CHANGE = "largest change over ω, as a share of the peak"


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
    yield _growing_roots_claim(case, model)
    for claim, variation, changes in (
        (
            "ε can be varied over several orders of magnitude without effect",
            "for ε × 0.1, 10 and 100",
            _largest_change(case, "epsilon", used["epsilon"] * np.array([0.1, 10, 100])),
        ),
        (
            "The prediction depends on p and Δt roughly through their product",
            "from every second sample with half the p",
            line_deviation(coarse.predicted, case.predicted),
        ),
    ):
        where, change = worst(case, changes)
        quantity = f"{_CHANGE}, {variation}"
        yield Claim("paper", claim, quantity, f"{model}, {where}", change, VISIBLE, is_share=True)


def _growing_roots_claim(case: PaperCase, model: str) -> Claim:
    roots, _ = prediction_roots(case.correlation, _ZONE, **case.options)
    momenta = _ZONE[np.abs(roots).max(axis=1) > 1]
    where, change = f"{case.label}, no root grows", 0.0
    if momenta.size:
        affected = PaperCase(case.correlation, case.settings, momenta, case.omega)
        where, change = worst(affected, _largest_change(affected, "growing_roots", GROWING_ROOTS))
    return Claim(
        "paper",
        "The treatment of growing roots does not matter",
        f"{_CHANGE}, among the three treatments, at those of {_ZONE.size} momenta where a root grows",
        f"{model}, {where}",
        change,
        VISIBLE,
        is_share=True,
    )


def _largest_change(case: PaperCase, setting: str, values: Any) -> np.ndarray:
    variants = (case.lines(replace(case.settings, **{setting: value})) for value in values)
    return np.max([line_deviation(variant, case.predicted) for variant in variants], axis=0)
