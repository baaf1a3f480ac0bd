"""The job behind each of the paper's rules."""

from importlib import import_module

from thermospec.campaign.paper import references
from thermospec.campaign.paper.files import PaperFiles
from thermospec.campaign.plan import Plan


def make_paper(plan: Plan, name: str, key: str | None = None) -> None:
    """A reference has a key, and a report has none. Only reports wait for Matplotlib to load."""
    paper = PaperFiles(plan)
    if key is None:
        getattr(import_module("thermospec.campaign.paper.reports"), name)(paper)
    else:
        getattr(references, name)(key, **paper.arguments[name][key])
