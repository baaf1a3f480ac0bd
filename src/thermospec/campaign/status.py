"""How far each case is, read from the files of a campaign that may be running."""

import csv
import itertools
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py

from thermospec.campaign import tree
from thermospec.campaign.locks import checkpoint_lock, is_held
from thermospec.campaign.plan.stages import Case, Plan, PlannedSample, Study
from thermospec.campaign.progress import Note, read_note
from thermospec.campaign.scheduler.freshness import is_current


@dataclass(frozen=True)
class Header:
    """What a finished file says about itself."""

    parameters: dict[str, Any]
    warnings: list[str]


def read_header(path: str) -> Header | None:
    """None for a file that is missing or damaged. The arrays are not read."""
    try:
        with Path(path).open("rb") as stream, h5py.File(stream, "r") as file:
            return Header(json.loads(file.attrs["parameters"]), json.loads(file.attrs["warnings"]))
    except (OSError, KeyError, ValueError):
        return None


def evolution_state(plan: Plan, case: Case, header: Header | None) -> Note:
    """One of done, cut short, running, stopped, unknown, failed and waiting, and what there is to say."""
    if header is not None and "accuracy" in header.parameters:
        given = header.parameters
        text = f"accuracy {100 * given['accuracy_reached']:.2g}% at t_obs = {given['t_obs']:g}"
        return Note("done" if given["accuracy_is_met"] else "cut short", text)
    if header is not None:
        reached, asked = header.parameters["t_obs"], case.values["t_obs"]
        if asked - reached > case.values["dt"] / 2:
            return Note("cut short", f"its budget ended the evolution at t = {reached:g} of {asked:g}")
        return Note("done", "")
    if Path(case.correlation_path).exists():
        return Note("failed", f"{case.correlation_path} is damaged; delete it and run again")
    checkpoints = {case.thermal: case.thermal, case.correlation: plan.evolutions[case.correlation].checkpoint}
    for key, checkpoint in checkpoints.items():
        if note := _live_note(key, checkpoint):
            return note
    return Note("waiting", "cooled" if Path(case.thermal_path).exists() else "")


def _live_note(key: str, checkpoint: str) -> Note | None:
    """A job that was killed could not take back its note."""
    note = read_note(key)
    if note is None or note.state != "running":
        return note
    return Note(
        {True: "running", False: "stopped", None: "unknown"}[is_held(checkpoint_lock(checkpoint))], note.text
    )


def status_lines(plan: Plan) -> Iterator[str]:
    counts: Counter[str] = Counter()
    for study in plan.studies.values():
        yield printable(study.name)
        width = max(len(case.name) for case in study.cases)
        for case in study.cases:
            note, warnings = case_state(plan, study, case)
            counts[note.state] += 1
            yield f"  {case.name:{width}}  {note.state:9}  {note.text}".rstrip()
            yield from (f"    warning: {warning}" for warning in warnings)
        if failure := read_note(tree.progress_key(study.folder)):
            yield f"  overview failed: {failure.text}"
    for sample in plan.samples.values():
        counts[_sample_state(plan, sample).state] += 1
        yield from sample_lines(plan, sample)
    yield ", ".join(f"{count} {state}" for state, count in counts.items())


def printable(name: str) -> str:
    return name if name.isprintable() else repr(name)


def sample_lines(plan: Plan, sample: PlannedSample) -> Iterator[str]:
    """How its files were read, and once it is done, its results and warnings."""
    state = _sample_state(plan, sample)
    yield f"{printable(sample.name)}  {state.state}{': ' * bool(state.text)}{state.text}"
    notes = [
        (name, kind, text)
        for name, each in sample.measurements.items()
        for kind, texts in (("read", each.notes), ("warning", each.warnings))
        for text in texts
    ]
    if state.state == "done":
        with Path(sample.path, "notes.csv").open(encoding="utf-8", newline="") as file:
            notes = [(row["measurement"], row["kind"], row["text"]) for row in csv.DictReader(file)]
    for name, own in itertools.groupby(notes, lambda note: note[0]):
        texts = defaultdict(list)
        for _, kind, text in own:
            texts[kind].append(text)
        if name:
            yield f"  {printable(name)}: {'; '.join(texts['read'])}".rstrip()
        yield from (
            "  " * (1 + bool(name)) + text
            for text in (*texts["result"], *(f"warning: {each}" for each in texts["warning"]))
        )
    if state.state == "done":
        figures = [f"{each.stem}.png" for each in sample.measurements.values()]
        yield f"  {sample.path}/{figures[0]}" + f", and beside it {', '.join(figures[1:])}" * (
            len(figures) > 1
        )


def _sample_state(plan: Plan, sample: PlannedSample) -> Note:
    if is_current(plan, sample.path):
        return Note("done", "")
    keys = [Path(path).stem for path in sample.inputs]
    runs = [plan.tabulations[key].correlation for key in keys if key in plan.tabulations]
    for key in (
        tree.progress_key(sample.folder, of_sample=True),
        *keys,
        *runs,
        *(plan.evolutions[run].thermal for run in runs),
    ):
        if note := _live_note(key, plan.evolutions[key].checkpoint if key in plan.evolutions else key):
            return note
    return Note("waiting", f"{sum(Path(path).exists() for path in sample.inputs)} of {len(keys)} runs done")


def case_state(plan: Plan, study: Study, case: Case) -> tuple[Note, list[str]]:
    headers = [read_header(path) for path in case.files]
    warnings = list(dict.fromkeys(text for header in headers if header for text in header.warnings))
    note = evolution_state(plan, case, headers[0])
    if headers[0] is None:
        return note, warnings
    keys = {each.spectrum: each.spectrum_path for each in case.predictions}
    unfinished = [key for key, path in keys.items() if not Path(path).exists()]
    for key in (*unfinished, tree.progress_key(study.folder, case.name)):
        if failure := read_note(key):
            return failure, warnings
    if unfinished:
        return Note("evolved", f"{len(keys) - len(unfinished)} of {len(keys)} spectra"), warnings
    return note, warnings
