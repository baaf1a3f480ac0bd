"""Spectral functions of quantum chains at finite temperature, with error bars.

The names in `__all__`, which come from __init__.pyi, are the public interface; every submodule is internal.
"""

import lazy_loader

__version__ = "0.2.0"

# Imported on first use, so that a job which only transforms or plots never pays for TeNPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
