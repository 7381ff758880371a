"""What a run says of its damage and consequence models."""

from shakeloss.consequences.model import Consequences
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.model import LossCurves
from shakeloss.inputs.classes.entries import Entries
from shakeloss.inputs.damage.fragility import warn_of_crossings
from shakeloss.inputs.damage.model import DamageModel
from shakeloss.numerics.arrays import Array


def _span(shares: Array) -> str:
    low, high = 100 * shares.min(), 100 * shares.max()
    return f"{low:.3g} %" if low == high else f"{low:.3g} to {high:.3g} %"


def state_assumptions(
    model: DamageModel, rules: Consequences, entries: Entries, notes: Notes
) -> None:
    curves = model.curves
    if isinstance(curves, Fragility):
        warn_of_crossings(curves, notes)
        notes.assume(f"Damage follows the fragility curves of {model.name}.")
    elif isinstance(curves, LossCurves):
        notes.assume(f"A building's loss ratio follows {model.name}. No other loss counts.")
        if curves.bounds:
            starts = (f"DS{k} above {100 * bound:g} %" for k, bound in enumerate(curves.bounds, 1))
            notes.assume(f"Its damage state follows from that ratio: {listed(starts, 12)}.")
    if entries.weight is not None and not entries.mixture:
        notes.assume("A row that maps to several classes is split among them by their weights.")
    if entries.mixture:
        notes.assume(
            "A building that could be of several classes draws one in each simulation, on its own. "
            "That the whole stock may differ from those weights is not in the ranges."
        )
    if rules.cost_ratios is not None:
        table = rules.cost_ratios if rules.cost_ratios_by_use is None else rules.cost_ratios_by_use
        costs = (f"{_span(ratios)} in DS{k + 1}" for k, ratios in enumerate(table.T))
        beside = [term.total for term in rules.terms if term.total.endswith("_loss")]
        rest = (
            f"{listed(dict.fromkeys(beside))} come on top of the loss."
            if beside
            else "No other loss counts."
        )
        notes.assume(f"Repair costs {listed(costs, 12)} of a building's value. {rest}")
    if rules.collapse_share is not None:
        notes.assume(
            f"Of the buildings in DS{curves.states}, {_span(rules.collapse_share)} collapse."
        )
    if rules.fatality_rate is not None:
        notes.assume(f"A collapse kills {_span(rules.fatality_rate)} of the occupants.")
    if rules.displaced_from is not None:
        notes.assume(f"People whose home is in DS{rules.displaced_from} or worse are displaced.")
