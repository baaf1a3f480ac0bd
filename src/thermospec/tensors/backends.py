"""Which back end serves a chain."""

from typing import cast

from thermospec.models.grouped import GroupedChain
from thermospec.tensors.abelian.backend import AbelianBackend
from thermospec.tensors.interface import Backend, Shortcuts


def backend_for(chain: GroupedChain, shortcuts: Shortcuts) -> Backend:
    return cast(Backend, AbelianBackend(chain, shortcuts))
