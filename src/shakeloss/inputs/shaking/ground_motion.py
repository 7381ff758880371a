"""The job's ground-motion model, and whether it suits what is asked of it."""

from typing import Any

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.inputs.shaking.levels import doubt_level
from shakeloss.job.base import TableFile
from shakeloss.job.shaking import GroundMotion
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.shaking.components import BEYER_BOMMER, GEOMETRIC_MEAN, LARGER
from shakeloss.shaking.measures import PGV, Measure
from shakeloss.shaking.models import GroundMotionModel, built_in_model, hazardlib
from shakeloss.shaking.models.base import Quake
from shakeloss.shaking.models.geometric_mean import BOORE_KISHIDA, CONVERTIBLE, AsGeometricMean
from shakeloss.shaking.models.published import PublishedModel
from shakeloss.shaking.models.tabulated import TabulatedModel

_DISTANCES = ("rjb", "rrup", "repi", "rhypo")
_COLUMNS = {
    "measure": ("imt",),
    "magnitude": ("mag",),
    **{f"{name}_km": (name,) for name in _DISTANCES},
    **dict.fromkeys(("median_g", "sigma", "tau", "phi"), ()),
}


def read_model(
    choice: Any, setting: str, settings: GroundMotion, notes: Notes
) -> GroundMotionModel:
    """From a built-in name, a table, or an instance of the user's own class."""
    if isinstance(choice, TableFile):
        return _read_tabulated(choice.source(setting), notes)
    if isinstance(choice, str) and choice.startswith(hazardlib.PREFIX):
        choice = hazardlib.HazardlibModel(choice.removeprefix(hazardlib.PREFIX))
        notes.assume(f"{choice.name} holds here: hazardlib states no range for it.")
    model = built_in_model(choice) if isinstance(choice, str) else choice
    if lacking := [
        n for n in ("periods", "magnitudes", "max_distance_km") if not hasattr(model, n)
    ]:
        raise refusal(f"{model.name} does not declare its range.", f"Give it {listed(lacking)}.")
    if model.source:
        notes.cite(model.source)
    return _as_geometric_mean(model, settings.to_geometric_mean, notes)


def _as_geometric_mean(
    model: GroundMotionModel, asked: bool | None, notes: Notes
) -> GroundMotionModel:
    name, component = family_of(model), model.component
    if component in CONVERTIBLE and (asked or (asked is None and component == LARGER)):
        notes.cite(BOORE_KISHIDA if asked and component in ("rotd50", LARGER) else BEYER_BOMMER)
        notes.assume(f"{name} is converted from its component, {component}, to the geometric mean.")
        return AsGeometricMean(model, in_full=bool(asked))
    if component not in (GEOMETRIC_MEAN, "rotd50", "gmroti50", "random"):
        notes.warn(f"{name} gives the component {quoted(component)}, not the geometric mean.")
    return model


def family_of(model: GroundMotionModel) -> str:
    """The name that all of a built-in model's branches share."""
    model = model.model if isinstance(model, AsGeometricMean) else model
    return model.name.partition("(")[0] if isinstance(model, PublishedModel) else model.name


def read_measures(table: Table) -> list[Measure]:
    """The table's column `measure`; PGA where it is wrong."""
    parsed = [Measure.parse(text) for text in table.text("measure").to_pylist()]
    wrong = np.array([measure is None for measure in parsed])
    remedy = "Write PGA, PGV, or SA with a period: SA(0.3)."
    table.reject(wrong, "measure", "is not a measure of shaking", remedy)
    return [measure or Measure(0.0) for measure in parsed]


def _read_tabulated(source: Source, notes: Notes) -> TabulatedModel:
    table = read_table(source, _COLUMNS, notes)
    distances = [name for name in _DISTANCES if table.has(f"{name}_km")]
    if len(distances) != 1:
        names = listed((f"{name}_km" for name in _DISTANCES), joint="or")
        raise source.refusal("It needs exactly one column of distances.", f"Give it {names}.")
    spreads = ("tau", "phi") if table.has("tau") or table.has("phi") else ("sigma",)
    table.require("measure", "magnitude", "median_g", *spreads)
    keys = (
        np.array([measure.period for measure in read_measures(table)]),
        table.filled_numbers("magnitude", Range(1, 10)),
        table.filled_numbers(f"{distances[0]}_km", Range(0, 20_000)),
    )
    median = table.filled_numbers("median_g", Range(0, 2000, above_low=True, unit="g"))
    remedy = "Give a value that is at most 20 g; only PGV is in cm/s."
    table.reject((median > 20) & (keys[0] != PGV.period), "median_g", "is impossible", remedy)
    for period in np.unique(keys[0]):
        largest = np.fmax.reduce(median[keys[0] == period])
        doubt_level(table, "median_g", Measure(period), largest, "Its median reaches", margin=1.5)
    deviations = [table.filled_numbers(name, Range(0, 3)) for name in spreads]
    notes.stop_if_wrong()
    point, example = distinct(*keys)
    table.reject_repeats(point, "magnitude", "Give each measure, magnitude and distance once.")
    axes = [np.unique(values) for values in keys]
    shape = tuple(map(len, axes))
    if len(example) != np.prod(shape) or min(shape[1:]) < 2:
        raise source.refusal(
            "It has {} rows for {} measures, {} magnitudes and {} distances.".format(
                len(table), *shape
            ),
            "Give every combination, with at least two magnitudes and two distances.",
        )
    parts = [np.log(median), *[np.zeros(len(table))] * (len(spreads) == 1), *deviations]
    notes.assume(f"{source.name} has no site term: it gives the same shaking for any Vs30.")
    values = np.array(parts)[:, example].reshape(3, *shape)
    return TabulatedModel(source.name, distances[0], axes, values, has_split=len(spreads) == 2)


def require_measure(model: GroundMotionModel, measure: Measure, asker: str) -> None:
    if not model.covers(measure):
        what = f"{asker} needs {measure}, which {model.name} does not give."
        raise refusal(what, f"It gives {model.offers() or 'no measure'}.")


def warn_outside_range(
    model: GroundMotionModel, notes: Notes, **used: Array | tuple[float, ...]
) -> None:
    """One warning for the `magnitude`, `distance`, `depth` and `vs30` at which it is used."""
    ranges = {
        "magnitude": ("Mw {}", model.magnitudes),
        "distance": ("distances of {} km", (model.min_distance_km, model.max_distance_km)),
        "depth": ("depths of {} km", (0, model.max_depth_km)),
        "vs30": ("Vs30 of {} m/s", model.vs30_range),
    }
    outside = []
    for name, values in used.items():
        if name == "vs30" and "vs30" not in model.site_parameters:
            continue
        phrase, (low, high) = ranges[name]
        least, most = np.min(values), np.max(values)
        if ends := [least] * bool(least < low - 1e-9) + [most] * bool(most > high + 1e-9):
            reached = " and ".join(f"{end:.4g}" for end in ends)
            outside.append(f"{phrase.format(f'{low:g} to {high:g}')}, and is used at {reached}")
    if outside:
        notes.warn(f"{family_of(model)} is extrapolated. It holds for {'; for '.join(outside)}.")


def warn_outside_range_of(
    model: GroundMotionModel, notes: Notes, quake: Quake, km: Array, vs30: Any
) -> None:
    """For one earthquake, at these distances of the model's own kind."""
    warn_outside_range(
        model, notes, magnitude=(quake.magnitude,), distance=km, depth=(quake.depth_km,), vs30=vs30
    )
