"""The map of S(k,w), for one case or for several on one colour scale."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from thermospec.data.spectrum import Spectrum
from thermospec.figures.labels import plain
from thermospec.figures.spectral_view import (
    INVISIBLE,
    Part,
    flags,
    frequency_range,
    visible_parts,
    with_broadening,
    with_own_broadening,
)
from thermospec.figures.style import (
    COLOURS,
    OMEGA_LABEL,
    evenly_chosen,
    momentum_axis,
    panel_grid,
    shared_legend,
    styled,
)

_MOST_CASES = 12
_FLAG_LABEL = "flagged: prediction does not apply"
_ELASTIC_LABEL = "has elastic weight, not drawn"


@styled
def map_figure(cases: Mapping[str, Spectrum], title: str = "") -> Figure:
    """A panel per case, and for complex spectra one each for the real and the imaginary part."""
    cases = with_own_broadening(cases)
    labels = evenly_chosen(list(cases), _MOST_CASES)
    if len(labels) < len(cases):
        title = f"{title} ({len(labels)} of {len(cases)} cases)".strip()
    spectra = [cases[label] for label in labels]
    parts = visible_parts(spectra)
    figure, panels = panel_grid(
        len(parts) * len(spectra),
        columns=min(4, len(spectra)) if len(parts) > 1 and len(spectra) > 1 else None,
        size=(3.6, 3.0),
        title=with_broadening(title, spectra),
    )
    marks: dict[str, Artist] = {}
    for number, part in enumerate(parts):
        group = panels[number * len(spectra) :][: len(spectra)]
        scale = _colour_scale(spectra, part)
        for axes, label, spectrum in zip(group, labels, spectra, strict=True):
            mesh = _draw_mesh(axes, spectrum, part, scale)
            axes.set(title=plain(label, 40), ylim=_frequencies(spectra, scale))
            marks |= _mark_momenta(axes, spectrum)
            low, high = axes.get_ylim()
            if low < axes.dataLim.y0 or high > axes.dataLim.y1:
                marks["frequencies not computed"] = Patch(color=axes.get_facecolor())
        clipped = any(np.abs(part.of(each.values)).max() > mesh.norm.vmax for each in spectra)
        extend = "neither" if not clipped else "max" if mesh.norm.vmin == 0 else "both"
        figure.colorbar(mesh, ax=group, label=part.label, extend=extend, pad=0.02)
    shared_legend(figure, list(marks.values()), list(marks))
    return figure


def draw_map(axes: Axes, spectrum: Spectrum) -> QuadMesh:
    """Draw the real part (-S for negative weight) into `axes`, for a figure that adds its own curves."""
    part = visible_parts([spectrum])[0]
    scale = _colour_scale([spectrum], part)
    mesh = _draw_mesh(axes, spectrum, part, scale)
    axes.set_ylim(_frequencies([spectrum], scale))
    _mark_momenta(axes, spectrum)
    return mesh


def _colour_scale(spectra: Sequence[Spectrum], part: Part) -> Normalize:
    """A scale that the tall, narrow lines beside a conserved momentum cannot take over."""
    trusted = [each.values if flags(each).all() else each.values[~flags(each)] for each in spectra]
    peaks = [np.abs(values).max(axis=1) for values in trusted]
    top = max(min(each.max(), 1.5 * np.quantile(each, 0.85)) for each in peaks)
    if top <= INVISIBLE * max(each.max() for each in peaks):
        top = max(each.max() for each in peaks) or 1.0
    negative = sum(np.maximum(-part.of(values), 0).sum() for values in trusted)
    if part.imaginary or negative > 0.1 * sum(np.abs(values).sum() for values in trusted):
        return Normalize(-top, top)
    # The square root shows the weak tails and the hot cases beside the peaks of the cold ones.
    return PowerNorm(0.5, 0, top)


def _frequencies(spectra: Sequence[Spectrum], scale: Normalize) -> tuple[float, float]:
    envelopes = [(each.omega, np.abs(each.values).max(axis=0)) for each in spectra]
    return frequency_range(envelopes, 0.01 * (scale.vmax or 1))


def _draw_mesh(axes: Axes, spectrum: Spectrum, part: Part, scale: Normalize) -> QuadMesh:
    k, rows = np.unique(spectrum.k, return_index=True)
    omega, columns = np.unique(spectrum.omega, return_index=True)
    mesh = axes.pcolormesh(
        cell_edges(k),
        cell_edges(omega),
        part.of(spectrum.values)[np.ix_(rows, columns)].T,
        norm=scale,
        cmap="magma" if scale.vmin == 0 else "RdBu_r",
        rasterized=True,
    )
    momentum_axis(axes.xaxis)
    axes.set_ylabel(OMEGA_LABEL)
    axes.set_facecolor("0.2" if scale.vmin == 0 else "0.85")
    axes.tick_params(direction="out")
    return mesh


def cell_edges(centres: np.ndarray) -> np.ndarray:
    if centres.size == 1:
        return centres + np.array([-0.05, 0.05])
    padded = np.pad(centres.astype(float), 1, mode="reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def _mark_momenta(axes: Axes, spectrum: Spectrum) -> dict[str, Artist]:
    """Mark flagged momenta along the top, and those with elastic weight along the bottom."""
    elastic = np.abs(spectrum.elastic) > INVISIBLE * np.abs(spectrum.static).max()
    marks: dict[str, Artist] = {}
    for label, chosen, height, marker, colour in (
        (_FLAG_LABEL, flags(spectrum), 0.98, "v", COLOURS[5]),
        (_ELASTIC_LABEL, elastic, 0.02, "o", COLOURS[2]),
    ):
        if chosen.any():
            (marks[label],) = axes.plot(
                spectrum.k[chosen],
                np.full(chosen.sum(), height),
                marker,
                color=colour,
                label=label,
                markersize=4,
                clip_on=False,
                scalex=False,
                scaley=False,
                transform=axes.get_xaxis_transform(),
            )
    return marks
