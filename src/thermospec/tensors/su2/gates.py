"""Gates and sources: maps that keep each multiplet's label, and so leave the bonds alone."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from thermospec.tensors.shared.gates import factors_within, growth_of
from thermospec.tensors.su2.coupling import clebsch
from thermospec.tensors.su2.sectors import Label
from thermospec.tensors.su2.site import PurifiedSite, Site
from thermospec.tensors.su2.tensor import Shape, Tensor

Amplitudes = Mapping[Label, np.ndarray]  # [new multiplet, old multiplet]

_KEPT_GATES = 24  # a step has six different layers, each with up to four gates


class MultipletGate:
    """It serves any merged site with that many physical states, with an idle leg or without."""

    def __init__(self, physical: np.ndarray, ancilla: np.ndarray) -> None:
        self._physical, self._ancilla = physical, ancilla
        self.growth = growth_of(physical)
        self._amplitudes: dict[tuple[Site, bool], Amplitudes] = {}

    def __call__(self, tensor: Tensor) -> Tensor:
        site, single = key = tensor.site, tensor.data.dtype == np.complex64
        if key not in self._amplitudes:
            exact = self._amplitudes.get((site, False)) or self._between_multiplets(site)
            self._amplitudes[key] = {
                label: matrix.astype(np.complex64) if single else matrix for label, matrix in exact.items()
            }
        return mapped(tensor, tensor.shape, self._amplitudes[key])

    def _between_multiplets(self, site: Site) -> Amplitudes:
        ancilla, amplitudes = np.kron(self._ancilla, np.eye(site.shape[2])), {}
        for label, (tops, p, a) in site.derived(_tops_among_their_states).items():
            images = tops.T.toarray()
            for factor in factors_within(p, a, self._physical, ancilla):
                images = factor @ images
            amplitudes[label] = tops @ images
        return amplitudes


class RecentGates:
    """Layers, arms and cooling steps repeat their gates, and each takes milliseconds to recouple."""

    def __init__(self) -> None:
        self._gates: dict[tuple[bytes, bytes], MultipletGate] = {}

    def get(self, physical: np.ndarray, ancilla: np.ndarray) -> MultipletGate:
        key = physical.tobytes(), ancilla.tobytes()
        self._gates[key] = self._gates.pop(key) if key in self._gates else MultipletGate(physical, ancilla)
        if len(self._gates) > _KEPT_GATES:
            del self._gates[next(iter(self._gates))]
        return self._gates[key]


def mapped(tensor: Tensor, shape: Shape, amplitudes: Amplitudes) -> Tensor:
    result, sources = shape.empty(np.result_type(tensor.data, *amplitudes.values())), tensor.by_label()
    for label, blocks in result.by_label().items():
        if label in amplitudes:
            np.matmul(amplitudes[label], sources[label], out=blocks)
        else:
            blocks.fill(0)
    return result


def irreducible_parts(
    site: PurifiedSite, operator: np.ndarray
) -> dict[tuple[int, ...], tuple[Label, np.ndarray]]:
    """By label and by the place in the multiplet. Each part is given as the top member of its own."""
    coefficients = site.basis @ operator.ravel()
    return {
        (*label, m): (label, (coefficients[rows[:, m]] @ site.tops[label]).reshape(operator.shape))
        for label, rows in site.rows.items()
        for m in range(label[0] + 1)
        if coefficients[rows[:, m]].any()
    }


def apply(site: PurifiedSite, operator: np.ndarray, label: Label, tensor: Tensor) -> Tensor:
    """All members of the operator's multiplet at once, each marked by a state of a new idle leg.

    Two such tensors overlap as any one member's would. A singlet needs no leg.
    """
    coefficients = site.tops[label] @ operator.ravel()
    members = np.array([coefficients @ site.basis[rows] for rows in site.rows[label].T])
    marked = np.tensordot(members, clebsch(label[0], label[0], 0)[..., 0], (0, 0)).reshape(
        *operator.shape, -1
    )
    target = site.then(site.idle_leg(site.sectors.dual(label))) if any(label) else site
    amplitudes = {}
    for kept in site.multiplets.keys() & target.multiplets.keys():
        images = np.einsum("pqi,nqa->pain", marked, site.tops[kept].toarray().reshape(-1, *operator.shape))
        amplitudes[kept] = target.tops[kept] @ images.reshape(-1, images.shape[3])
    return mapped(tensor, Shape(target, tensor.left, tensor.right), amplitudes)


def _tops_among_their_states(site: Site) -> dict[Label, tuple[sparse.csr_array, np.ndarray, np.ndarray]]:
    """With the physical index of each of those states, and the joint one of its ancilla and idle leg."""
    result = {}
    for label, tops in site.tops.items():
        states = np.unique(tops.indices)
        physical, ancilla, idle = site.states[:, states]
        result[label] = tops[:, states], physical, ancilla * site.shape[2] + idle
    return result
