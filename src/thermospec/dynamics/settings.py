"""What to compute, checked before any work starts."""

from dataclasses import dataclass, fields

from thermospec.errors import InputError, check_beta, check_choice, check_integer, check_real

FORMS = ("plain", "commutator", "anticommutator")
SCHEMES = ("backwards", "literal")
SYMMETRIES = ("auto", "abelian")
MAX_SAMPLES = 100_000
MAX_LENGTH = 10_000
# Below the smallest, rounding decides what is kept; above the largest, nothing is right.
CUTOFF_RANGE = (1e-14, 1e-3)


@dataclass(frozen=True)
class Settings:
    """The arguments of `thermospec.correlate` after the operators."""

    beta: float
    dt: float
    t_obs: float
    length: int | None = None
    form: str = "plain"
    prefactor: float = 1.0
    cutoff: float = 1e-10
    max_bond_dimension: int | None = None
    scheme: str = "backwards"
    symmetry: str = "auto"

    def __post_init__(self) -> None:
        checked = {
            "beta": check_beta(self.beta),
            "dt": check_real("dt", self.dt, above=0),
            "t_obs": check_real("t_obs", self.t_obs, above=0),
            "prefactor": check_real("prefactor", self.prefactor),
            "cutoff": check_cutoff(self.cutoff),
        }
        if self.length is not None:
            checked["length"] = check_integer("length", self.length, at_least=2, at_most=MAX_LENGTH)
        if self.max_bond_dimension is not None:
            checked["max_bond_dimension"] = check_integer(
                "max_bond_dimension", self.max_bond_dimension, at_least=1
            )
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        check_choice("form", self.form, FORMS)
        check_choice("scheme", self.scheme, SCHEMES)
        check_choice("symmetry", self.symmetry, SYMMETRIES)
        if self.scheme == "literal" and self.length is None:
            raise InputError("scheme: 'literal' runs on open chains only; give a length")
        self._check_time_grid()

    @property
    def intervals(self) -> int:
        return round(self.t_obs / self.dt)

    def _check_time_grid(self) -> None:
        ratio = self.t_obs / self.dt
        if ratio > MAX_SAMPLES:
            raise InputError(
                f"t_obs / dt gives {ratio:.3g} samples, and the limit is {MAX_SAMPLES}; raise dt"
            )
        if self.intervals < 1 or abs(ratio - self.intervals) > 1e-6:
            nearest = max(self.intervals, 1) * self.dt
            raise InputError(
                f"t_obs = {self.t_obs:g} is not a multiple of dt = {self.dt:g}; the nearest is {nearest:.10g}"
            )


SETTING_KEYS = tuple(field.name for field in fields(Settings))


def check_cutoff(cutoff: object) -> float:
    weight = check_real("cutoff", cutoff)
    if not CUTOFF_RANGE[0] <= weight <= CUTOFF_RANGE[1]:
        raise InputError(
            f"cutoff is a discarded weight from {CUTOFF_RANGE[0]:g} to {CUTOFF_RANGE[1]:g}, not {weight:g}"
        )
    return weight
