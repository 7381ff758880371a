"""A damage model from a table, from NRML, or from the result that fitted it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shakeloss.core import limits
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, near_matches, quoted
from shakeloss.damage.model import DamageCurves, LossCurves
from shakeloss.damage.vulnerability import Vulnerability
from shakeloss.exposure.uses import TIMES
from shakeloss.formats.nrml.models import read_nrml_model
from shakeloss.formats.results.result import refuse_later_format
from shakeloss.formats.source import Source
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import SHARE, Range, Table
from shakeloss.formats.xml_files import is_xml, naming_rows
from shakeloss.inputs.damage import fragility, loss_models
from shakeloss.inputs.damage.levels import doubt_levels, in_geometric_mean
from shakeloss.inputs.damage.model_rows import ModelRows
from shakeloss.job import stages
from shakeloss.numerics.arrays import Array, Labels

# The range that a class holds for.
RANGE_FACTS = {
    "magnitude_min": Range(1, 10),
    "magnitude_max": Range(1, 10),
    "storeys_max": Range(1, 250),
    "vs30_min": Range(0, 5000, unit="m/s"),
}
_RATES = ("fatality_rate", *(f"fatality_rate_{when}" for when in TIMES))
_FACTS = {"collapse_share": SHARE, **dict.fromkeys(_RATES, SHARE), **RANGE_FACTS}
_FACTS["yield_sa_g"] = fragility.YIELD
_COLUMNS = {
    "class": ("taxonomy", "building_class"),
    "measure": ("imt",),
    "level_g": ("level", "iml"),
    "format": (),
    "buildings": (),  # to which a survey's curves were fitted
    **fragility.COLUMNS,
    **loss_models.COLUMNS,
    **dict.fromkeys((*_FACTS, *(f"cost_ratio_ds{k}" for k in fragility.STATES)), ()),
}


@dataclass(frozen=True)
class DamageModel:
    """The curves, and per class what else their table carries; NaN where it gives none."""

    name: str
    curves: DamageCurves
    facts: dict[str, Array]

    def positions_of(self, names: Sequence[str] | None, setting: str) -> Array:
        """Of the classes that a setting names, each once; without names, of all."""
        names = names or self.curves.classes
        found = Labels(np.arange(len(names)), tuple(names)).lookup(self.curves.classes)
        if (found < 0).any():
            unknown = names[int(np.argmax(found < 0))]
            what = f"{setting} names {quoted(unknown)}, which {self.name} lacks."
            raise refusal(what, choices(unknown, self.curves.classes))
        return np.array(list(dict.fromkeys(found)))

    def at_time(self, time: str | None) -> "DamageModel":
        """With its fatality rates for that time of day, where it has any."""
        timed = self.facts.get(f"fatality_rate_{time}", np.array(np.nan))
        usual = self.facts.get("usual_fatality_rate", self.facts["fatality_rate"])
        rates = {
            "usual_fatality_rate": usual,
            "fatality_rate": np.where(np.isnan(timed), usual, timed),
        }
        return replace(self, facts=self.facts | rates)

    def take(self, index: Array) -> "DamageModel":
        facts = {name: values[index] for name, values in self.facts.items()}
        return DamageModel(self.name, self.curves.take(index), facts)


def read_damage_model(source: Source, notes: Notes) -> DamageModel:
    known = len(notes.problems)
    source = source.or_in_folder("model.csv")
    if not is_xml(source):
        return _from_table(read_table(source, _COLUMNS, notes), known, doubt_units=True)
    frame = pd.DataFrame(read_nrml_model(source, notes))
    with naming_rows(notes, source, [f"Function {quoted(name)}" for name in frame["class"]]):
        table = read_table(source.laid_out(frame), _COLUMNS, notes)
        model = _from_table(table, known, doubt_units=False)
    return model


def _from_table(table: Table, known_problems: int, doubt_units: bool) -> DamageModel:
    table.require("class")
    refuse_later_format(table)
    _refuse_too_many_states(table)
    rows = ModelRows.of(table)
    facts = {name: rows.optional(name, allowed) for name, allowed in _FACTS.items()}
    curves: DamageCurves
    if table.has("beta0") or table.has("theta0"):
        curves = loss_models.read_zero_inflated(rows)
    elif table.has("loss_ratio"):
        curves = loss_models.read_vulnerability(rows)
    else:
        _warn_of_near_misses(table)
        curves, facts["metres_per_g"] = fragility.read_fragility(rows, doubt_units)
    if doubt_units and len(table.notes.problems) == known_problems:
        doubt_levels(table, curves)
    ratios = [rows.optional(f"cost_ratio_ds{k + 1}", Range(0, 2)) for k in range(curves.states)]
    fragility.require_rising(rows.heads, ratios, "cost_ratio_ds{}")
    facts["cost_ratios"] = np.reshape(ratios, (len(ratios), len(rows.classes))).T
    if len(table.notes.problems) > known_problems:
        table.notes.stop_if_wrong()
    return DamageModel(table.source.name, curves, facts)


def read_job_model(settings: stages.DamageCurves, section: str, notes: Notes) -> DamageModel:
    model = read_damage_model(settings.model.source(f"{section}.model"), notes)
    curves = in_geometric_mean(model.curves, settings.component, model.name, notes)
    if settings.state_bounds is not None:
        if not isinstance(curves, LossCurves):
            raise refusal(
                f"{model.name} has its own damage states.", f"Remove {section}.state_bounds."
            )
        curves = replace(curves, bounds=tuple(settings.state_bounds))
    if settings.mean_only:
        if not isinstance(curves, Vulnerability):
            raise refusal(
                f"{model.name} is no vulnerability table.", f"Remove {section}.mean_only."
            )
        tables = (replace(t, distribution="lognormal", covs=0 * t.covs) for t in curves.tables)
        curves = replace(curves, tables=tuple(tables))
    return replace(model, curves=curves)


def _refuse_too_many_states(table: Table) -> None:
    named = (
        re.fullmatch(r"(?:median|beta|p|ratio)_ds(\d+)(?:_[gm])?", fold(h)) for h in table.columns
    )
    if (
        states := max((int(match[1]) for match in named if match), default=0)
    ) > limits.DAMAGE_STATES:
        what = f"It has {states} damage states; the limit is {limits.DAMAGE_STATES}."
        raise table.source.refusal(what, "Merge some states.")


def _warn_of_near_misses(table: Table) -> None:
    """Other columns may hold remarks, but a misspelt one would change the result unseen."""
    absent = [name for name in _COLUMNS if not table.has(name) and name not in loss_models.COLUMNS]
    for header in table.columns:
        if header not in table.names.values() and (near := near_matches(fold(header), absent)):
            table.notes.warn(
                f"{table.source.name}: the column {quoted(header)} is unused. "
                f"Did you mean {quoted(near[0])}?"
            )
