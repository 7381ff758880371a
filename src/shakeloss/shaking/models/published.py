"""What the built-in models share: a table of coefficients, and options that make their branches."""

import copy
import json
import math
from collections.abc import Mapping
from functools import cache, cached_property
from importlib import resources
from typing import Any, ClassVar, Self

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances
from shakeloss.shaking.measures import PGV, Measure
from shakeloss.shaking.models.base import GroundMotionModel, Prediction, Quake, Site

CM_S2_PER_G = 980.665
Coefficients = dict[str, float]
_OF_EVERY_MODEL = {"median_factor": 1.0, "sigma": 0.0}


def ln_unit(period: float) -> float:
    """What to take off the ln of a motion in cm/s², or of PGV in cm/s, to have it in our unit."""
    return 0.0 if period == PGV.period else math.log(CM_S2_PER_G)


class PublishedModel(GroundMotionModel):
    """Its coefficients are `data/ground_motion/<table>.csv`, with a row per period.

    The table is named after the model, unless the class names another. `defaults` are the options
    that it takes; a tuple lists the allowed words, and the first is the default. Every model
    also takes `median_factor`, and `sigma`: a total deviation to scale tau and phi to, if above 0.
    """

    table = ""
    defaults: ClassVar[Mapping[str, Any]] = {}
    other_distances: tuple[str, ...] = ()  # beside `distance`
    site_parameters: tuple[str, ...] = ("vs30",)

    def __init__(self, name: str, distance: str = "rjb") -> None:
        self._name, self.distance = name, distance
        self._rows: dict[float, Coefficients] = {}
        self._changed: dict[str, Any] = {}
        self.options = {k: v[0] if isinstance(v, tuple) else v for k, v in self.defaults.items()}
        self.options |= _OF_EVERY_MODEL

    @property
    def name(self) -> str:
        """With the options that differ from their defaults; of a table, only its first entry."""
        return spelled(self._name, self._changed, in_short=True)

    def with_options(self, options: Mapping[str, Any]) -> Self:
        for key, value in options.items():
            self._check(key, value)
        other = copy.copy(self)
        other.options = self.options | dict(options)
        other._changed = self._changed | {k: v for k, v in options.items() if v != self.options[k]}
        return other

    def _check(self, key: str, value: Any) -> None:
        defaults = {**self.defaults, **_OF_EVERY_MODEL}
        if key not in defaults:
            raise refusal(
                f"{self._name} has no option {quoted(key)}.", choices(key, list(defaults))
            )
        default = defaults[key]
        if key in _OF_EVERY_MODEL:
            is_right, wanted = is_number(value) and value > 0, "a number above 0"
        elif isinstance(default, tuple):
            is_right = value in default
            wanted = listed(map(quoted, default), most=20, joint="or")
        elif isinstance(default, float):
            is_right, wanted = is_number(value), "a number"
        else:
            is_right = isinstance(value, type(default))
            wanted = "true or false" if isinstance(default, bool) else "a table by measure"
        if not is_right:
            raise refusal(f"{self._name} cannot have {key} = {quoted(value)}.", f"Give {wanted}.")

    def evaluate(
        self, measure: Measure, quake: Quake, distances: Distances, site: Site
    ) -> Prediction:
        ln_median, tau, phi = super().evaluate(measure, quake, distances, site)
        if sigma := self.options["sigma"]:
            scale = sigma / np.hypot(tau, phi)
            tau, phi = tau * scale, phi * scale
        if (factor := self.options["median_factor"]) != 1:
            ln_median += math.log(factor)
        return Prediction(ln_median, tau, phi)

    @property
    def distances_used(self) -> frozenset[str]:
        return frozenset({self.distance, *self.other_distances})

    @property
    def _columns(self) -> dict[str, Array]:
        return _read_columns(self.table or self._name)

    @cached_property
    def periods(self) -> tuple[float, ...]:  # type: ignore[override]
        return tuple(period for period in self._columns["period"].tolist() if period >= 0)

    @property
    def has_pgv(self) -> bool:  # type: ignore[override]
        return bool(self._columns["period"][0] == PGV.period)

    def coefficients(self, period: float) -> Coefficients:
        """The period's row, linear in ln period between the tabulated ones."""
        if period not in self._rows:
            self._rows[period] = {
                name: at_period(self._columns["period"], column, period)
                for name, column in self._columns.items()
            }
        return self._rows[period]


def at_period(periods: Array, values: Array, period: float) -> float:
    """Of a column whose periods rise. Those of SA are interpolated in ln period."""
    if period <= 0:
        return float(values[periods == period][0])
    spectral = periods > 0
    return float(np.interp(np.log(period), np.log(periods[spectral]), values[spectral]))


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def spelled(name: str, options: Mapping[str, Any], in_short: bool = False) -> str:
    """As a job writes a model with options: name(key=value, ...), with the values in TOML."""

    def text(value: Any) -> str:
        if not isinstance(value, dict):
            return json.dumps(value, default=str)
        entries = [f"{json.dumps(key)}={text(entry)}" for key, entry in value.items()]
        return "{" + ", ".join([*entries[:1], "..."] if in_short else entries) + "}"

    listing = ", ".join(f"{key}={text(value)}" for key, value in options.items())
    return f"{name}({listing})" if options else name


@cache
def _read_columns(name: str) -> dict[str, Array]:
    table = resources.files("shakeloss") / "data" / "ground_motion" / f"{name}.csv"
    lines = table.read_text("utf-8").splitlines()
    header, *rows = [line for line in lines if not line.startswith("#")]
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))
