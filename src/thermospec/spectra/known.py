"""What the parameters of a correlation say about its spectrum. Of data from elsewhere, little is known."""

from dataclasses import dataclass, replace

import numpy as np

from thermospec.data.correlation import Correlation
from thermospec.errors import InputError

# Of data from elsewhere: what is assumed of their temperature, and the asymmetry that counts as none.
_UNKNOWN_COLDNESS = 10.0
_EVEN = 1e-4


@dataclass(frozen=True)
class Known:
    """`sign` is that of the weight if A = B^dagger on an infinite chain, and otherwise 0.

    `beta` is set if S(k,-w) = e^{-beta w} conj S(-k,w). `frequency` is about the highest in the signal, and
    `coldness` is beta times that. The data `is_own` if this engine made it.
    """

    conserved: bool
    frequency: float | None
    sign: int
    is_commutator: bool
    beta: float | None
    is_even: bool
    is_open: bool
    negative_times_hold: bool
    is_own: bool
    coldness: float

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
            is_own="trotter_step" in given,
            coldness=given["beta"] * given["frequency_scale"]
            if given.get("frequency_scale") and "beta" in given
            else _UNKNOWN_COLDNESS,
        )

    def at_temperature(self, beta: float, correlation: Correlation) -> "Known":
        """For data from elsewhere, which the user states to be <A_x(t) A_0> of a Hermitian A."""
        if self.is_own:
            if beta != correlation.parameters["beta"]:
                raise InputError(
                    f"beta = {beta:g}, but these data are at {correlation.parameters['beta']:g}; leave it out"
                )
            return self
        if correlation.negative_time_values is not None:
            raise InputError(
                "beta is for a Hermitian operator with itself, which needs no negative times; leave it out"
            )
        return replace(self, sign=1, beta=beta, is_even=asymmetry_in_x(correlation) <= _EVEN)

    def is_constant(self, k: np.ndarray) -> np.ndarray:
        """The momenta at which C(k,t) cannot change."""
        return (self.conserved & is_total(k)) | (self.frequency == 0)


def is_thermal(correlation: Correlation) -> bool:
    """Whether it is <A_x(t) A_0> of a Hermitian A in an infinite chain, at a known temperature."""
    known = Known.about(correlation)
    return known.beta is not None and known.sign != 0


def thermal_beta(correlation: Correlation, wanted: str) -> float:
    if not isinstance(correlation, Correlation) or not is_thermal(correlation):
        raise InputError(
            f"{wanted} needs a Correlation from `correlate` with a Hermitian A = B, "
            "the plain form and no length"
        )
    return correlation.parameters["beta"]


def is_total(k: np.ndarray) -> np.ndarray:
    """The momenta at which C(k,t) is the plain sum over the chain."""
    return np.abs(np.sin(k / 2)) < 1e-9


def asymmetry_in_x(correlation: Correlation) -> float:
    """As a share of the largest value. A site that the data lack counts as zero."""
    values, mirrored = correlation.values, np.zeros_like(correlation.values)
    _, here, there = np.intersect1d(correlation.x, -correlation.x, return_indices=True)
    mirrored[:, here] = values[:, there]
    return float(np.abs(values - mirrored).max() / (np.abs(values).max() or 1))
