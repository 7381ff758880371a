"""From the job's shaking section and the buildings' soil to what the fields need."""

from dataclasses import dataclass

import numpy as np

from shakeloss.arrays import Array
from shakeloss.damage.fragility import Fragility
from shakeloss.errors import refusal
from shakeloss.inputs.exposure import Buildings
from shakeloss.inputs.ground_motion import require_measure
from shakeloss.job import stages
from shakeloss.job.annual import AnnualShaking
from shakeloss.notes import Notes
from shakeloss.shaking.correlation import CORRELATION_MODELS
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models import GroundMotionModel
from shakeloss.shaking.soil import SOIL_CLASSES, SOIL_FACTORS, TYPICAL_VS30, SoilFactors
from shakeloss.wording import listed, quoted


@dataclass(frozen=True)
class Ground:
    """What shakes the buildings, checked."""

    model: GroundMotionModel
    measure: Measure
    soil: Array  # per building: a class where soil factors apply, else the Vs30 for the model
    range_km: float | None  # of the spatial correlation


def check_ground(
    settings: stages.Shaking, model: GroundMotionModel, buildings: Buildings, fragility: Fragility
) -> Ground:
    measure = _measure(fragility, settings, model)
    _check_split(settings, model, buildings.register.table.notes)
    correlation = CORRELATION_MODELS.get(settings.correlation) if settings.residuals else None
    range_km = correlation.range_km(measure.period) if correlation else None
    _state_assumptions(settings, model.name, measure, range_km, buildings.register.table.notes)
    return Ground(model, measure, soil_for(settings, buildings), range_km)


def _check_split(settings: stages.Shaking, model: GroundMotionModel, notes: Notes) -> None:
    share = settings.between_event_share
    if share is not None and model.has_split:
        what = f"{model.name} has its own between-event deviation."
        raise refusal(what, "Remove shaking.between_event_share.")
    if share is not None:
        notes.assume(f"Of the variance of {model.name}, {100 * share:g} % is between events.")
    elif settings.residuals and not model.has_split:
        raise refusal(
            f"{model.name} has a total sigma only, and a scenario needs its two parts.",
            "Set shaking.between_event_share; for PGA, bindi2014 has 0.22 of its variance there.",
        )


def _measure(fragility: Fragility, settings: stages.Shaking, model: GroundMotionModel) -> Measure:
    users = dict(zip(fragility.measures[::-1], fragility.classes[::-1], strict=True))
    if len(users) > 1:
        examples = listed(
            f"{measure} for {quoted(name)}" for measure, name in sorted(users.items())
        )
        what = f"The stock's classes use several measures of shaking: {examples}."
        raise refusal(what, "A run takes one measure. Give all curves in the same one.")
    [(measure, name)] = users.items()
    require_measure(model, measure, f"The class {quoted(name)}")
    factors = SOIL_FACTORS.get(settings.soil_factors)
    if factors and not factors.covers(measure):
        what = f"{quoted(name)} needs {measure}, which {settings.soil_factors} does not cover."
        raise refusal(what, 'Set shaking.soil_factors to "model" or "ec8_2004".')
    return measure


def soil_for(settings: stages.Shaking | AnnualShaking, buildings: Buildings) -> Array:
    register, soil = buildings.register, buildings.soil
    notes = register.table.notes
    if settings.soil_factors == "none":
        notes.assume("Every building stands on rock, whatever its soil.")
        return np.full(len(register), settings.vs30)
    if soil.unknown.any():
        notes.warn(
            f"No soil is known for {register.describe(soil.unknown)}, so rock is assumed, which "
            "gives the least damage. Add a column soil or vs30, or set exposure.soil."
        )
    if factors := SOIL_FACTORS.get(settings.soil_factors):
        return _classes(factors, settings, buildings)
    by_class = np.isnan(soil.vs30) & ~soil.unknown
    vs30 = np.where(by_class, TYPICAL_VS30[soil.kind], soil.vs30)
    register.table.complain(
        by_class & np.isnan(vs30),
        "soil",
        "Soil classes E and F have no Vs30 for the ground-motion model's site term.",
        'Set shaking.soil_factors = "ec8_draft", or give these buildings a vs30.',
    )
    if by_class.any():
        kinds = np.flatnonzero(np.bincount(soil.kind[by_class]))
        typical = listed(f"{TYPICAL_VS30[k]:g} m/s for {SOIL_CLASSES[k]}" for k in kinds)
        notes.warn(
            "The ground-motion model needs a Vs30, so soil classes were taken as "
            f"{typical}. To use Eurocode 8 factors instead, set shaking.soil_factors."
        )
    return np.where(soil.unknown, settings.vs30, vs30)


def _classes(
    factors: SoilFactors, settings: stages.Shaking | AnnualShaking, buildings: Buildings
) -> Array:
    soil, table = buildings.soil, buildings.register.table
    kind = np.maximum(soil.kind, 0)
    if (by_vs30 := (soil.kind < 0) & ~soil.unknown).any():
        kind[by_vs30] = factors.class_of(soil.vs30[by_vs30])
        table.notes.assume(
            "Soil classes follow from Vs30 alone: A from {}, B from {}, C from {} m/s, and D "
            "below.".format(*factors.vs30_bounds)
        )
    what = f"{settings.soil_factors} has no soil class F."
    remedy = 'Set shaking.soil_factors = "ec8_draft", or correct the class.'
    table.complain(kind >= len(factors.classes), "soil", what, remedy)
    if any((kind == SOIL_CLASSES.index(name)).any() for name in factors.unconfirmed):
        names = listed(factors.unconfirmed)
        table.notes.warn(f"The {settings.soil_factors} factors for soil {names} are unconfirmed.")
    if settings.vs30 < factors.vs30_bounds[0]:
        table.notes.warn(
            f"Soil factors are meant for rock, but shaking.vs30 is {settings.vs30:g} m/s: "
            "the soil may be counted twice."
        )
    return kind


def _state_assumptions(
    settings: stages.Shaking, model: str, measure: Measure, range_km: float | None, notes: Notes
) -> None:
    where = "at each building's own position"
    if settings.cell_km:
        where = f"at the centre of each {settings.cell_km:g} km cell"
    notes.assume(f"{measure} on rock (Vs30 {settings.vs30:g} m/s) follows {model}, {where}.")
    if factors := SOIL_FACTORS.get(settings.soil_factors):
        notes.cite(factors.source)
        notes.assume(f"The soil factors {settings.soil_factors} act on the sampled rock motion.")
    elif settings.soil_factors == "model":
        notes.assume(f"Soil acts through the site term of {model}.")
    if not settings.residuals:
        notes.warn(
            "Shaking is fixed at its median (shaking.residuals = false), so the ranges leave out "
            "the largest source of uncertainty."
        )
        return
    if range_km:
        notes.cite(CORRELATION_MODELS[settings.correlation].source)
        notes.assume(
            f"Within-event residuals correlate over {range_km:.3g} km ({settings.correlation})."
        )
    else:
        notes.assume("Within-event residuals are independent from site to site.")
    cut = (
        f"cut at {settings.truncation:g} standard deviations" if settings.truncation else "not cut"
    )
    notes.assume(f"The residuals are normal, and {cut}.")
