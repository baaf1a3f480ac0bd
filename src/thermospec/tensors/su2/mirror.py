"""Exchange left and right: the two bonds of a tensor, or the two sites of a pair."""

import numpy as np

from thermospec.tensors.su2 import plans
from thermospec.tensors.su2.coupling import exchange_sign, mirror_sign
from thermospec.tensors.su2.layout import Bond, Moves, bond_of
from thermospec.tensors.su2.sectors import Sectors
from thermospec.tensors.su2.site import FusedSite, Site
from thermospec.tensors.su2.tensor import Shape, Tensor


def mirrored(tensor: Tensor, back: bool) -> Tensor:
    """Going there and `back` differ, since a half-integer spin changes sign when it is turned twice."""
    sectors = tensor.site.sectors
    shape = Shape(tensor.site, _dual(sectors, tensor.right), _dual(sectors, tensor.left))
    moves = tensor.site.derived(_moves, tensor.shape.extent, back)
    return Tensor(shape, moves.carry(tensor.data, tensor.shape.layout, shape.layout, *tensor.shape.sizes))


def swapped(pair: Tensor, site: FusedSite) -> Tensor:
    other = site.second.then(site.first)
    result = Shape(other, pair.left, pair.right).empty(pair.data.dtype)
    sources, targets = pair.by_label(), result.by_label()
    for (a, b, total), numbers in site.numbers.items():
        if total in sources:
            start = site.multiplets[total].start
            rows = other.numbers[b, a, total].T - start
            targets[total][rows] = exchange_sign(a[0], b[0], total[0]) * sources[total][numbers - start]
    return result


def _dual(sectors: Sectors, bond: Bond) -> Bond:
    return bond_of({sectors.dual_number(sector): size for sector, size in enumerate(bond.tolist()) if size})


def _moves(site: Site, extent: int, back: bool) -> Moves:
    stored, sectors = site.derived(plans.storage, extent), site.sectors
    duals = np.array([sectors.dual_number(sector) for sector in range(extent)])
    bond_spins = np.array([label[0] for label in sectors.labels[:extent]])
    site_spins = np.array([label[0] for label in site.multiplets])
    spins = np.transpose([bond_spins[stored.lefts], site_spins[stored.labels], bond_spins[stored.rights]])
    signs = np.array([mirror_sign(*each[:: -1 if back else 1]) for each in spins.tolist()], dtype=float)
    multiplet, block, left, right = plans.stored_blocks(site, extent)
    targets = [multiplet, stored.runs[stored.labels[block], duals[right], duals[left]]]
    return Moves.between([multiplet, block], targets, [left, right], signs[block])._replace(transposes=True)
