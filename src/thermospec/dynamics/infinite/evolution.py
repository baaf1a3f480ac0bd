"""C(x,t) of the infinite chain, from windows that each run to half of t_obs.

    <A_x(t1 + t2) B_0> = sum over physical and ancilla states of  [A^T_x(-t1) rho*^(1/2)] [B_0(-t2) rho^(1/2)]

The first state is evolved under H*. If H is real and A^T = B, the two are one and the same.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from thermospec.data.packing import Arrays
from thermospec.dynamics.history import History
from thermospec.dynamics.infinite.mirror import MirroredStep, can_mirror
from thermospec.dynamics.infinite.overlaps import Row, overlaps
from thermospec.dynamics.infinite.precision import working_type
from thermospec.dynamics.infinite.step import TrotterStep
from thermospec.dynamics.infinite.window import Window
from thermospec.dynamics.products import VANISHING_NORM, Product, Source, SourceList
from thermospec.dynamics.settings import Settings
from thermospec.dynamics.time_grid import TimeGrid
from thermospec.models.chain import Operator
from thermospec.models.grouped import GroupedChain
from thermospec.running.control import Progress
from thermospec.running.workers import Workers
from thermospec.states.background import Background
from thermospec.tensors.interface import Truncation

# The shifts and their overlaps, by the sources of the upper and the lower row.
_Overlaps = dict[tuple[int, int], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class _Pairing:
    """With the bra's source m groups right of the ket's, their overlap belongs to x = m * size + offset."""

    product: Product
    bra: int
    ket: int
    weight: complex
    offset: int


class InfiniteEvolution:
    def __init__(
        self,
        chain: GroupedChain,
        thermal: Background,
        products: list[Product],
        settings: Settings,
        grid: TimeGrid,
    ) -> None:
        self._chain, self._backend, self._grid = chain, thermal.backend, grid
        self._background = thermal
        self._truncation = Truncation(settings.cutoff, settings.max_bond_dimension)
        self._string = chain.parity if products[0].B.fermionic else None
        self._cell = chain.cell(products[0].A, products[0].B)
        self._groups_per_cell = math.lcm(self._cell, chain.size) // chain.size
        self._sources = SourceList()
        self._pairings = [pairing for product in products for pairing in self._pair_up(product)]
        self._backgrounds: dict[tuple[int, bool], Background] = {}
        self._steps: dict[tuple[int, bool], TrotterStep] = {}
        self._windows: list[Window] = []
        self._t_obs = settings.t_obs
        self.history = History()
        self.last_node = 2 * -(-grid.last_node(settings.intervals) // 2)

    @property
    def scale(self) -> float:
        """A bound on |C|."""
        return sum(abs(pairing.weight) for pairing in self._pairings if not pairing.product.backward)

    def norms(self, product: Product) -> tuple[float, float]:
        """Bounds on the norms of the two states whose overlap the product is."""

        def largest(operator: Operator, conjugated: bool) -> float:
            parts = (self._normalised(operator, site, conjugated).values() for site in range(self._cell))
            return max(math.hypot(*(norm for _, norm in each)) for each in parts)

        return largest(product.A.transposed(), not product.backward), largest(product.B, product.backward)

    def expectation(self, matrix: np.ndarray) -> float:
        """Of a Hermitian operator on one group, averaged over the unit cell."""
        return float(np.mean([self._background.expectation(matrix, n).real for n in (0, 1)]))

    def finished(self) -> bool:
        return self.history.last_node >= self.last_node

    def advance(self, workers: Workers) -> None:
        """A step of every window gives two nodes: new against old, and new against new."""
        if not self.history.values:
            windows = [self._step_of(source).excite(source.matrix, source.charge) for source in self._sources]
            rows = self._rows(windows)
            nodes = self._measure(rows, [rows], workers)
        else:
            windows = self._windows
            for _ in range(self._grid.substeps):
                steps = map(self._step_of, self._sources)
                windows = [step(window, workers) for step, window in zip(steps, windows, strict=True)]
            rows = self._rows(windows)
            nodes = self._measure(rows, [self._rows(self._windows), rows], workers)
        self._windows = windows
        for values in nodes:
            bond_dimension = max((window.bond_dimension for window in windows), default=1)
            self.history.add(
                values, bond_dimension, max((window.discarded for window in windows), default=0.0)
            )

    def progress(self) -> Progress:
        return self.history.progress(self._grid.node_spacing, self._t_obs)

    def snapshot(self) -> Arrays:
        # The windows end in this background's gauge, which cooling again on another machine may not repeat.
        arrays = self._background.pack() | self.history.to_arrays()
        for n, window in enumerate(self._windows):
            arrays |= window.pack(f"window{n}")
        return arrays

    def restore(self, arrays: Arrays) -> None:
        windows = [
            Window.unpack(self._backend, f"window{n}", arrays, source.charge)
            for n, source in enumerate(self._sources)
        ]
        restored = windows, Background.unpack(self._backend, arrays), History.from_arrays(arrays)
        self._windows, self._background, self.history = restored

    def _pair_up(self, product: Product) -> list[_Pairing]:
        """Average over the source's site in the unit cell, and put the probe on every site of the cell."""
        chain, transposed = self._chain, product.A.transposed()
        source_sites = range(self._cell)
        probe_sites = range(chain.size * self._groups_per_cell)
        kets = [self._normalised(product.B, site, product.backward) for site in source_sites]
        bras = [self._normalised(transposed, site, not product.backward) for site in probe_sites]
        pairings = []
        for source_site, probe_site in itertools.product(source_sites, probe_sites):
            for part in sorted(kets[source_site].keys() & bras[probe_site].keys()):
                ket, ket_factor = self._sources.include(kets[source_site][part][0])
                bra, bra_factor = self._sources.include(bras[probe_site][part][0])
                norms = kets[source_site][part][1] * bras[probe_site][part][1]
                weight = ket_factor * bra_factor * norms / len(source_sites)
                offset = probe_site % chain.size - source_site % chain.size
                pairings.append(_Pairing(product, bra, ket, weight, offset))
        return pairings

    def _normalised(
        self, operator: Operator, site: int, conjugated: bool
    ) -> dict[tuple[int, ...], tuple[Source, float]]:
        """The operator less its mean: each of its parts, scaled to give a unit state, and its norm."""
        origin = site // self._chain.size
        conjugated = conjugated and not self._chain.is_real
        background = self._background.conjugate() if conjugated else self._background
        centre = background.centre_at(origin)
        parts = {}
        for key, (charge, matrix) in self._backend.parts(self._chain.place(operator, site)).items():
            if charge == self._backend.neutral and not operator.fermionic:
                matrix = matrix - background.expectation(matrix, origin) * np.eye(len(matrix))
            norm = np.sqrt(self._backend.squared_norm(self._backend.apply(matrix, charge, centre)))
            if norm > VANISHING_NORM * operator.norm:
                parts[key] = Source(matrix / norm, charge, origin, conjugated), norm
        return parts

    def _background_of(self, source: Source) -> Background:
        key = source.origin, source.conjugated
        if key not in self._backgrounds:
            shifted = self._background.shifted(source.origin)
            self._backgrounds[key] = shifted.conjugate() if source.conjugated else shifted
        return self._backgrounds[key]

    def _step_of(self, source: Source) -> TrotterStep:
        key = source.origin, source.conjugated
        if key not in self._steps:
            bonds = [self._chain.bonds[(source.origin + n) % 2] for n in (0, 1)]
            may_mirror = self._backend.shortcuts.mirror and self._string is None and can_mirror(self._chain)
            kind = MirroredStep if may_mirror else TrotterStep
            self._steps[key] = kind(
                self._background_of(source),
                [bond.conj() for bond in bonds] if source.conjugated else bonds,
                np.eye(self._chain.dimension) if self._string is None else self._string,
                self._grid.trotter_step,
                self._truncation,
            )
        return self._steps[key]

    def _rows(self, windows: list[Window]) -> list[Row]:
        return [
            Row(
                self._background_of(source),
                window,
                self._string,
                working_type(self._backend, window.bond_dimension, self._truncation.cutoff),
            )
            for source, window in zip(self._sources, windows, strict=True)
        ]

    def _measure(self, uppers: list[Row], times: list[list[Row]], workers: Workers) -> list[np.ndarray]:
        """A node for each time of the lower rows. Shifts of the other sign swap the bra and the ket."""
        period = self._groups_per_cell
        tolerance = 1e-2 * np.sqrt(self._truncation.cutoff)  # so that a sum over x is as good as one site
        pairs = {pair for each in self._pairings for pair in ((each.ket, each.bra), (each.bra, each.ket))}
        measured: list[_Overlaps] = [{} for _ in times]
        for upper, lower in pairs:
            first = (self._sources[lower].origin - self._sources[upper].origin) % period
            lowers = [rows[lower] for rows in times]
            for known, values in zip(
                measured, overlaps(uppers[upper], lowers, first, period, tolerance, workers), strict=True
            ):
                known[upper, lower] = first + period * np.arange(len(values)), values
        return [self._node(known) for known in measured]

    def _node(self, known: _Overlaps) -> np.ndarray:
        """`[direction, x]`"""
        entries = []
        for pairing in self._pairings:
            right, to_right = known[pairing.ket, pairing.bra]
            left, to_left = known[pairing.bra, pairing.ket]
            x = np.concatenate([right, -left[left > 0]]) * self._chain.size + pairing.offset
            values = pairing.weight * np.concatenate([to_right, to_left[left > 0]])
            entries.append((int(pairing.product.backward), x, pairing.product.contribution(values)))
        reach = max((np.abs(x).max() for _, x, _ in entries), default=1)
        row = np.zeros((2, 2 * reach + 1), dtype=complex)
        for direction, x, values in entries:
            row[direction, x + reach] += values
        return row
