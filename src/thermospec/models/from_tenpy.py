"""Read the local terms and the operators off a TeNPy model. The built-in models come this way too."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from tenpy.models.model import MPOModel, NearestNeighborModel
from tenpy.networks.mpo import MPO
from tenpy.networks.site import BosonSite, Site

from thermospec.errors import InputError
from thermospec.models.chain import MAX_LOCAL_DIMENSION, Chain, Operator, Term, tidy


def as_chain(model: object) -> Chain:
    """A chain as it is, or the chain of a TeNPy model."""
    if isinstance(model, Chain):
        return model
    if not isinstance(model, MPOModel | NearestNeighborModel):
        raise InputError(
            f"the model must come from spin_chain() or its like, or be a TeNPy model, not {model!r}"
        )
    options = model.options.as_dict() if hasattr(model, "options") else {}
    parameters = {key: value for key, value in options.items() if isinstance(value, int | float | str)}
    return read_model(model, type(model).__name__, parameters)


def read_model(model: Any, name: str, parameters: dict[str, Any]) -> Chain:
    try:
        site = _only_site(model.lat)
        mpo = model.H_MPO if isinstance(model, MPOModel) else model.calc_H_MPO_from_bond()
        terms = [list(_terms_from(mpo, start)) for start in range(mpo.L)]
    except InputError as error:
        raise InputError(f"model {name}: {error}") from None
    period = next(shift for shift in range(1, mpo.L + 1) if _repeats(terms, shift))
    return Chain(
        name=name,
        parameters=parameters,
        period=period,
        terms=tuple(term for at_site in terms[:period] for term in at_site),
        operators=_operators(site),
        parity=site.JW.to_ndarray().real,
        top_level=_top_level(site),
    )


def _only_site(lattice: Any) -> Site:
    if lattice.bc_MPS != "infinite":
        raise InputError(
            "build it with bc_MPS='infinite'; for an open chain of L sites, give length=L to the correlator"
        )
    positions = lattice.position(lattice.order)
    if lattice.dim != 1 or np.ptp(positions[:, 1:], axis=0).any():
        raise InputError("its sites do not lie on one line; make each rung one GroupedSite of a Chain")
    first, *others = lattice.mps_sites()
    if first.dim > MAX_LOCAL_DIMENSION:
        raise InputError(f"its sites have {first.dim} states, and the limit is {MAX_LOCAL_DIMENSION}")
    if any(type(site) is not type(first) or site.state_labels != first.state_labels for site in others):
        raise InputError("its sites differ; make each unit cell one GroupedSite of a Chain")
    return first


def _terms_from(mpo: MPO, start: int) -> Iterator[Term]:
    """Follow the paths of the MPO that leave the identity at `start` until all have ended."""
    paths = mpo.get_W(start).transpose(["wL", "wR", "p", "p*"]).to_ndarray()[mpo.get_IdL(start)]
    paths[mpo.get_IdL(start + 1)] = 0
    dimension, width = paths.shape[-1], 1
    while True:
        ended = mpo.get_IdR(start + width - 1)
        matrix = paths[ended] + (paths[ended].conj().T if mpo.explicit_plus_hc else 0)
        if not np.isfinite(matrix).all() or not np.allclose(matrix, matrix.conj().T, atol=1e-12):
            raise InputError("its Hamiltonian is not finite and Hermitian; add the conjugate of each term")
        if matrix.any():
            yield Term(start, width, tidy(matrix))
        paths[ended] = 0
        if not paths.any():
            return
        if dimension**width > MAX_LOCAL_DIMENSION:
            raise InputError(
                f"its couplings reach {width} sites or further, so a group of sites would have more than "
                f"{MAX_LOCAL_DIMENSION} states; shorten the couplings or use smaller sites"
            )
        tensor = mpo.get_W(start + width).transpose(["wL", "wR", "p", "p*"]).to_ndarray()
        width += 1
        paths = np.einsum("wab,wvcd->vacbd", paths, tensor).reshape(-1, dimension**width, dimension**width)


def _repeats(terms: list[list[Term]], shift: int) -> bool:
    return all(
        [term.width for term in here] == [term.width for term in there]
        and all(np.allclose(a.matrix, b.matrix, rtol=1e-12, atol=0) for a, b in zip(here, there, strict=True))
        for here, there in zip(terms, terms[shift:] + terms[:shift], strict=True)
    )


def _operators(site: Site) -> dict[str, Operator]:
    operators = {
        name: Operator(tidy(site.get_op(name).to_ndarray()), site.op_needs_JW(name))
        for name in sorted(site.opnames)
        if not name.startswith(("JW", "Id"))
    }
    if "Sp" in operators and "Sm" in operators:  # a site that conserves Sz lacks Sx and Sy
        raising, lowering = operators["Sp"].matrix, operators["Sm"].matrix
        operators.setdefault("Sx", Operator((raising + lowering) / 2))
        operators.setdefault("Sy", Operator((raising - lowering) / 2j))
    return operators


def _top_level(site: Site) -> np.ndarray | None:
    if not isinstance(site, BosonSite):
        return None
    return np.diag(np.diag(site.N.to_ndarray()) == site.Nmax).astype(float)
