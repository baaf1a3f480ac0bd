import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thermospec as ts
from thermospec.references.xx_chain import xx_correlation, xx_spectrum
from thermospec.spectra.api import compute_spectrum
from thermospec.spectra.prediction.inspection import predicted_series, prediction_roots
from thermospec.spectra.settings import SpectrumSettings

DT = 0.25
T = DT * np.arange(41)
SMOOTH = np.exp(-1.3j * T) / np.cosh(0.4 * T) + 0.3 * np.exp(0.8j * T - 0.05 * T**2)


def single(series):
    return ts.Correlation(T, [0], series[:, None])


def by_the_normal_equations(x, p, epsilon, t_fit, weights, regularisation, more):
    """The paper's equations, written out term by term."""
    fitted = [n for n in range(x.size) if T[n] > T[-1] - t_fit]
    lags = range(1, p + 1)
    R = np.array([[sum(x[n - j].conj() * x[n - i] / weights[n] for n in fitted) for i in lags] for j in lags])
    r = np.array([sum(x[n - j].conj() * x[n] / weights[n] for n in fitted) for j in lags])
    if regularisation == "shift":
        a = -np.linalg.solve(R + epsilon * np.eye(p), r)
    else:
        a = -np.linalg.pinv(R, rtol=epsilon / np.linalg.norm(R, 2), hermitian=True) @ r
    x = list(x)
    for _ in range(more):
        x.append(-sum(a[i - 1] * x[-i] for i in lags))
    return np.array(x)


@pytest.mark.parametrize("regularisation", ["pseudo_inverse", "shift"])
@pytest.mark.parametrize(("p", "t_fit", "weights"), [(10, 5, None), (6, 3.1, np.exp(-T / 3))])
def test_the_prediction_and_its_transform_follow_the_papers_equations(regularisation, p, t_fit, weights):
    options = {"p": p, "epsilon": 1e-6, "t_fit": t_fit, "weights": weights, "regularisation": regularisation}
    w = np.ones(T.size) if weights is None else weights
    expected = by_the_normal_equations(SMOOTH, p, 1e-6, t_fit, w, regularisation, more=560)
    t, series = predicted_series(single(SMOOTH), 0, 150, **options)
    assert series[0] == pytest.approx(expected, abs=1e-8)

    omega = np.array([-2.0, -0.77, 0, 0.4, 1.3, 9])
    summed = DT * (2 * np.exp(1j * np.outer(omega, t)) @ expected - expected[0]).real
    assert ts.spectrum(single(SMOOTH), omega=omega, **options).values[0] == pytest.approx(summed, abs=1e-7)


def test_the_defaults_are_the_papers():
    spectrum = ts.spectrum(single(SMOOTH), method="linear_prediction")
    expected = {
        "p": 10,
        "t_fit": 5,
        "epsilon": 1e-7,
        "regularisation": "pseudo_inverse",
        "growing_roots": "drop",
    }
    assert spectrum.parameters.items() >= expected.items()
    assert spectrum.error is None and spectrum.flagged is None


@pytest.mark.parametrize(("treatment", "root"), [("drop", 0), ("unit_circle", 1j), ("reflect", 1j / 1.05)])
def test_growing_roots(treatment, root):
    n, m = np.arange(T.size), np.arange(1, 21)
    correlation = single(0.9**n + 0.01 * (1.05j) ** n)
    series = predicted_series(correlation, 0, 15, p=2, growing_roots=treatment)[1][0]
    assert series[T.size :] == pytest.approx(0.9 ** (40 + m) + 0.01 * (1.05j) ** 40 * root**m, abs=1e-10)
    roots, _ = prediction_roots(correlation, 0, p=2, growing_roots=treatment)
    assert sorted(roots[0], key=abs) == pytest.approx([0.9, 1.05j])
    with pytest.warns(ts.ResultWarning, match="growing roots carry"):
        assert np.isfinite(ts.spectrum(correlation, p=2, growing_roots=treatment).values).all()


def test_epsilon_is_an_absolute_threshold():
    assert np.abs(predicted_series(single(SMOOTH), 0, 11, p=10)[1][0, T.size :]).min() > 0.01
    assert not predicted_series(single(1e-5 * SMOOTH), 0, 11, p=10)[1][0, T.size :].any()


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(-3, 3), st.floats(0.02, 0.6), st.floats(0.5, 3), st.floats(-0.9, 2))
def test_two_poles_are_summed_to_infinite_time(frequency, rate, gap, weight):
    poles = np.array([frequency - 1j * rate, frequency + gap - 0.3j])
    weights = np.array([1, weight])
    omega = np.linspace(-6, 6, 97)
    correlation = single(np.exp(-1j * np.outer(T, poles)) @ weights)
    spectrum = compute_spectrum(correlation, None, omega, SpectrumSettings(p=6, epsilon=1e-20))
    exact = DT * (1j / np.tan((omega[:, None] - poles) * DT / 2) @ weights).real
    assert spectrum.values[0] == pytest.approx(exact, abs=1e-6)


def test_errors_of_the_xx_line_shapes_at_the_papers_settings():
    case = {"beta": 10, "h": -1, "form": "commutator", "prefactor": 1 / (2 * np.pi)}
    k, omega = np.pi * np.array([1 / 8, 1 / 3, 3 / 4]), np.linspace(-3, 1, 801)
    correlation = xx_correlation(t=0.2 * np.arange(53), **case)
    exact = xx_spectrum(k, omega, t_max=56, **case).values

    def percent_off(**options):
        miss = ts.spectrum(correlation, k, omega, **options).values - exact
        return 100 * np.abs(miss).max(axis=1) / np.abs(exact).max(axis=1)

    assert percent_off(p=14, epsilon=1e-7) == pytest.approx([3.9, 0.7, 1.5], abs=0.1)
    assert percent_off(method="parzen") == pytest.approx([72, 46, 55], abs=0.5)
    assert percent_off().max() < 0.5
