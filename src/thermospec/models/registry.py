"""Models by name, as a config gives them: a built-in one, or the import path of a TeNPy model class."""

import inspect
from importlib import import_module
from typing import Any

from tenpy.models.model import CouplingModel, MPOModel, NearestNeighborModel
from tenpy.tools.params import Config

from thermospec.errors import InputError, check_choice, suggest
from thermospec.models.builtin import BUILTIN_MODELS
from thermospec.models.chain import Chain
from thermospec.models.from_tenpy import negligible_coupling, read_model

_BUILDERS = ("calc_H_MPO", "calc_H_bond")


def model_parameters(name: str) -> dict[str, Any] | None:
    """The defaults of a built-in model; None for an import path."""
    if "." in name:
        return None
    check_choice("model name", name, BUILTIN_MODELS)
    signature = inspect.signature(BUILTIN_MODELS[name])
    return {key: parameter.default for key, parameter in signature.parameters.items()}


def build_model(name: str, parameters: dict[str, Any]) -> Chain:
    if model_parameters(name) is not None:
        return BUILTIN_MODELS[name](**parameters)
    return read_model(_instantiate(name, parameters), name, parameters)


def _instantiate(path: str, parameters: dict[str, Any]) -> Any:
    module_name, _, class_name = path.rpartition(".")
    try:
        model_class = getattr(import_module(module_name), class_name)
    except Exception as error:  # the user's module can fail in any way
        raise InputError(f"model {path}: cannot import it ({error}); give package.module.Class") from error
    if not (inspect.isclass(model_class) and issubclass(model_class, MPOModel | NearestNeighborModel)):
        raise InputError(f"model {path}: not a TeNPy model; name a subclass of CouplingMPOModel")
    # A class with its own way to build H is left alone.
    is_stock = all(getattr(model_class, name, None) is getattr(CouplingModel, name) for name in _BUILDERS)
    bases = (_InAnyUnit, model_class) if is_stock else (model_class,)
    construct: Any = type(class_name, bases, {})
    options = _QuietConfig({"bc_MPS": "infinite"} | parameters, class_name)
    try:
        model = construct(options)
    except Exception as error:
        raise InputError(f"model {path}: its parameters were refused ({error})") from error
    unused = sorted(set(parameters) & options.unused)
    if unused:
        known = sorted(set(options) - set(unused))
        raise InputError(f"model {path}: unknown parameter {unused[0]!r}; {suggest(unused[0], known)}")
    return model


class _InAnyUnit:
    """Or TeNPy would fail on couplings in joules, all of which it takes for zero."""

    def calc_H_MPO(self: Any, tol_zero: float | None = None) -> Any:
        return super().calc_H_MPO(tol_zero or negligible_coupling(self))  # type: ignore[misc]

    def calc_H_bond(self: Any, tol_zero: float | None = None) -> Any:
        return super().calc_H_bond(tol_zero or negligible_coupling(self))  # type: ignore[misc]


class _QuietConfig(Config):
    """TeNPy only warns of a parameter that a model never read, and then forgets it. We refuse it."""

    def warn_unused(self, recursive: bool = False) -> None:
        pass
