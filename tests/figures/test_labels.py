import numpy as np
import pytest

from thermospec.figures.labels import case_labels, momentum_label


@pytest.mark.parametrize(
    ("multiple", "label"),
    [(0, "0"), (1, "π"), (-1, "−π"), (2, "2π"), (0.75, "3π/4"), (1 / 3, "π/3"), (0.3281, "0.328π")],
)
def test_momenta(multiple, label):
    assert momentum_label(multiple * np.pi) == label


def test_cases_are_named_by_what_differs():
    cases = [{"beta": beta, "dt": 0.1, "model_parameters": {"Jz": Jz}} for beta, Jz in ((1.0, 0.5), (4.0, 1))]
    assert case_labels(cases) == ["β = 1, Jz = 0.5", "β = 4, Jz = 1"]
    assert case_labels(cases[:1]) == [""]


def test_labels_stay_distinct():
    assert len(set(case_labels([{"h": 1.0}, {"h": 1.0 + 1e-9}, {"h": None}, {}]))) == 4
