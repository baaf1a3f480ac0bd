"""A translation-invariant chain as dense local terms: the form in which every model reaches the engine."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import matmul
from typing import Any

import numpy as np

from thermospec.errors import InputError, suggest

# The engine's gates have this many states to the fourth power.
MAX_LOCAL_DIMENSION = 16
# Relative to a matrix's size, as every threshold must be: couplings and operators may come in any unit.
ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Term:
    """`matrix` acts on `width` consecutive sites from `start`, Jordan-Wigner strings included."""

    start: int
    width: int
    matrix: np.ndarray


@dataclass(frozen=True, eq=False)
class Operator:
    """`matrices[site % period]` acts on a site. A fermionic one also puts the parity on all to its left."""

    matrices: np.ndarray
    fermionic: bool = False

    @property
    def period(self) -> int:
        return len(self.matrices)

    @cached_property
    def norm(self) -> float:
        """The largest on any site."""
        return float(np.linalg.norm(self.matrices, 2, axis=(1, 2)).max())

    def at(self, site: int) -> np.ndarray:
        return self.matrices[site % self.period]

    def conjugate(self) -> "Operator":
        return Operator(self.matrices.conj(), self.fermionic)

    def transposed(self) -> "Operator":
        return Operator(self.matrices.mT, self.fermionic)

    def adjoint(self) -> "Operator":
        return self.transposed().conjugate()

    def equals(self, other: "Operator", sign: int = 1) -> bool:
        """Whether this is `sign` times the other, up to rounding."""
        sites = range(math.lcm(self.period, other.period))
        return all(np.abs(self.at(n) - sign * other.at(n)).max() <= ROUNDING * self.norm for n in sites)

    def __matmul__(self, other: "Operator") -> "Operator":
        sites = range(math.lcm(self.period, other.period))
        return Operator(
            np.array([self.at(n) @ other.at(n) for n in sites]), self.fermionic != other.fermionic
        )


@dataclass(frozen=True, eq=False)
class Chain:
    """H is the sum of `terms`, repeated every `period` sites."""

    name: str
    parameters: dict[str, Any]
    period: int = field(repr=False)
    terms: tuple[Term, ...] = field(repr=False)
    operators: dict[str, Operator] = field(repr=False)
    parity: np.ndarray = field(repr=False)
    # Projects on the highest state of a site whose space was cut off, as that of bosons is.
    top_level: np.ndarray | None = field(default=None, repr=False)
    # Bond terms alone do not say which of their parts the end site of an open chain feels.
    has_known_ends: bool = field(default=True, repr=False)
    use_symmetry: bool = field(default=True, repr=False)

    def __post_init__(self) -> None:
        states = self.dimension**self.group_size
        if states > MAX_LOCAL_DIMENSION:
            raise InputError(
                f"model {self.name}: its couplings and unit cell call for groups of {self.group_size} sites "
                f"with {states} states, and the limit is {MAX_LOCAL_DIMENSION}; "
                "shorten the couplings or use smaller sites"
            )

    @property
    def dimension(self) -> int:
        return len(self.parity)

    @cached_property
    def group_size(self) -> int:
        """The fewest sites per group that couple only neighbouring groups and repeat after two."""
        size = max([1] + [term.width - 1 for term in self.terms])
        while 2 * size % self.period:
            size += 1
        return size

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the Hamiltonian and the operators, not with the model's name."""
        structure = self.period, [(term.start, term.width) for term in self.terms], list(self.operators)
        return digest(
            [term.matrix for term in self.terms] + [self.contents(op) for op in self.operators.values()],
            structure,
        )

    def contents(self, operator: Operator) -> np.ndarray:
        """What to hash of an operator: its matrices, and its string unless that is the one they call for."""
        anticommutator = self.parity @ operator.matrices + operator.matrices @ self.parity
        if operator.fermionic == (np.abs(anticommutator).max() < ROUNDING * operator.norm):
            return operator.matrices
        return np.concatenate([operator.matrices, [self.parity if operator.fermionic else 0 * self.parity]])

    def operator(self, name: str, argument: str = "operator") -> Operator:
        """The operator of that name, or the product of several, as in "Nu Nd"."""
        factors = name.split() if isinstance(name, str) else []
        for factor in factors or [name]:
            if not factors or factor not in self.operators:
                remedy = suggest(str(factor), sorted(self.operators))
                raise InputError(
                    f"{argument}: {self.name} has no operator {factor!r}; {remedy}, which all sites have"
                )
        return reduce(matmul, [self.operators[factor] for factor in factors])

    def check_operators(self, A: str, B: str) -> None:
        if self.operator(A, "A").fermionic != self.operator(B, "B").fermionic:
            raise InputError(
                f"A = {A} and B = {B}: only one is fermionic, so their correlator vanishes; "
                "choose two fermionic operators or none"
            )


def digest(matrices: Iterable[np.ndarray], structure: object = None) -> str:
    """A hash that rounding noise does not change. Stored files are named by it, so it must stay as it is."""
    hashed = hashlib.sha256(repr(structure).encode())
    for matrix in matrices:
        if 0 < (size := np.abs(matrix).max()) < 1e-6:  # too few digits would survive the rounding
            hashed.update(f"{size:.9e}".encode())
            matrix = matrix / size
        hashed.update((np.round(matrix.astype(complex), 12) + 0j).tobytes())  # adding zero turns -0 into 0
    return hashed.hexdigest()


def embed(matrix: np.ndarray, dimension: int, before: int, after: int) -> np.ndarray:
    """`matrix` with identities on `before` sites to its left and `after` sites to its right."""
    return np.kron(np.kron(np.eye(dimension**before), matrix), np.eye(dimension**after))


def tidy(matrix: np.ndarray) -> np.ndarray:
    """Without rounding noise, which would hide a symmetry, and real if it can be."""
    noise = ROUNDING * np.abs(matrix).max()
    real, imaginary = (np.where(np.abs(part) > noise, part, 0.0) for part in (matrix.real, matrix.imag))
    return real + 1j * imaginary if imaginary.any() else real
