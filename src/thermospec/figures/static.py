"""The static structure factor S(k) = C(k, t=0)."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from thermospec.data.spectrum import Spectrum
from thermospec.figures.case_curves import case_curves
from thermospec.figures.spectral_view import INVISIBLE, centred
from thermospec.figures.style import momentum_axis, styled


@styled
def static_figure(cases: Mapping[str, Spectrum], title: str = "") -> Figure:
    """A curve per case, in two panels if S(k) is complex."""
    cases = dict(zip(cases, centred(list(cases.values())), strict=True))
    curves = {label: (np.sort(each.k), each.static[np.argsort(each.k)]) for label, each in cases.items()}
    real = {label: (k, static.real) for label, (k, static) in curves.items()}
    quantities = {"$S(k)$ per site": real}
    if any(np.abs(static.imag).max() > INVISIBLE * np.abs(static).max() for _, static in curves.values()):
        imaginary = {label: (k, static.imag) for label, (k, static) in curves.items()}
        quantities = {"Re $S(k)$ per site": real, "Im $S(k)$ per site": imaginary}
    figure, panels = case_curves(quantities, title)
    for axes in panels.values():
        # With zero in view, the flat S(k) of a hot chain looks flat.
        axes.axhline(0, color="0.7", linewidth=0.6, zorder=0)
        axes.update_datalim([(axes.dataLim.x0, 0)])
        axes.margins(x=0)
        momentum_axis(axes.xaxis)
    return figure
