"""A chain with its sites grouped, so that only neighbours couple, in a basis of definite charge."""

from functools import cached_property, reduce

import numpy as np

from thermospec.models.chain import Chain, Operator, embed
from thermospec.models.symmetry import in_symmetric_basis

Charge = tuple[int, ...]


class GroupedChain:
    """Group n holds the sites n * size ... (n + 1) * size - 1. H repeats after `period` groups: 1 or 2."""

    def __init__(self, chain: Chain) -> None:
        self.chain, symmetry = in_symmetric_basis(chain)
        self.size = chain.group_size
        self.dimension: int = chain.dimension**self.size
        self.period = 2 if self.size % chain.period else 1
        self.moduli = symmetry.moduli
        configurations = np.indices([chain.dimension] * self.size).reshape(self.size, -1)
        self.charges = [self.reduced(row) for row in symmetry.charges[configurations].sum(axis=0)]
        self.parity: np.ndarray = reduce(np.kron, [self.chain.parity] * self.size)
        # Bond n joins the groups n and n + 1. These two lie in the bulk of the open chain.
        self.bonds = self.open_bonds(6 * self.size)[2:4]
        self.is_real = not any(np.iscomplexobj(term.matrix) for term in self.chain.terms)

    def reduced(self, charge: np.ndarray) -> Charge:
        return tuple(int(q if n == 1 else q % n) for q, n in zip(charge, self.moduli, strict=True))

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

    def place(self, operator: Operator, position: int) -> np.ndarray:
        """The operator on one site of a group, with the part of its string that lies inside the group."""
        string = self.chain.parity if operator.fermionic else np.eye(self.chain.dimension)
        inside: np.ndarray = reduce(np.kron, [string] * position + [operator.matrix])
        return embed(inside, self.chain.dimension, 0, self.size - position - 1)

    def total_on_bond(self, matrix: np.ndarray) -> np.ndarray:
        """The bond term whose sum over bonds is the sum of an on-site operator over sites."""
        sites = 2 * self.size
        return np.sum(
            [embed(matrix / 2, self.chain.dimension, n, sites - n - 1) for n in range(sites)], axis=0
        )

    def components(self, matrix: np.ndarray) -> dict[Charge, np.ndarray]:
        """The parts of a group's operator, by the charge that each adds."""
        parts: dict[Charge, np.ndarray] = {}
        for row, column in zip(*np.nonzero(matrix), strict=True):
            charge = self.reduced(np.subtract(self.charges[row], self.charges[column]))
            parts.setdefault(charge, np.zeros_like(matrix))[row, column] = matrix[row, column]
        return parts

    def conserves(self, operator: Operator) -> bool:
        """Whether the sum of the operator over all sites commutes with every bond."""
        total = self.total_on_bond(operator.matrix)
        tolerance = 1e-12 * self.energy_scale
        return not operator.fermionic and all(
            np.allclose(total @ bond, bond @ total, rtol=0, atol=tolerance) for bond in self.bonds
        )
