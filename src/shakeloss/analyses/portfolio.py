"""The buildings of a job joined to their damage and consequence models."""

from collections.abc import Callable
from dataclasses import dataclass

from shakeloss.arrays import Array, Labels, distinct
from shakeloss.consequences.model import Consequences
from shakeloss.damage.fragility import Fragility
from shakeloss.exposure.classes import ClassRules
from shakeloss.exposure.stock import Stock
from shakeloss.formats.source import built_in, built_in_names
from shakeloss.inputs import classes
from shakeloss.inputs.consequences import resolve_consequences
from shakeloss.inputs.exposure import Buildings, read_buildings
from shakeloss.inputs.fragility import DamageModel, read_damage_model, warn_of_crossings
from shakeloss.inputs.maps import Lookup
from shakeloss.inputs.periods import construction_periods
from shakeloss.inputs.register import Register
from shakeloss.job.jobs import StockJob
from shakeloss.notes import Notes
from shakeloss.wording import listed

PERIOD = "construction_period"


@dataclass(frozen=True)
class Portfolio:
    """`fragility` and `consequences` hold only the classes that the stock has.

    `groupings` label the entries, in the order of the simulation's tally: by class first.
    """

    buildings: Buildings
    entries: classes.Entries
    stock: Stock
    fragility: Fragility
    consequences: Consequences
    groupings: dict[str, Labels]
    is_mapped: bool

    @property
    def classes(self) -> Labels:
        return self.groupings["class"]


@dataclass(frozen=True)
class PortfolioInputs:
    """The tables of a portfolio, each read even if another was refused."""

    buildings: Buildings | None
    model: DamageModel | None
    class_map: classes.ClassMap | None

    @classmethod
    def read(
        cls, job: StockJob, notes: Notes, look_up: Callable[[Register], Lookup] | None = None
    ) -> "PortfolioInputs":
        buildings = model = class_map = None
        with notes.gathering():
            model = read_damage_model(job.damage.model.source("damage.model"), notes)
        with notes.gathering():
            if source := job.exposure.class_map:
                class_map = classes.read_class_map(source.source("exposure.class_map"), notes)
        with notes.gathering():
            buildings = read_buildings(job, notes, look_up)
        return cls(buildings, model, class_map)

    def join(
        self, job: StockJob, notes: Notes, period_starts: list[int] | None = None
    ) -> Portfolio:
        buildings, model, class_map = self.buildings, self.model, self.class_map
        if buildings is None or model is None or (job.exposure.class_map and class_map is None):
            raise notes.error()
        register = buildings.register
        entries = classes.assign(register, class_map, model.fragility.classes)
        kind, example = distinct(entries.kind)
        used = entries.kind[example]
        fragility = model.fragility.take(used)
        warn_of_crossings(fragility, notes)

        of_class = Labels(kind, fragility.classes)
        groups = {n: Labels(g.codes[entries.row], g.names) for n, g in buildings.groups.items()}
        rules = buildings.rules or _rules_of_model(job)
        periods = construction_periods(register, entries.row, of_class, rules, period_starts)
        if periods is not None:
            groups.setdefault(PERIOD, periods)
        amounts = {
            name: entries.share(register.numbers[name])
            for name in ("count", "value", "occupants", "residents")
            if name in register.numbers
        }
        portfolio = Portfolio(
            buildings,
            entries,
            Stock(entries.key, kind, **amounts, groups=tuple(groups.values())),
            fragility,
            resolve_consequences(job.consequences, model, used, register, notes),
            groupings={"class": of_class, **groups},
            is_mapped=class_map is not None,
        )
        _state_assumptions(portfolio, model.name, notes)
        return portfolio


def _rules_of_model(job: StockJob) -> ClassRules | None:
    """A built-in model's class rules tell when its classes were built."""
    name = job.damage.model.file
    if isinstance(name, str) and name in built_in_names("classes"):
        return classes.read_rules(built_in("classes", name, "damage.model"), Notes())
    return None


def _span(shares: Array) -> str:
    low, high = 100 * shares.min(), 100 * shares.max()
    return f"{low:.3g} %" if low == high else f"{low:.3g} to {high:.3g} %"


def _state_assumptions(portfolio: Portfolio, model_name: str, notes: Notes) -> None:
    rules = portfolio.consequences
    notes.assume(f"Damage follows the fragility curves of {model_name}.")
    if portfolio.entries.weight is not None:
        notes.assume("A row that maps to several classes is split among them by their weights.")
    if rules.cost_ratios is not None:
        costs = (f"{_span(ratios)} in DS{k + 1}" for k, ratios in enumerate(rules.cost_ratios.T))
        notes.assume(
            f"Repair costs {listed(costs, 12)} of a building's value. No other loss counts."
        )
    if rules.collapse_share is not None:
        last = portfolio.fragility.states
        notes.assume(f"Of the buildings in DS{last}, {_span(rules.collapse_share)} collapse.")
    if rules.fatality_rate is not None:
        notes.assume(f"A collapse kills {_span(rules.fatality_rate)} of the occupants.")
    if rules.displaced_from is not None:
        notes.assume(f"People whose home is in DS{rules.displaced_from} or worse are displaced.")
