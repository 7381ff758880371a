"""The buildings of a job joined to their damage and consequence models."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from shakeloss.consequences.model import COUNTED, Consequences, total_names, with_parts
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.model import DamageCurves, LossCurves
from shakeloss.exposure.classes import ClassRules
from shakeloss.exposure.stock import Stock
from shakeloss.formats.source import built_in, built_in_names
from shakeloss.geo.grid import Plane
from shakeloss.inputs.classes.entries import ClassMap, Entries, assign, read_class_map
from shakeloss.inputs.damage.consequences import part_consequences, resolve_consequences
from shakeloss.inputs.damage.model import DamageModel, read_job_model
from shakeloss.inputs.damage.validity import warn_of_region
from shakeloss.inputs.exposure import classes, oed
from shakeloss.inputs.exposure.buildings import Buildings, read_buildings
from shakeloss.inputs.exposure.insurance import read_part_terms, read_terms
from shakeloss.inputs.exposure.maps import Lookup
from shakeloss.inputs.exposure.periods import construction_periods
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.exposure.typology import built_in_map
from shakeloss.inputs.needs.further import Further, time_of_day
from shakeloss.inputs.needs.liquefaction import Susceptible, read_liquefaction
from shakeloss.job import stages
from shakeloss.job.jobs import StockJob
from shakeloss.numerics.arrays import Array, Labels, distinct
from shakeloss.shaking.measures import RJB, Measure
from shakeloss.steps.assumptions import state_assumptions

PERIOD = "construction_period"


@dataclass(frozen=True)
class Portfolio:
    """`model` and `consequences` hold only the classes that the stock has; `whole_model` has all.

    `groupings` label the entries, in the order of the simulation's tally: by class first.
    Each of the `parts` is the same buildings with another value and another model.
    """

    buildings: Buildings
    entries: Entries
    stock: Stock
    model: DamageModel
    whole_model: DamageModel
    consequences: Consequences
    groupings: dict[str, Labels]
    is_mapped: bool
    parts: dict[str, "Portfolio"] = field(default_factory=dict)
    main_name: str = ""
    further: Further | None = None
    ground: Susceptible | None = None  # if it can liquefy

    @property
    def classes(self) -> Labels:
        return self.groupings["class"]

    @property
    def curves(self) -> DamageCurves:
        return self.model.curves

    @cached_property
    def users(self) -> dict[Measure, str]:
        """A class that uses each measure. The main model's commonest measure is first."""
        counts = np.bincount(self.stock.class_index, np.ceil(self.stock.count))
        measures = self.curves.measures
        by_use = sorted(
            set(measures), key=lambda m: (-counts[[used == m for used in measures]].sum(), m)
        )
        users = {measure: self.curves.classes[measures.index(measure)] for measure in by_use}
        for part in self.parts.values():
            users |= {measure: name for measure, name in part.users.items() if measure not in users}
        for measure in self.ground.measures if self.ground else ():
            users.setdefault(measure, "liquefaction")
        return users

    @property
    def totals(self) -> tuple[str, ...]:
        of_main = dict.fromkeys(total_names(self.curves.states, self.consequences), 0)
        others = {name: dict.fromkeys(part.totals, 0) for name, part in self.parts.items()}
        return tuple(with_parts(of_main, others, self.main_name))

    @cached_property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south and north; across the antimeridian, the east lies past 180."""
        positions = self.buildings.register.positions
        across = positions.lon % 360 if np.ptp(positions.lon) > 180 else positions.lon
        return across.min(), across.max(), positions.lat.min(), positions.lat.max()

    @cached_property
    def plane(self) -> Plane:
        """Centred on the stock, to a tenth of a degree."""
        west, east, south, north = map(float, self.extent)
        return Plane(round(((west + east) / 2 + 180) % 360 - 180, 1), round((south + north) / 2, 1))


@dataclass(frozen=True)
class PortfolioInputs:
    """The tables of a portfolio, each read even if another was refused."""

    buildings: Buildings | None
    model: DamageModel | None
    class_map: ClassMap | None

    @classmethod
    def read(
        cls, job: StockJob, notes: Notes, look_up: Callable[[Register], Lookup] | None = None
    ) -> "PortfolioInputs":
        buildings = model = class_map = None
        with notes.gathering():
            model = read_job_model(_for_shaking(job, notes), "damage", notes)
            model = model.at_time(time_of_day(job))
        with notes.gathering():
            if (source := job.exposure.class_map) and not isinstance(source.file, str):
                class_map = read_class_map(source.source("exposure.class_map"), notes)
        with notes.gathering():
            counts_people = not (model and isinstance(model.curves, LossCurves))
            known = model.curves.classes if model else ()
            buildings = read_buildings(job, notes, look_up, counts_people, known)
        return cls(buildings, model, class_map)

    def find_further_problems(self, job: StockJob, notes: Notes) -> None:
        """For a job that is refused already."""
        with notes.gathering():
            self.join(job, notes)

    def join(
        self, job: StockJob, notes: Notes, period_starts: list[int] | None = None
    ) -> Portfolio:
        buildings, whole, class_map = self.buildings, self.model, self.class_map
        named_map = _built_in_name(job.exposure.class_map, "taxonomy")
        if (
            buildings is None
            or whole is None
            or (job.exposure.class_map and not (class_map or named_map))
        ):
            raise notes.error()
        register, terms = buildings.register, getattr(job, "insurance", None)
        shares = np.zeros(0), np.zeros(0)
        if class_map is None and not buildings.mixtures:
            name = named_map or _built_in_name(job.damage.model, "taxonomy")
            class_map = built_in_map(register, name, whole.curves.classes)
        if terms is None and oed.is_location_file(register.table) and oed.has_terms(register.table):
            notes.read_as("The register has OED terms; an empty section [insurance] applies them.")
        if terms and "value" in register.numbers:
            with notes.gathering():
                shares = read_terms(terms, register)
        entries = assign(register, class_map, whole.curves.classes, buildings.mixtures)
        if job.damage.built_in:
            warn_of_region(job.damage.built_in, register, buildings.whereabouts, notes)
        class_index, example = distinct(entries.class_index)
        used = entries.class_index[example]
        model = whole.take(used)
        of_class = Labels(class_index, model.curves.classes)
        groups = {n: Labels(g.codes[entries.row], g.names) for n, g in buildings.groups.items()}
        rules = buildings.rules or _rules_of_model(job)
        periods = construction_periods(register, entries.row, of_class, rules, period_starts)
        if periods is not None:
            groups.setdefault(PERIOD, periods)
        amounts: dict[str, Any] = {
            name: entries.share(register.numbers[name])
            for name in ("count", "value", "occupants", "residents")
            if name in register.numbers
        }
        parts: dict[str, stages.Part] = getattr(job.damage, "parts", {})
        portfolio = Portfolio(
            buildings,
            entries,
            Stock(
                entries.key,
                class_index,
                **amounts,
                groups=tuple(groups.values()),
                mixture=entries.mixture,
            ),
            model,
            whole,
            resolve_consequences(job.consequences, whole, used, register, notes, parts.keys()),
            groupings={"class": of_class, **groups},
            is_mapped=class_map is not None,
            main_name=getattr(job.damage, "part", ""),
        )
        portfolio = _with_ground(portfolio, job, notes)
        others = {name: _part(portfolio, name, part, notes) for name, part in parts.items()}
        if further := Further.read(job, register, whole, notes):
            portfolio = _with_further(portfolio, further, used, notes)
        state_assumptions(model, portfolio.consequences, entries, notes)
        if terms:
            # Each kind of loss is insured on its own, as a policy's coverages are.
            portfolio = _insured(portfolio, *shares)
            values = {
                name: entries.per_row(part.stock.value)
                for name, part in others.items()
                if name not in COUNTED and part.stock.value is not None
            }
            for name, of_part in read_part_terms(terms, register, values).items():
                others[name] = _insured(others[name], *of_part)
        return replace(portfolio, parts=others)


def _with_further(portfolio: Portfolio, further: Further, used: Array, notes: Notes) -> Portfolio:
    entries, stock = portfolio.entries, portfolio.stock
    rules = further.applied(portfolio.consequences, portfolio.whole_model, used, notes)
    # An array that serves under several names stays one, so that the kernel sums it once.
    shared = {id(amounts): entries.share(amounts) for amounts in further.amounts.values()}
    amounts = {name: shared[id(of_rows)] for name, of_rows in further.amounts.items()}
    use = None if further.use is None else further.use[entries.row]
    stock = replace(stock, amounts=amounts, use=use)
    return replace(portfolio, stock=stock, consequences=rules, further=further)


def _with_ground(portfolio: Portfolio, job: StockJob, notes: Notes) -> Portfolio:
    settings, buildings = getattr(job.damage, "liquefaction", None), portfolio.buildings
    if (
        settings is None
        and hasattr(job.damage, "liquefaction")
        and buildings.register.table.has("susceptibility")
    ):
        notes.read_as("The register has a susceptibility; damage.liquefaction = true applies it.")
    if settings is None or not settings.enabled:
        return portfolio
    if not isinstance(portfolio.curves, Fragility) or RJB in portfolio.users:
        what = (
            f"Liquefaction needs fragility curves in shaking, and {portfolio.model.name} has none."
        )
        raise refusal(what, "Remove damage.liquefaction.")
    return replace(portfolio, ground=read_liquefaction(settings, buildings, notes))


def _for_shaking(job: StockJob, notes: Notes) -> stages.DamageCurves:
    """A ShakeMap has no SA(0.6), and ESRM20 has a variant that does without."""
    model = job.damage.model
    has_shakemap = getattr(getattr(job, "shaking", None), "shakemap", None) is not None
    if not (has_shakemap and isinstance(model.file, str) and model.file == "esrm20"):
        return job.damage
    notes.read_as("With a ShakeMap, ESRM20's curves are those for its measures: esrm20_shakemap.")
    variant = model.model_copy(update={"file": "esrm20_shakemap"})
    return job.damage.model_copy(update={"model": variant})


def check_damage_settings(
    settings: stages.SampledDamage, portfolio: Portfolio, notes: Notes
) -> None:
    curves = portfolio.curves
    if isinstance(curves, Fragility) and (spread := curves.spread.max()):
        notes.assume(
            f"In each simulation, a class's medians move together by up to {100 * spread:.3g} %."
        )
    if not getattr(settings, "draws", True):
        if (
            not all(
                isinstance(part.curves, Fragility)
                for part in (portfolio, *portfolio.parts.values())
            )
            or portfolio.consequences.insured
        ):
            raise refusal(
                "damage.draws = false is for fragility curves, with no insurance.",
                "Remove it; a vulnerability table has damage.mean_only.",
            )
        notes.assume(
            "Each building takes its expected damage, so the ranges are those of the shaking alone."
        )
    if correlation := settings.loss_correlation:
        if not any(
            isinstance(part.curves, LossCurves) for part in (portfolio, *portfolio.parts.values())
        ):
            raise refusal("Fragility curves draw no loss ratio.", "Remove damage.loss_correlation.")
        notes.assume(
            f"The buildings' loss ratios have a Gaussian copula of correlation {correlation:g}."
        )


def _insured(portfolio: Portfolio, deductible: Array, limit: Array) -> Portfolio:
    if not portfolio.consequences.has_loss:
        raise refusal(
            "The job has insurance and no loss.", "Give the buildings a value and cost ratios."
        )
    row = portfolio.entries.row
    return replace(
        portfolio,
        stock=replace(portfolio.stock, deductible=deductible[row], limit=limit[row]),
        consequences=replace(portfolio.consequences, insured=True),
    )


def _part(main: Portfolio, name: str, settings: stages.Part, notes: Notes) -> Portfolio:
    setting, register = f"damage.parts.{name}", main.buildings.register
    whole = read_job_model(settings, setting, notes)
    used = Labels(np.arange(len(main.classes.names)), main.classes.names).lookup(
        whole.curves.classes
    )
    if (used < 0).any():
        lacking = listed(quoted(main.classes.names[i]) for i in np.flatnonzero(used < 0))
        raise refusal(
            f"It has no class {lacking}.", "Give every part the same classes.", whole.name
        )
    rules = part_consequences(name, settings, whole, used)
    if name in COUNTED and not rules.has_loss:
        raise refusal(f"{setting} has no cost_ratios.", "Give the share for each state from DS1.")
    if not rules.has_loss or not (name in COUNTED or main.consequences.has_loss):
        notes.warn(f"The loss of {name} is left out: it and the main part both need cost ratios.")
    value = None
    if settings.value is None and name in COUNTED and name in register.numbers:
        value = register.numbers[name]
    elif rules.has_loss:
        value = register.read_money(settings.value or name, f"{setting}.value")
        register.table.reject_blanks(np.isnan(value), settings.value or name)
    shared = None if value is None else main.entries.share(value)
    stock = Stock(
        main.stock.key,
        main.stock.class_index,
        main.stock.count,
        shared,
        groups=main.stock.groups,
        mixture=main.stock.mixture,
    )
    notes.assume(f"The part {name} follows {whole.name}, with each building's same luck.")
    model, ground = whole.take(used), main.ground if isinstance(whole.curves, Fragility) else None
    return replace(
        main, stock=stock, model=model, whole_model=whole, consequences=rules, ground=ground
    )


def _built_in_name(setting: object, folder: str) -> str | None:
    name = getattr(setting, "file", None)
    return name if isinstance(name, str) and name in built_in_names(folder) else None


def _rules_of_model(job: StockJob) -> ClassRules | None:
    """A built-in model's class rules tell when its classes were built."""
    name = _built_in_name(job.damage.model, "classes")
    return classes.read_rules(built_in("classes", name, "damage.model"), Notes()) if name else None
