"""What all methods share: signs, normalisation, elastic weight, resolution, grids and files."""

import warnings

import numpy as np
import pytest
from scipy.signal.windows import parzen
from scipy.special import j0, voigt_profile

import thermospec as ts
from thermospec.references.xx_chain import xx_correlation
from thermospec.spectra.api import compute_spectrum
from thermospec.spectra.doubts import name_momenta
from thermospec.spectra.fourier import momentum_series

PREDICTING = ["best", "linear_prediction"]
METHODS = [*PREDICTING, "parzen"]
T = 0.25 * np.arange(41)


def single(series, **fields):
    return ts.Correlation(T, [0], series[:, None], **fields)


def total_weight(spectrum):
    return np.trapezoid(spectrum.values, spectrum.omega) / (2 * np.pi) + spectrum.elastic


@pytest.mark.parametrize("method", METHODS)
def test_halving_dt_keeps_the_spectrum_and_the_sum_rule(method):
    k, omega = [0.7, 2.5], np.linspace(-6, 6, 601)
    coarse, fine = (xx_correlation(beta=2, h=0.3, t=np.linspace(0, 8, n + 1)) for n in (24, 48))
    spectra = [ts.spectrum(correlation, k, omega, method=method) for correlation in (coarse, fine)]
    assert spectra[0].values == pytest.approx(spectra[1].values, abs=1e-3)
    assert total_weight(spectra[0]) == pytest.approx(momentum_series(coarse, k)[:, 0].real, abs=1e-4)
    assert spectra[0].static == pytest.approx(momentum_series(coarse, k)[:, 0].real)


def test_a_magnon_lies_on_the_right_side_of_both_axes():
    # One flipped spin in a ferromagnet that the field holds down. Its energy is that of a plane wave.
    h, dm, k = 1.0, 0.5, np.array([-1.0, 1.0])
    chain = ts.spin_chain(Jxy=-1, Jz=-1, h=h, dm=dm)
    correlation = ts.correlate(chain, "Sm", "Sp", beta=20, dt=0.25, t_obs=4)
    energy = h + 1 - np.cos(k) - dm * np.sin(k)
    for method in PREDICTING:
        spectrum = ts.spectrum(correlation, k, np.linspace(-3, 3, 3001), method=method, broadening=0.1)
        assert spectrum.omega[spectrum.values.argmax(axis=1)] == pytest.approx(energy, abs=2e-3)
        assert total_weight(spectrum) == pytest.approx(1, abs=1e-3)


@pytest.fixture(scope="module")
def dimers():
    """Bonds of J = 2 and 0 in turn."""
    return ts.correlate(ts.spin_chain(dimerization=1), "Sz", "Sz", beta=0.7, dt=0.25, t_obs=4)


@pytest.mark.parametrize("method", PREDICTING)
def test_dimers_have_an_elastic_line_and_two_in_the_boltzmann_ratio(dimers, method):
    k, boltzmann = np.array([0.3, 2]), np.exp(-0.7 * 2)
    singlet = 1 / (1 + 3 * boltzmann)
    spectrum = ts.spectrum(dimers, k, [-2, 0, 2], method=method, broadening=0.1)
    height = 2 * np.pi * 2 * np.sqrt(np.log(2) / np.pi) / 0.1
    expected = height * singlet * np.outer(1 - np.cos(k), [boltzmann, 0, 1]) / 4
    assert spectrum.values == pytest.approx(expected, abs=2e-3)
    assert spectrum.elastic == pytest.approx(singlet * boltzmann * (1 + np.cos(k)) / 2, abs=1e-5)


@pytest.mark.parametrize("method", PREDICTING)
def test_lines_that_never_decay_get_a_stated_width(dimers, method):
    with pytest.warns(ts.ResultWarning, match=r"k/pi = 1 do not decay.*full width 0.25; set broadening"):
        spectrum = ts.spectrum(dimers, [0, np.pi], method=method)
    assert spectrum.values == pytest.approx(
        ts.spectrum(dimers, [0, np.pi], spectrum.omega, method=method, broadening=0.25).values
    )
    assert total_weight(spectrum) == pytest.approx(spectrum.static, abs=1e-5)
    assert method != "best" or spectrum.flagged.tolist() == [False, True]


