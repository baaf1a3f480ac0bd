import numpy as np
import pytest

import thermospec as ts
from thermospec.models.grouped import GroupedChain

U1 = 1


@pytest.mark.parametrize(
    ("chain", "moduli"),
    [
        (ts.spin_chain(Jz=0.5, h=0.2, dm=0.3, dimerization=0.1), [U1]),
        (ts.spin_chain(spin=1.5, D=0.2), [U1]),
        (ts.spin_chain(J2=0.3), [U1]),
        (ts.spin_chain(Jxy=0, hx=0.3), [2]),
        (ts.spin_chain(Jz=0.5, hx=0.3), [2]),
        (ts.spin_chain(h=0.2, hx=0.3), [U1]),
        (ts.spin_chain(Jz=0.5, h=0.2, hx=0.3), []),
        (ts.spin_ladder(h=0.1), [U1, 2]),
        (ts.spin_ladder(J_rung=0), [U1, U1]),
        (ts.fermion_chain(V=1), [U1]),
        (ts.hubbard_chain(U=4), [U1, U1]),
        (ts.bose_hubbard_chain(U=1, n_max=3), [U1]),
    ],
)
def test_the_largest_symmetry_is_found_and_holds(chain, moduli):
    grouped = GroupedChain(chain)
    assert sorted(grouped.moduli) == moduli
    pairs = [
        grouped.reduced(np.add(first, second)) for first in grouped.charges for second in grouped.charges
    ]
    for bond in grouped.bonds:
        assert all(pairs[row] == pairs[column] for row, column in zip(*np.nonzero(bond), strict=True))
