"""Stop a campaign's jobs on SIGTERM or Ctrl-C. Snakemake would wait for them, which may take hours."""

import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from types import FrameType
from typing import Any

import psutil

from thermospec.campaign import tree

# SLURM kills a cancelled job after its KillWait, by default 30 s.
_SECONDS_TO_CHECKPOINT = 60


def stop_jobs_on_signals(workflow: Any, was_stopped: threading.Event) -> None:
    for number in (signal.SIGTERM, signal.SIGINT):
        if callable(signal.getsignal(number)):  # one that is ignored stays so
            _handle(number, workflow, was_stopped)


def _handle(number: signal.Signals, workflow: Any, was_stopped: threading.Event) -> None:
    def handle(received: int, frame: FrameType | None) -> None:
        was_stopped.set()
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if tree.JOBS_MODULE in child.cmdline():
                    child.send_signal(received)
        if received == signal.SIGTERM and workflow.local_exec:
            # This takes a lock, which the interrupted thread may hold.
            threading.Thread(target=workflow.scheduler.exit_gracefully).start()
            return
        if workflow.executor_plugin.name == "slurm":
            # A second signal must not leave jobs behind.
            for each in (signal.SIGTERM, signal.SIGINT):
                signal.signal(each, signal.SIG_IGN)
            _cancel_on_slurm(workflow.scheduler._executor)
        # On this, Snakemake has any executor cancel its jobs.
        raise KeyboardInterrupt

    signal.signal(number, handle)


def _cancel_on_slurm(executor: Any) -> None:
    """By the name that the run's jobs share: the plugin misses those that it is submitting or polling."""
    executor._job_submission_executor.shutdown(cancel_futures=True)
    print("Cancelling the jobs on SLURM, and waiting for their checkpoints.", file=sys.stderr)
    subprocess.run(["scancel", "--name", executor.run_uuid])
    queue = ["squeue", "--noheader", "--name", executor.run_uuid]
    deadline = time.monotonic() + _SECONDS_TO_CHECKPOINT
    while subprocess.run(queue, capture_output=True).stdout and time.monotonic() < deadline:
        time.sleep(1)
    # The plugin would wait for its polling thread, a daemon that sleeps for up to three minutes.
    executor.wait_thread = threading.Thread()
    executor.wait_thread.start()
