import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import thermospec as ts

pytestmark = pytest.mark.filterwarnings("ignore::thermospec.ResultWarning")


@pytest.fixture(autouse=True)
def no_window():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def correlation():
    return ts.correlate(ts.spin_chain(), "Sz", "Sz", beta=1, dt=0.25, t_obs=3, cutoff=1e-8)


@pytest.fixture(scope="module")
def spectrum(correlation):
    return ts.spectrum(correlation, np.linspace(-np.pi, np.pi, 17), broadening=0.5)


def test_a_map_or_its_lines(spectrum):
    axes, bar = (figure := spectrum.plot()).axes
    assert (
        isinstance(figure, Figure)
        and pyplot.fignum_exists(figure.number)
        and "β = 1" in figure.get_suptitle()
    )
    assert (axes.get_ylabel(), bar.get_ylabel()) == (r"$\omega$ [$J$]", r"$S(k,\omega)$ [1/$J$]")
    (axes,) = spectrum.plot(k=[np.pi / 2, np.pi]).axes
    assert axes.lines[1].get_ydata().max() == spectrum.values[-1].max()
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        "$k$ = π/2",
        "$k$ = π",
        "error band",
    ]


def test_drawing_into_given_axes(correlation, spectrum):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert correlation.plot(ax=left) is spectrum.plot(right) is figure and not pyplot.get_fignums()
    np.testing.assert_array_equal(left.collections[0].get_array(), correlation.values.real)
    with pytest.raises(ts.InputError, match="give momenta as k="):
        spectrum.plot([1.0])


def test_a_single_complex_series():
    t = np.arange(20.0)
    correlation = ts.Correlation(t, [0], np.exp(-(0.2 + 1j) * t)[:, None], np.exp(-(0.5 - 1j) * t)[:, None])
    assert [
        axes.get_ylabel()[:2] for each in (correlation, ts.spectrum(correlation)) for axes in each.plot().axes
    ] == ["Re", "Im"] * 2
    table = correlation.to_dataframe().set_index("t")
    assert len(table) == 39 and table.value_imag[-2.0] == pytest.approx(np.exp(-1) * np.sin(2))


def test_tables_and_short_descriptions(correlation, spectrum):
    np.testing.assert_array_equal(
        spectrum.to_dataframe().pivot(index="k", columns="omega", values="upper"), spectrum.upper
    )
    np.testing.assert_array_equal(
        correlation.to_dataframe().pivot(index="t", columns="x", values="value"), correlation.values.real
    )
    assert all(len(repr(each)) < 200 and "beta=1" in repr(each) for each in (correlation, spectrum))
