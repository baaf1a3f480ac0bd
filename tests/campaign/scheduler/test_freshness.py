"""What is planned for a folder of results, with no help from Snakemake's records or from the files' times."""

import os
import shutil
from pathlib import Path

import pytest

from thermospec.campaign import tree
from thermospec.campaign.plan.grid import make_plan
from thermospec.campaign.scheduler import freshness

CONFIG = """
studies:
  s: {model: {name: spin_chain}, correlator: {A: Sz, B: Sz}, beta: [1, 2], dt: 0.25, t_obs: 2}
"""
FIRST, SECOND = (tree.CASE.format(study="s", case=f"beta={beta}") for beta in (1, 2))
OVERVIEW = tree.OVERVIEW.format(study="s")


@pytest.fixture
def finished(campaign, monkeypatch):
    """Empty stand-ins for the results of a run, each older than those that it was made from."""
    monkeypatch.chdir(campaign.folder)
    campaign.write(CONFIG)
    plan = make_plan(Path("config.yaml"))
    freshness.replace([], freshness.planned_versions(plan))
    cases = plan.studies["s"].cases
    paths = [path for case in cases for path in (case.thermal_path, *case.files)]
    paths += [f"{folder}/.snakemake_timestamp" for folder in (FIRST, SECOND, OVERVIEW)] + [tree.INDEX]
    for age, path in enumerate(map(Path, paths)):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
        os.utime(path, (1e9 - 100 * age,) * 2)
    return campaign


def outdated():
    plan = make_plan(Path("config.yaml"))
    return freshness.outdated(plan, freshness.planned_versions(plan))


def test_the_times_of_files_do_not_count(finished):
    assert finished.planned() == {}


@pytest.mark.slow
def test_a_deleted_file_is_made_again_but_not_the_cached_ones_made_from_it(finished):
    shutil.rmtree("results/cache/thermal_states")
    next(Path("results/cache/correlations").iterdir()).unlink()
    assert finished.planned() == {
        "thermal_state": 2,
        "correlation": 1,
        "case_figures": 1,
        "study_figures": 1,
        "index": 1,
    }


def test_a_case_that_leaves_or_changes_outdates_what_shows_it(finished):
    assert outdated() == set()
    finished.write(CONFIG.replace("[1, 2]", "[1, 3]"))
    assert outdated() == {SECOND, OVERVIEW, tree.INDEX}
    finished.write(CONFIG.replace("t_obs: 2", "t_obs: 3"))
    assert outdated() == {FIRST, SECOND, OVERVIEW, tree.INDEX}


def test_a_folder_that_a_killed_job_left_half_filled_is_outdated(finished):
    Path(FIRST, ".snakemake_timestamp").unlink()
    assert outdated() == {FIRST}


def test_new_drawing_code_outdates_the_figures_alone(finished, monkeypatch):
    original = tree.source_digest
    monkeypatch.setattr(
        tree, "source_digest", lambda *parts: "new" if "figures" in parts else original(*parts)
    )
    assert outdated() == {FIRST, SECOND, OVERVIEW}


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("[1]")])
def test_without_a_list_of_versions_nothing_is_trusted(finished, damage):
    damage(Path(tree.VERSIONS))
    assert outdated() == {FIRST, SECOND, OVERVIEW, tree.INDEX}
