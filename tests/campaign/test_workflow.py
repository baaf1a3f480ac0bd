"""Whole campaigns, through Snakemake itself."""

import json
import re
import shutil
import signal
import sys

import numpy as np
import pandas as pd
import pytest

import thermospec as ts


def figures_in(folder):
    pictures = {path.stem for path in folder.glob("*.png")}
    assert pictures == {path.stem for path in folder.glob("*.pdf")}
    return pictures


@pytest.fixture
def quick(campaign, repository):
    """The quick example, for a bare `snakemake`."""
    campaign.write((repository / "examples/quick.yaml").read_text(), "mine.yaml")
    campaign.command = [sys.executable, "-m", "snakemake", "--snakefile", str(repository / "Snakefile")]


@pytest.mark.usefixtures("quick")
def test_the_quick_campaign(campaign):
    output = campaign.call("--configfile", "mine.yaml").stderr
    assert "quick beta=2: evolving: t = 5 of 5, bond dimension" in output

    rows = campaign.index()
    assert list(rows[0])[:8] == ["study", "beta", "dt", "t_obs", "p", "epsilon", "correlation", "spectrum"]
    assert [(row["study"], float(row["beta"]), row["p"], row["Jz"], row["status"]) for row in rows] == [
        ("quick", beta, p, "1", "done") for beta in (1, 2) for p in ("", "5")
    ]
    correlation = ts.load(campaign.results / rows[0]["correlation"])
    direct = ts.correlate(ts.spin_chain(), "Sz", "Sz", beta=1, dt=0.25, t_obs=5, cutoff=1e-9)
    np.testing.assert_allclose(correlation.values, direct.values, atol=1e-9)
    for row in rows:
        spectrum = ts.load(campaign.results / row["spectrum"])
        np.testing.assert_allclose(spectrum.k, [np.pi / 2, np.pi])
        np.testing.assert_allclose(
            np.trapezoid(spectrum.values, spectrum.omega) / (2 * np.pi), spectrum.static, rtol=0.02
        )
        assert ts.load(campaign.results / row["map"]).k.size > 100

    case, overview = campaign.results / rows[0]["figures"], campaign.results / "studies/quick/overview"
    assert figures_in(case) == {"map", "line_shapes", "roots"}
    assert figures_in(overview) == {
        "map",
        "line_shapes",
        "static_structure_factor",
        "bond_dimension",
        "thermodynamics",
        "dynamic_susceptibility",
        "local_spectrum",
        "fisher_information",
    }
    fisher = pd.read_csv(overview / "fisher_information.csv").query("k > 3")
    np.testing.assert_allclose(fisher["value"], [0.44285, 1.1128], atol=3e-4)
    assert fisher["entanglement_depth"].tolist() == [1, 2]
    table = pd.read_csv(case / "line_shapes_method=best.csv")
    np.testing.assert_allclose(table["value"], ts.load(campaign.results / rows[0]["spectrum"]).values.ravel())
    assert pd.read_csv(overview / "thermodynamics.csv")["beta"].max() == 2


@pytest.mark.slow
@pytest.mark.usefixtures("quick")
def test_a_finished_campaign_reports_and_follows_its_config(campaign, repository):
    campaign.call("--configfile", "mine.yaml")
    rows = campaign.index()
    case, overview = campaign.results / rows[0]["figures"], campaign.results / "studies/quick/overview"
    assert "Nothing to be done" in campaign.call("--configfile", "mine.yaml").stderr
    shutil.rmtree(campaign.folder / ".snakemake")
    campaign.call("--configfile", "mine.yaml", "--report", "report.html")
    assert "The roots" in (campaign.folder / "report.html").read_text(encoding="utf-8")

    # The results follow the config without Snakemake's records, and without its hooks.
    campaign.write((repository / "examples/quick.yaml").read_text().replace("[1, 2]", "[1]"), "mine.yaml")
    assert "rule spectrum" not in campaign.call("--configfile", "mine.yaml", "--no-hooks").stderr
    assert campaign.index() == rows[:2] and list(case.parent.iterdir()) == [case]
    assert pd.read_csv(overview / "thermodynamics.csv")["beta"].max() == 1


