"""Coolings and evolutions under their keys, which are the same whoever asks for them."""

from typing import Any

from thermospec.campaign import tree
from thermospec.campaign.plan.stages import Cooling, Evolution, ModelChoice
from thermospec.data.fields import model_value
from thermospec.dynamics.settings import SETTING_KEYS, Settings
from thermospec.running.control import ASSEMBLY_VERSION, ENGINE_VERSION

_LATER_TERMS = ("J", "E", "biquadratic", "h_staggered", "hx_staggered")


def builtin_choice(name: str, defaults: dict[str, Any], parameters: dict[str, Any]) -> ModelChoice:
    # J stands for two others, and a term that 0.1.0 lacked is named only if given, to keep its caches.
    unnamed = (*_LATER_TERMS, *(("Jxy", "Jz") if "J" in parameters else ()))
    named = {key: model_value(value) for key, value in defaults.items() if key not in unnamed}
    return ModelChoice(name=name, parameters=named | parameters)


def cooling_key(cooling: Cooling) -> str:
    # The default symmetry is in no key, so that what was stored before there was a choice still serves.
    unnamed: dict[str, Any] = {"model": {"energy_scale"}}
    unnamed |= {"symmetry": True} if cooling.symmetry == "auto" else {}
    return tree.digest(ENGINE_VERSION, cooling.model_dump(exclude=unnamed))


def keyed_run(
    model: ModelChoice, point: dict[str, Any], budget: dict[str, Any], goal: dict[str, Any] | None
) -> tuple[str, Cooling, Evolution]:
    """`point` holds A, B and the settings. The key is that of the correlation."""
    settings = {key: point[key] for key in SETTING_KEYS}
    intervals = Settings(**settings).intervals
    cooling = Cooling(model=model, **{key: point[key] for key in ("beta", "length", "cutoff", "symmetry")})
    thermal = cooling_key(cooling)
    named = {key: value for key, value in point.items() if key != "symmetry"}
    checkpoint = tree.digest(thermal, named | {"t_obs": None, "prefactor": None})
    judged_by = [goal, tree.source_digest("steering", *tree.SPECTRUM_CODE)] if goal else []
    # With the budget in the key, a result that it cut short is never served for another budget or none.
    key = tree.digest(ASSEMBLY_VERSION, checkpoint, intervals, point["prefactor"], budget, *judged_by)
    evolution = Evolution(
        thermal=thermal,
        checkpoint=checkpoint,
        A=point["A"],
        B=point["B"],
        settings=settings,
        budget=budget,
        goal=goal,
    )
    return key, cooling, evolution
