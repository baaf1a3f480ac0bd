"""The spectral function in momentum and frequency."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from thermospec.data.result import Result


@dataclass(eq=False)
class Spectrum(Result):
    """S(k,w) as `values[k, omega]`: real for A = B^dagger, complex otherwise.

    int dw/2pi S + `elastic[k]` = `static[k]`, which is C(k, t=0). Only the best estimate has a band
    `error[k, omega]` and `flagged[k]`, the momenta at which prediction does not apply.
    """

    _KIND: ClassVar[str] = "spectrum"

    k: np.ndarray
    omega: np.ndarray
    values: np.ndarray
    elastic: np.ndarray
    static: np.ndarray
    error: np.ndarray | None = None
    flagged: np.ndarray | None = None
