"""From the job's register to buildings with a place, a class, a value, people and a soil."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.exposure.classes import ClassRules
from shakeloss.exposure.description import Weights
from shakeloss.formats.gis.coordinates import Positions, read_positions
from shakeloss.formats.gis.strays import check_among_themselves
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.table import Table
from shakeloss.inputs.classes.described import read_described
from shakeloss.inputs.exposure import amounts, classes, maps, selection
from shakeloss.inputs.exposure.columns import RANGES, SOIL_COLUMNS
from shakeloss.inputs.exposure.concentration import doubt_concentration
from shakeloss.inputs.exposure.files import read_register_table
from shakeloss.inputs.exposure.gaps import Gaps
from shakeloss.inputs.exposure.identity import row_keys
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.exposure.soil import Soil, read_soil, read_soil_gaps
from shakeloss.inputs.exposure.spreading import spread_rows
from shakeloss.inputs.needs.further import needs_of, time_of_day
from shakeloss.inputs.stock import scaling, uses
from shakeloss.inputs.stock.countries import Whereabouts, country_code, locate
from shakeloss.inputs.stock.local import LocalStock, read_local_stock
from shakeloss.inputs.stock.places import spread_over_places
from shakeloss.job.exposure import SCHEMES, Exposure, GapRule
from shakeloss.job.jobs import StockJob
from shakeloss.numerics.arrays import Labels

BLANK_GROUP = "(blank)"


@dataclass(frozen=True)
class Buildings:
    register: Register
    soil: Soil
    groups: dict[str, Labels]
    regions: maps.NamedPolygons | None
    rules: ClassRules | None
    mixtures: dict[str, Weights] = field(default_factory=dict)  # by the label of their rows
    country: str | None = None  # as the job states it

    def whereabouts(self) -> Whereabouts:
        """Found only when it is first asked for, as that loads the world's towns."""
        return self._located

    @cached_property
    def _located(self) -> Whereabouts:
        return _locate(self.register, self.country)


def scheme_of(job: StockJob) -> str | None:
    """The built-in rules that may leave mixtures. A model brings its own, unless there is a map."""
    exposure = job.exposure
    named = (
        exposure.classes.file
        if exposure.classes
        else not exposure.class_map and job.damage.built_in
    )
    return named if isinstance(named, str) and named in SCHEMES else None


def _require_matching_scheme(job: StockJob) -> None:
    scheme, model = scheme_of(job), job.damage.built_in
    if scheme and model and scheme != model and not job.exposure.class_map:
        raise refusal(
            f'exposure.classes = "{scheme}" gives classes that damage.model = "{model}" lacks.',
            "Give both the same name, or match the classes in exposure.class_map.",
        )


def _locate(register: Register, country: str | None) -> Whereabouts:
    return locate(
        register.positions.lon, register.positions.lat, register.numbers["count"], country
    )


def read_buildings(
    job: StockJob,
    notes: Notes,
    look_up: Callable[[Register], maps.Lookup] | None = None,
    counts_people: bool = True,
    model_classes: Sequence[str] = (),
) -> Buildings:
    """Problems are left in the notes wherever reading can go on, so that all are found.

    `look_up` is one more map in which every building must be found.
    """
    exposure, regions, seed = job.exposure, job.regions, job.seed
    _require_matching_scheme(job)
    prices_area = job.consequences.cost_per_m2 is not None
    table = read_register_table(exposure, prices_area, notes, knows_footprints=bool(scheme_of(job)))
    rows_in_file = len(table)
    table = selection.preselect(table, exposure, regions is not None)
    borders, lookups = None, []
    country = exposure.country and country_code(exposure.country, "exposure.country")
    if exposure.spread and not exposure.spread.over_places:
        register, borders = spread_rows(table, exposure.spread, seed, job.spreads_whole_buildings)
    else:
        table.parse_ahead(RANGES)
        positions = _positions(table)
        register = Register(table, positions, row_keys(table, positions))
    if exposure.spread and exposure.spread.over_places:
        check_among_themselves(table, register.positions)
        sector = uses.sectors(uses.uses_in(table, exposure.aliases))
        register = spread_over_places(register, sector, seed, country)
    register = selection.select_by_place(register, exposure.select)

    if regions:
        source = regions.source("regions")
        with notes.gathering():
            borders = maps.read_named_polygons(source, regions.name, notes)
            lookups.append(maps.look_up_regions(register, borders, regions, source))
    gaps = _gaps(exposure, table, seed)
    rules = None
    if exposure.classes and not scheme_of(job):
        rules = classes.read_rules(exposure.classes.source("exposure.classes"), notes)
    mixtures = _read_columns(register, job, rules, gaps, counts_people, model_classes, country)
    if job.consequences.value_factor != 1 and "value" in register.numbers:
        register.numbers["value"] = register.numbers["value"] * job.consequences.value_factor
        notes.assume(f"Every value is multiplied by {job.consequences.value_factor:g}.")
    read_soil_gaps(register, gaps)
    with notes.gathering():
        register = selection.select(register, exposure.select)
    if exposure.select.model_fields_set:
        _report_selection(register, rows_in_file)

    mapped = None
    if exposure.soil_map:
        with notes.gathering():
            mapped, lookup = maps.look_up_soil(register, exposure.soil_map)
            register.marks.update(soil_class=mapped.ec8_class, soil_vs30=mapped.vs30)
            lookups.append(lookup)
    if look_up and maps.placed(register.positions).any():
        with notes.gathering():
            lookups.append(look_up(register))
    # What the job drops may lie anywhere; but a stray is named before a map says that it lacks it.
    for lookup in (lookup for lookup in lookups if lookup.policy == "drop"):
        register = lookup.settle(register)
    if not exposure.spread:
        check_among_themselves(register.table, register.positions)
        doubt_concentration(register)
    for lookup in (lookup for lookup in lookups if lookup.policy != "drop"):
        register = lookup.settle(register)
    if mapped is not None:
        mapped = Soil(register.marks["soil_class"], register.marks["soil_vs30"])

    gaps.report(register)
    amounts.check_amounts(register, job.consequences.currency)
    soil = read_soil(register, exposure, mapped)
    groups = _groups(register, exposure, regions is not None)
    if "class" not in register.labels:
        notes.stop_if_wrong()
    return Buildings(register, soil, groups, borders, rules, mixtures, country)


