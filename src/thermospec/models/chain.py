"""A translation-invariant chain as dense local terms: the form in which every model reaches the engine."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np

from thermospec.errors import InputError, suggest

# The engine's gates have this many states to the fourth power.
MAX_LOCAL_DIMENSION = 16


@dataclass(frozen=True, eq=False)
class Term:
    """`matrix` acts on `width` consecutive sites from `start`, Jordan-Wigner strings included."""

    start: int
    width: int
    matrix: np.ndarray


@dataclass(frozen=True, eq=False)
class Operator:
    """An on-site matrix. A fermionic one also puts the parity on every site to its left."""

    matrix: np.ndarray
    fermionic: bool = False

    def conjugate(self) -> "Operator":
        return Operator(self.matrix.conj(), self.fermionic)

    def transposed(self) -> "Operator":
        return Operator(self.matrix.T, self.fermionic)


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
        layout = self.period, [(term.start, term.width) for term in self.terms], list(self.operators)
        return digest(
            [term.matrix for term in self.terms] + [op.matrix for op in self.operators.values()], layout
        )

    def operator(self, name: str, argument: str = "operator") -> Operator:
        """The operator of that name, or the product of several, as in "Nu Nd"."""
        factors = name.split() if isinstance(name, str) else []
        for factor in factors or [name]:
            if not factors or factor not in self.operators:
                remedy = suggest(str(factor), sorted(self.operators))
                raise InputError(f"{argument}: {self.name} has no operator {factor!r}; {remedy}")
        parts = [self.operators[factor] for factor in factors]
        matrix = reduce(np.matmul, [part.matrix for part in parts])
        return Operator(matrix, sum(part.fermionic for part in parts) % 2 == 1)

    def check_operators(self, A: str, B: str) -> None:
        if self.operator(A, "A").fermionic != self.operator(B, "B").fermionic:
            raise InputError(
                f"A = {A} and B = {B}: only one is fermionic, so their correlator vanishes; "
                "choose two fermionic operators or none"
            )


def digest(matrices: Iterable[np.ndarray], layout: object = None) -> str:
    """A hash that rounding noise does not change."""
    hashed = hashlib.sha256(repr(layout).encode())
    for matrix in matrices:
        hashed.update((np.round(matrix.astype(complex), 12) + 0j).tobytes())  # adding zero turns -0 into 0
    return hashed.hexdigest()


def embed(matrix: np.ndarray, dimension: int, before: int, after: int) -> np.ndarray:
    """`matrix` with identities on `before` sites to its left and `after` sites to its right."""
    return np.kron(np.kron(np.eye(dimension**before), matrix), np.eye(dimension**after))


def tidy(matrix: np.ndarray) -> np.ndarray:
    """Without rounding noise, which would hide a symmetry, and real if it can be."""
    noise = 1e-13 * np.abs(matrix).max()
    real, imaginary = (np.where(np.abs(part) > noise, part, 0.0) for part in (matrix.real, matrix.imag))
    return real + 1j * imaginary if imaginary.any() else real
