import matplotlib

from thermospec.figures.labels import plain
from thermospec.figures.style import curve_styles, panel_grid, save_figure, shared_legend, styled


def test_names_are_drawn_literally_and_files_repeat(tmp_path):
    name = r"_cost $\frac{$ \$"

    @styled
    def draw():
        figure, (axes,) = panel_grid(1, title=name)
        shared_legend(figure, axes.plot([0, 1]), [plain(name)])
        return figure

    before = dict(matplotlib.rcParams)
    figure = draw()
    # As mathtext, this name could not be drawn at all.
    save_figure(figure, tmp_path / "dt_0.1")
    first = (tmp_path / "dt_0.1.pdf").read_bytes()
    save_figure(figure, tmp_path / "dt_0.1")
    assert (tmp_path / "dt_0.1.pdf").read_bytes() == first
    assert sorted(path.name for path in tmp_path.iterdir()) == ["dt_0.1.pdf", "dt_0.1.png"]
    assert "cost" in figure.legends[0].get_texts()[0].get_text()
    assert dict(matplotlib.rcParams) == before


def test_curves_differ_in_colour_and_a_few_also_in_dashes():
    assert len({style["linestyle"] for style in curve_styles(7)}) == 7
    assert len({style["color"] for style in curve_styles(40)}) == 40
