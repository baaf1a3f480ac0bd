"""The roots alpha_i(k) of linear prediction for several epsilon: the paper's way of choosing epsilon.

Too small an epsilon gives scatter and jumps. It is large enough once the roots form smooth bands.
"""

import math

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from thermospec.data.correlation import Correlation
from thermospec.figures.labels import setting_label
from thermospec.figures.style import COLOURS, momentum_axis, panel_grid, styled
from thermospec.spectra.diagnostics import prediction_roots
from thermospec.spectra.fourier import default_frequencies, default_momenta, momentum_series
from thermospec.spectra.settings import DEFAULT_EPSILON, SpectrumSettings

_FACTORS = (1e-4, 1e-2, 1, 1e2)
_SMALLEST_SHARE = 1e-4
_PALE_TO_DARK = LinearSegmentedColormap.from_list("share", ["0.8", COLOURS[5], COLOURS[0], "black"])
# An eigenvalue problem costs p^3, so past this order fewer momenta are drawn.
_LARGEST_QUICK_ORDER = 60


def scaled_epsilon(correlation: Correlation) -> float:
    """The paper's epsilon for data of size 1/4, as spins give, moved in decades with the data's square."""
    size = np.abs(momentum_series(correlation, default_momenta(correlation))).max()
    decades = math.trunc(2 * math.log10(4 * size)) if size else 0
    return float(f"{DEFAULT_EPSILON * 10.0 ** np.clip(decades, -280, 280):.0e}")


@styled
def roots_figure(
    correlation: Correlation,
    *,
    p: int | None = None,
    epsilon: float | None = None,
    t_fit: float | None = None,
    regularisation: str = "pseudo_inverse",
    title: str = "",
) -> Figure:
    """A column per epsilon: each root's frequency and modulus against k. One series has no k, so its
    roots are drawn as modulus against frequency."""
    settings = SpectrumSettings("linear_prediction", p, t_fit=t_fit)
    p = settings.resolved(correlation.dt, correlation.t_obs).p or 1
    k = default_momenta(correlation)[:: min(8, math.ceil(p / _LARGEST_QUICK_ORDER) ** 2)]
    centre = epsilon or scaled_epsilon(correlation)
    rows = 1 if k.size == 1 else 2
    figure, panels = panel_grid(rows * len(_FACTORS), len(_FACTORS), (2.9, 2.6), title)
    frequency_label, modulus_label = r"$-\arg\alpha_i\,/\,\Delta t$ [energy]", r"$|\alpha_i|$"
    # The roots that carry the signal lie near its frequencies; the rest fill the whole circle.
    reach = min(np.pi / correlation.dt, 2 * np.abs(default_frequencies(correlation)).max())

    for column, factor in enumerate(_FACTORS):
        roots, amplitudes = prediction_roots(
            correlation, k, p=p, epsilon=centre * factor, t_fit=t_fit, regularisation=regularisation
        )
        sizes = np.abs(amplitudes)
        shares = sizes / np.maximum(sizes.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        # The roots that matter are drawn last, on top. A root at zero has no frequency.
        order = np.argsort(shares, axis=None)
        order = order[roots.ravel()[order] != 0]
        momenta, roots, shares = (each.ravel()[order] for each in (k.repeat(p), roots, shares))
        frequencies, moduli = -np.angle(roots) / correlation.dt, np.abs(roots)
        views = [(frequencies, moduli)] if rows == 1 else [(momenta, frequencies), (momenta, moduli)]
        stack = panels[column :: len(_FACTORS)]
        for axes, (x, y) in zip(stack, views, strict=True):
            dots = axes.scatter(
                x,
                y,
                c=np.maximum(shares, _SMALLEST_SHARE),
                s=20 if rows == 1 else 3,
                linewidths=0,
                cmap=_PALE_TO_DARK,
                norm=LogNorm(_SMALLEST_SHARE, 1),
                rasterized=rows > 1,
            )
        stack[0].set_title(f"{setting_label('epsilon', centre * factor)}, p = {p}")
        stack[-1].axhline(1, color="0.4", linewidth=0.7, linestyle="--", zorder=0)
        stack[-1].set_ylabel(modulus_label)
        if rows == 1:
            stack[0].set(xlim=(-reach, reach), xlabel=frequency_label)
            continue
        stack[0].set(ylim=(-reach, reach), ylabel=frequency_label)
        for axes in stack:
            axes.set_xlim(k[0], k[-1])
            momentum_axis(axes.xaxis)

    modulus_panels = panels[-len(_FACTORS) :]
    # One range for all epsilon, which a few stray roots cannot stretch.
    low = max(0.4, min(0.95, *(axes.dataLim.y0 for axes in modulus_panels)))
    high = min(1.3, max(1.02, *(axes.dataLim.y1 for axes in modulus_panels)))
    for axes in modulus_panels:
        axes.set_ylim(low - 0.02, high + 0.02)
    figure.colorbar(dots, ax=panels, label="share of the amplitude at $t_{obs}$", extend="min", pad=0.01)
    return figure