def _positions(table: Table) -> Positions:
    """Without them, the other columns can still be checked."""
    with table.notes.gathering():
        return read_positions(table, strays="pass")
    nowhere = np.full(len(table), np.nan)
    return Positions(nowhere, nowhere, nowhere, nowhere)


def _gaps(exposure: Exposure, table: Table, seed: int) -> Gaps:
    if exposure.mean_floor_area is None:
        return Gaps(exposure.gaps, seed, {})
    if table.has("floor_area") or table.has("value") or "floor_area" in exposure.gaps:
        what = "exposure.mean_floor_area is for a register with no floor areas or values."
        raise refusal(what, "Remove it; a rule under [exposure.gaps] fills single cells.")
    rules = exposure.gaps | {"floor_area": GapRule(value=f"{exposure.mean_floor_area:.15g}")}
    return Gaps(rules, seed, {"floor_area": "exposure.mean_floor_area"})


def _read_columns(
    register: Register,
    job: StockJob,
    rules: ClassRules | None,
    gaps: Gaps,
    counts_people: bool,
    model_classes: Sequence[str],
    country: str | None,
) -> dict[str, Weights]:
    """Gives the mixtures among the register's classes."""
    notes, exposure, scheme = register.table.notes, job.exposure, scheme_of(job)
    time, mixtures = time_of_day(job), {}
    amounts.read_count(register)
    uses.read_uses(register, exposure.aliases, bool(scheme or time or needs_of(job)))
    stock = read_local_stock(exposure.stock, notes) if exposure.stock else None
    with notes.gathering():
        if scheme:
            known, where = (
                {name.casefold(): name for name in model_classes},
                _locate(register, country),
            )
            mixtures = read_described(register, exposure, scheme, gaps, where, stock, known)
        else:
            classes.read_classes(register, rules, gaps, exposure.aliases)
    with notes.gathering():
        _fill_from_averages(register, job, gaps, stock)
    with notes.gathering():
        if "value" not in register.numbers:
            amounts.read_value(register, job.consequences.cost_per_m2, gaps)
    with notes.gathering():
        uses.read_people(register, gaps, counts_people, time, needs_of(job) is not None)
    # A column that nothing above needs may still serve to select or to group.
    for name in gaps.rules:
        if name not in (*register.numbers, *register.labels, *SOIL_COLUMNS):
            gaps.read(register, name)
            gaps.close(register, name)
    return mixtures


def _fill_from_averages(
    register: Register, job: StockJob, gaps: Gaps, stock: LocalStock | None
) -> None:
    """The value and the people of a register that has only floor areas."""

    def lacks(*names: str) -> bool:
        return not any(register.table.has(name) or name in gaps.rules for name in names)

    wanted = ["value"] * (lacks("value") and job.consequences.cost_per_m2 is None)
    if lacks("occupants", *scaling.PEOPLE) and job.exposure.m2_per_resident:
        scaling.people_by_area(register, gaps, job.exposure.m2_per_resident)
    elif lacks("occupants", *scaling.PEOPLE):
        wanted += scaling.PEOPLE
    if (
        stock
        and wanted
        and (register.table.geometry is not None or not lacks("floor_area", "footprint_area"))
    ):
        scaling.scale_to_stock(register, gaps, stock, wanted)


def _report_selection(register: Register, rows_in_file: int) -> None:
    kept, notes = len(set(register.table.rows.tolist())), register.table.notes
    notes.read_as(f"{selection.SETTING} keeps {kept:,} of the {rows_in_file:,} rows.")
    notes.assume(f"Only the {kept:,} selected rows of {rows_in_file:,} are in the results.")


def _groups(register: Register, exposure: Exposure, has_regions: bool) -> dict[str, Labels]:
    table, groups = register.table, {}
    if has_regions and table.header("region") and "region" in map(fold, exposure.group_by):
        raise refusal(
            'Both [regions] and a column of the register would give a table "by_region".',
            'Remove "region" from exposure.group_by, or rename the column.',
        )
    names = {
        fold(name): name for name in ["region"] * ("region" in register.labels) + exposure.group_by
    }
    names.pop("class", None)  # that table is always written
    for name in names.values():
        with table.notes.gathering():
            labels = register.as_labels(name, "exposure.group_by")
            if labels.blank.any():
                rows = register.describe(labels.blank)
                table.notes.warn(f'The group "{BLANK_GROUP}" holds {rows} with no {name}.')
                labels = labels.filled(labels.blank, BLANK_GROUP)
            groups[name] = labels
    return groups
