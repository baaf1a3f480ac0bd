"""The package as a user gets it: outside the checkout, in a path with a space."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    "source", [pytest.param("wheel", marks=pytest.mark.slow), pytest.param("git", marks=pytest.mark.long)]
)
def test_init_and_run_produce_figures(source, campaign, repository, tmp_path):
    if source == "wheel":
        build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, repository]
        subprocess.run(build, check=True)
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{repository.as_uri()}"
    environment = tmp_path / "my environment"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    pip = [environment / "bin/python", "-m", "pip", "install", "--quiet"]
    subprocess.run([*pip, "--constraint", repository / "constraints.txt", package], check=True)

    campaign.command = [environment / "bin/thermospec"]
    campaign.call("init")
    done = campaign.run()
    lines = (done.stdout + done.stderr).splitlines()
    assert len(lines) <= 40 and "warning" not in "".join(lines).lower()
    assert (campaign.folder / next(line.strip() for line in lines if line.endswith(".png"))).is_file()
    assert str(environment) in (campaign.results / "logs/snakemake.log").read_text()
    campaign.call("init", "fit/config.yaml", "--example", "made_up")
    assert campaign.planned("fit/config.yaml")["sample"] == 1
    assert len(campaign.index()) == 2
    for row in campaign.index():
        assert (campaign.results / row["figures"] / "map.png").read_bytes().startswith(b"\x89PNG")
    campaign.run("--report", "report.html")
    assert "thermal_state" in campaign.run("--workflow-profile", "slurm", "--dry-run", "--forceall").stdout
