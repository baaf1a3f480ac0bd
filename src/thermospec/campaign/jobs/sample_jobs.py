"""The jobs of a sample: one tabulates each run, and the last interpolates, fits and draws."""

import logging
from pathlib import Path

import pandas as pd

from thermospec.campaign import tree
from thermospec.campaign.plan.stages import Plan, PlannedMeasurement
from thermospec.data.tables import write_table
from thermospec.data.thermal_state import ThermalState
from thermospec.errors import InputError
from thermospec.experiment.analysis import Analysis, Prepared, analyse
from thermospec.experiment.description import Sample
from thermospec.experiment.parameters import Parameters
from thermospec.experiment.setup import BulkSetup, NeutronSetup, Setup, setup_of
from thermospec.experiment.zone_table import ZoneTable
from thermospec.figures.fisher import fisher_figure
from thermospec.figures.measurement import Comparison, chi_squared_figure, measurement_figures
from thermospec.figures.style import save_figure

log = logging.getLogger(__name__)


def make_sample(plan: Plan, name: str) -> None:
    planned, source = plan.samples_by_folder[name], Path(plan.config).parent
    sample, folder = Sample.model_validate(planned.description), Path(tree.SAMPLE.format(sample=name))
    parameters, prepared = Parameters(sample), {}
    for key, measurement in planned.measurements.items():
        if tree.file_digest(source, sample.measurements[key].file) != measurement.data:
            raise InputError(
                f"{sample.measurements[key].file} changed after this run started; start the run again"
            )
        prepared[key] = with_tables(setup_of(sample, parameters, key, source), measurement)
    analysis = analyse(parameters, prepared)
    for stem, table in analysis.tables.items():
        write_table(folder / f"{stem}.csv", table)
    for key, (table, scale) in analysis.measurements.items():
        stem = planned.measurements[key].stem
        write_table(folder / f"{stem}.csv", table)
        comparison = _comparison(prepared[key].setup, table, scale, f"{planned.name}: {key}")
        for ending, figure in measurement_figures(comparison).items():
            save_figure(figure, folder / f"{stem}{ending}")
    _draw_summaries(analysis, folder, planned.name)
    for measurement_name, kind, text in analysis.tables["notes"].itertuples(index=False):
        log.info("%s: %s: %s", f"{planned.name} {measurement_name}".strip(), kind, text)


def with_tables(setup: NeutronSetup | BulkSetup, planned: PlannedMeasurement) -> Prepared:
    def read(path: str) -> object:
        return (
            ThermalState.load(path).thermodynamics if isinstance(setup, BulkSetup) else ZoneTable.load(path)
        )

    return Prepared(setup, {name: [read(path) for path in paths] for name, paths in planned.inputs.items()})


def _comparison(setup: Setup, table: pd.DataFrame, scale: float, title: str) -> Comparison:
    dataset, measurement = setup.dataset, setup.measurement
    axes = dataset.varying or [dataset.axes[0]]
    fixed = [
        f"{name} = {dataset.data.columns[name].mean():.4g}"
        for name in dataset.axes
        if name not in axes and not measurement.is_bulk
    ]
    conditions = [
        f"{value:g} {unit}"
        for value, unit in ((measurement.temperature, "K"), (measurement.field or None, "T"))
        if value is not None
    ]
    return Comparison(
        table.rename(columns={"intensity": "value"}).assign(
            **{name: dataset.data.columns[name] for name in axes}
        ),
        axes,
        scale,
        measurement.kind,
        dataset.unit,
        is_absolute=not dataset.has_values or measurement.scale == 1,
        title=", ".join([title, *conditions, *(each + " meV" * each.startswith("E") for each in fixed)]),
    )


def _draw_summaries(analysis: Analysis, folder: Path, title: str) -> None:
    tables = analysis.tables
    if "chi_squared" in tables:
        save_figure(
            chi_squared_figure(tables["chi_squared"], tables["parameters"], title), folder / "chi_squared"
        )
    if "fisher_information" in tables and tables["fisher_information"]["temperature"].nunique() > 1:
        groups = tables["fisher_information"].groupby(["operator", "field"])
        curves = {operator + f", {field:g} T" * bool(field): table for (operator, field), table in groups}
        save_figure(fisher_figure(curves, "$T$ [K]", title), folder / "fisher_information")
