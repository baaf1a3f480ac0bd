import csv
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import thermospec as ts


class Campaign:
    """A working folder in which the `thermospec` command is run as a user would run it."""

    def __init__(self, folder):
        folder.mkdir(exist_ok=True)
        self.folder = folder
        self.results = folder / "results"
        self.command = [sys.executable, "-m", "thermospec"]
        self.environment = {
            key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"
        }

    def write(self, text, name="config.yaml"):
        (self.folder / name).write_text(text, encoding="utf-8")

    def call(self, *arguments, check=True):
        done = subprocess.run(
            [*self.command, *arguments], cwd=self.folder, env=self.environment, capture_output=True, text=True
        )
        assert not check or done.returncode == 0, done.stdout + done.stderr
        return done

    def run(self, *options, check=True):
        return self.call("run", *options, check=check)

    def verbose(self, *options):
        """All that Snakemake and the jobs say in a run."""
        return self.run("--verbose", *options).stderr

    def planned(self, *options):
        """How many jobs of each rule a run would start."""
        counts = re.findall(r"^(\w+) +(\d+)$", self.run("--dry-run", *options).stdout, re.M)
        return {rule: int(count) for rule, count in counts if rule not in ("all", "total")}

    def start(self, *options):
        """A run in a process group of its own, which writes to run.log."""
        with (self.folder / "run.log").open("a") as log:
            return subprocess.Popen(
                [*self.command, "run", *options],
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # A shell starts background commands with Ctrl-C ignored, and their children inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    def logs(self, stage):
        return "".join(path.read_text() for path in sorted((self.results / "logs" / stage).glob("*.log")))

    def await_log(self, stage, pattern, process):
        """Wait until a job of that stage has said something, while `process` runs."""
        while not re.search(pattern, self.logs(stage)):
            assert process.poll() is None, (self.folder / "run.log").read_text()
            time.sleep(0.02)

    def index(self):
        with (self.results / "index.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def assert_same_results(self, other):
        largest = 0.0
        for mine, theirs in zip(self.index(), other.index(), strict=True):
            assert mine == theirs and mine["status"] == "done"
            for kind in ("correlation", "spectrum", "map"):
                values = [ts.load(each.results / mine[kind]).values for each in (self, other)]
                largest = max(largest, np.abs(values[0] - values[1]).max())
        print(f"largest difference: {largest:.1e}")
        assert largest <= 1e-9


@pytest.fixture(scope="session")
def new_campaign(tmp_path_factory):
    return lambda: Campaign(tmp_path_factory.mktemp("campaign") / "my runs")


@pytest.fixture
def campaign(new_campaign):
    return new_campaign()


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).parents[1]
