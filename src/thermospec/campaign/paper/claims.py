"""A claim beside its measurement, and the table and the page that list them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from thermospec.figures.labels import momentum_label
from thermospec.figures.paper.cases import PaperCase

SECTIONS = {
    "paper": "Claims of the paper",
    "identity": "Exact identities",
    "target": "Accuracy targets of thermospec",
}
# The least difference between two curves that shows in a figure, as a share of their peak.
VISIBLE = 0.02
# What we take "very accurate" and "excellent agreement" to mean for a line shape.
ACCURATE = 0.05


@dataclass(frozen=True)
class Claim:
    """It holds if `measured`, the value of `quantity` in `case`, lies between `at_least` and `at_most`."""

    source: str
    claim: str
    quantity: str
    case: str
    measured: float
    at_most: float = math.inf
    at_least: float = -math.inf
    is_share: bool = False

    @property
    def holds(self) -> bool:
        return bool(self.at_least <= self.measured <= self.at_most)


def worst(case: PaperCase, per_momentum: np.ndarray, method: str = "") -> tuple[str, float]:
    """The largest of the values, after the case and the momentum at which it occurs."""
    row = int(np.argmax(per_momentum))
    return describe(case, case.k[row], method, "worst at "), float(per_momentum[row])


def describe(case: PaperCase, k: float, method: str = "", prefix: str = "") -> str:
    return ", ".join(filter(None, [case.label, method, f"{prefix}k = {momentum_label(k)}"]))


def claims_table(claims: Sequence[Claim]) -> pd.DataFrame:
    table = pd.DataFrame([vars(claim) | {"holds": claim.holds} for claim in _in_order(claims)])
    columns = ["source", "claim", "quantity", "case", "measured", "at_least", "at_most", "holds"]
    return table[columns].replace([math.inf, -math.inf], math.nan)


def claims_page(claims: Sequence[Claim]) -> str:
    """Markdown: the claims that fail, then a small table for every claim."""
    claims = _in_order(claims)
    lines = [
        "# Validation",
        "",
        f"{sum(claim.holds for claim in claims)} of {len(claims)} measurements agree with their claim. "
        "`validation.csv` has the same rows. Where the paper gives words and no number, the limit is ours: "
        f"{VISIBLE:.0%} of the peak for a visible change, {ACCURATE:.0%} for an accurate line.",
        "",
    ]
    for text in dict.fromkeys(claim.claim for claim in claims if not claim.holds):
        outcomes = [claim.holds for claim in claims if claim.claim == text]
        lines.append(f"- **Fails** in {outcomes.count(False)} of {len(outcomes)}: {text}")
    for source, section in groupby(claims, lambda claim: claim.source):
        lines += ["", f"## {SECTIONS[source]}"]
        for (text, quantity), rows in groupby(section, lambda claim: (claim.claim, claim.quantity)):
            lines += ["", f"### {text}", "", f"Measured: {quantity}.", ""]
            lines += ["| case | measured | limit | holds |", "|---|---|---|---|", *map(_page_row, rows)]
    return "\n".join(lines) + "\n"


def _in_order(claims: Sequence[Claim]) -> list[Claim]:
    """By source, with the rows of each claim together."""
    texts = [claim.claim for claim in claims]
    return sorted(claims, key=lambda claim: (list(SECTIONS).index(claim.source), texts.index(claim.claim)))


def _page_row(claim: Claim) -> str:
    digits = 5 if math.isfinite(claim.at_most - claim.at_least) else 3

    def shown(value: float) -> str:
        if claim.is_share:
            return f"{100 * value:.{digits}g}%" if value == 0 or value >= 1e-5 else "below 0.001%"
        return f"{value:.0f}" if value >= 100 else f"{value:.{digits}g}" if value >= 0.01 else f"{value:.1e}"

    limits = [("at least", claim.at_least), ("at most", claim.at_most)]
    limit = ", ".join(f"{words} {shown(value)}" for words, value in limits if math.isfinite(value))
    return f"| {claim.case} | {shown(claim.measured)} | {limit} | {'yes' if claim.holds else '**NO**'} |"
