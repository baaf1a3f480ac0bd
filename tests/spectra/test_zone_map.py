import numpy as np
import pytest

from thermospec.references.free_fermions import fermion_correlation
from thermospec.spectra.settings import SpectrumSettings
from thermospec.spectra.zone_map import zone_map


@pytest.mark.parametrize(("width", "momenta"), [(1, 129), (0.2, 257), (0.08, 513)])
def test_a_narrow_ridge_gets_more_momenta(width, momenta):
    correlation = fermion_correlation(beta=0, mu=0, t=0.5 * np.arange(13), x=np.arange(-30, 31))
    settings = SpectrumSettings(p=1, broadening=width)
    assert zone_map(correlation, np.linspace(-3, 3, 301), settings).k.size == momenta
