"""The figures of `thermospec predict`, and the variants of linear prediction that two of them need."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.data.spectrum import Spectrum
from thermospec.data.tables import write_table
from thermospec.errors import InputError
from thermospec.figures.line_shapes import line_shape_figure
from thermospec.figures.robustness import robustness_figure, robustness_table
from thermospec.figures.roots import roots_figure
from thermospec.figures.spectral_map import map_figure
from thermospec.figures.spectral_view import panel_momenta
from thermospec.figures.style import save_figure
from thermospec.spectra.api import compute_spectrum
from thermospec.spectra.prediction.inspection import scaled_epsilon, scan_roots
from thermospec.spectra.settings import GROWING_ROOTS, SpectrumSettings

# The default p is a quarter of the samples, and the cost grows as its cube.
_LARGEST_ORDER = 100


def write_figures(
    folder: Path,
    correlation: Correlation,
    spectrum: Spectrum,
    settings: SpectrumSettings,
    k: np.ndarray | None,
) -> None:
    name = spectrum.parameters["input_file"]
    momenta = panel_momenta(spectrum, k)
    save_figure(line_shape_figure({"": spectrum}, momenta, name), folder / "line_shapes")
    if correlation.x.size > 1:
        save_figure(map_figure({"": spectrum}, name), folder / "map")

    # The other methods have no settings to vary. Linear prediction then serves as a second opinion.
    if spectrum.parameters["method"] != "linear_prediction":
        p = _LARGEST_ORDER if correlation.t.size > 4 * _LARGEST_ORDER else None
        settings = replace(settings, method="linear_prediction", p=p, epsilon=scaled_epsilon(correlation))
    try:
        base = settings.resolved(correlation.dt, correlation.t_obs)
    except InputError as error:
        print(f"No figures of roots and robustness, since linear prediction does not apply: {error}")
        return
    scan = scan_roots(
        correlation, p=base.p, epsilon=base.epsilon, t_fit=base.t_fit, regularisation=base.regularisation
    )
    save_figure(roots_figure(scan, name), folder / "roots")

    variants = {}
    for label, variant in _variants(base).items():
        # The data may be too short for a variant.
        with suppress(InputError):
            variants[label] = compute_spectrum(correlation, momenta, spectrum.omega, variant)
    sweep = compute_spectrum(correlation, momenta, spectrum.omega, base), variants
    title = f"{name}: linear prediction with p = {base.p}, ε = {base.epsilon:g}, t_fit = {base.t_fit:g}"
    save_figure(robustness_figure({"": sweep}, momenta, title), folder / "robustness")
    write_table(folder / "robustness.csv", robustness_table({name: sweep}, momenta))


def _variants(base: SpectrumSettings) -> dict[str, SpectrumSettings]:
    assert base.p is not None and base.epsilon is not None and base.t_fit is not None
    return {
        "epsilon x 10": replace(base, epsilon=10 * base.epsilon),
        "p x 1.5": replace(base, p=math.ceil(1.5 * base.p)),
        "t_fit x 1.25": replace(base, t_fit=1.25 * base.t_fit),
    } | {
        f"growing roots: {treatment}": replace(base, growing_roots=treatment)
        for treatment in GROWING_ROOTS
        if treatment != base.growing_roots
    }
