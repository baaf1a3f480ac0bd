"""`thermospec status`."""

import argparse
from pathlib import Path

from thermospec.campaign import tree

SUMMARY = "show the progress and warnings of each case"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config", nargs="?", type=Path, help="the campaign (default: the one last started in this folder)"
    )


def run(options: argparse.Namespace) -> int:
    from thermospec.campaign.plan.grid import make_plan
    from thermospec.campaign.plan.stages import load_plan
    from thermospec.campaign.status import status_lines
    from thermospec.paper.plugin import PAPER

    if options.config or not Path(tree.PLAN).exists() and Path(tree.DEFAULT_CONFIG).exists():
        plan = make_plan(options.config or Path(tree.DEFAULT_CONFIG), [PAPER])
    else:
        plan = load_plan()
    for line in status_lines(plan):
        print(line)
    return 0
