import numpy as np
import pytest

import thermospec as ts
from thermospec.spectra.settings import SpectrumSettings

T = 0.25 * np.arange(41)
CORRELATION = ts.Correlation(T, [0], 1 / np.cosh(T[:, None]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "parzan"}, "did you mean 'parzen'"),
        ({"p": 22}, "lower p to at most 21"),
        ({"p": 0}, "p must be at least 1"),
        ({"p": 2.5}, "p must be a whole number"),
        ({"epsilon": -1}, "epsilon must be at least 0"),
        ({"epsilon": np.nan}, "epsilon must be a finite"),
        ({"p": 3, "t_fit": 10}, "t_fit = 10 leaves no earlier samples"),
        ({"p": 3, "t_fit": 0}, "t_fit must be greater than 0"),
        ({"p": 3, "weights": [1, 2]}, "each of the 41 times"),
        ({"p": 3, "weights": T}, "one positive number"),
        ({"p": 3, "regularisation": "ridge"}, "regularisation: unknown value"),
        ({"p": 3, "growing_roots": "keep"}, "growing_roots: unknown value"),
        ({"t_fit": 3}, "t_fit belongs to linear prediction"),
        ({"method": "parzen", "p": 3}, "p belongs to linear prediction"),
        ({"growing_roots": "reflect"}, "growing_roots belongs to linear prediction"),
        ({"broadening": -0.1}, "broadening must be at least 0"),
        ({"broadening": 1e-9}, "too narrow for a Gaussian"),
        ({"broadening_shape": "box"}, "broadening_shape: unknown value"),
        ({"k": []}, "k must be a flat, non-empty list"),
        ({"k": ["pi"]}, "k must be a flat"),
        ({"k": [[0], [1, 2]]}, "k must be a flat"),
        ({"omega": [1j]}, "omega must be a flat"),
        ({"omega": [0, np.inf]}, r"omega\[1\] is not finite"),
        ({"k": np.zeros(20_000), "omega": np.zeros(20_000)}, "ask for fewer"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(ts.InputError, match=message):
        ts.spectrum(CORRELATION, **options)


def test_only_a_correlation_is_accepted():
    with pytest.raises(ts.InputError, match="needs a Correlation"):
        ts.spectrum(CORRELATION.values)


def test_too_few_samples_for_the_best_estimate():
    with pytest.raises(ts.InputError, match="only 7 steps"):
        SpectrumSettings().resolved(0.25, 1.75)


@pytest.mark.parametrize(("dt", "t_obs", "p"), [(0.125, 6.25, 13), (0.125, 7.25, 15), (0.125, 10.5, 21)])
def test_the_default_order_is_the_one_the_paper_used(dt, t_obs, p):
    assert SpectrumSettings(epsilon=1e-7).resolved(dt, t_obs).p == p