@pytest.fixture(scope="module")
def xxz_in_a_field():
    return ts.correlate(ts.spin_chain(Jz=0.5, h=0.4), "Sz", "Sz", beta=1, dt=0.25, t_obs=3)


@pytest.mark.filterwarnings("ignore:prediction does not apply at k/pi = 0.955")  # t_obs is short
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("from_elsewhere", [False, True])
def test_a_conserved_sum_is_elastic_and_leaves_no_streak(xxz_in_a_field, method, from_elsewhere):
    run = xxz_in_a_field
    correlation = ts.Correlation(run.t, run.x, run.values) if from_elsewhere else run
    spectrum = ts.spectrum(correlation, [0, 2 * np.pi, 3], method=method)
    assert spectrum.elastic == pytest.approx([run.values[0].sum().real] * 2 + [0])
    assert not spectrum.values[:2].any() and spectrum.values[2].max() > 0.1


def test_a_slow_decay_at_small_k_is_not_elastic(xxz_in_a_field):
    assert not compute_spectrum(xxz_in_a_field, [0.01, 0.03, 0.1, 0.3]).elastic.any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("constant", [0, -0.7])
def test_a_constant_or_empty_series(method, constant):
    spectrum = ts.spectrum(single(np.full(T.size, constant)), method=method)
    assert spectrum.k.tolist() == [0] and spectrum.elastic.tolist() == [constant]
    assert not spectrum.values.any() and not spectrum.warnings


@pytest.mark.parametrize("decaying", [np.exp(-1j * T) / np.cosh(T / 2), np.exp(-3j * T) * j0(T)])
def test_a_constant_under_a_continuum_is_elastic(decaying):
    spectrum = compute_spectrum(single(0.3 + decaying))
    assert spectrum.elastic == pytest.approx([0.3], abs=1e-4)
    assert abs(spectrum.values[0, np.abs(spectrum.omega).argmin()]) < 0.6


def test_the_overlap_with_the_energy_is_elastic_in_the_ising_chain():
    # Free fermions: the field term of each mode has a part that is diagonal in the quasiparticles.
    hx, beta, q = 0.8, 1, np.linspace(0, np.pi, 200)
    energy = np.hypot(hx + np.cos(q) / 2, np.sin(q) / 2)
    diagonal = (hx + np.cos(q) / 2) / energy
    exact = np.trapezoid(diagonal**2 / (2 * np.cosh(beta * energy / 2) ** 2), q) / (2 * np.pi)
    correlation = ts.correlate(ts.spin_chain(Jxy=0, hx=hx), "Sx", "Sx", beta=beta, dt=0.25, t_obs=8)
    spectrum = compute_spectrum(correlation, [0, 1])
    assert spectrum.elastic == pytest.approx([exact, 0], rel=0.03)
    assert spectrum.flagged[0] and any("could be a very narrow peak" in text for text in spectrum.warnings)


@pytest.mark.parametrize("method", PREDICTING)
@pytest.mark.parametrize("shape", ["gaussian", "lorentzian"])
def test_broadening_is_a_convolution_by_full_width(method, shape):
    omega, width, sigma = np.linspace(-1, 3, 81), 0.3, 0.35
    correlation = single(np.exp(-1j * T - (sigma * T) ** 2 / 2))
    spectrum = ts.spectrum(correlation, omega=omega, method=method, broadening=width, broadening_shape=shape)
    widths = (
        (sigma, width / 2) if shape == "lorentzian" else (np.hypot(sigma, width / np.sqrt(8 * np.log(2))), 0)
    )
    assert spectrum.values[0] == pytest.approx(2 * np.pi * voigt_profile(omega - 1, *widths), abs=3e-3)


