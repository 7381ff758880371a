"""The consequence model: the job's settings laid over those of the damage model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from shakeloss.arrays import Array
from shakeloss.consequences.model import FATALITY_RATE, HAZUS_COST_RATIOS, Consequences
from shakeloss.errors import refusal
from shakeloss.inputs.fragility import DamageModel
from shakeloss.inputs.register import Register
from shakeloss.job import stages
from shakeloss.notes import Notes
from shakeloss.wording import choices, listed, quoted

_HAZUS_STATES = len(HAZUS_COST_RATIOS)


def resolve_consequences(
    settings: stages.Consequences, model: DamageModel, used: Array, register: Register, notes: Notes
) -> Consequences:
    """For the classes `used`. A total that lacks an input is left out, with a warning."""
    states = model.fragility.states
    ratios, share, rate = (
        _per_class(name, getattr(settings, name) or {}, model, used)
        for name in ("cost_ratios", "collapse_share", "fatality_rate")
    )
    has_value, has_people = "value" in register.numbers, "occupants" in register.numbers
    if ratios is None and has_value and states == _HAZUS_STATES:
        ratios = np.tile(HAZUS_COST_RATIOS, (len(used), 1))
        notes.warn(
            f"{model.name} has no cost ratios, so those of HAZUS are assumed: "
            f"{listed(HAZUS_COST_RATIOS)}. Set consequences.cost_ratios to choose."
        )
    elif ratios is None and has_value:
        notes.warn("The loss is left out: set consequences.cost_ratios, one per damage state.")
    if share is None:
        notes.warn("Collapses and deaths are left out: set consequences.collapse_share.")
    elif rate is None and has_people:
        rate = np.full(len(used), FATALITY_RATE)
        notes.warn(
            f"{model.name} has no fatality rate, so {FATALITY_RATE} is assumed. "
            "Set consequences.fatality_rate to choose."
        )
    displaced_from = settings.displaced_from or (3 if states == _HAZUS_STATES else None)
    if displaced_from is None and has_people:
        notes.warn("Displaced people are left out: set consequences.displaced_from.")
    if (displaced_from or 0) > states:
        what = f"consequences.displaced_from is {displaced_from}, but the last state is DS{states}."
        raise refusal(what, f"Give a state from 1 to {states}.")
    return Consequences(
        cost_ratios=ratios if has_value else None,
        collapse_share=share,
        fatality_rate=rate if has_people and share is not None else None,
        displaced_from=displaced_from if has_people else None,
    )


def _per_class(
    name: str, given: Mapping[str, Any], model: DamageModel, used: Array
) -> Array | None:
    setting, classes = f"consequences.{name}", model.fragility.classes
    values = getattr(model, name).copy()
    position = {own.casefold(): index for index, own in enumerate(classes)}
    for key, value in sorted(given.items(), key=lambda item: item[0] != stages.EVERY_CLASS):
        if key != stages.EVERY_CLASS and key.casefold() not in position:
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
