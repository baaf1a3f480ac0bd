"""An open chain in TeNPy's terms: its site, model, purifications and their evolution."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from tenpy.algorithms.purification import PurificationTEBD
from tenpy.linalg import np_conserved as npc
from tenpy.models.lattice import Chain as ChainLattice
from tenpy.models.model import NearestNeighborModel
from tenpy.networks.purification_mps import PurificationMPS
from tenpy.networks.site import Site

from thermospec.evolution import packing
from thermospec.evolution.gates import TROTTER_ORDER
from thermospec.evolution.packing import Arrays
from thermospec.evolution.truncation import Truncation
from thermospec.evolution.workers import Workers
from thermospec.models.grouped import GroupedChain

_LABELS = ["vL", "p", "q", "vR"]


class TenpyChain:
    """Matrices come in the basis of the GroupedChain; TeNPy's site has it sorted by charge."""

    def __init__(self, chain: GroupedChain, length: int) -> None:
        self._charge_info = npc.ChargeInfo(list(chain.moduli))
        charges = np.array(chain.charges, dtype=int).reshape(chain.dimension, len(chain.moduli))
        self._site = Site(npc.LegCharge.from_qflat(self._charge_info, charges))
        bonds = chain.open_bonds(length)
        self._groups = len(bonds) + 1
        lattice = ChainLattice(self._groups, self._site, bc="open", bc_MPS="finite")
        self._model = NearestNeighborModel(lattice, [None] + [self._bond(matrix) for matrix in bonds])

    def operator(self, matrix: np.ndarray) -> npc.Array:
        leg, order = self._site.leg, self._site.perm
        return npc.Array.from_ndarray(matrix[np.ix_(order, order)], [leg, leg.conj()], labels=["p", "p*"])

    def infinite_temperature(self) -> PurificationMPS:
        return PurificationMPS.from_infiniteT([self._site] * self._groups, unit_cell_width=self._groups)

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
        engine.calc_U(TROTTER_ORDER, step, type_evo="imag" if imaginary else "real")
        discarded = 0.0
        for index, parity in engine.suzuki_trotter_decomposition(TROTTER_ORDER, steps):
            workers.check_stop()
            discarded += engine.evolve_step(index, parity).eps
        return discarded

    def matrix_elements(
        self, bra: PurificationMPS, probes: Sequence[Any], string: np.ndarray, ket: PurificationMPS
    ) -> np.ndarray:
        """`[group, probe]`: <bra| string ... string probe |ket>, with the probe on that group."""
        bras = [bra.get_B(n).conj() for n in range(self._groups)]
        kets = [ket.get_B(n) for n in range(self._groups)]
        rights = [_boundary(kets[-1].get_leg("vR"), bras[-1].get_leg("vR*"), ["vL", "vL*"])]
        for n in range(self._groups - 1, 0, -1):
            half = npc.tensordot(kets[n], rights[0], ["vR", "vL"])
            rights.insert(0, npc.tensordot(half, bras[n], [["p", "q", "vL*"], ["p*", "q*", "vR*"]]))
        left = _boundary(kets[0].get_leg("vL"), bras[0].get_leg("vL*"), ["vR", "vR*"])
        operators = [self.operator(matrix) for matrix in (string, *probes)]
        elements = []
        for n in range(self._groups):
            half = npc.tensordot(left, kets[n], ["vR", "vL"])
            left, *probed = (
                npc.tensordot(
                    npc.tensordot(operator, half, ["p*", "p"]),
                    bras[n],
                    [["vR*", "p", "q"], ["vL*", "p*", "q*"]],
                )
                for operator in operators
            )
            elements.append([npc.inner(each, rights[n], [["vR", "vR*"], ["vL", "vL*"]]) for each in probed])
        return np.array(elements)

    def pack(self, psi: PurificationMPS) -> Arrays:
        """Plain arrays, since TeNPy's own files name classes to import when they are read."""
        tensors = [psi.get_B(n).transpose(_LABELS) for n in range(self._groups)]
        legs = [tensor.get_leg(label) for tensor in tensors for label in ("vL", "vR")]
        schmidt = [psi.get_SL(n) for n in range(self._groups)] + [psi.get_SR(self._groups - 1)]
        entries = (
            ((n, *sectors), block) for n, tensor in enumerate(tensors) for block, _, _, sectors in tensor
        )
        return (
            packing.pack("blocks", entries)
            | packing.pack("leg_charges", (((leg.qconj,), leg.charges) for leg in legs))
            | packing.pack("leg_slices", (((0,), leg.slices) for leg in legs))
            | packing.pack("schmidt", (((0,), values) for values in schmidt))
            | {"total_charges": np.array([tensor.qtotal for tensor in tensors])}
            | {"bond_dimension": np.array(max(psi.chi))}
        )

    def unpack(self, arrays: Arrays) -> PurificationMPS:
        legs = [
            npc.LegCharge.from_qind(self._charge_info, slices, charges, direction)
            for ((direction,), charges), (_, slices) in zip(
                packing.unpack("leg_charges", arrays), packing.unpack("leg_slices", arrays), strict=True
            )
        ]
        physical, dtype = self._site.leg, arrays["blocks.values"].dtype
        tensors = [
            npc.zeros([legs[2 * n], physical, physical.conj(), legs[2 * n + 1]], dtype, total, _LABELS)
            for n, total in enumerate(arrays["total_charges"])
        ]
        for (n, *sectors), block in packing.unpack("blocks", arrays):
            tensors[n].get_block(np.array(sectors, dtype=np.intp), insert=True)[...] = block
        schmidt = [values for _, values in packing.unpack("schmidt", arrays)]
        return PurificationMPS([self._site] * self._groups, tensors, schmidt, unit_cell_width=self._groups)

    def _bond(self, matrix: np.ndarray) -> npc.Array:
        leg, order = self._site.leg, self._site.perm
        tensor = matrix.reshape((len(order),) * 4)[np.ix_(order, order, order, order)]
        legs = [leg, leg, leg.conj(), leg.conj()]
        return npc.Array.from_ndarray(tensor, legs, labels=["p0", "p1", "p0*", "p1*"])


def _boundary(ket_leg: npc.LegCharge, bra_leg: npc.LegCharge, labels: list[str]) -> npc.Array:
    """The outer bonds have one state each, whose charges may differ."""
    return npc.Array.from_ndarray(np.ones((1, 1)), [ket_leg.conj(), bra_leg.conj()], labels=labels)
