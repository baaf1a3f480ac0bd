"""Momenta and frequencies as a user gives them."""

from typing import Any

import numpy as np

from thermospec.errors import InputError


def checked_axis(name: str, values: Any) -> np.ndarray:
    """A number or a flat list of finite real numbers, as an array."""
    try:
        array = np.atleast_1d(np.asarray(values))
    except ValueError as error:
        raise InputError(f"{name} must be a flat list of real numbers ({error})") from error
    if array.dtype.kind not in "iuf" or array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a flat, non-empty list of real numbers, not {values!r:.80}")
    if not np.isfinite(array).all():
        raise InputError(f"{name}[{np.argmin(np.isfinite(array))}] is not finite; remove it")
    return array.astype(float)
