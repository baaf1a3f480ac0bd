"""A sample's results as tables: the fit, each measurement beside its model, and what there is to say."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thermospec.experiment import verdicts
from thermospec.experiment.bulk import BulkModel
from thermospec.experiment.fit import Fit, Fitter
from thermospec.experiment.neutron import NeutronModel, Splines
from thermospec.experiment.observation import Model, Observation
from thermospec.experiment.parameters import Parameters, Values
from thermospec.experiment.setup import BulkSetup, NeutronSetup
from thermospec.experiment.zone_table import FISHER_MOMENTA
from thermospec.spectra.fisher import entanglement_columns

_PARAMETER_COLUMNS = ["name", "value", "error", "unit", "data_error", "model_error"]
# Past this change of chi^2, a profile has found a better fit than the search did.
_BETTER = 1.0


class Prepared(NamedTuple):
    """`tables` are a BulkModel's, or the ZoneTables of each correlator."""

    setup: NeutronSetup | BulkSetup
    tables: Mapping[str, Sequence[Any]]

    def model(self) -> Model:
        if isinstance(self.setup, BulkSetup):
            return BulkModel(self.setup, self.tables["fine"], self.tables["rough"])
        return NeutronModel(self.setup, Splines(self.tables))


class Note(NamedTuple):
    """`kind` is "read", "result" or "warning"."""

    measurement: str
    kind: str
    text: str


@dataclass(frozen=True)
class Analysis:
    """`tables` by name, and for each measurement its own table and its scale."""

    tables: dict[str, pd.DataFrame]
    measurements: dict[str, tuple[pd.DataFrame, float]]


def analyse(parameters: Parameters, measurements: Mapping[str, Prepared]) -> Analysis:
    models = {name: each.model() for name, each in measurements.items()}
    observations = {
        name: Observation(name, each.setup, models[name])
        for name, each in measurements.items()
        if each.setup.dataset.has_values
    }
    fitter = Fitter(parameters, list(observations.values()))
    fit = fitter.fit() if observations else None
    values, tables, notes = fit.values if fit else parameters.fixed, {}, []
    tables["parameters"] = _parameter_table(fit, parameters, measurements)
    if fit and parameters.ranges:
        tables["correlations"] = pd.DataFrame(
            fit.correlations, pd.Index(fit.names, name="name"), fit.names
        ).reset_index()
        tables["chi_squared"] = profiles = _profiles(fitter, fit, parameters)
        notes += [
            Note("", "result", _stated(row))
            for row in tables["parameters"][: len(parameters.ranges)].itertuples()
        ]
        notes += [Note("", "warning", text) for text in verdicts.about_parameters(fit, parameters)]
        if (best := profiles.loc[profiles["change"].idxmin()])["change"] < -_BETTER:
            text = (
                f"the search missed a lower chi^2 near {best['name']} = {best['value']:.4g}; narrow the "
                "ranges around that"
            )
            notes.append(Note("", "warning", text))
    compared = {}
    for name, prepared in measurements.items():
        own: list[tuple[str, str]] = [("read", text) for text in prepared.setup.dataset.data.notes]
        compared[name] = _compared(prepared, models[name], values, fit, observations.get(name), own)
        notes += [Note(name, *each) for each in dict.fromkeys(own)]
    if fit:
        tables["quality"] = pd.DataFrame(
            [(name, each.points, each.chi_squared, each.reduced) for name, each in fit.qualities.items()],
            columns=["measurement", "points", "chi_squared", "reduced_chi_squared"],
        )
    if fisher := [row for name, each in measurements.items() for row in _fisher_rows(name, each, values)]:
        table = pd.DataFrame(fisher)
        tables["fisher_information"] = table.assign(
            **entanglement_columns(table["value"], table["error"], parameters.spin)
        )
    return Analysis(tables | {"notes": pd.DataFrame(notes, columns=Note._fields)}, compared)


