"""What is added to the model. It is linear in its coefficients, so a fit solves for them exactly."""

import numpy as np

from thermospec.errors import InputError
from thermospec.experiment.dataset import Dataset

_FEWEST_IN_ROW = 3


class Background:
    """A few named `terms[name][bin]`; or one free number for each row of equal energy, `rows[bin]`."""

    def __init__(self, kind: str, dataset: Dataset) -> None:
        columns = dataset.data.columns
        ones = np.ones(dataset.kept.size)
        self.terms: dict[str, np.ndarray] = {}
        self.rows: np.ndarray | None = None
        if not dataset.has_values or kind == "none":
            return
        if kind == "energy":
            self.rows = _rows(columns["E"])
            if dataset.axes[0] not in dataset.varying:
                raise InputError(
                    "background: any function of E would absorb a cut in energy whole; use `linear`"
                )
        elif kind == "lattice":
            self.terms = {"background_T3": columns["T"] ** 3, "background_T5": columns["T"] ** 5}
        else:
            self.terms = {"background": ones}
            if kind == "linear":
                self.terms |= {f"background_{name}": columns[name] for name in dataset.varying}
            if kind == "curie":
                self.terms["background_curie"] = 1 / columns["T"]
        if kind in ("curie", "lattice") and "T" not in dataset.varying:
            raise InputError(
                f"background: `{kind}` needs data at several temperatures; use `constant` or `linear`"
            )


def _rows(energies: np.ndarray) -> np.ndarray:
    """Scattered energies are sorted into as many rows as a square map of that size has."""
    distinct, rows = np.unique(energies, return_inverse=True)
    if distinct.size <= energies.size / _FEWEST_IN_ROW:
        return rows
    return np.digitize(
        energies, np.linspace(distinct[0], distinct[-1], 1 + int(np.sqrt(energies.size)))[1:-1]
    )
