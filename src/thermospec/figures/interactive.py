"""`plot()` of a result: a figure that pyplot knows, or a drawing in the user's own axes."""

import sys
from collections.abc import Callable
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure

from thermospec.data.correlation import Correlation
from thermospec.data.spectrum import Spectrum
from thermospec.errors import InputError
from thermospec.figures.labels import momentum_label, plain, setting_label, unit_of
from thermospec.figures.line_shapes import draw_rows
from thermospec.figures.spectral_map import cell_edges, draw_whole_map
from thermospec.figures.spectral_view import (
    Part,
    is_single_series,
    nearest_row,
    visible_parts,
    with_broadening,
)
from thermospec.figures.style import curve_styles, styled

_MOST_LINES = 12
_VISIBLE = 1e-3


class _ShownOnce(Figure):
    """A notebook shows both a cell's value and pyplot's open figures."""

    def _ipython_display_(self) -> None:
        from matplotlib import pyplot

        picture = BytesIO()
        self.savefig(picture, format="png", dpi=150)
        size = {"image/png": {"width": round(100 * self.get_figwidth())}}
        bundle = {"image/png": picture.getvalue(), "text/plain": f"<Figure with {len(self.axes)} Axes>"}
        sys.modules["IPython"].display.display(bundle, raw=True, metadata=size)
        if "inline" in pyplot.get_backend():
            pyplot.close(self)


def plot_spectrum(spectrum: Spectrum, ax: Axes | None, k: np.ndarray | None) -> Any:
    parts = visible_parts([spectrum])
    rows = (
        range(spectrum.k.size)
        if k is None
        else list(dict.fromkeys(nearest_row(spectrum, each) for each in k))
    )

    def draw(axes: Axes, part: Part) -> None:
        if k is None and len(rows) > _MOST_LINES:
            draw_whole_map(axes, spectrum, part)
            return
        labels = [
            "" if is_single_series(spectrum) else f"$k$ = {momentum_label(spectrum.k[row])}" for row in rows
        ]
        draw_rows(axes, spectrum, dict(zip(rows, labels, strict=True)), curve_styles(len(rows)), part)

    return _drawn(ax, parts, draw, with_broadening(_title(spectrum.parameters), [spectrum]))


def plot_correlation(correlation: Correlation, ax: Axes | None) -> Any:
    order = np.argsort(correlation.x)
    x, values, unit = correlation.x[order], correlation.values[:, order], unit_of([correlation])
    peak = np.abs(values).max() or 1.0
    # The sites at which anything happens.
    changes = np.abs(values - values[0]).max(axis=0)
    seen = x[changes >= _VISIBLE * changes.max()]

    def draw(axes: Axes, part: Part) -> None:
        if x.size == 1:
            axes.plot(correlation.t, part.of(values[:, 0]), label=part.label)
            axes.set(xlabel=f"$t$ [1/{unit}]", ylabel=part.label)
            return
        norm = SymLogNorm(10 * _VISIBLE * peak, vmin=-peak, vmax=peak)
        mesh = axes.pcolormesh(
            cell_edges(x),
            cell_edges(correlation.t),
            part.of(values),
            norm=norm,
            cmap="RdBu_r",
            rasterized=True,
        )
        axes.set(xlabel="$x$ [sites]", ylabel=f"$t$ [1/{unit}]", xlim=(seen[0] - 0.5, seen[-1] + 0.5))
        axes.figure.colorbar(mesh, ax=axes, label=part.label, pad=0.02)

    parts = [Part(False, 1, "Re $C(x,t)$"), Part(True, 1, "Im $C(x,t)$")]
    return _drawn(ax, parts, draw, _title(correlation.parameters))


def _drawn(ax: Axes | None, parts: list[Part], draw: Callable[[Axes, Part], None], title: str) -> Any:
    """Given axes get the first part."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise InputError(f"ax must be one Axes of Matplotlib, not {ax!r:.40}; give momenta as k=")
        draw(ax, parts[0])
        ax.set_title(plain(title))
        return ax.get_figure(root=True)
    from matplotlib import pyplot

    # Outside our style, which would undo the settings that a notebook's back end makes on its first use.
    figure = pyplot.figure(FigureClass=_ShownOnce, figsize=(1.2 + 4.4 * len(parts), 4), layout="constrained")
    _fill(figure, parts, draw, title)
    return figure


@styled
def _fill(figure: Figure, parts: list[Part], draw: Callable[[Axes, Part], None], title: str) -> None:
    for axes, part in zip(figure.subplots(1, len(parts), squeeze=False)[0], parts, strict=True):
        draw(axes, part)
    figure.suptitle(plain(title, 65))


def _title(parameters: dict[str, Any]) -> str:
    operators = f"⟨{parameters['A']} {parameters['B']}⟩" if "A" in parameters and "B" in parameters else None
    beta = setting_label("beta", parameters["beta"]) if "beta" in parameters else None
    return ", ".join(filter(None, (parameters.get("model") or parameters.get("input_file"), operators, beta)))