@pytest.mark.parametrize("method", PREDICTING)
def test_unequal_operators_give_a_complex_spectrum(method):
    def series(t):
        return 0.2j + (1 + 2j) * np.exp(-1j * t) / np.cosh(0.5 * (t - 1))

    omega = np.linspace(-2, 4, 61)
    values, earlier = (np.outer(series(t), [0, 1]) for t in (T, -T))
    correlation = ts.Correlation(T, [0, 1], values, negative_time_values=earlier)
    spectrum = ts.spectrum(correlation, [0.4], omega, method=method)
    exact = (1 + 2j) * np.exp(1j * (omega - 1) - 0.4j) * 2 * np.pi / np.cosh(np.pi * (omega - 1))
    assert spectrum.values[0] == pytest.approx(exact, abs=2e-3)
    assert spectrum.elastic == pytest.approx([0.2j * np.exp(-0.4j)], abs=1e-4)
    assert spectrum.static == pytest.approx([series(0) * np.exp(-0.4j)])


def test_the_parzen_window_is_the_textbook_one():
    omega, t = np.linspace(-3, 3, 31), np.concatenate([-T[:0:-1], T])
    fine = parzen(80 * 1001)[::1001]  # SciPy's window ends half a sample past its last point
    expected = 0.25 * np.exp(1j * np.outer(omega - 1, t)) @ np.append(fine, 0)
    spectrum = ts.spectrum(single(np.exp(-1j * T)), omega=omega, method="parzen")
    assert spectrum.values[0] == pytest.approx(expected.real, abs=1e-6)


def test_the_default_grids_hold_all_the_weight():
    correlation = xx_correlation(beta=2, h=3, t=T[:33])
    spectrum = ts.spectrum(correlation, epsilon=1e-7)
    assert spectrum.values.shape == (129, 1001) and spectrum.k[[0, 64, -1]] == pytest.approx(
        [-np.pi, 0, np.pi]
    )
    assert 0 < spectrum.omega[0] < 2 and 4 < spectrum.omega[-1] < 6
    assert total_weight(spectrum) == pytest.approx(spectrum.static, abs=1e-3)


def test_frequencies_that_the_samples_cannot_see():
    with pytest.warns(ts.ResultWarning, match="say nothing about"):
        spectrum = ts.spectrum(single(1 / np.cosh(T)), omega=[0, 8 * np.pi])
    assert spectrum.values[0] == pytest.approx([np.pi, 0])
    with pytest.warns(ts.ResultWarning, match="use a smaller dt"):
        ts.spectrum(single(np.exp(-12j * T) / np.cosh(T)), omega=[0], p=8)


@pytest.mark.parametrize("options", [{}, {"p": 8, "weights": 1 + T}])
def test_a_spectrum_survives_its_file(tmp_path, options):
    spectrum = ts.spectrum(single(1 / np.cosh(T), parameters={"beta": 2}), **options)
    spectrum.save(tmp_path / "spectrum.h5")
    loaded = ts.load(tmp_path / "spectrum.h5")
    assert loaded.parameters == spectrum.parameters and loaded.parameters["beta"] == 2
    for name in ("k", "omega", "values", "elastic", "static", "error", "flagged"):
        assert np.array_equal(getattr(loaded, name), getattr(spectrum, name))


def test_warnings_name_runs_of_momenta_as_ranges():
    chosen = np.array([1, 0, 0, 1, 1, 0, 1, 1, 1], bool)
    assert name_momenta(np.linspace(0, np.pi, 9), chosen) == "k/pi = 0, 0.375, 0.5, 0.75 to 1"


@pytest.mark.parametrize("Jz", [0.97, 0.9999])
@pytest.mark.parametrize("broadening", [None, 0.5])
def test_a_sum_that_is_nearly_conserved_is_a_line_or_flagged(Jz, broadening):
    correlation = ts.correlate(ts.spin_chain(Jz=Jz), "Sx", "Sx", beta=2, dt=0.5, t_obs=4, cutoff=1e-9)
    with warnings.catch_warnings(action="ignore"):
        spectrum = ts.spectrum(correlation, [0], broadening=broadening)
    assert spectrum.flagged[0] or (spectrum.elastic[0] == 0 and spectrum.values.max() > 0.5)
    assert spectrum.error.all()


def test_an_epsilon_that_is_too_large_for_the_data_is_reported():
    with pytest.warns(ts.ResultWarning, match="exceeds every eigenvalue"):
        ts.spectrum(single(1e-6 * np.exp(-1j * T) / np.cosh(T / 5)), omega=[1], p=8)
