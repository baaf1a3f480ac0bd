"""Whatever interrupts a campaign, the same command ends with the results of a straight run."""

import errno
import os
import random
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import pytest

pytestmark = pytest.mark.slow

CONFIG = """
checkpoint_seconds: 0.05
studies:
  s:
    model: {{name: spin_chain}}
    correlator: {{A: Sz, B: Sz}}
    beta: 3
    dt: 0.25
    t_obs: {t_obs}
    k: [pi/2, pi]
    p: 4
"""
FULL, HALF = CONFIG.format(t_obs=8), CONFIG.format(t_obs=4)


@pytest.fixture(scope="module")
def straight(new_campaign):
    campaign = new_campaign()
    campaign.write(FULL)
    started = time.monotonic()
    campaign.run()
    campaign.seconds = time.monotonic() - started
    return campaign


def finished_files(campaign):
    stages = ("thermal_states", "correlations", "spectra", "maps")
    return {
        path: path.read_bytes() for stage in stages for path in campaign.results.glob(f"cache/{stage}/*.h5")
    }


def test_twenty_kills_at_random_moments(campaign, straight):
    campaign.write(FULL)
    moments = random.Random(1)
    kills = 0
    while kills < 20:
        is_fresh, process = not campaign.results.exists(), campaign.start()
        # The evolution is a small part of a run, so the first kill aims at it.
        if is_fresh:
            campaign.await_log("correlations", "evolving", process)
        try:
            assert (
                process.wait(timeout=0.2 if is_fresh else moments.uniform(0.1, 0.55) * straight.seconds) == 0
            )
        except subprocess.TimeoutExpired:
            # Every fourth kill spares the jobs, which then run beside those of the next start.
            kills += 1
            (os.killpg if kills % 4 or is_fresh else os.kill)(process.pid, signal.SIGKILL)
            process.wait()
        else:
            campaign.assert_same_results(straight)
            shutil.rmtree(campaign.results)
    campaign.run()
    campaign.assert_same_results(straight)
    assert "resuming from the checkpoint" in campaign.logs("correlations")


def test_extending_and_shortening(campaign, new_campaign, straight):
    campaign.write(HALF)
    campaign.run()
    campaign.write(FULL)
    assert "resuming from the checkpoint at evolving: t = 4 of 8" in campaign.verbose()
    campaign.assert_same_results(straight)

    shortened = new_campaign()
    shutil.copytree(straight.results, shortened.results)
    for each in (campaign, shortened):
        each.write(HALF)
    assert "rule correlation" not in campaign.verbose()
    assert "s beta=3: evolving" not in shortened.verbose()
    shortened.assert_same_results(campaign)


def test_a_grid_over_t_obs_evolves_once(campaign):
    campaign.write(CONFIG.format(t_obs=[4, 3, 5]))
    output = campaign.verbose("--cores", "3")
    assert "t = 3 of 4" in output and "t = 4 of 5" in output and "waiting for an earlier" not in output
    assert "Nothing to be done" in campaign.run().stdout


def test_a_truncated_checkpoint(campaign, straight):
    campaign.write(HALF)
    campaign.run()
    before = finished_files(campaign)
    (checkpoint,) = campaign.results.glob("cache/checkpoints/*.h5")
    os.truncate(checkpoint, checkpoint.stat().st_size // 2)
    campaign.write(FULL)
    assert "unusable checkpoint" in campaign.run().stderr
    assert before.items() <= finished_files(campaign).items()
    campaign.assert_same_results(straight)


@pytest.fixture
def small_disk(campaign):
    mount = ["mount", "-t", "tmpfs", "-o", "size=100m", "tmpfs", campaign.folder]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    yield campaign.folder
    subprocess.run(["umount", "--lazy", campaign.folder], check=True)


def fill(path):
    with pytest.raises(OSError) as failure, path.open("ab", buffering=0) as file:
        while True:
            file.write(bytes(2**16))
    assert failure.value.errno == errno.ENOSPC


def test_a_full_disk(small_disk, campaign, straight):
    campaign.write(HALF)
    campaign.run()
    before = finished_files(campaign)
    campaign.write(FULL)
    process = campaign.start()
    campaign.await_log("correlations", "t = 4 of 8", process)
    while process.poll() is None:
        fill(small_disk / "filler")
        with suppress(subprocess.TimeoutExpired):
            process.wait(timeout=0.05)
    assert process.returncode != 0
    fill(small_disk / "filler")
    assert "No space left" in campaign.run(check=False).stderr
    assert before.items() <= finished_files(campaign).items()

    (small_disk / "filler").unlink()
    assert "resuming from the checkpoint" in campaign.verbose()
    campaign.assert_same_results(straight)
