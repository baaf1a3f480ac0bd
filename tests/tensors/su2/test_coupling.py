"""The algebra of angular momentum against the spin matrices. Every spin is doubled."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from thermospec.tensors.su2.coupling import clebsch, recoupling, totals

spins = st.integers(0, 14)
quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)


def raising(spin):
    n = np.arange(1, spin + 1)
    return np.diag(np.sqrt(n * (spin + 1 - n)), 1)


@quick
@given(a=spins, b=spins)
def test_coupled_states_are_orthonormal_multiplets(a, b):
    columns = {total: clebsch(a, b, total).reshape(-1, total + 1) for total in totals(a, b)}
    basis = np.hstack(list(columns.values()))
    np.testing.assert_allclose(basis @ basis.T, np.eye((a + 1) * (b + 1)), atol=1e-13)
    both = np.kron(raising(a), np.eye(b + 1)) + np.kron(np.eye(a + 1), raising(b))
    for total, states in columns.items():
        np.testing.assert_allclose(both @ states, states @ raising(total), atol=1e-12)


@quick
@given(left=spins, a=st.integers(0, 6), b=st.integers(0, 6), data=st.data())
def test_recoupling_is_orthogonal(left, a, b, data):
    right = data.draw(st.sampled_from(totals(left, data.draw(st.sampled_from(totals(a, b))))))
    middles, _, amplitudes = zip(*recoupling(left, a, b, right), strict=True)
    matrix = np.reshape(amplitudes, (len(set(middles)),) * 2)
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(len(matrix)), atol=1e-13)
