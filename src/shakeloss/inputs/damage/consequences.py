"""The consequence model: the job's settings laid over those of the damage model."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from shakeloss.consequences.model import FATALITY_RATE, HAZUS_COST_RATIOS, Consequences
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.damage.model import LossCurves
from shakeloss.inputs.damage.model import DamageModel
from shakeloss.inputs.exposure.register import Register
from shakeloss.job import stages
from shakeloss.job.base import EVERY_KEY
from shakeloss.numerics.arrays import Array

_HAZUS_STATES = len(HAZUS_COST_RATIOS)


def resolve_consequences(
    settings: stages.Consequences,
    model: DamageModel,
    used: Array,
    register: Register,
    notes: Notes,
    elsewhere: Set[str] = frozenset(),
) -> Consequences:
    """For the classes `used`. A total that lacks an input is left out, with a warning.

    `elsewhere` names the parts that have a model of their own.
    """
    states = model.curves.states
    if settings.displaced_from and settings.displaced_from > states:
        what = (
            f"consequences.displaced_from is {settings.displaced_from}, but the last state is "
            f"DS{states}."
        )
        raise refusal(
            what, f"Give a state from 1 to {states}." if states else "Set damage.state_bounds."
        )
    if isinstance(model.curves, LossCurves):
        return _of_loss_model(settings, model, register, notes)
    share, rate = (
        per_class(f"consequences.{name}", getattr(settings, name) or {}, model, used)
        for name in ("collapse_share", "fatality_rate")
    )
    has_value, has_people = "value" in register.numbers, "occupants" in register.numbers
    ratios = cost_ratios_of(settings.cost_ratios, model, used, notes if has_value else Notes())
    if share is None and not elsewhere & {"count", "occupants"}:
        notes.warn("Collapses and deaths are left out: set consequences.collapse_share.")
    elif share is not None and rate is None and has_people:
        rate = np.full(len(used), FATALITY_RATE)
        notes.warn(
            f"{model.name} has no fatality rate, so {FATALITY_RATE} is assumed. "
            "Set consequences.fatality_rate to choose."
        )
    displaced_from = settings.displaced_from or (3 if states == _HAZUS_STATES else None)
    if displaced_from is None and has_people and "residents" not in elsewhere:
        notes.warn("Displaced people are left out: set consequences.displaced_from.")
    return Consequences(
        cost_ratios=ratios if has_value else None,
        collapse_share=share,
        fatality_rate=rate if has_people and share is not None else None,
        displaced_from=displaced_from if has_people else None,
    )


def cost_ratios_of(
    given: Mapping[str, Any] | None, model: DamageModel, used: Array, notes: Notes
) -> Array | None:
    """From the job, else from the model, else those of HAZUS. A job's empty table means none."""
    if given == {}:
        return None
    ratios = per_class("consequences.cost_ratios", given or {}, model, used)
    if ratios is None and model.curves.states == _HAZUS_STATES:
        ratios = np.tile(HAZUS_COST_RATIOS, (len(used), 1))
        notes.warn(
            f"{model.name} has no cost ratios, so those of HAZUS are assumed: "
            f"{listed(HAZUS_COST_RATIOS)}. Set consequences.cost_ratios to choose."
        )
    elif ratios is None:
        notes.warn("The loss is left out: set consequences.cost_ratios, one per damage state.")
    return ratios


def _of_loss_model(
    settings: stages.Consequences, model: DamageModel, register: Register, notes: Notes
) -> Consequences:
    if idle := settings.changed("cost_ratios", "collapse_share", "fatality_rate"):
        what = f"{model.name} gives the loss ratio itself, and says nothing of collapses or deaths."
        raise refusal(what, f"Remove {listed(f'consequences.{key}' for key in idle)}.")
    has_value = "value" in register.numbers
    if not has_value and not model.curves.states:
        what = f"{model.name} gives a loss ratio alone, and the buildings have no value."
        raise refusal(what, "Add a column value, or set damage.state_bounds.")
    displaced_from = settings.displaced_from if "residents" in register.numbers else None
    return Consequences(None, None, None, displaced_from, drawn_loss=has_value)


def part_consequences(
    name: str, part: stages.Part, model: DamageModel, used: Array
) -> Consequences:
    setting = f"damage.parts.{name}.cost_ratios"
    if isinstance(model.curves, LossCurves):
        if part.cost_ratios:
            raise refusal(f"{model.name} gives the loss ratio itself.", f"Remove {setting}.")
        return Consequences(None, None, None, None, drawn_loss=True)
    ratios = per_class(setting, part.cost_ratios or {}, model, used)
    return Consequences(ratios, None, None, None)


def per_class(
    setting: str, given: Mapping[str, Any], model: DamageModel, used: Array
) -> Array | None:
    name, classes = setting.rpartition(".")[2], model.curves.classes
    values = model.facts[name].copy()
    position = {label.casefold(): index for index, label in enumerate(classes)}
    for key, value in sorted(given.items(), key=lambda item: item[0] != EVERY_KEY):
        if key != EVERY_KEY and key.casefold() not in position:
            what = f"{setting} names {quoted(key)}, which is no class of the damage model."
            raise refusal(what, choices(key, classes))
        if np.shape(value) != values.shape[1:]:
            what = f"{setting} has {len(value)} values for {values.shape[1]} damage states."
            raise refusal(what, "Give one for each state from DS1; DS0 costs nothing.")
        values[position.get(key.casefold(), slice(None))] = value
    values = values[used]
    if np.isnan(values).all():
        return None
    lacking = np.isnan(values).reshape(len(used), -1).any(axis=1)
    if lacking.any():
        without = listed(quoted(classes[index]) for index in used[lacking])
        what = f"Some classes have their {name}, but not {without}."
        raise refusal(what, f"Add it to {model.name}, or to {setting}.")
    return values


def as_settings(consequences: Consequences, classes: Sequence[str]) -> dict[str, Any]:
    """The values in force, as a job would give them."""
    settings: dict[str, Any] = {"displaced_from": consequences.displaced_from}
    for name in ("cost_ratios", "collapse_share", "fatality_rate"):
        if (values := getattr(consequences, name)) is not None:
            alike = np.all(values == values[0])
            settings[name] = (
                values[0].tolist() if alike else dict(zip(classes, values.tolist(), strict=True))
            )
    return settings
