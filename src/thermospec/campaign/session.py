"""One call of Snakemake, as the Snakefile and the rules see it."""

import gc
import os
import shutil
import signal
import sys
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import FrameType
from typing import Any

import psutil

from thermospec.campaign import layout
from thermospec.campaign.locks import FolderLock
from thermospec.campaign.plan import Plan, load_plan
from thermospec.campaign.resources import Cost, cooling_cost, evolution_cost
from thermospec.data.storage import atomic_path
from thermospec.errors import InputError

# How `thermospec run` names the config: Snakemake would read a --configfile itself, as UTF-8 only.
CONFIG_VARIABLE = "THERMOSPEC_CONFIG"
JOBS_MODULE = "thermospec.campaign.jobs"


class Session:
    """The methods that take wildcards are the rules' input functions."""

    def __init__(self, workflow: Any) -> None:
        # Snakemake's graph is millions of lasting objects, which the collector would walk again and again.
        gc.set_threshold(100_000)
        self.workflow = workflow
        try:
            if workflow.is_main_process:
                from thermospec.campaign.grid import make_plan

                self.plan: Plan = make_plan(_config_path(workflow))
                self.lock = FolderLock()
            else:
                self.plan = load_plan()
        except InputError as error:
            # An exception would be shown with Snakemake's traceback.
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2)
        self.figure_code = layout.source_digest("figures", "spectra", "campaign/figure_jobs.py")
        self.folders = [
            layout.CASE.format(study=study, case=case) for study, case in self.plan.cases_by_folder
        ]
        self.folders += [layout.OVERVIEW.format(study=study) for study in self.plan.studies_by_folder]
        self.files = [path for case in self.plan.cases_by_folder.values() for path in case.files]
        self.index_version = layout.digest(self.plan.model_dump_json(include={"studies"}))
        self.study_versions = {
            folder: layout.digest(self.figure_code, study.model_dump_json())
            for folder, study in self.plan.studies_by_folder.items()
        }

    def start(self) -> None:
        """Called once Snakemake holds the folder and has work to do."""
        self.lock.claim()
        with atomic_path(layout.PLAN) as scratch:
            scratch.write_text(self.plan.model_dump_json(), encoding="utf-8")
        self._remove_old_figures()
        for number in (signal.SIGTERM, signal.SIGINT):
            _pass_on_to_jobs(number)

    def fail(self) -> None:
        """List what did finish."""
        from thermospec.campaign.index import make_index

        with suppress(OSError):
            make_index(self.plan)
            # Backdated, so that the next run writes it anew even if the failed case has left the config.
            os.utime(layout.INDEX, (1, 1))
        print("`thermospec status` shows each case; the same command carries on.", file=sys.stderr)

    def cooling_cost(self, wildcards: Any) -> Cost:
        return cooling_cost(self.plan.coolings[wildcards.key])

    def evolution_cost(self, wildcards: Any) -> Cost:
        evolution = self.plan.evolutions[wildcards.key]
        return evolution_cost(self.plan.coolings[evolution.thermal], evolution)

    def priority(self, wildcards: Any) -> int:
        return self._priorities[wildcards.key]

    @cached_property
    def _priorities(self) -> dict[str, int]:
        """The longest evolution starts first, and so does the cooling that it waits for."""
        priorities: dict[str, int] = {}
        for key, evolution in self.plan.evolutions.items():
            seconds = evolution_cost(self.plan.coolings[evolution.thermal], evolution).seconds
            for each in (key, evolution.thermal):
                priorities[each] = max(priorities.get(each, 1), round(min(seconds, 1e6)))
        return priorities

    def correlation_inputs(self, wildcards: Any) -> list[str]:
        """The thermal state; and, so that the two take turns, an unfinished case on the same checkpoint."""
        evolution = self.plan.evolutions[wildcards.key]
        inputs = [layout.THERMAL.format(key=evolution.thermal)]
        if evolution.after:
            own, shorter = (layout.CORRELATION.format(key=key) for key in (wildcards.key, evolution.after))
            if not Path(own).exists() and not Path(shorter).exists():
                inputs.append(shorter)
        return inputs

    def spectrum_input(self, wildcards: Any) -> str:
        return layout.CORRELATION.format(key=self.plan.transforms[wildcards.key].correlation)

    def case_inputs(self, wildcards: Any) -> list[str]:
        return self.plan.cases_by_folder[wildcards.study, wildcards.case].files

    def case_version(self, wildcards: Any) -> str:
        study = self.plan.studies_by_folder[wildcards.study]
        variants = [
            each.variant for each in self.plan.cases_by_folder[study.folder, wildcards.case].predictions
        ]
        return layout.digest(self.figure_code, self.case_inputs(wildcards), variants)

    def study_inputs(self, wildcards: Any) -> list[str]:
        cases = self.plan.studies_by_folder[wildcards.study].cases
        return list(dict.fromkeys(path for case in cases for path in (case.thermal_path, *case.files)))

    def _remove_old_figures(self) -> None:
        """Figures of earlier settings, or of cases that have left a study, would pass for current ones."""
        due = {str(path) for job in self.workflow.dag.needrun_jobs() for path in job.output}
        current = set(self.folders) - due
        for study in self.plan.studies_by_folder:
            for stamp in list(Path(layout.STUDIES, study).glob("**/.snakemake_timestamp")):
                if str(stamp.parent) not in current:
                    shutil.rmtree(stamp.parent)


def _config_path(workflow: Any) -> Path:
    settings = workflow.config_settings
    if settings.config:
        raise InputError(f"--config {', '.join(settings.config)}: settings go in the config file")
    paths = [*settings.configfiles, *filter(None, [os.environ.get(CONFIG_VARIABLE)])]
    if len(paths) > 1:
        raise InputError(f"one config at a time, not {' and '.join(map(str, paths))}")
    if paths:
        return Path(paths[0])
    return Path("config.yaml" if Path("config.yaml").exists() else f"{workflow.basedir}/config.yaml")


def _pass_on_to_jobs(number: signal.Signals) -> None:
    """Snakemake would wait for running jobs to finish, which may take hours."""
    previous = signal.getsignal(number)

    def handle(received: int, frame: FrameType | None) -> None:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if JOBS_MODULE in child.cmdline():
                    child.send_signal(received)
        if callable(previous):
            previous(received, frame)

    if callable(previous):
        signal.signal(number, handle)
