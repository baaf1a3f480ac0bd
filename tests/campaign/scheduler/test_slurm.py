"""These run inside the cluster of one_node_cluster.sh: make test-slurm."""

import os
import re
import signal
import subprocess

import psutil
import pytest

pytestmark = pytest.mark.slurm

CONFIG = """
studies:
  on a cluster:
    model: {name: spin_chain}
    correlator: {A: Sz, B: Sz}
    dt: 0.25
    k: [pi/2, pi]
    p: 4
    robustness: {p: 1.5}
    cases:
      - {beta: 3, t_obs: 8}
      - {beta: 1, t_obs: 4}
"""
OPTIONS = [
    *("--workflow-profile", "slurm"),
    # The test cluster has no accounting database.
    *("--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "5"),
    *("--latency-wait", "5"),
]


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def job_process(campaign, key):
    for process in psutil.process_iter(["cmdline", "cwd"]):
        words = process.info["cmdline"] or []
        if process.info["cwd"] == str(campaign.folder) and {"thermospec.campaign.jobs", key} <= set(words):
            return process
    raise AssertionError("the evolution ended before it could be held")


def test_a_campaign_survives_a_time_limit_and_equals_the_local_one(campaign, new_campaign):
    assert "INSIDE_TEST_NETWORK" in os.environ, "run `make test-slurm`, which has a cluster of its own"
    local = new_campaign()
    for each in (local, campaign):
        each.write(CONFIG)
    local.run()
    (campaign.folder / "slurm").mkdir()
    key = re.search(r"(\w+)\.h5", local.index()[0]["correlation"])[1]

    run = campaign.start("--configfile", "config.yaml", *OPTIONS)
    try:
        campaign.await_log("correlations", "t_obs=8: evolving", run)
        # Held still, the job outlasts its limit on any machine. SLURM wakes it before it sends SIGTERM.
        job = job_process(campaign, key)
        job.suspend()
        job_id = job.environ()["SLURM_JOB_ID"]
        slurm("scontrol", "update", f"JobId={job_id}", "TimeLimit=1")
        # Queued jobs follow the plan that the run started with.
        campaign.write("not a config")
        assert run.wait(timeout=1200) == 0, (campaign.folder / "run.log").read_text()
    finally:
        run.kill()

    output = (campaign.results / "logs/snakemake.log").read_text()
    assert re.search(rf"'{job_id}' failed, SLURM status is: 'TIMEOUT'", output)
    assert "resuming from the checkpoint" in campaign.logs("correlations")
    # Two coolings, two evolutions and one retry, a group for each case, and the overview.
    assert output.count("has been submitted with SLURM jobid") == 8
    runtimes = re.findall(rf"wildcards: key={key}\n(?:    .*\n)*?    resources: .*runtime=(\d+)", output)
    assert int(runtimes[-1]) == 2 * int(runtimes[0])
    campaign.assert_same_results(local)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_cancels_running_and_queued_jobs(campaign, number):
    assert "INSIDE_TEST_NETWORK" in os.environ, "run `make test-slurm`, which has a cluster of its own"
    study = "{model: {name: spin_chain}, correlator: {A: Sz, B: Sz}, beta: 0, dt: [0.25, 0.5], t_obs: 40}"
    campaign.write(f"studies: {{s: {study}}}")
    # The node has room for one evolution, so the other stays in the queue.
    sizes = ["--set-resources", "correlation:mem_mb=10000", "--set-threads", "correlation=1"]
    run = campaign.start(*OPTIONS, *sizes, "--no-hooks")
    try:
        campaign.await_log("correlations", "evolving: t = 1", run)
        assert sorted(slurm("squeue", "--noheader", "--format=%T").split()) == ["PENDING", "RUNNING"]
        run.send_signal(number)
        assert run.wait(timeout=90) == 1, (campaign.folder / "run.log").read_text()
    finally:
        run.kill()
    assert slurm("squeue", "--noheader") == ""
    assert "stopped at a checkpoint" in campaign.logs("correlations")
    assert len(list(campaign.results.glob("cache/checkpoints/*.h5"))) == 1
    assert sorted(row["status"] for row in campaign.index()) == ["stopped", "waiting"]
