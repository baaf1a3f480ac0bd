import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from thermospec.errors import InputError
from thermospec.references.diagonalisation import open_chain_correlation
from thermospec.references.xx_chain import xx_correlation, xx_spectrum

PAPER = {"h": -1, "form": "commutator", "prefactor": 1 / (2 * np.pi)}


@settings(derandomize=True, deadline=None, max_examples=15)
@given(
    beta=st.floats(0, 60),
    h=st.floats(-2, 2),
    length=st.integers(2, 6),
    form=st.sampled_from(["plain", "commutator", "anticommutator"]),
)
@example(beta=2, h=0, length=6, form="plain")
def test_open_chains_equal_diagonalisation(beta, h, length, form):
    case = {"beta": beta, "t": np.arange(5.0), "length": length, "form": form, "prefactor": 3}
    expected = open_chain_correlation("spin_chain", {"Jz": 0, "h": h}, "Sm", "Sp", **case)
    corr = xx_correlation(h=h, **case)
    assert_allclose(corr.x, expected.x)
    assert_allclose(corr.values, expected.values, atol=1e-10)


@pytest.mark.parametrize(
    ("beta", "t", "expected"),
    [
        (10, 4, [-0.014757 - 0.042601j, -0.004998 - 0.002857j, 0.007281 + 0.013895j]),
        (10, 10.4, [0.001396 - 0.020229j, -0.005263 - 0.002914j, 0.001192 - 0.013068j]),
        (50, 26.6, [0.006433 - 0.014291j, 0.006605 + 0.000797j, 0.005078 - 0.010914j]),
    ],
)
def test_the_cases_of_the_paper(beta, t, expected):
    corr = xx_correlation(beta=beta, t=[0, t], **PAPER)
    assert_allclose(corr.values[1, np.isin(corr.x, [0, 1, 4])], expected, rtol=0, atol=7e-7)


@pytest.mark.parametrize(("beta", "h"), [(0.3, 0), (6, 0), (50, -1), (20, 1.2)])
def test_a_longer_chain_changes_nothing(beta, h):
    infinite = xx_correlation(beta=beta, h=h, t=[0, 10, 20])
    longer = xx_correlation(beta=beta, h=h, t=infinite.t, length=infinite.x.size + 40)
    assert_allclose(np.pad(infinite.values, [(0, 0), (20, 20)]), longer.values, atol=5e-8)


def test_infinite_temperature_gives_a_gaussian_at_every_momentum():
    omega = np.linspace(-12, 12, 241)
    spec = xx_spectrum([0, 1, np.pi], omega, beta=0, h=0.7)
    assert_allclose(spec.values, [np.sqrt(np.pi) * np.exp(-((omega - 0.7) ** 2))] * 3, atol=5e-7)


def test_a_short_run_with_its_tail_gives_the_line_of_a_long_one():
    omega = np.linspace(-5, 3, 8001)
    spec = xx_spectrum(np.pi * np.array([1 / 8, 1 / 3, 3 / 4, 1]), omega, beta=10, t_max=48, **PAPER)
    assert_allclose(omega[spec.values[:3].argmin(axis=1)], [-1.947, -1.548, -0.352], atol=1e-3)
    assert_allclose(spec.values[:3].min(axis=1), [-3.44, -1.53, -1.73], atol=5e-3)
    assert_allclose(np.trapezoid(spec.values, omega) / (2 * np.pi), spec.static, rtol=1e-6)
    assert spec.warnings == ["the exact line has not settled at k = 3.14; raise t_max"]


def test_a_chain_too_long_to_hold_is_refused():
    with pytest.raises(InputError, match="lower beta or t"):
        xx_correlation(beta=1000, h=0, t=[0, 1])
