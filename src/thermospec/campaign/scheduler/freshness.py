"""Which figures and tables are out of date, judged from results/ alone.

A cached file's name is its version. The other outputs have fixed names, so their versions are listed in one
file. An output is removed before its entry changes: whatever exists was made for the version listed.
"""

import json
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from thermospec.campaign import tree
from thermospec.campaign.plan.stages import Plan
from thermospec.data.storage import atomic_path
from thermospec.figures.labels import case_labels

_DRAWING_CODE = (
    *tree.SPECTRUM_CODE,
    "figures",
    "campaign/jobs/figure_jobs.py",
    "campaign/jobs/derived_figures.py",
    "campaign/status.py",
)
_SAMPLE_CODE = ("experiment", "data/readers", "data/units.py", "campaign/jobs/sample_jobs.py")
_INDEX_CODE = (*tree.RESULT_CODE, "campaign/jobs/index.py", "campaign/status.py")
# Snakemake writes this into a folder once its job has succeeded.
_FINISHED = ".snakemake_timestamp"


def planned_versions(plan: Plan) -> dict[str, str]:
    """The digest of all that the index and each folder of figures depend on, by path."""
    drawing = tree.source_digest(*_DRAWING_CODE)
    studies = plan.model_dump_json(include={"studies"})
    versions = {tree.INDEX: tree.digest(tree.source_digest(*_INDEX_CODE), studies)}
    for study in plan.studies.values():
        versions[tree.OVERVIEW.format(study=study.folder)] = tree.digest(drawing, study.model_dump_json())
        for case, label in zip(study.cases, case_labels([case.values for case in study.cases]), strict=True):
            folder = tree.CASE.format(study=study.folder, case=case.name)
            versions[folder] = tree.digest(drawing, label, case.model_dump_json())
    for sample in plan.samples.values():
        versions[sample.path] = tree.digest(
            drawing, tree.source_digest(*_SAMPLE_CODE), sample.model_dump_json()
        )
    return versions


def is_current(plan: Plan, folder: str) -> bool:
    return Path(folder, _FINISHED).exists() and _listed().get(folder) == planned_versions(plan)[folder]


def outdated(plan: Plan, versions: Mapping[str, str]) -> set[str]:
    """What would pass for current: other versions, half-filled folders, and cases that have left."""
    listed = _listed()
    found = {path for path in versions if Path(path).exists()}
    for study in plan.studies_by_folder:
        found.update(map(str, Path().glob(tree.CASE.format(study=study, case="beta=*"))))
    return {
        path
        for path in found
        if path not in versions
        or listed.get(path) != versions[path]
        or (Path(path).is_dir() and not Path(path, _FINISHED).exists())
    }


def replace(paths: Iterable[str], versions: Mapping[str, str | None]) -> None:
    """Remove `paths`, and list the versions that jobs will now write. None matches no version."""
    for path in map(Path, paths):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    with atomic_path(tree.VERSIONS) as scratch:
        scratch.write_text(json.dumps(_listed() | dict(versions), indent=0), encoding="utf-8")


def _listed() -> dict[str, str | None]:
    try:
        return dict(json.loads(Path(tree.VERSIONS).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}
