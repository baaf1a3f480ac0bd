"""The numbers behind Figs. 6 to 8."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from thermospec.paper.cases import HeisenbergCase, line_deviation


def robustness_table(cases: Sequence[HeisenbergCase]) -> pd.DataFrame:
    """`change` is the largest one over frequency, as a share of the peak at the paper's settings."""
    records = [
        (case.beta, k, name, change)
        for case in cases
        for name, variant in case.variants.items()
        for k, change in zip(case.k, line_deviation(variant, case.predicted), strict=True)
    ]
    return pd.DataFrame(records, columns=["beta", "k", "variant", "change"])


def maximum_entropy_table(cases: Sequence[HeisenbergCase]) -> pd.DataFrame:
    """`deviation` is the largest one over frequency, as a share of the peak of our line by `method`."""
    records = [
        (case.beta, k, method, variant, deviation)
        for case in cases
        for method, ours in case.methods.items()
        for variant, lines in case.continuations.items()
        for k, deviation in zip(case.k, line_deviation(lines, ours), strict=True)
    ]
    return pd.DataFrame(records, columns=["beta", "k", "method", "variant", "deviation"])


def imaginary_time_table(cases: Sequence[HeisenbergCase]) -> pd.DataFrame:
    """S(k,tau) by Monte Carlo and by both of our methods."""
    tables = [
        pd.DataFrame(
            {
                "beta": case.beta,
                "k": case.k.repeat(case.qmc.tau.size),
                "tau": np.tile(case.qmc.tau, case.k.size),
                "qmc": case.qmc.mean.ravel(),
                "qmc_error": case.qmc.error.ravel(),
                "linear_prediction": case.at_qmc_times(case.predicted).ravel(),
                "best": case.at_qmc_times(case.best).ravel(),
            }
        )
        for case in cases
    ]
    return pd.concat(tables)
