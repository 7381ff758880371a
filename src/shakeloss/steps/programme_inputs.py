"""The job's programmes: which buildings each takes, what they become, and at what cost."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.formats.tables import cells
from shakeloss.formats.tables.headers import fold
from shakeloss.formats.tables.reader import read_table
from shakeloss.inputs.classes.entries import Entries
from shakeloss.inputs.damage.consequences import part_consequences, resolve_consequences
from shakeloss.inputs.damage.model import read_job_model
from shakeloss.inputs.exposure import selection
from shakeloss.inputs.exposure.columns import REGISTER_COLUMNS
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.needs.further import time_of_day
from shakeloss.job import decisions, stages
from shakeloss.job.base import EVERY_KEY
from shakeloss.job.jobs import DecidingJob
from shakeloss.numerics.arrays import Array, Labels, distinct
from shakeloss.shaking.measures import RJB, Measure
from shakeloss.steps.portfolio import Portfolio

BENEFITS = ("fatalities", "loss", "collapses")


@dataclass(frozen=True)
class Programme:
    """`before` and `after` hold its buildings alone; `chosen` finds them in the whole stock."""

    name: str
    chosen: Array
    before: Portfolio
    after: Portfolio
    cost: Array  # per entry


def read_programmes(job: DecidingJob, portfolio: Portfolio, notes: Notes) -> list[Programme]:
    if len({settings.name.casefold() for settings in job.programme}) < len(job.programme):
        raise refusal("Two programmes have one name.", "Rename one.")
    if job.budget:
        if not job.programme:
            raise refusal("The budget has nothing to be spent on.", "Add a [[programme]].")
        if objective_of(job.budget, portfolio) not in portfolio.totals:
            what = (
                f"The job has no {job.budget.objective or listed(BENEFITS, joint='or')} for the "
                "budget to avoid."
            )
            raise refusal(what, "Give the buildings values or occupants, or set budget.objective.")
    programmes = []
    for number, settings in enumerate(job.programme, 1):
        with notes.gathering():
            programmes.append(_programme(settings, f"programme[{number}]", job, portfolio, notes))
    notes.stop_if_wrong()
    if programmes:
        notes.assume(
            "Each programme is judged on its own, and with every random number as before it."
        )
    return programmes


def objective_of(budget: decisions.Budget, portfolio: Portfolio) -> str | None:
    return budget.objective or next((name for name in BENEFITS if name in portfolio.totals), None)


def all_users(portfolio: Portfolio, programmes: list[Programme]) -> dict[Measure, str]:
    users = dict(portfolio.users)
    for programme in programmes:
        users |= {
            measure: name for measure, name in programme.after.users.items() if measure not in users
        }
    return users


def programme_tables(job: DecidingJob, is_sampled: bool = False) -> list[str]:
    names = ["programmes", "programme_buildings"] * bool(job.programme)
    names += ["programme_simulations"] * bool(job.programme and is_sampled)
    names += ["ranking", "budget_curve"] * bool(job.budget)
    return names + ["budget_list"] * bool(job.budget and job.budget.amount is not None)


def _programme(
    settings: decisions.Programme,
    setting: str,
    job: DecidingJob,
    portfolio: Portfolio,
    notes: Notes,
) -> Programme:
    register, entries = portfolio.buildings.register, portfolio.entries
    rows = selection.selected(register, settings.select, f"{setting}.select") & _by_id(
        settings, setting, register
    )
    mask = rows[entries.row].copy()
    groupings = {fold(name): labels for name, labels in portfolio.groupings.items()}
    for column, names in (
        settings.groups | ({"class": settings.classes} if settings.classes else {})
    ).items():
        if fold(column) not in groupings:
            what = f"{setting}.groups names {quoted(column)}, by which the job does not group."
            raise refusal(
                what, f"{choices(column, list(portfolio.groupings))} Or use {setting}.select."
            )
        labels = groupings[fold(column)]
        _positions(
            names,
            portfolio.whole_model.curves.classes if fold(column) == "class" else labels.names,
            setting,
        )
        mask &= labels.lookup(names) >= 0
    chosen = np.flatnonzero(mask)
    if len(chosen) == 0:
        raise refusal(
            f"The programme {quoted(settings.name)} selects no building.", "Widen its selection."
        )
    classes = portfolio.whole_model.curves.classes
    becomes = np.arange(len(classes))
    for old, new in sorted(settings.to_class.items(), key=lambda pair: pair[0] != EVERY_KEY):
        becomes[slice(None) if old == EVERY_KEY else _positions([old], classes, setting)] = (
            _positions([new], classes, setting)
        )
    before = _part_of(portfolio, chosen, entries.class_index[chosen], 1, job, classes)
    after = _part_of(
        _with_model(portfolio, settings, setting, job, notes),
        chosen,
        becomes[entries.class_index[chosen]],
        settings.median_factor,
        job,
        classes,
    )
    if settings.median_factor != 1 and RJB in after.users:
        raise refusal("A model in distance has no medians to raise.", f"Use {setting}.to_class.")
    if after.totals != before.totals or before.totals != portfolio.totals:
        what = f"The classes of {quoted(settings.name)} do not all have the stock's consequences."
        raise refusal(what, "Give every class its cost ratios, collapse share and fatality rate.")
    if settings.median_factor == 1 and not (settings.to_class or settings.model):
        notes.warn(
            f"The programme {quoted(settings.name)} changes nothing: give to_class or "
            "median_factor."
        )
    taken = np.zeros(len(register), bool)
    taken[before.entries.row] = True
    return Programme(
        settings.name,
        chosen,
        before,
        after,
        entries.share(_cost(settings, setting, register, taken))[chosen],
    )


def _with_model(
    portfolio: Portfolio,
    settings: decisions.Programme,
    setting: str,
    job: DecidingJob,
    notes: Notes,
) -> Portfolio:
    if settings.model is None:
        return portfolio
    afterwards = job.damage.model_copy(update={"model": settings.model})
    model = read_job_model(afterwards, setting, notes)
    return replace(portfolio, whole_model=model.at_time(time_of_day(job)))


def _positions(names: list[str], known: tuple[str, ...], setting: str) -> Array:
    found = Labels(np.arange(len(names)), tuple(names)).lookup(known)
    if (found < 0).any():
        unknown = names[int(np.argmax(found < 0))]
        raise refusal(
            f"{setting} names {quoted(unknown)}, which is not known.", choices(unknown, known)
        )
    return found


def _by_id(settings: decisions.Programme, setting: str, register: Register) -> Array:
    ids = list(settings.ids or ())
    if settings.id_file:
        table = read_table(
            settings.id_file.source(f"{setting}.id_file"),
            {"id": REGISTER_COLUMNS["id"]},
            register.table.notes,
        )
        table.require("id")
        ids += table.text("id").to_pylist()
    if not ids:
        return np.ones(len(register), bool)
    wanted, pieces = pa.array(ids, pa.large_string()), register.ids()
    wholes = replace(register, piece=None).ids()
    found = cells.flags(
        pc.is_in(wanted, pa.chunked_array([*pieces.chunks, *wholes.chunks]).combine_chunks())
    )
    if not found.all():
        lacking = listed(
            (quoted(ids[i]) for i in np.flatnonzero(~found)[:6]), total=int((~found).sum())
        )
        raise refusal(
            f"{setting} names ids that no building has: {lacking}.", "Correct or remove them."
        )
    return cells.flags(pc.is_in(pieces, wanted)) | cells.flags(pc.is_in(wholes, wanted))


def _part_of(
    portfolio: Portfolio,
    chosen: Array,
    model_class: Array,
    strength: float,
    job: DecidingJob,
    classes: tuple[str, ...],
) -> Portfolio:
    """These entries, each in the one of `classes` that `model_class` gives; with their parts."""
    entries, register = portfolio.entries, portfolio.buildings.register
    class_index, example = distinct(model_class)
    names = [classes[index] for index in model_class[example]]
    key, mixture = portfolio.stock.key[chosen], entries.mixture and entries.mixture.take(chosen)
    weight = None if entries.weight is None else entries.weight[chosen]
    taken = Entries(
        np.arange(len(register))[entries.row][chosen], model_class, weight, key, mixture
    )
    of_parts: dict[str, stages.Part] = getattr(job.damage, "parts", {})

    def of_one(part: Portfolio, name: str = "") -> Portfolio:
        whole = part.whole_model
        used = Labels(np.arange(len(names)), tuple(names)).lookup(whole.curves.classes)
        if (used < 0).any():
            lacking = quoted(names[int(np.argmax(used < 0))])
            what = f"It has no class {lacking}, which a programme needs."
            raise refusal(what, "Add that class.", whole.name)
        if name:
            rules = part_consequences(name, of_parts[name], whole, used)
        else:
            rules = resolve_consequences(
                job.consequences, whole, used, register, Notes(), of_parts.keys()
            )
        if part.further:
            rules = part.further.applied(rules, whole, used, Notes())
        stock = part.stock.take(chosen)
        model = whole.take(used)
        return replace(
            part,
            entries=taken,
            stock=replace(stock, class_index=class_index, strength=np.full(len(used), strength)),
            model=model,
            consequences=replace(rules, insured=part.consequences.insured),
            groupings={"class": Labels(class_index, model.curves.classes)},
        )

    parts = {name: of_one(part, name) for name, part in portfolio.parts.items()}
    return replace(of_one(portfolio), parts=parts)


def _cost(settings: decisions.Programme, setting: str, register: Register, taken: Array) -> Array:
    """Of each row that is taken."""
    numbers, table = register.numbers, register.table
    cost = numbers["count"] * (settings.cost_per_building or 0)
    if settings.cost_share:
        if "value" not in numbers:
            raise refusal("The buildings have no value.", f"Give {setting} another kind of cost.")
        cost = cost + numbers["value"] * settings.cost_share
    for column, factor in (("floor_area", settings.cost_per_m2), (settings.cost_column, 1)):
        if column and factor:
            name = register.our_name(column)
            values = numbers.get(name)
            if values is None:
                values = register.read_money(column, setting)
            table.reject_blanks(
                np.isnan(values) & taken, column, f"Fill it in: {setting} costs by it."
            )
            cost = cost + factor * np.nan_to_num(values)
    return cost
