import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thermospec.data.spectrum import Spectrum
from thermospec.errors import InputError
from thermospec.spectra.imaginary_time import imaginary_time

OMEGA = np.linspace(-12, 12, 4801)
WIDTH = 0.3
ELASTIC = 0.2


def gaussian(centre):
    return np.sqrt(2 * np.pi) / WIDTH * np.exp(-((OMEGA - centre) ** 2) / (2 * WIDTH**2))


def exact(tau, centre):
    return np.exp(-centre * tau + (WIDTH * tau) ** 2 / 2)


def as_spectrum(values, elastic, **parameters):
    static = values.sum() * (OMEGA[1] - OMEGA[0]) / (2 * np.pi) + elastic
    return Spectrum(
        np.zeros(1), OMEGA, values[None], np.array([elastic]), np.array([static]), parameters=parameters
    )


def transform(form, beta, centre, tau, noise=0.0):
    """A Gaussian line of the pair (A, B), which is not its own reverse."""
    forward = gaussian(centre) + noise
    backward = exact(beta, centre) * gaussian(centre - beta * WIDTH**2) - noise / 2
    if form == "plain":
        reverse = as_spectrum(backward[::-1], ELASTIC)
        return imaginary_time(as_spectrum(forward, ELASTIC, beta=beta), tau, reverse)[0] - ELASTIC
    if form == "commutator":
        return imaginary_time(as_spectrum(forward - backward, 0, beta=beta, form=form), tau)[0]
    return (
        imaginary_time(as_spectrum(forward + backward, 2 * ELASTIC, beta=beta, form=form), tau)[0] - ELASTIC
    )


FORMS = ["plain", "commutator", "anticommutator"]


@settings(derandomize=True, deadline=None, max_examples=30)
@given(form=st.sampled_from(FORMS), beta=st.floats(0.5, 4), centre=st.floats(-1, 3))
def test_every_form_gives_the_plain_correlator(form, beta, centre):
    tau = np.linspace(0, beta, 7)
    assert transform(form, beta, centre, tau) == pytest.approx(exact(tau, centre), rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("form", FORMS)
def test_noise_at_negative_frequency_is_not_amplified(form):
    tau = np.linspace(0, 50, 11)
    noise = 1e-4 * np.random.default_rng(0).normal(size=OMEGA.size)
    assert transform(form, 50, 3, tau, noise) == pytest.approx(exact(tau, 3), abs=2e-5)


def test_bad_input_is_refused():
    spectrum = as_spectrum(gaussian(1), 0, beta=2)
    with pytest.raises(InputError, match="needs `reverse`"):
        imaginary_time(spectrum, [1])
    with pytest.raises(InputError, match="between 0 and beta"):
        imaginary_time(spectrum, [3], spectrum)
    with pytest.raises(InputError, match="temperature"):
        imaginary_time(as_spectrum(gaussian(1), 0), [0])
    spectrum.static *= 2
    with pytest.raises(InputError, match="sum rule"):
        imaginary_time(spectrum, [1], spectrum)
