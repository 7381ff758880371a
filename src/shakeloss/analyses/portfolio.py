"""The buildings of a job joined to their damage and consequence models."""

from dataclasses import dataclass

import numpy as np

from shakeloss.arrays import Labels, distinct
from shakeloss.consequences.model import Consequences
from shakeloss.damage.fragility import Fragility
from shakeloss.exposure.stock import Stock
from shakeloss.inputs import classes
from shakeloss.inputs.consequences import resolve_consequences
from shakeloss.inputs.exposure import Buildings
from shakeloss.inputs.fragility import DamageModel, warn_of_crossings
from shakeloss.job import stages
from shakeloss.notes import Notes
from shakeloss.wording import listed


@dataclass(frozen=True)
class Portfolio:
    """`fragility` and `consequences` hold only the classes that the stock has."""

    buildings: Buildings
    entries: classes.Entries
    stock: Stock
    fragility: Fragility
    consequences: Consequences
    is_mapped: bool

    @classmethod
    def join(
        cls,
        buildings: Buildings,
        class_map: classes.ClassMap | None,
        model: DamageModel,
        settings: stages.Consequences,
    ) -> "Portfolio":
        register = buildings.register
        notes = register.table.notes
        entries = classes.assign(register, class_map, model.fragility.classes)
        kind, example = distinct(entries.kind)
        used = entries.kind[example]
        amounts = {
            name: register.numbers[name][entries.row] * entries.weight
            for name in ("count", "value", "occupants", "residents")
            if name in register.numbers
        }
        groups = tuple(Labels(g.codes[entries.row], g.names) for g in buildings.groups.values())
        portfolio = cls(
            buildings,
            entries,
            Stock(entries.key, kind, **amounts, groups=groups),
            model.fragility.take(used),
            resolve_consequences(settings, model, used, register, notes),
            is_mapped=class_map is not None,
        )
        warn_of_crossings(portfolio.fragility, notes)
        portfolio._state_assumptions(model.name, notes)
        return portfolio

    @property
    def classes(self) -> Labels:
        return Labels(self.stock.kind, self.fragility.classes)

    def _state_assumptions(self, model_name: str, notes: Notes) -> None:
        def span(values: np.ndarray) -> str:
            low, high = 100 * values.min(), 100 * values.max()
            return f"{low:.3g} %" if low == high else f"{low:.3g} to {high:.3g} %"

        rules, last = self.consequences, self.fragility.states
        notes.assume(f"Damage follows the fragility curves of {model_name}.")
        if self.fragility.spread.any():
            notes.assume(
                "In each simulation, all medians of a class move together by up to "
                f"{span(self.fragility.spread)}."
            )
        if len(self.entries.row) > len(self.buildings.register):
            notes.assume("A row that maps to several classes is split among them by their weights.")
        if rules.cost_ratios is not None:
            costs = listed(
                (f"{span(r)} in DS{k + 1}" for k, r in enumerate(rules.cost_ratios.T)), 12
            )
            notes.assume(f"Repair costs {costs}, of a building's value. No other loss is counted.")
        if rules.collapse_share is not None:
            notes.assume(f"Of the buildings in DS{last}, {span(rules.collapse_share)} collapse.")
        if rules.fatality_rate is not None:
            notes.assume(f"A collapse kills {span(rules.fatality_rate)} of the occupants.")
        if rules.displaced_from is not None:
            notes.assume(
                f"People whose home is in DS{rules.displaced_from} or worse are displaced."
            )
