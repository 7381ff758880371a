"""What an earthquake would do to a stock of buildings.

This and `shakeloss.figures` are the whole public API. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from shakeloss.errors import InputError
from shakeloss.version import VERSION as __version__

if TYPE_CHECKING:
    from shakeloss import figures
    from shakeloss.api import Result, load, run
    from shakeloss.shaking.models import GroundMotionModel

__all__ = ["GroundMotionModel", "InputError", "Result", "__version__", "figures", "load", "run"]


def __getattr__(name: str) -> Any:
    # The engine is imported on first use, so that `shakeloss --help` answers at once.
    if name == "figures":
        return import_module("shakeloss.figures")
    if name == "GroundMotionModel":
        return import_module("shakeloss.shaking.models").GroundMotionModel
    if name in __all__:
        return getattr(import_module("shakeloss.api"), name)
    raise AttributeError(f"module 'shakeloss' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
