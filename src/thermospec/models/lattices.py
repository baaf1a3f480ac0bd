"""Which TeNPy lattices are chains. The engine takes a site's index in the MPS for its position."""

from typing import Any

import numpy as np
from tenpy.models.lattice import MultiSpeciesLattice

from thermospec.errors import InputError


def check_is_line(lattice: Any) -> None:
    if lattice.bc_MPS != "infinite":
        raise InputError(
            "build it with bc_MPS='infinite'; for an open chain of L sites, give length=L to the correlator"
        )
    if lattice.dim != 1 or np.ptp(lattice.position(lattice.order)[:, 1:], axis=0).any():
        raise InputError("its sites do not lie on one line; make each rung one GroupedSite of a Chain")
    if isinstance(lattice, MultiSpeciesLattice) and lattice.N_species > 1:
        raise InputError(
            "its species are separate sites at one position; make them one GroupedSite of a Chain"
        )
    if lattice.N_sites != lattice.Ls[0] * len(lattice.unit_cell):
        raise InputError("sites were added to its lattice or removed from it; use a regular lattice")
    if not np.array_equal(lattice.order, np.argwhere(np.ones(lattice.shape))):
        raise InputError("its MPS does not pass the sites from left to right; build it with order='default'")


def check_order(lattice: Any, reach: int) -> None:
    """For a line whose couplings join sites up to `reach` apart in the MPS."""
    positions, cell = lattice.unit_cell_positions[:, 0], lattice.basis[0, 0]
    gaps = np.diff(positions, append=positions[0] + cell) / cell
    if (gaps < 0).any():
        raise InputError(
            "the positions in its unit cell do not rise along the chain; list its sites in order"
        )
    # TeNPy puts a whole cell at one point unless told otherwise. Then only couplings can show a line.
    if (gaps == 0).any() and reach > 1:
        raise InputError(
            "several of its sites share a position, and its couplings do not show which comes first; "
            "give the lattice distinct `positions`, or make each rung one GroupedSite of a Chain"
        )
