"""The quantities that can be mapped: columns of the table `cells`."""

from dataclasses import dataclass, replace

import numpy as np

from shakeloss.core.wording import short, state_label, states_among
from shakeloss.formats.results.result import Result
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import Measure

LAYER_NAMES = (
    "damage",
    "p_collapse",
    "loss",
    "loss_per_mille",
    "injured_hospital",
    "sheltered",
    "shaking_surface",
    "shaking_rock",
    "buildings",
    "residents",
)
AVERAGED = ("shaking_", "damage", "p_", "loss_per_mille")  # how the columns start that are no sums


@dataclass(frozen=True)
class Layer:
    """`palette` is a perceptually uniform map of matplotlib; `decades` makes it logarithmic."""

    column: str
    title: str
    unit: str
    palette: str
    decades: float | None = None
    percent: bool = False  # its values are shares

    @property
    def quantity(self) -> str:
        """Layers of one quantity share a scale."""
        start = self.column.partition("_")[0]
        return start if start in ("shaking", "damage") else self.column

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def states_of(result: Result) -> int:
    return states_among(result.summary["totals"])


def currency_of(result: Result) -> str:
    return result.summary["job"].get("consequences", {}).get("currency") or ""


def layers_of(result: Result) -> dict[str, Layer]:
    """Those that the result has, the most telling first."""
    money = currency_of(result) or "money"
    layers: tuple[Layer, ...] = (
        damage_layer(result, "damage", ""),
        Layer("p_collapse", "Chance of collapse", "per building", "magma_r", 3, True),
        Layer("loss", "Mean loss", f"{money} per cell", "magma_r", 4),
        Layer("injured_hospital", "Injured for hospital", "per cell", "magma_r", 3),
        Layer("sheltered", "In need of shelter", "per cell", "magma_r", 3),
        *shaking_layers(result),
        Layer("buildings", "Buildings", "per cell", "cividis_r", 3),
        Layer("residents", "Residents", "per cell", "cividis_r", 3),
    )
    if result.summary["analysis"] == "annual_loss":
        layers = (
            Layer("loss", "Annual loss", f"{money} per cell", "magma_r", 3),
            Layer("loss_per_mille", "Annual loss ratio", "‰ of value", "magma_r", 1.5),
            Layer("p_collapse", "Annual rate of collapse", "per building", "magma_r", 2),
            *layers[-2:],
        )
        if result.summary["job"]["exposure"].get("spread"):  # sums show the mesh of the spreading
            layers = (layers[1], layers[0], *layers[2:])
    if name := result.summary.get("scenario"):
        others = (other for other in result.tables["scenarios"]["scenario"] if other != name)
        layers = (
            *(
                replace(layer, title=f"{layer.title}, {name}")
                if layer.palette != "cividis_r"
                else layer
                for layer in layers
            ),
            *(
                Layer(f"damage_{other}", f"Damage, {other}", "0 to 4", "magma_r")
                for other in others
            ),
        )
    cells = result.tables["cells"]
    return {layer.column: layer for layer in layers if layer.column in cells}


def damage_layer(result: Result, column: str, where: str) -> Layer:
    if states := states_of(result):
        return Layer(column, f"Mean damage state{where}", f"0 to {states}", "magma_r")
    return Layer(column, f"Mean loss ratio{where}", "", "magma_r", 2.5, True)


def shaking_layers(result: Result) -> list[Layer]:
    measure, settings = Measure.named(result.summary["measure"]), result.summary["job"]["shaking"]
    if measure.other:
        return [
            Layer("shaking_rock", f"Distance to the rupture, {measure}", measure.unit, "viridis", 2)
        ]
    given = settings.get("shakemap") or (
        settings.get("file") and settings["soil_factors"] == "model"
    )
    return [
        Layer("shaking_surface", f"Mean {measure} at the surface", "g", "viridis_r", 1.6),
        *[Layer("shaking_rock", f"Mean {measure} on rock", "g", "viridis_r", 1.6)] * (not given),
    ]


@dataclass(frozen=True)
class Scale:
    """The ends of a colour scale, and the values to label."""

    low: float
    high: float
    logarithmic: bool
    ticks: tuple[float, ...]
    beyond: tuple[bool, bool] = (False, False)  # whether values lie past either end
    names: tuple[str, ...] = ()  # of the ticks, if not their numbers

    @classmethod
    def fitting(cls, layer: Layer, values: Array, states: int) -> "Scale":
        """Round ends. Values past an end share its colour, and its label says so."""
        positive = values[values > 0]
        if layer.decades is None:
            names = (state_label(k, states).rpartition(", ")[2] for k in range(1, states + 1))
            return cls(0, max(states, 1), False, tuple(range(states + 1)), names=("none", *names))
        if len(positive) == 0:
            return cls(0, 1, False, (0, 1))
        largest = np.quantile(positive, 0.9995)  # so that a few extremes do not wash out the rest
        smallest = min(max(positive.min(), largest / 10**layer.decades), largest / 2.5)
        powers = 10.0 ** np.arange(np.floor(np.log10(smallest)) - 1, np.log10(largest) + 2)
        steps = np.outer(powers, [1, 2, 5]).ravel()
        low, high = steps[steps <= smallest * 1.001][-1], steps[steps >= largest * 0.999][0]
        ticks = steps[(steps >= low) & (steps <= high)]
        if len(ticks) > 5:
            room = (high / low) ** 0.15
            ticks = [low, *powers[(powers > room * low) & (powers < high / room)], high]
        beyond = bool(np.nanmin(values) < low), bool(positive.max() > high)
        names = (f"{short(100 * tick)} %" for tick in ticks if layer.percent)
        return cls(float(low), float(high), True, tuple(map(float, ticks)), beyond, tuple(names))

    def labels(self) -> list[str]:
        texts = list(self.names) or [short(tick) for tick in self.ticks]
        texts[0], texts[-1] = "≤" * self.beyond[0] + texts[0], "≥" * self.beyond[1] + texts[-1]
        return texts

    def position(self, values: Array) -> Array:
        """From 0 to 1 along the scale."""
        if not self.logarithmic:
            return (values - self.low) / (self.high - self.low)
        return np.log(np.maximum(values, self.low) / self.low) / np.log(self.high / self.low)
