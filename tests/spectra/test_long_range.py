"""Cold Ising chains, whose correlations outlast the stored sites."""

import numpy as np
import pytest
from scipy.linalg import toeplitz

import thermospec as ts
from thermospec.spectra.api import compute_spectrum
from thermospec.spectra.settings import SpectrumSettings

pytestmark = pytest.mark.filterwarnings("ignore:correlations reach beyond")

K = np.array([0, 1e-3, 0.3, np.pi / 2, 3.14, np.pi])


def ising(Jz, beta, hx=0):
    return ts.correlate(ts.spin_chain(Jxy=0, Jz=Jz, hx=hx), "Sz", "Sz", beta=beta, dt=0.5, t_obs=4)


@pytest.mark.parametrize(("Jz", "beta"), [(-2.48, 5.8), (1, 20)])
def test_the_tail_is_summed(Jz, beta):
    spectrum, r = compute_spectrum(ising(Jz, beta), K), np.tanh(-beta * Jz / 4)
    np.testing.assert_allclose(spectrum.static, (1 - r**2) / (4 * (1 - 2 * r * np.cos(K) + r**2)), rtol=1e-6)
    assert (spectrum.elastic == spectrum.static).all() and not spectrum.values.any()
    assert beta > 10 or not (spectrum.warnings or spectrum.flagged.any())


def test_the_tail_in_a_transverse_field_matches_the_toeplitz_determinant():
    """<Sz_x Sz_0> is a determinant of x fermion contractions (Pfeuty, Ann. Phys. 57, 79)."""
    q = (np.arange(4096) + 0.5) * np.pi / 2048
    z, n = 0.5 - 0.2 * np.exp(1j * q), np.arange(61)
    symbol = z / np.abs(z) * np.tanh(10 * np.abs(z))
    matrix = toeplitz(*((np.exp(sign * 1j * np.outer(n, q)) @ symbol).real / q.size for sign in (1, -1)))
    exact = np.array([np.linalg.det(matrix[:x, :x]) / 4 for x in n])
    steps = exact[-1] / exact[-2] * np.exp(1j * K)
    waves = np.exp(1j * np.outer(K, n))
    static = 2 * (waves @ exact + waves[:, -1] * exact[-1] * steps / (1 - steps)).real - exact[0]
    spectrum = compute_spectrum(ising(-1, 20, hx=0.2), K, settings=SpectrumSettings(broadening=1.5))
    assert static[3] == pytest.approx(0.0108, abs=5e-5)
    np.testing.assert_allclose(spectrum.static, static, rtol=1e-4)
    assert not spectrum.flagged[2:].any()


@pytest.mark.parametrize(("Jz", "hx", "peak"), [(1, 0, np.pi), (-1, 0.2, 0)])
def test_order_is_a_bragg_peak(Jz, hx, peak):
    settings = SpectrumSettings(broadening=1.5)
    spectrum = compute_spectrum(ising(Jz, 80, hx), [peak, np.pi / 2], settings=settings)
    assert any(text.startswith("the chain is ordered") for text in spectrum.warnings)
    (bragg,) = spectrum.parameters["bragg_peaks"]
    assert (bragg["k"], bragg["weight"]) == pytest.approx((peak, (1 - 4 * hx**2) ** 0.25 / 4), abs=1e-5)
    assert spectrum.flagged[0] and np.abs(spectrum.static).max() < 0.02
    assert spectrum.static[1] == pytest.approx(0.0106 if hx else 0, abs=1e-4 if hx else 1e-9)