@pytest.mark.slow
def test_failures_budgets_and_odd_names(campaign):
    name = "=1+1 ../$(touch x) {k} $a^$ '\"</script>"
    text = f"""
studies:
  {json.dumps(name)}:
    model: {{name: spin_chain}}
    correlator: {{A: Sz, B: Sz}}
    beta: 0.5
    dt: 0.25
    t_obs: 4
    cutoff: 1e-7
    k: pi
    cases:
      - {{budget: {{bond_dimension: 2}}}}
      - {{budget: {{bond_dimension: 24}}, p: 4}}
"""
    campaign.write(text)
    first = campaign.run(check=False)
    assert first.returncode == 1 and "Traceback" not in first.stderr and "Error in rule" in first.stderr
    assert "best estimate needs" in first.stdout
    assert (
        "best estimate needs" in (campaign.folder / re.search(r"see (\S+log)", first.stdout)[1]).read_text()
    )
    assert sorted(path.name for path in campaign.folder.iterdir()) == [".snakemake", "config.yaml", "results"]

    # The first budget leaves too few samples for a spectrum, and the other case finishes all the same.
    failed, short = campaign.index()
    assert failed["study"] == "'" + name
    assert (failed["status"], failed["spectrum"]) == ("failed", "") and "best estimate needs" in failed[
        "warnings"
    ]
    reached = ts.load(campaign.results / short["correlation"]).t_obs
    assert (short["status"], float(short["t_obs"]), float(short["t_obs_requested"])) == (
        "cut short",
        reached,
        4,
    )
    assert reached < 4 and "map" in figures_in(campaign.results / short["figures"])
    status = campaign.call("status").stdout
    assert status.startswith(name) and status.endswith("1 failed, 1 cut short\n")
    assert all("budget of bond dimension 24" in place for place in (first.stdout, short["warnings"], status))

    # Without a budget the case carries on to the end, and the figures of the cases that are gone go too.
    campaign.write(text.split("    cases:")[0])
    assert "resuming from the checkpoint" in campaign.verbose()
    (full,) = campaign.index()
    assert full["status"] == "done" and ts.load(campaign.results / full["correlation"]).t_obs == 4
    assert not (campaign.results / short["figures"]).exists()

    # When new settings fail, the old figures do not stand in for them.
    campaign.write(text.split("    cases:")[0] + "    budget: {bond_dimension: 2}\n")
    assert (campaign.results / full["figures"]).exists() and campaign.run(check=False).returncode == 1
    assert not list(campaign.results.glob("studies/**/*.png"))


@pytest.mark.slow
def test_a_users_model_with_sweeps_and_a_new_grid_point(campaign):
    model = "from tenpy.models.xxz_chain import XXZChain2\n\nclass Mine(XXZChain2):\n    pass\n"
    text = """
studies:
  own:
    model: {name: my_model.Mine, Jz: 0.5}
    correlator: {A: Sz, B: Sz}
    beta: 0.5
    dt: 0.25
    t_obs: 3
    cutoff: [1e-6, 1e-7]
    k: pi
    omega: {min: -3, max: 3, points: 61}
    p: 2
    robustness: {p: 1.5}
"""
    (campaign.folder / "input").mkdir()
    campaign.write(model, "input/my_model.py")
    campaign.write(text, "input/own.yaml")
    campaign.run("input/own.yaml")
    rows = campaign.index()
    assert [(row["p"], row["variant"], row["Jz"]) for row in rows] == [
        ("2", "", "0.5"),
        ("3", "p x 1.5", "0.5"),
    ] * 2
    assert "robustness" in figures_in(campaign.results / rows[0]["figures"])
    assert "convergence_cutoff" in figures_in(campaign.results / "studies/own/overview")
    base, variant = (ts.load(campaign.results / row["spectrum"]) for row in rows[:2])
    np.testing.assert_allclose(base.omega, np.linspace(-3, 3, 61))
    change = pd.read_csv(campaign.results / "studies/own/overview/robustness.csv")["change"][0]
    np.testing.assert_allclose(change, np.abs(variant.values - base.values).max() / np.abs(base.values).max())

    campaign.write(text + "    epsilon: [1.0e-7, 1e-5]\n", "input/own.yaml")
    planned = campaign.run("input/own.yaml", "--dry-run").stdout
    assert planned.count("rule spectrum:") == 4
    assert "rule correlation:" not in planned and "rule thermal_state:" not in planned


@pytest.mark.slow
def test_a_signal_to_the_command_stops_its_evolution_at_a_checkpoint(campaign):
    campaign.write(
        "studies: {s: {model: {name: spin_chain}, correlator: {A: Sz, B: Sz}, beta: 0, dt: 0.25, t_obs: 40}}"
    )
    process = campaign.start()
    try:
        campaign.await_log("correlations", "evolving", process)
        assert "running" in campaign.call("status").stdout
        second = campaign.run(check=False)
        assert second.returncode == 1 and "cannot be locked" in second.stderr
    finally:
        process.send_signal(signal.SIGTERM)
    assert process.wait(timeout=120) == 1
    assert "stopped at a checkpoint" in campaign.logs("correlations")
    assert len(list(campaign.results.glob("cache/checkpoints/*.h5"))) == 1
    assert "stopped    evolving: t = " in campaign.call("status").stdout
