"""What `thermospec run` prints, on a terminal, into a log and into a closed pipe."""

import os
import pty
import subprocess
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from thermospec.references.scattering import xx_susceptibility

STUDY = (
    "studies: {s: {model: {name: spin_chain}, correlator: {A: Sp, B: Sm}, beta: 0.5, dt: 0.25, t_obs: 8, "
    "k: pi, method: parzen}}"
)
SAMPLE = """
samples:
  my $(sample):
    model: {name: spin_chain, Jz: 0 meV}
    measurements: {chi: {kind: susceptibility, file: chi.txt, columns: [T, value, error], unit: emu/mol}}
    fit: {Jxy: [40 K, 70 K]}
"""


@pytest.mark.slow
def test_a_fit_is_quiet_and_follows_its_data(campaign):
    campaign.write(SAMPLE)
    T = np.geomspace(60, 300, 20)
    for J, warns in ((5, False), (7, True)):
        np.savetxt(
            campaign.folder / "chi.txt", np.column_stack([T, xx_susceptibility(T, J=J, g=2), 0 * T + 1e-5])
        )
        done = campaign.run()
        lines = (done.stdout + done.stderr).splitlines()
        assert len(lines) < 15 and ("warning" in done.stdout) == warns and "rule" not in done.stderr
        assert (
            "20 bins: dropped 0 empty" in done.stdout
            and (figure := campaign.folder / done.stdout.split()[-1]).is_file()
        )
        table = pd.read_csv(figure.with_name("parameters.csv"))
        assert list(table)[:4] == ["name", "value", "error", "unit"]
        assert table.value[0] == pytest.approx(min(70, 11.6045 * J), rel=1e-4)
    assert list(pd.read_csv(figure.with_suffix(".csv")))[:6] == [
        "T",
        "value",
        "error",
        "model",
        "model_error",
        "background",
    ]
    log = (campaign.results / "logs/snakemake.log").read_text()
    assert "rule sample" in log and "rule thermal_state" not in log
    assert "upper edge" in campaign.call("status").stdout


@pytest.mark.slow
def test_a_terminal_gets_bars(campaign):
    campaign.write(STUDY)
    ours, theirs = pty.openpty()
    environment = campaign.environment | {"TERM": "xterm", "COLUMNS": "100"}
    process = subprocess.Popen(
        [*campaign.command, "run"], cwd=campaign.folder, env=environment, stdout=theirs, stderr=theirs
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    assert process.wait() == 0 and b"all jobs" in shown and b"s beta=0.5" in shown and b"map.png" in shown
    assert b"\x1b[?25h" in shown and b"rule" not in shown  # the cursor is back


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--verbose"], ["-n"]])
def test_a_closed_pipe_neither_hangs_nor_ends_the_run(campaign, options):
    campaign.write(STUDY.replace("t_obs: 8", "t_obs: 3"))
    reader, writer = os.pipe()
    os.close(reader)
    command = [*campaign.command, "run", *options]
    done = subprocess.run(
        command, cwd=campaign.folder, env=campaign.environment, stdout=writer, stderr=writer, timeout=200
    )
    os.close(writer)
    assert done.returncode == 0 and (options == ["-n"] or campaign.index()[0]["status"] == "done")
