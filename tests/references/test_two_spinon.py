import numpy as np
import pytest
from numpy.testing import assert_allclose

from thermospec.references.two_spinon import (
    GROUND_STATE_ENERGY,
    two_spinon_bounds,
    two_spinon_shares,
    two_spinon_spectrum,
)


def test_the_published_shares():
    assert_allclose(two_spinon_shares(), [0.7289, 0.7130], rtol=0, atol=5e-5)


@pytest.mark.parametrize("k", [np.pi / 4, np.pi / 2, -2.5, np.pi])
def test_every_momentum_holds_the_same_share_of_its_first_moment(k):
    lower, upper = two_spinon_bounds(k)
    angle = np.pi / 2 * np.linspace(0, 1, 2001)
    omega = lower + (upper - lower) * np.sin(angle**2 / angle[-1]) ** 2
    moment = np.trapezoid(omega * two_spinon_spectrum(k, omega)[0], omega) / (2 * np.pi)
    exact = -2 / 3 * GROUND_STATE_ENERGY * (1 - np.cos(k))
    assert moment / exact == pytest.approx(0.7130, abs=3e-4)


def test_there_is_no_weight_outside_the_continuum():
    values = two_spinon_spectrum([0, np.pi / 2], [-2, 0, 1.57, 1.58, 2.22, 2.23])
    assert (values > 0).tolist() == [[False] * 6, [False, False, False, True, True, False]]
