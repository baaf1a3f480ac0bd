"""An open chain in TeNPy's terms: its site, model, purifications and their evolution."""

from collections.abc import Sequence

import numpy as np
from tenpy.algorithms.purification import PurificationTEBD
from tenpy.linalg import np_conserved as npc
from tenpy.models.lattice import Chain as ChainLattice
from tenpy.models.model import NearestNeighborModel
from tenpy.networks.purification_mps import PurificationMPS
from tenpy.networks.site import Site
from tenpy.tools.optimization import temporary_level

from thermospec.data.packing import Arrays
from thermospec.models.grouped import GroupedChain
from thermospec.running.workers import Workers
from thermospec.states.trotter import TROTTER_ORDER
from thermospec.tensors.interface import Truncation
from thermospec.tensors.tenpy_states import unpack_state


class TenpyChain:
    """Matrices come in the basis of the GroupedChain; TeNPy's site has it sorted by charge."""

    def __init__(self, chain: GroupedChain, length: int) -> None:
        charge_info = npc.ChargeInfo(list(chain.moduli))
        charges = np.array(chain.charges, dtype=int).reshape(chain.dimension, len(chain.moduli))
        self._site = Site(npc.LegCharge.from_qflat(charge_info, charges))
        bonds = chain.open_bonds(length)
        self.groups = len(bonds) + 1
        lattice = ChainLattice(self.groups, self._site, bc="open", bc_MPS="finite")
        self._model = NearestNeighborModel(lattice, [None] + [self._bond(matrix) for matrix in bonds])

    def operator(self, matrix: np.ndarray) -> npc.Array:
        leg, order = self._site.leg, self._site.perm
        return _array(matrix[np.ix_(order, order)], [leg, leg.conj()], ["p", "p*"])

    def infinite_temperature(self) -> PurificationMPS:
        return PurificationMPS.from_infiniteT([self._site] * self.groups, unit_cell_width=self.groups)

    def evolve(
        self,
        psi: PurificationMPS,
        step: float,
        steps: int,
        truncation: Truncation,
        workers: Workers,
        *,
        imaginary: bool = False,
        ancillas_backwards: bool = False,
    ) -> float:
        """Apply e^{-iH step}, or e^{-H step}, `steps` times in place. Returns the discarded weight."""
        options = {
            "disentangle": "backwards" if ancillas_backwards else None,
            "max_delta_t": np.inf,
            "trunc_params": {
                "trunc_cut": np.sqrt(truncation.cutoff),  # a norm, not a weight
                "chi_max": truncation.max_bond_dimension,
                "svd_min": 1e-14,
            },
        }
        engine = PurificationTEBD(psi, self._model, options)
        engine.trunc_params.touch(*engine.trunc_params)  # or TeNPy warns if the run stops at once
        discarded = 0.0
        with temporary_level("skip_arg_checks"):  # on small bonds TeNPy's checks take a third of the time
            engine.calc_U(TROTTER_ORDER, step, type_evo="imag" if imaginary else "real")
            for index, parity in engine.suzuki_trotter_decomposition(TROTTER_ORDER, steps):
                workers.check_stop()
                discarded += engine.evolve_step(index, parity).eps
        return discarded

    def matrix_elements(
        self,
        bra: PurificationMPS,
        probes: Sequence[np.ndarray | None],
        string: np.ndarray,
        ket: PurificationMPS,
    ) -> np.ndarray:
        """<bra| string ... string probe |ket> for each site's probe, a matrix on its group; None gives 0."""
        bras = [bra.get_B(n).conj() for n in range(self.groups)]
        kets = [ket.get_B(n) for n in range(self.groups)]
        rights = [_boundary(kets[-1].get_leg("vR"), bras[-1].get_leg("vR*"), ["vL", "vL*"])]
        for n in range(self.groups - 1, 0, -1):
            half = npc.tensordot(kets[n], rights[0], ["vR", "vL"])
            rights.insert(0, npc.tensordot(half, bras[n], [["p", "q", "vL*"], ["p*", "q*", "vR*"]]))
        left = _boundary(kets[0].get_leg("vL"), bras[0].get_leg("vL*"), ["vR", "vR*"])
        size = len(probes) // self.groups
        elements = np.zeros(len(probes), dtype=complex)

        def across(matrix: np.ndarray, half: npc.Array, group: int) -> npc.Array:
            acted = npc.tensordot(self.operator(matrix), half, ["p*", "p"])
            return npc.tensordot(acted, bras[group], [["vR*", "p", "q"], ["vL*", "p*", "q*"]])

        for n in range(self.groups):
            half = npc.tensordot(left, kets[n], ["vR", "vL"])
            for site in range(n * size, (n + 1) * size):
                if (probe := probes[site]) is not None:
                    elements[site] = npc.inner(
                        across(probe, half, n), rights[n], [["vR", "vR*"], ["vL", "vL*"]]
                    )
            left = across(string, half, n)
        return elements

    def unpack(self, arrays: Arrays) -> PurificationMPS:
        return unpack_state(arrays, [self._site] * self.groups)

    def _bond(self, matrix: np.ndarray) -> npc.Array:
        leg, order = self._site.leg, self._site.perm
        tensor = matrix.reshape((len(order),) * 4)[np.ix_(order, order, order, order)]
        legs = [leg, leg, leg.conj(), leg.conj()]
        return _array(tensor, legs, ["p0", "p1", "p0*", "p1*"])


def _array(values: np.ndarray, legs: list[npc.LegCharge], labels: list[str]) -> npc.Array:
    """TeNPy's own threshold for zero is absolute, and would drop an energy in joules."""
    return npc.Array.from_ndarray(values, legs, cutoff=1e-15 * np.abs(values).max(), labels=labels)


def _boundary(ket_leg: npc.LegCharge, bra_leg: npc.LegCharge, labels: list[str]) -> npc.Array:
    """The outer bonds have one state each, whose charges may differ."""
    return npc.Array.from_ndarray(np.ones((1, 1)), [ket_leg.conj(), bra_leg.conj()], labels=labels)
