"""What each figure shows, read back from its artists."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from thermospec import Correlation, Spectrum
from thermospec.figures.convergence import convergence_figure
from thermospec.figures.entanglement import entanglement_figure
from thermospec.figures.line_shapes import line_shape_figure, line_shape_table
from thermospec.figures.robustness import robustness_figure, robustness_table
from thermospec.figures.roots import roots_figure
from thermospec.figures.spectral_map import map_figure
from thermospec.figures.static import static_figure
from thermospec.figures.thermodynamics import thermodynamics_figure
from thermospec.spectra.prediction.inspection import scaled_epsilon, scan_roots

pytestmark = pytest.mark.filterwarnings("error")

K = np.linspace(0, np.pi, 17)
OMEGA = np.linspace(-10, 10, 401)
T = 0.2 * np.arange(21)


def band(factor=1.0, omega=OMEGA, **fields):
    """Gaussian lines of height `factor` at w = 2 + cos k."""
    values = factor * np.exp(-((omega - 2 - np.cos(K)[:, None]) ** 2) / 0.1)
    return Spectrum(**{"k": K, "omega": omega, "values": values, "elastic": 0 * K, "static": 1 + K} | fields)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_map_shows_negative_weight_as_minus_s_within_its_frequencies():
    figure = map_figure({"": band(-1, flagged=K > 3)})
    axes, colour_bar = figure.axes
    np.testing.assert_allclose(axes.collections[0].get_array(), band().values.T)
    assert "-S" in colour_bar.get_ylabel()
    low, high = axes.get_ylim()
    assert -0.5 < low < 0.4 and 3.6 < high < 4.5
    assert axes.lines[0].get_xdata().tolist() == [np.pi]
    assert legend(figure) == ["flagged: prediction does not apply"]


def test_maps_share_a_scale_that_one_spike_does_not_set():
    spiked = band(2)
    spiked.values[0, 200] = 1000
    figure = map_figure({"hot": band(), "cold": spiked})
    hot, cold = (axes.collections[0] for axes in figure.axes[:2])
    assert hot.norm is cold.norm and 2 <= hot.norm.vmax <= 3
    assert cold.colorbar.extend == "max"


def test_map_of_both_signs_is_centred_on_zero():
    norm = map_figure({"": band(values=band().values - band().values[:, ::-1])}).axes[0].collections[0].norm
    assert (norm.vmin, norm.vmax) == pytest.approx((-1, 1))


def test_complex_lines_have_a_panel_for_each_part():
    real, imaginary = line_shape_figure({"": band(1 - 2j)}, [0]).axes
    assert real.get_ylabel().startswith("Re") and imaginary.get_ylabel().startswith("Im")
    assert (real.lines[0].get_ydata().max(), imaginary.lines[0].get_ydata().min()) == pytest.approx((1, -2))


def test_lines_carry_bands_and_flags():
    spectrum = band(error=0.1 * band().values, flagged=K > 3)
    figure = line_shape_figure({"a": spectrum, "b": band(0.5)}, [np.pi / 2, -np.pi])
    trusted, flagged = figure.axes
    assert [axes.get_title() for axes in figure.axes] == ["$k$ = π/2", "$k$ = π"]
    assert trusted.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(1.1)
    assert [line.get_marker() for line in (trusted.lines[0], *flagged.lines)] == ["None", "x", "None"]
    assert legend(figure) == ["a", "b", "error band", "flagged: prediction does not apply"]


def test_elastic_weight_is_stated_and_its_noise_is_not_magnified():
    (axes,) = line_shape_figure({"": band(1e-9, elastic=0.25 + 0 * K)}, [0]).axes
    assert axes.texts[0].get_text() == "elastic weight 0.25 (not drawn)"
    assert axes.get_ylim()[1] > 1e-3


def test_many_cases_are_all_drawn_and_the_legend_says_what_it_omits():
    figure = line_shape_figure({f"case {n}": band(n) for n in range(1, 41)}, [0])
    assert len(figure.axes[0].lines) == 40
    assert figure.legends[0].get_title().get_text() == "16 of 40 entries"


def test_line_shape_table():
    spectrum = band(1j, error=band(0.1).values, flagged=K > 3, elastic=K / 10)
    table = line_shape_table(spectrum, [0, np.pi]).set_index(["k", "omega"])
    assert len(table) == 2 * OMEGA.size
    assert table.loc[np.pi, 1.0].to_dict() == pytest.approx(
        {"value": 0, "value_imag": 1, "error": 0.1, "elastic": np.pi / 10, "elastic_imag": 0, "flagged": True}
        | {"lower": -0.1, "upper": 0.1}
    )
    assert line_shape_table(band(), [0])[["error", "flagged"]].isna().all(axis=None)


def test_robustness_is_the_largest_change_over_the_peak():
    cases = {"cold": (band(-2), {"p": band(-2.5), "epsilon": band(-1.9)}), "flat": (band(0), {"p": band(0)})}
    table = robustness_table(cases, [0])
    assert table[["case", "variant"]].values.tolist() == [["cold", "p"], ["cold", "epsilon"], ["flat", "p"]]
    np.testing.assert_allclose(table.change, [0.25, 0.05, np.nan])
    cold, flat = robustness_figure(cases, [0]).axes
    assert "25% of the peak" in cold.get_title() and "no line" in flat.get_title()


def test_convergence_compares_across_frequency_grids():
    figure = convergence_figure({0.2: band(1.01, np.linspace(-7, 7, 333)), 0.1: band()}, "dt", [0])
    assert figure.axes[1].lines[0].get_ydata().max() == pytest.approx(0.01, rel=0.01)
    assert legend(figure) == ["Δt = 0.1", "Δt = 0.2"]


def test_roots_lie_at_the_frequency_and_damping_of_a_line():
    correlation = Correlation(T, [0], np.exp(-(0.3 + 1.5j) * T)[:, None] / 4)
    figure = roots_figure(scan_roots(correlation))
    assert figure.axes[2].get_title() == "ε = 1e-07, p = 5"
    for axes in figure.axes[:4]:
        np.testing.assert_allclose(axes.collections[0].get_offsets()[-1], [1.5, np.exp(-0.06)], atol=1e-9)
    assert scaled_epsilon(replace(correlation, values=9e-4 * correlation.values)) == 1e-13


def test_thermodynamics_draws_the_quantities_that_exist():
    table = pd.DataFrame({"temperature": [4.0, 2, 1], "energy": [-0.1, -0.2, -0.3], "density": 0.5})
    energy, density = thermodynamics_figure({"chain": table, "open": {}}).axes
    np.testing.assert_array_equal(energy.lines[0].get_xydata(), table[["temperature", "energy"]])
    assert density.get_ylabel().startswith("density")
    assert "No case" in thermodynamics_figure({"open": {}}).axes[0].texts[0].get_text()


def test_static_structure_factor_is_sorted_and_starts_from_zero():
    (axes,) = static_figure({"": band(k=K[::-1])}).axes
    np.testing.assert_allclose(axes.lines[0].get_xydata().T, [K, 1 + K[::-1]])
    assert axes.get_ylim()[0] <= 0


def test_entanglement_over_time():
    correlation = Correlation(T, [0], T[:, None], bond_dimension=2 ** (T + 1), discarded_weight=1e-9 * T)
    bond, discarded = entanglement_figure({"": correlation}).axes
    np.testing.assert_array_equal(discarded.lines[0].get_ydata(), 1e-9 * T)
    assert bond.get_yscale() == "log" and bond.get_ylim()[1] > 32


ZERO = Correlation(T, [-1, 0, 1], np.zeros((T.size, 3)), discarded_weight=0 * T)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: map_figure({"": band(0, static=0 * K)}),
        lambda: line_shape_figure({"": band(0, np.zeros(1))}, [0]),
        lambda: convergence_figure({1e-8: band(0), 1e-10: band(0)}, "cutoff", [0]),
        lambda: roots_figure(scan_roots(ZERO)),
        lambda: entanglement_figure({"": ZERO}),
    ],
)
def test_all_zero_data_gives_finite_axes_and_no_warning(draw):
    figure = draw()
    figure.draw_without_rendering()
    assert all(0 < np.ptp(axes.get_ylim()) < np.inf for axes in figure.axes)


@pytest.mark.parametrize("draw", [map_figure, line_shape_figure])
def test_a_shared_broadening_is_stated(draw):
    blurred = band(parameters={"broadening": 0.2, "broadening_shape": "gaussian"})
    assert "Gaussian broadening, FWHM 0.2" in draw({"a": blurred, "b": blurred}).get_suptitle()
    assert draw({"a": blurred, "b": band()}).get_suptitle() == ""


def test_a_broadening_of_one_case_alone_is_named():
    figure = line_shape_figure({"hot": band(), "cold": band(parameters={"broadening": 0.2})}, [0])
    assert legend(figure) == ["hot", "cold, broadening = 0.2"]


ZONE = np.linspace(-np.pi, np.pi, 33)


def zone(values, omega=OMEGA, **fields):
    return Spectrum(
        **{"k": ZONE, "omega": omega, "values": values, "elastic": 0 * ZONE, "static": 1 + 0 * ZONE} | fields
    )


@pytest.mark.parametrize(("sign", "middle"), [(-1, np.pi), (1, 0)])
def test_a_map_is_centred_on_its_weight(sign, middle):
    values = np.outer(2 + sign * np.cos(ZONE) + np.sin(ZONE), np.exp(-(OMEGA**2)))
    axes = map_figure({"": zone(values, flagged=np.isclose(ZONE, -np.pi / 2))}).axes[0]
    k = middle + ZONE
    assert np.mean(axes.get_xlim()) == pytest.approx(middle)
    np.testing.assert_allclose(axes.collections[0].get_array()[200], 2 + sign * np.cos(k) + np.sin(k))
    assert np.sin(axes.lines[0].get_xdata()) == pytest.approx([-1])


def test_a_central_peak_takes_over_neither_the_colours_nor_the_frequencies():
    central = np.outer(100 / (0.01 + ZONE**2), np.exp(-(OMEGA**2) / 0.05))
    axes = map_figure({"": zone(central + np.exp(-((OMEGA - 5 - np.cos(ZONE)[:, None]) ** 2) / 0.1))}).axes[0]
    assert axes.collections[0].norm.vmax < 2 and axes.get_ylim()[1] > 6


@pytest.mark.parametrize(
    ("width", "rows", "height"),
    [(1, 1, 0.05), (1, slice(None), 0.05), (0.3, slice(None), 3e-3)],
    ids=["stray pole", "satellite of a broad band", "faint ripple"],
)
def test_a_weak_line_does_not_wash_out_the_main_band(width, rows, height):
    values = np.outer(np.ones(K.size), np.exp(-((OMEGA / width) ** 2)) + 1e-4)
    values[rows] += height * np.exp(-((OMEGA - 6) ** 2) / 0.1)
    axes = map_figure({"": band(values=values)}).axes[0]
    assert axes.collections[0].norm.vmax == pytest.approx(values.max())


@pytest.mark.parametrize(("highest", "is_marked"), [(6, False), (2, True)])
def test_frequencies_are_marked_as_missing_only_if_they_may_hold_weight(highest, is_marked):
    broad = band(values=np.ones((K.size, OMEGA.size)))
    figure = map_figure({"short": band(omega=np.linspace(-1, highest, 50)), "long": broad})
    assert bool(figure.legends) == is_marked


@pytest.mark.parametrize(
    ("model", "unit"),
    [({"Jxy": 1, "Jz": 1}, "$J$"), ({"Jxy": 0, "Jz": -1}, "$|J_z|$"), ({"Jxy": 2, "Jz": 2}, "unit of $H$")],
)
def test_the_unit_is_a_coupling_that_is_one(model, unit):
    (axes,) = line_shape_figure({"": band(parameters={"model_parameters": model})}, [0]).axes
    assert axes.get_xlabel().endswith(f"[{unit}]") and axes.get_ylabel().endswith(f"[1/{unit}]")
