"""A chain with its sites grouped, so that only neighbours couple, in a basis of definite charge."""

import math
from collections.abc import Iterable
from functools import cached_property, reduce

import numpy as np

from thermospec.models.chain import ROUNDING, Chain, Operator, embed
from thermospec.models.rotations import Rotations, find_rotations
from thermospec.models.symmetry import Symmetry, in_symmetric_basis

Charge = tuple[int, ...]


def reduced(charge: Iterable[int], moduli: tuple[int, ...]) -> Charge:
    """A modulus of one stands for U(1)."""
    return tuple(int(q if n == 1 else q % n) for q, n in zip(charge, moduli, strict=True))


class GroupedChain:
    """Group n holds the sites n * size ... (n + 1) * size - 1. H repeats after `period` groups: 1 or 2."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self._symmetry = in_symmetric_basis(chain)
        self.size = chain.group_size
        self.dimension: int = chain.dimension**self.size
        self.period = 2 if self.size % chain.period else 1
        self.moduli = self._symmetry.moduli
        self.charges = [self.reduced(row) for row in self._summed(self._symmetry.charges)]
        self.parity: np.ndarray = reduce(np.kron, [self.chain.parity] * self.size)
        # Bond n joins the groups n and n + 1. These two lie in the bulk of the open chain.
        self.bonds = self.open_bonds(6 * self.size)[2:4]
        self.is_real = not any(np.iscomplexobj(term.matrix) for term in self.chain.terms)

    def reduced(self, charge: np.ndarray) -> Charge:
        return reduced(charge, self.moduli)

    def open_bonds(self, length: int) -> list[np.ndarray]:
        """The bond terms of an open chain. Spare sites in its last group couple to nothing."""
        count = max(-(-length // self.size) - 1, 1)
        bonds = [np.zeros((self.dimension**2,) * 2) for _ in range(count)]
        for term in self.chain.terms:
            for start in range(term.start, length - term.width + 1, self.chain.period):
                first, last = start // self.size, (start + term.width - 1) // self.size
                sharing = [bond for bond in range(last - 1, first + 1) if 0 <= bond < count]
                for bond in sharing:
                    before = start - bond * self.size
                    after = 2 * self.size - before - term.width
                    share = embed(term.matrix / len(sharing), self.chain.dimension, before, after)
                    bonds[bond] = bonds[bond] + share
        return bonds

    @cached_property
    def energy_scale(self) -> float:
        """The spread of a bond's energies, which limits every step in time or in beta."""
        return max(float(np.ptp(np.linalg.eigvalsh(bond))) for bond in self.bonds)

    @cached_property
    def rotations(self) -> Rotations | None:
        """The SU(2) symmetry of a group, if H has one."""
        found = find_rotations(self.chain, self._symmetry)
        if found is None:
            return None
        raising = np.sum([self.place(Operator(found.raising[None]), n) for n in range(self.size)], axis=0)
        return Rotations(raising, Symmetry(self._summed(found.beside.charges), found.beside.moduli))

    def cell(self, *operators: Operator) -> int:
        """The number of sites after which H and those operators repeat."""
        return math.lcm(self.chain.period, *(operator.period for operator in operators))

    def place(self, operator: Operator, site: int) -> np.ndarray:
        """The operator on that site as one of its group, with the part of its string inside the group."""
        string = self.chain.parity if operator.fermionic else np.eye(self.chain.dimension)
        position = site % self.size
        inside: np.ndarray = reduce(np.kron, [string] * position + [operator.at(site)])
        return embed(inside, self.chain.dimension, 0, self.size - position - 1)

    def total_on_bond(self, operator: Operator, bond: int) -> np.ndarray:
        """The term of that bond, such that the sum over bonds is that of the operator over sites."""
        sites, first = 2 * self.size, bond * self.size
        halves = [
            embed(operator.at(first + n) / 2, self.chain.dimension, n, sites - n - 1) for n in range(sites)
        ]
        return np.sum(halves, axis=0)

    def components(self, matrix: np.ndarray) -> dict[Charge, np.ndarray]:
        """The parts of a group's operator, by the charge that each adds."""
        parts: dict[Charge, np.ndarray] = {}
        for row, column in zip(*np.nonzero(matrix), strict=True):
            charge = self.reduced(np.subtract(self.charges[row], self.charges[column]))
            parts.setdefault(charge, np.zeros_like(matrix))[row, column] = matrix[row, column]
        return parts

    def can_pair(self, A: Operator, B: Operator) -> bool:
        """Whether A can take away a charge that B adds."""
        removed, added = (
            {charge for site in range(each.period) for charge in self.components(self.place(each, site))}
            for each in (A.transposed(), B)
        )
        return bool(removed & added)

    def conserves(self, operator: Operator) -> bool:
        """Whether the sum of the operator over all sites commutes with every bond."""
        return not operator.fermionic and not any(
            self._rate(self.total_on_bond(operator, bond), bond, operator)
            for bond in range(2 * operator.period)
        )

    def frequency_scale(self, operator: Operator) -> float:
        """A bound on |[H, O]| / |O| on any site: zero for Sz in an Ising chain, and h for Sp in a field."""
        identity = np.eye(self.dimension)
        string = self.parity if operator.fermionic else identity
        return max(
            self._rate(np.kron(self.place(operator, site), identity), site // self.size, operator)
            + self._rate(np.kron(string, self.place(operator, site)), site // self.size - 1, operator)
            for site in range(math.lcm(self.size, self.cell(operator)))
        )

    @cached_property
    def is_own_mirror_image(self) -> bool:
        """About a site or about a bond, with every site left as it is."""
        terms = {(term.start, term.width): term.matrix for term in self.chain.terms}

        def has_image(start: int, width: int, axis: int) -> bool:
            legs = terms[start, width].reshape([self.chain.dimension] * (2 * width))
            order = np.arange(width)[::-1]
            image = legs.transpose(*order, *(order + width)).reshape(terms[start, width].shape)
            partner = terms.get(((axis - start - width + 1) % self.chain.period, width), 0)
            return bool(np.abs(image - partner).max() <= 10 * ROUNDING * self.energy_scale)

        return any(all(has_image(*key, axis) for key in terms) for axis in range(self.chain.period))

    def _summed(self, charges: np.ndarray) -> np.ndarray:
        """From the charges of a site's states, those of a group's."""
        return charges[np.indices([self.chain.dimension] * self.size).reshape(self.size, -1)].sum(axis=0)

    def _rate(self, matrix: np.ndarray, bond: int, operator: Operator) -> float:
        """|[bond, matrix]| / |operator|, and zero if that is rounding."""
        size = float(np.linalg.norm(matrix @ self.bonds[bond % 2] - self.bonds[bond % 2] @ matrix, 2))
        return size / operator.norm if size > 100 * ROUNDING * self.energy_scale * operator.norm else 0.0