def _compared(
    prepared: Prepared,
    model: Model,
    values: Values,
    fit: Fit | None,
    observation: Observation | None,
    notes: list[tuple[str, str]],
) -> tuple[pd.DataFrame, float]:
    setup, dataset = prepared.setup, prepared.setup.dataset
    predicted, deviations = model(values), model.deviations(values)
    error = np.hypot.reduce(list(deviations.values()))
    used = {cause: each[dataset.kept] for cause, each in deviations.items()}
    warnings = [
        *dataset.data.warnings,
        *verdicts.about_model(used, predicted[dataset.kept], str(setup.nodes)),
    ]
    if isinstance(setup, NeutronSetup):
        warnings += verdicts.about_runs(setup, prepared.tables, used, predicted[dataset.kept])
    scale, background = 1.0, np.zeros(predicted.size)
    columns = {name: dataset.data.columns[name] for name in dataset.own_columns}
    if fit and observation:
        solution, quality = observation.solve(predicted), fit.qualities[observation.name]
        scale, background = solution.scale, observation.background(predicted, solution)
        warnings += verdicts.about_measurement(fit, observation, predicted, error)
        text = (
            f"chi^2 = {quality.chi_squared:.5g} for {quality.points} points, or {quality.reduced:.3g} per "
            "degree of freedom"
        )
        scatter = (
            f"the file has no errors, so the scatter of {observation.errors[0]:.2g} about the fit stands "
            "for them"
        )
        notes.append(("result", text if observation.has_errors else scatter))
    else:
        notes.append(
            (
                "result",
                "the model's error band is "
                f"{100 * np.linalg.norm(error) / (np.linalg.norm(predicted) or 1):.2g}% of it",
            )
        )
    notes += [("warning", text) for text in warnings]
    table = pd.DataFrame(columns).assign(
        model=predicted, model_error=error, background=background, masked=~dataset.kept
    )
    return table if setup.measurement.is_bulk else table.rename(columns={"value": "intensity"}), scale


def _parameter_table(
    fit: Fit | None, parameters: Parameters, measurements: Mapping[str, Prepared]
) -> pd.DataFrame:
    rows = []
    for number, name in enumerate(fit.names if fit else ()):
        assert fit is not None
        size = parameters.size_of_unit(name) if name in parameters.ranges else 1
        value, error, data, model = (
            each[number] / size for each in (fit.estimates, fit.error, fit.data_error, fit.model_error)
        )
        rows.append(
            (name, value, error, parameters.units.get(name, _linear_unit(name, measurements)), data, model)
        )
    return pd.DataFrame(rows, columns=_PARAMETER_COLUMNS)


def _linear_unit(name: str, measurements: Mapping[str, Prepared]) -> str:
    """Only bulk data have a known unit."""
    measurement, _, term = name.rpartition(".")
    unit = measurements[measurement].setup.dataset.unit if measurement else None
    per = {
        "background": "",
        "background_curie": " K",
        "background_T3": " / K^3",
        "background_T5": " / K^5",
        "background_T": " / K",
        "background_B": " / T",
    }
    return f"{unit}{per[term]}" if unit and term in per else ""


def _stated(row: Any) -> str:
    digits = int(np.clip(1 - np.floor(np.log10(row.error or 1e-6)), 0, 9))
    value, error, data, model = (
        f"{each:.{digits}f}" for each in (row.value, row.error, row.data_error, row.model_error)
    )
    return f"{row.name} = {value} +- {error} {row.unit}".strip() + f" (data {data}, model {model})"


def _profiles(fitter: Fitter, fit: Fit, parameters: Parameters) -> pd.DataFrame:
    tables, least = [], sum(each.chi_squared for each in fit.qualities.values())
    for number, name in enumerate(parameters.ranges):
        values, sums = fitter.profile(number, fit.data_error[number])
        columns = {
            "value": values / parameters.size_of_unit(name),
            "unit": parameters.units[name],
            "chi_squared": sums,
        }
        tables.append(pd.DataFrame({"name": name, **columns, "change": sums - least}))
    return pd.concat(tables, ignore_index=True)


def _fisher_rows(name: str, prepared: Prepared, values: Values) -> Iterator[dict[str, Any]]:
    """Of each component of the spin that was computed, at the momentum where it is largest."""
    setup = prepared.setup
    for operator, tables in prepared.tables.items() if isinstance(setup, NeutronSetup) else ():
        if operator.isidentifier():
            information, error = np.tensordot(
                setup.nodes.weights(values)[:, 0], [each.fisher for each in tables], 1
            )
            best = information.argmax()
            yield {
                "measurement": name,
                "operator": operator,
                "temperature": setup.measurement.temperature,
                "field": setup.measurement.field or 0.0,
                "k": FISHER_MOMENTA[best],
                "value": information[best],
                "error": abs(error[best]),
            }
