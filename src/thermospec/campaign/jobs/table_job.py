"""The job that turns a sample's run into its table over the zone."""

from thermospec.campaign import tree
from thermospec.campaign.plan.stages import Plan
from thermospec.data.loading import load
from thermospec.experiment.zone_table import zone_table


def make_table(plan: Plan, key: str) -> None:
    stage = plan.tabulations[key]
    correlation = load(tree.CORRELATION.format(key=stage.correlation))
    zone_table(correlation, stage.width, stage.momenta, stage.is_quarter).save(tree.TABLE.format(key=key))
