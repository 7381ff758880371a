"""What an earthquake would do to a stock of buildings.

This and `shakeloss.figures` are the whole public API. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from shakeloss.core.errors import InputError
from shakeloss.version import VERSION as __version__

if TYPE_CHECKING:
    from shakeloss import figures
    from shakeloss.api.damage import damage_probabilities
    from shakeloss.api.records import response_spectrum
    from shakeloss.api.runs import load, run, save, write_report
    from shakeloss.api.shaking import Rupture, correlated_fields, ground_motion
    from shakeloss.formats.results.result import Result
    from shakeloss.shaking.models import GroundMotionModel

__all__ = [
    "GroundMotionModel",
    "InputError",
    "Result",
    "Rupture",
    "__version__",
    "correlated_fields",
    "damage_probabilities",
    "figures",
    "ground_motion",
    "load",
    "response_spectrum",
    "run",
    "save",
    "write_report",
]
_HOMES = {
    **dict.fromkeys(("load", "run", "save", "write_report"), "api.runs"),
    **dict.fromkeys(("Rupture", "correlated_fields", "ground_motion"), "api.shaking"),
    "damage_probabilities": "api.damage",
    "response_spectrum": "api.records",
    "GroundMotionModel": "shaking.models",
    "Result": "formats.results.result",
}


def __getattr__(name: str) -> Any:
    # The engine is imported on first use, so that `shakeloss --help` answers at once.
    if name == "figures":
        return import_module("shakeloss.figures")
    if name in _HOMES:
        return getattr(import_module(f"shakeloss.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'shakeloss' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
