"""The whole method in one file, with dense tensors and no shortcut: cool, excite, evolve, overlap.

Start reading here. The engine computes the same numbers for the infinite chain, with charges, a window and
half the time; docs/architecture.md says where each step went.

A thermal average is an overlap of two pure states, if rho^(1/2) = e^{-beta H / 2} is read as one. Its row
index is the physical state p, and its column index an ancilla a. It is stored as a matrix product:

              p0      p1      p2
              |       |       |
    S[0] -- B[0] -- B[1] -- B[2] --          B[n] has the legs [left, p, a, right]
              |       |       |              S[n] are the Schmidt values to the left of B[n]
              a0      a1      a2

Each B is right-canonical, so S[n] B[n] B[n+1] is all that a gate on those two sites needs to know.

    <A_x(t) B_y> = Tr[ rho^(1/2) A_x  e^{-iHt} B_y rho^(1/2) e^{iHt} ]

The last factor acts on the ancillas, and runs them backwards in time. Outside the light cone the state
therefore stays rho^(1/2), which commutes with H (Karrasch, Bardarson and Moore, arXiv:1303.3942).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

# Suzuki's fourth-order step: five second-order ones, of these lengths (Phys. Lett. A 146, 319).
_OUTER = 1 / (4 - 4 ** (1 / 3))
_SUBSTEPS = (_OUTER, _OUTER, 1 - 4 * _OUTER, _OUTER, _OUTER)


@dataclass
class Purification:
    """A normalised state. `cutoff` is the weight that one split may discard."""

    B: list[np.ndarray]
    S: list[np.ndarray]
    cutoff: float


def correlator(
    bonds: list[np.ndarray],
    A: np.ndarray,
    B: np.ndarray,
    *,
    beta: float,
    dt: float,
    steps: int,
    cutoff: float = 1e-12,
) -> np.ndarray:
    """<A_x(t) B_y> - <A_x><B_y> as [t, x], at t = 0, dt, ... steps dt, with y the middle site.

    H is the sum of `bonds[n]`, each a matrix on the sites n and n + 1. `dt` is the Trotter step, and the
    longest step in beta.
    """
    thermal = cool(bonds, len(A), beta, dt, cutoff)
    sites, source = range(len(thermal.B)), len(thermal.B) // 2
    means = np.array([overlap(thermal, A, x, thermal) for x in sites]) * overlap(thermal, B, source, thermal)
    state, norm = excite(thermal, B, source)
    values = []
    for step in range(steps + 1):
        if step:
            trotter_step(state, bonds, -1j * dt)
        values.append([norm * overlap(thermal, A, x, state) for x in sites])
    return np.array(values) - means


def cool(bonds: list[np.ndarray], dimension: int, beta: float, longest: float, cutoff: float) -> Purification:
    """From the identity, which is rho^(1/2) at beta = 0, by e^{-dbeta H / 4} from both sides."""
    length, steps = len(bonds) + 1, int(np.ceil(beta / longest))
    identity = np.eye(dimension).reshape(1, dimension, dimension, 1) / np.sqrt(dimension)
    state = Purification([identity] * length, [np.ones(1)] * length, cutoff)
    for _ in range(steps):
        trotter_step(state, bonds, -beta / steps / 4)
        make_canonical(state)  # these gates are not unitary
    return state


def excite(thermal: Purification, operator: np.ndarray, site: int) -> tuple[Purification, float]:
    """The state B rho^(1/2), normalised, and the norm that it had."""
    state = Purification(list(thermal.B), list(thermal.S), thermal.cutoff)
    state.B[site] = np.einsum("qp,lpar->lqar", operator, state.B[site])
    return state, make_canonical(state)


def trotter_step(state: Purification, bonds: list[np.ndarray], exponent: complex) -> None:
    """state -> u state u^dagger, with u = e^{exponent H}. Bonds of one parity commute, and form a layer."""
    for share in _SUBSTEPS:
        for parity, fraction in ((0, share / 2), (1, share), (0, share / 2)):
            for n in range(parity, len(bonds), 2):
                update_bond(state, n, expm(exponent * fraction * bonds[n]))


def update_bond(state: Purification, n: int, u: np.ndarray) -> None:
    """Apply u to the physical legs of the sites n and n + 1, and conj(u) to their ancillas."""
    d = state.B[n].shape[1]
    u = u.reshape(d, d, d, d)  # [p1', p2', p1, p2]
    theta = np.tensordot(state.B[n], state.B[n + 1], 1)  # [left, p1, a1, p2, a2, right]
    theta = np.einsum("PQpq,ABab,lpaqbr->lPAQBr", u, u.conj(), theta, optimize=True)
    left, right = theta.shape[0], theta.shape[-1]
    theta = theta.reshape(left, d * d, d * d * right)  # [left, (p1 a1), (p2 a2 right)]

    weighted = state.S[n][:, None, None] * theta
    _, S, V = np.linalg.svd(weighted.reshape(left * d * d, -1), full_matrices=False)
    kept = np.cumsum(S[::-1] ** 2)[::-1] > state.cutoff * np.sum(S**2)
    S, V = S[kept], V[kept]

    # The left tensor is theta V^dagger, so no small Schmidt value is ever inverted.
    norm = np.linalg.norm(S)
    state.B[n] = (theta @ V.conj().T).reshape(left, d, d, -1) / norm
    state.S[n + 1] = S / norm
    state.B[n + 1] = V.reshape(-1, d, d, right)


def make_canonical(state: Purification) -> float:
    """Restore the right-canonical form and the Schmidt values. Returns the norm, which is divided out."""
    rest = np.ones((1, 1))
    for n, tensor in enumerate(state.B):  # to the right, leaving isometries behind
        tensor = np.tensordot(rest, tensor, 1)
        Q, rest = np.linalg.qr(tensor.reshape(-1, tensor.shape[-1]))
        state.B[n] = Q.reshape(*tensor.shape[:-1], -1)
    norm = float(abs(rest.item()))
    rest = rest / norm
    for n in reversed(range(len(state.B))):  # and back, reading off the Schmidt values
        tensor = state.B[n] @ rest
        U, S, V = np.linalg.svd(tensor.reshape(len(tensor), -1), full_matrices=False)
        state.B[n], state.S[n], rest = V.reshape(-1, *tensor.shape[1:]), S, U * S
    state.B[0] = state.B[0] * rest.item()  # a phase
    return norm


def overlap(bra: Purification, operator: np.ndarray, site: int, ket: Purification) -> complex:
    """<bra| operator |ket>, with the operator on the physical leg of that site."""
    environment = np.ones((1, 1))  # [bra's bond, ket's bond]
    for n, (upper, lower) in enumerate(zip(bra.B, ket.B, strict=True)):
        if n == site:
            lower = np.einsum("qp,lpar->lqar", operator, lower)
        half = np.tensordot(environment, lower, 1)  # [bra's left, p, a, ket's right]
        environment = np.tensordot(upper.conj(), half, ([0, 1, 2], [0, 1, 2]))
    return complex(environment.item())
