"""The two jobs that can take hours: they report progress, and stop at a checkpoint when told to."""

import logging
import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from thermospec.campaign import tree
from thermospec.campaign.locks import Lock, checkpoint_lock
from thermospec.campaign.plan.chains import planned_chain
from thermospec.campaign.plan.stages import Evolution, Plan
from thermospec.campaign.progress import write_note
from thermospec.data.correlation import Correlation
from thermospec.data.thermal_state import ThermalState
from thermospec.dynamics.api import cool, evolve
from thermospec.dynamics.settings import Settings
from thermospec.models.chain import Chain
from thermospec.running.control import Budget, Interrupted, Progress, RunControl
from thermospec.running.forecast import Forecast, time_left
from thermospec.steering.goal import Goal
from thermospec.steering.run import evolve_to
from thermospec.steering.zone import ZoneGoal, evolve_over_zone

_SECONDS_BETWEEN_REPORTS, _SECONDS_BETWEEN_NOTES = 5.0, 1.0

log = logging.getLogger(__name__)


def make_thermal_state(plan: Plan, key: str) -> None:
    cooling = plan.coolings[key]
    output = Path(tree.THERMAL.format(key=key))
    with _controlled(plan, key, key, output, Budget()) as control:
        chain = planned_chain(cooling.model, plan.config)
        state = cool(chain, cooling.beta, cooling.length, cooling.cutoff, control, symmetry=cooling.symmetry)
        state.save(output)
        Path(tree.CHECKPOINT.format(key=key)).unlink(missing_ok=True)


def make_correlation(plan: Plan, key: str) -> None:
    evolution = plan.evolutions[key]
    output = Path(tree.CORRELATION.format(key=key))
    with _controlled(plan, key, evolution.checkpoint, output, Budget(**evolution.budget)) as control:
        chain = planned_chain(plan.coolings[evolution.thermal].model, plan.config)
        thermal = ThermalState.load(tree.THERMAL.format(key=evolution.thermal))
        correlation = evolved(evolution, chain, thermal, control)
        correlation.save(output)
    for warning in correlation.warnings:
        log.warning("%s: warning: %s", plan.labels[key], warning)


def evolved(evolution: Evolution, chain: Chain, thermal: ThermalState, control: RunControl) -> Correlation:
    problem = chain, thermal, evolution.A, evolution.B, Settings(**evolution.settings), control
    if evolution.goal is None:
        return evolve(*problem)
    if evolution.is_over_zone:
        return evolve_over_zone(ZoneGoal(**evolution.goal), *problem)
    return evolve_to(Goal(**evolution.goal), *problem)


class _Reporter:
    def __init__(self, key: str, label: str, is_open_ended: bool) -> None:
        self.key, self.label, self._is_open_ended = key, label, is_open_ended
        self.latest, self._forecast = "no step done yet", Forecast()
        self._logged_at = self._noted_at = -math.inf

    def __call__(self, progress: Progress) -> None:
        self.latest, now = str(progress), time.monotonic()
        left = time_left(self._forecast.seconds_left(progress, now), self._is_open_ended)
        if now - self._noted_at > _SECONDS_BETWEEN_NOTES:
            self._noted_at = now
            write_note(
                self.key,
                "running",
                self.latest,
                progress.share,
                ", ".join(filter(None, (progress.position, left))),
            )
        if now - self._logged_at > _SECONDS_BETWEEN_REPORTS or progress.reached >= progress.target:
            self._logged_at = now
            log.info("%s: %s", self.label, self.latest)

    def stop(self) -> None:
        log.info("%s: %s", self.label, self.latest)
        write_note(self.key, "stopped", self.latest)


@contextmanager
def _controlled(
    plan: Plan, key: str, checkpoint_key: str, output: Path, budget: Budget
) -> Iterator[RunControl]:
    """Sole use of the checkpoint, which a job left over from a killed run may still be writing."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        # Under nohup, a hangup stays ignored.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: stop.set())
    reporter = _Reporter(
        key, plan.labels[key], is_open_ended=key in plan.evolutions and bool(plan.evolutions[key].goal)
    )
    checkpoint = Path(tree.CHECKPOINT.format(key=checkpoint_key))
    lock = Lock(checkpoint_lock(checkpoint_key))
    with lock.file:
        if not lock.attempt():
            log.info("%s: waiting for an earlier job that is still working on this case", reporter.label)
        while not lock.attempt():
            time.sleep(0.2)
            if stop.is_set():
                raise Interrupted
        lock.claim()
        for path in (checkpoint, output):
            for leftover in path.parent.glob(f".{path.name}.*.partial"):
                leftover.unlink(missing_ok=True)
        write_note(key, "running", reporter.latest)
        # Snakemake passes a job's threads in this variable.
        threads = int(os.environ.get("OMP_NUM_THREADS", 1))
        try:
            yield RunControl(checkpoint, plan.checkpoint_seconds, threads, budget, reporter, stop)
        except Interrupted:
            reporter.stop()
            raise
