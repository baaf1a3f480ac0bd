"""The warnings that a Spectrum can carry. Each names the momenta and what would help."""

import numpy as np

_MOST_NAMED = 8


def name_momenta(k: np.ndarray, chosen: np.ndarray) -> str:
    """Such as "k/pi = 0.25, 0.875 to 1": three or more neighbours on the grid become a range."""
    indices = np.flatnonzero(chosen)
    names = []
    for run in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1):
        labels = [f"{round(value / np.pi, 6) + 0:.3g}" for value in k[run]]
        names += [f"{labels[0]} to {labels[-1]}"] if run.size > 2 else labels
    more = ", ..." if len(names) > _MOST_NAMED else ""
    return f"k/pi = {', '.join(names[:_MOST_NAMED])}{more}"


def unpredictable(k: np.ndarray, chosen: np.ndarray, share: float, t_obs: float, width: float | None) -> str:
    wider = max(4 / t_obs, 2 * (width or 0))
    return (
        f"prediction does not apply at {name_momenta(k, chosen)}: the band exceeds {share:.0%} of the peak. "
        f"Run to a t_obs beyond {t_obs:g}, with more accurate samples if they are noisy or truncated, or "
        f"ask for less resolution with broadening = {wider:.2g}"
    )


def undamped_lines(k: np.ndarray, chosen: np.ndarray, width: float) -> str:
    return (
        f"lines at {name_momenta(k, chosen)} do not decay within t_obs, so they have no width of their own. "
        f"They are drawn as Gaussians of full width {width:.3g}; set broadening to choose the resolution"
    )


def unsure_constant(k: np.ndarray, chosen: np.ndarray) -> str:
    return (
        f"the elastic weight at {name_momenta(k, chosen)} is constant only as far as the fits can tell. It "
        "could be a very narrow peak, and S is uncertain near omega = 0; a longer t_obs would decide"
    )


def growing_terms(k: np.ndarray, chosen: np.ndarray, share: float) -> str:
    return (
        f"growing roots carry over {share:.0%} of C(k,t) at {name_momenta(k, chosen)}, where linear "
        "prediction takes them to be small. Raise epsilon or t_obs, or use the best estimate"
    )


def aliasing(dt: float) -> str:
    return (
        f"the spectrum has weight at pi/dt = {np.pi / dt:.3g}, so higher frequencies are folded into it or "
        "the samples are noisy; use a smaller dt or more accurate samples"
    )


def beyond_nyquist(dt: float) -> str:
    return f"samples dt = {dt:g} apart say nothing about |omega| > {np.pi / dt:.4g}; S is set to 0 there"
