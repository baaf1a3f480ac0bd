import numpy as np
import pytest

from thermospec.running.control import Progress
from thermospec.running.forecast import Forecast, time_left


@pytest.mark.parametrize("clock", [lambda t: 3 * t, lambda t: np.exp(0.6 * t)])
def test_the_time_left_at_a_steady_and_at_a_slowing_pace(clock):
    forecast = Forecast()
    left = [
        forecast.seconds_left(Progress("evolving", t, 10, 1, 0), clock(t)) for t in np.arange(0, 6.1, 0.25)
    ]
    assert left[0] is None and left[-1] == pytest.approx(clock(10) - clock(6), rel=0.08)
    assert forecast.seconds_left(Progress("cooling", 7, 10, 1, 0), 1e3) is None


def test_its_wording():
    assert [time_left(each) for each in (None, 3.2, 600)] == ["", "about 4 s left", "about 10 min left"]
    assert time_left(9000, is_open_ended=True) == "at least 3 h left"
