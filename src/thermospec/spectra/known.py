"""What the parameters of a correlation say about its spectrum. Of data from elsewhere, little is known."""

from dataclasses import dataclass

import numpy as np

from thermospec.data.correlation import Correlation


@dataclass(frozen=True)
class Known:
    """`sign` is that of the weight if A = B^dagger on an infinite chain, and otherwise 0.

    `beta` is set if S(k,-w) = e^{-beta w} conj S(-k,w). `frequency` is about the highest in the signal.
    """

    conserved: bool
    frequency: float | None
    sign: int
    is_commutator: bool
    beta: float | None
    is_even: bool
    is_open: bool
    negative_times_hold: bool

    @classmethod
    def about(cls, correlation: Correlation) -> "Known":
        given = correlation.parameters
        is_infinite, form = given.get("length", 0) is None, given.get("form")
        is_adjoint = is_infinite and correlation.negative_time_values is None
        # Files of release 0.1.0 lack the key `hermitian`, and assumed the negative times of open chains.
        is_hermitian = given.get("hermitian", is_adjoint and "A" in given and given["A"] == given.get("B"))
        return cls(
            conserved=bool(given.get("conserved")),
            frequency=given.get("frequency_scale"),
            sign=int(np.sign(given.get("prefactor", 1))) if is_adjoint and form else 0,
            is_commutator=form == "commutator",
            beta=given.get("beta") if is_hermitian and form == "plain" else None,
            is_even=bool(given.get("even_in_k")),
            is_open=given.get("length") is not None,
            negative_times_hold=is_infinite
            or "hermitian" in given
            or correlation.negative_time_values is not None,
        )

    def is_constant(self, k: np.ndarray) -> np.ndarray:
        """The momenta at which C(k,t) cannot change."""
        return (self.conserved & is_total(k)) | (self.frequency == 0)


def is_total(k: np.ndarray) -> np.ndarray:
    """The momenta at which C(k,t) is the plain sum over the chain."""
    return np.abs(np.sin(k / 2)) < 1e-9
