"""A job's further totals, as terms for the kernel."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shakeloss.consequences.model import Consequences
from shakeloss.consequences.rates import Term
from shakeloss.consequences.recovery import unusable_total
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.damage.model import LossCurves
from shakeloss.exposure import hazus
from shakeloss.exposure.uses import TIMES, USES
from shakeloss.inputs.damage.consequences import per_class
from shakeloss.inputs.damage.model import DamageModel
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.needs.amounts import needed_amounts, rated_uses
from shakeloss.inputs.needs.rates import RateTable, hazus_rates, read_rates
from shakeloss.inputs.parameters import cite_parameters
from shakeloss.inputs.stock.uses import ANY_TIME, USE, use_facts
from shakeloss.job.jobs import StockJob
from shakeloss.job.needs import HAZUS_STATES, Needs
from shakeloss.numerics.arrays import Array, distinct

INJURIES = ("injured_light", "injured_hospital", "injured_critical")
_SETTING = "consequences.needs"
_TAKEN = {
    "loss",
    "fatalities",
    "displaced",
    "collapses",
    "claims",
    "insured_loss",
    "uninsured_loss",
}
_TAKEN |= {"id", "class", "lon", "lat", "count", "buildings", "value", "occupants", "residents"}
_TAKEN |= {
    "field",
    "simulation",
    "row",
    "column",
    "damage",
    "loss_ratio",
    "event",
    "rate",
    "source",
}
_SLIGHT, _EXTENSIVE = 1, 3


def time_of_day(job: StockJob) -> str | None:
    stated = getattr(getattr(job, "earthquake", None), "time_of_day", None)
    return stated or job.consequences.time_of_day


def needs_of(job: StockJob) -> Needs | None:
    settings = job.consequences.needs or Needs(enabled=job.damage.built_in == "hazus")
    return settings if settings.enabled else None


@dataclass(frozen=True)
class Further:
    """All that does not depend on which classes a stock has. `amounts` are per row."""

    job: StockJob
    needs: Needs | None
    table: RateTable | None  # the user's
    amounts: dict[str, Array]
    use: Array | None  # per row, an index into `uses`
    uses: Array  # indices into USES
    states: Array  # for each of the model's from DS1, an index into HAZUS_STATES

    @classmethod
    def read(
        cls, job: StockJob, register: Register, model: DamageModel, notes: Notes
    ) -> "Further | None":
        """None for a job that has no further totals."""
        needs, source, curves = needs_of(job), job.consequences.rates, model.curves
        if isinstance(curves, LossCurves):
            if needs or source:
                key = _SETTING if needs else "consequences.rates"
                raise refusal(
                    f"{model.name} gives a loss ratio, and {key} needs fragility curves.",
                    f"Remove {key}.",
                )
            return None
        if not (needs or source or job.damage.built_in == "hazus" or time_of_day(job) == ANY_TIME):
            return None
        names = ("count", "value", "residents", "occupants", *(f"occupants_{t}" for t in TIMES))
        amounts = {name: register.numbers[name] for name in names if name in register.numbers}
        if needs:
            has_contents = job.damage.built_in == "esrm20" or "contents" in _parts(job)
            amounts |= needed_amounts(
                register, needs, job.consequences.cost_per_m2, has_contents, notes
            )
            cite_parameters("needs", "hazus_rates", notes)
        table = None
        if source:
            taken = _TAKEN | {f"{name}_loss" for name in _parts(job)}
            table = read_rates(
                source.source("consequences.rates"), curves.states, curves.classes, taken, notes
            )
            for per in {per for _, per in table.lines} - amounts.keys():
                amounts[per] = _column(register, per)
            totals = listed(dict.fromkeys(total for total, _ in table.lines))
            notes.assume(f"{totals} follow the rates of {table.name}.")
        use, uses = None, np.array([USES.index("RES1")])
        if (register.marks[USE] >= 0).any():
            use, example = distinct(rated := rated_uses(register))
            uses = rated[example]
        return cls(job, needs, table, amounts, use, uses, _matched_states(needs, curves.states))

    @property
    def is_hazus(self) -> bool:
        return self.job.damage.built_in == "hazus"

    @property
    def usable_up_to(self) -> int:
        """The worst state in which a key building still works."""
        assert self.needs is not None
        stated = self.needs.usable_up_to
        return (
            int(np.sum(self.states <= _SLIGHT))
            if stated is None
            else min(stated, len(self.states) - 1)
        )

    def applied(
        self, rules: Consequences, whole: DamageModel, used: Array, notes: Notes
    ) -> Consequences:
        """The consequences of the classes `used`, with the further totals."""
        classes = [whole.curves.classes[index] for index in used]
        types = self.types_of(classes, whole) if self.needs or self.is_hazus else []
        terms = [*self._deaths(rules, whole, used, types)]
        if self.needs:
            terms += self._needs(rules, types)
            self._state_assumptions(rules, classes, types, notes)
        if self.table:
            uses = [USES[use] for use in self.uses]
            theirs = [Term(*key, self.table.rates(key, classes, uses)) for key in self.table.lines]
            terms = [term for term in terms if term.total not in {t.total for t in theirs}] + theirs
        limit_states = len(self.states) + (rules.collapse_share is not None)
        shape = len(classes), len(self.uses), len(self.states) + 1
        terms = [
            replace(t, rates=np.broadcast_to(t.rates, shape)[..., :limit_states]) for t in terms
        ]
        by_use = None
        is_by_use = self.is_hazus and self.use is not None and not self.job.consequences.cost_ratios
        if is_by_use and rules.cost_ratios is not None:
            by_use = np.column_stack(
                [use_facts(f"cost_ratio_ds{k}")[self.uses] for k in (1, 2, 3, 4)]
            )
        return replace(rules, terms=tuple(terms), cost_ratios_by_use=by_use)

    def types_of(self, classes: Sequence[str], whole: DamageModel) -> list[str]:
        """The Hazus type whose rates each class takes."""
        stated = self.needs.classes if self.needs else {}
        whole.positions_of(list(stated), f"{_SETTING}.classes")
        stated = {name.casefold(): meant for name, meant in stated.items()}
        types = [hazus.nearest_type(stated.get(name.casefold(), name)) for name in classes]
        if lacking := [
            quoted(name) for name, found in zip(classes, types, strict=True) if not found
        ]:
            raise refusal(
                f"The needs take Hazus's rates, and no Hazus type is known for {listed(lacking)}.",
                f'Give each one under [{_SETTING}.classes], like {lacking[0]} = "URML" or "brick".',
            )
        return [found for found in types if found]

    def _hazus(self, total: str, per: str, types: list[str]) -> Array:
        """(class, use, the model's states and collapse)."""
        rates = hazus_rates().rates((total, per), types, [USES[use] for use in self.uses])
        return np.pad(rates, ((0, 0), (0, 0), (1, 0)))[..., [*self.states, len(HAZUS_STATES)]]

    def _people(self, total: str, indoors: Array, types: list[str], when: str | None) -> Term:
        """The casualties at one time. Those outdoors are in proportion to those indoors."""
        if f"occupants_{when}" not in self.amounts:
            return Term(total, "occupants", indoors)
        if types:
            inside, outside = (
                use_facts(f"{at}_{when}")[self.uses] for at in ("indoors", "outdoors")
            )
            ratio = np.divide(outside, inside, out=np.zeros(len(inside)), where=inside > 0)
            severity = total if total in INJURIES else "fatalities"
            indoors = indoors + self._hazus(severity, "outdoors", types) * ratio[:, None]
        return Term(total, f"occupants_{when}", indoors)

    def _deaths(
        self, rules: Consequences, whole: DamageModel, used: Array, types: list[str]
    ) -> Iterator[Term]:
        if (usual := rules.fatality_rate) is None:
            return
        time, given = time_of_day(self.job), self.job.consequences.fatality_rate or {}

        def at(when: str | None, total: str = "fatalities") -> Term:
            rates = np.zeros((len(used), len(self.uses), len(self.states) + 1))
            if self.is_hazus:
                rates += self._hazus("fatalities", "occupants", types)
            rate = per_class("consequences.fatality_rate", given, whole.at_time(when), used)
            rates[..., -1] = (usual if rate is None else rate)[:, None]
            return self._people(total, rates, types * self.is_hazus, when)

        if time == ANY_TIME:
            yield from (replace(at(when), time=when) for when in TIMES)
        elif self.is_hazus:
            yield at(time)
        has_timed_rates = not np.isnan(whole.facts["fatality_rate_night"][used]).all()
        has_timed_people = {"occupants_day", "occupants_night"} <= self.amounts.keys()
        if (self.needs or time == ANY_TIME) and (has_timed_people or has_timed_rates):
            yield from (at(when, f"fatalities_{when}") for when in ("day", "night"))

    def _needs(self, rules: Consequences, types: list[str]) -> Iterator[Term]:
        assert self.needs is not None
        time, state = (
            time_of_day(self.job),
            np.append(1 + np.arange(len(self.states)), len(self.states)),
        )
        injuries = [self._hazus(total, "occupants", types) for total in INJURIES]
        # Another model's collapse may kill so many that too few are left for Hazus's injuries.
        survive = 1 - (0 if rules.fatality_rate is None else rules.fatality_rate[:, None])
        room = np.minimum(survive / sum(rates[..., -1] for rates in injuries), 1)
        for total, rates in zip(
            INJURIES, injuries if "occupants" in self.amounts else (), strict=False
        ):
            rates[..., -1] *= room
            if time == ANY_TIME:
                yield from (replace(self._people(total, rates, types, t), time=t) for t in TIMES)
            else:
                yield self._people(total, rates, types, time)
        if rules.displaced_from:
            yield Term(
                "sheltered", "residents", self.needs.shelter_share * (state >= rules.displaced_from)
            )
        for total, per in hazus_rates().lines:
            is_a_part = total.removesuffix("_loss") in _parts(self.job)
            if per in self.amounts and per != "occupants" and not is_a_part:
                yield Term(total, per, self._hazus(total, per, types))
        if "beds" in self.amounts:
            yield Term("beds_lost", "beds", 1.0 * (state > self.usable_up_to))
        if self.job.analysis == "scenario":
            yield from self._unusable(rules, state)

    def _unusable(self, rules: Consequences, state: Array) -> Iterator[Term]:
        """The buildings, homes and floor area that are out of use, by the day that they return."""
        assert self.needs is not None
        days = np.column_stack(
            [0 * self.uses, *(use_facts(f"recovery_days_ds{k}")[self.uses] for k in (1, 2, 3, 4))]
        )
        days = days[:, self.states[state - 1]]
        is_out = (
            state >= rules.displaced_from
            if rules.displaced_from
            else self.states[state - 1] >= _EXTENSIVE
        )
        quantities = {
            "buildings": ("count", 1.0),
            "floor_area": ("floor_area", 1.0),
            "homes": ("dwellings", 1.0),
        }
        if "dwellings" not in self.amounts:
            quantities["homes"] = "residents", 1 / self.needs.people_per_home
        for day in np.unique(days[:, is_out]):
            for quantity, (per, each) in quantities.items():
                if per in self.amounts:
                    rates = each * ((days == day) & is_out)
                    yield Term(unusable_total(quantity, day), per, rates, by_group=False)

    def _state_assumptions(
        self, rules: Consequences, classes: list[str], types: list[str], notes: Notes
    ) -> None:
        assert self.needs is not None
        if not self.is_hazus:
            pairs = (f"{name} as {found}" for name, found in zip(classes, types, strict=True))
            states = (f"DS{k} as {HAZUS_STATES[s]}" for k, s in enumerate(self.states, 1))
            notes.warn(
                "The rates of injury, debris and repair time are American, from Hazus, and were "
                "not made for these curves. The table of the model gives each class's Hazus type."
            )
            notes.assume(f"For the needs, {listed(states, 12)} count; and {listed(pairs, 4)}.")
        if rules.collapse_share is None and "occupants" in self.amounts:
            notes.warn(
                "With no collapses, the injuries are too few: set consequences.collapse_share."
            )
        if rules.displaced_from:
            share = 100 * self.needs.shelter_share
            notes.assume(f"{share:g} % of the displaced need public shelter; Hazus has 16 to 58 %.")
        notes.assume(
            "Debris, repair time, contents and interruption all follow the structure's damage "
            "state. A building with no use has the repair times of a house."
        )


def _column(register: Register, name: str) -> Array:
    values = register.numbers.get(register.our_name(name))
    values = register.read_money(name, "consequences.rates") if values is None else values
    register.table.reject_blanks(np.isnan(values), name, "Fill it in, with 0 for none.")
    return np.nan_to_num(values)


def _matched_states(needs: Needs | None, states: int) -> Array:
    if needs is None or (needs.states is None and states == len(HAZUS_STATES) - 1):
        return np.arange(1, states + 1)
    matched = [HAZUS_STATES.index(name) for name in needs.states or ()]
    if len(matched) != states or matched != sorted(matched):
        raise refusal(
            f"The damage model has {states} states, and {_SETTING}.states must match each, in "
            "order, to one of Hazus's.",
            'For five, write states = ["slight", "moderate", "extensive", "complete", "complete"].',
        )
    return np.array(matched)


def _parts(job: StockJob) -> list[str]:
    return list(getattr(job.damage, "parts", ()))
