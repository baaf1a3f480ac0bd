"""The job behind each of the paper's rules."""

from importlib import import_module

from thermospec.campaign.plan.stages import Plan
from thermospec.paper import references
from thermospec.paper.files import PaperFiles


def make_paper(plan: Plan, name: str, key: str | None = None) -> None:
    """A reference has a key, and a report has none. Only reports wait for Matplotlib to load."""
    paper = PaperFiles(plan)
    if key is None:
        getattr(import_module("thermospec.paper.reports"), name)(paper)
    else:
        getattr(references, name)(key, **paper.arguments[name][key])
