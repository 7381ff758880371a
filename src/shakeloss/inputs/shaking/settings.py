"""From the job's shaking section and the buildings' soil to what the fields need."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.inputs.exposure.buildings import Buildings
from shakeloss.inputs.exposure.soil import Soil
from shakeloss.inputs.shaking.ground_motion import family_of, require_measure
from shakeloss.inputs.shaking.site_parameters import SiteParameters
from shakeloss.inputs.shaking.stations import Stations
from shakeloss.job.shaking import Fields
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.correlation import BRADLEY, CORRELATION_MODELS, PERIOD_CORRELATIONS
from shakeloss.shaking.measures import PGV, Measure
from shakeloss.shaking.models import GroundMotionModel
from shakeloss.shaking.soil import SOIL_CLASSES, SOIL_FACTORS, TYPICAL_VS30, SoilFactors


class OnSoil(Protocol):
    """Any section [shaking] that says how the soil acts."""

    @property
    def soil_factors(self) -> str: ...
    @property
    def vs30(self) -> float: ...


def check_models(
    settings: Fields,
    models: Sequence[GroundMotionModel],
    users: Mapping[Measure, str],
    sampled: bool,
    notes: Notes,
) -> None:
    """`users` names a class for each measure."""
    share = settings.between_event_share
    is_whole_tree = len(models) >= len(settings.weighted_models())
    if share is not None and is_whole_tree and all(model.has_split for model in models):
        what = f"{models[0].name} has its own between-event deviation."
        raise refusal(what, "Remove shaking.between_event_share.")
    for model in models:
        for measure, name in users.items():
            require_measure(
                model, measure, "The job" if name == "measures" else f"The class {quoted(name)}"
            )
        if share is not None and not model.has_split:
            notes.assume(f"Of the variance of {model.name}, {100 * share:g} % is between events.")
        elif sampled and not model.has_split:
            raise refusal(
                f"{model.name} has a total sigma only, and a scenario needs its two parts.",
                "Set shaking.between_event_share; for PGA, bindi2014 has 0.22 of its variance "
                "there.",
            )
        if settings.soil_factors != "model" and _has_ground_without_vs30(model):
            raise refusal(
                f"{model.name} takes the ground from its slope, and gives no motion on rock.",
                "Remove shaking.soil_factors.",
            )
    check_soil_factors(settings.soil_factors, users, notes)
    where = "at each site's own position"
    if settings.cell_km and not (
        getattr(settings, "sites", None) or getattr(settings, "points", None)
    ):
        where = f"at the centre of each {settings.cell_km:g} km cell"
    names = listed(dict.fromkeys(map(family_of, models)))
    rock = f" on rock (Vs30 {settings.vs30:g} m/s)" * (
        not all(map(_has_ground_without_vs30, models))
    )
    notes.assume(f"{listed(users)}{rock} follows {names}, {where}.")
    if settings.soil_factors in SOIL_FACTORS:
        notes.assume(f"The soil factors {settings.soil_factors} act on the sampled rock motion.")
    elif settings.soil_factors == "model":
        notes.assume(f"Soil acts through the site term of {names}.")


def _has_ground_without_vs30(model: GroundMotionModel) -> bool:
    return "slope" in model.site_parameters and "vs30" not in model.site_parameters


def check_soil_factors(choice: str, users: Mapping[Measure, str], notes: Notes) -> None:
    if factors := SOIL_FACTORS.get(choice):
        notes.cite(factors.source)
        for measure, name in users.items():
            if not factors.covers(measure):
                what = f"{quoted(name)} needs {measure}, which {choice} does not cover."
                other = "model" if measure == PGV else "ec8_2004"
                raise refusal(what, f'Choose other shaking.soil_factors, such as "{other}".')


def soil_for(
    settings: OnSoil,
    buildings: Buildings,
    parameters: SiteParameters | None = None,
    shaken_at: tuple[Array, Array] | None = None,
) -> Array:
    """Per building: a class where soil factors apply, else a Vs30. Its own soil comes first.

    The site model is read where the building is `shaken_at`, by default at its position.
    """
    register, notes = buildings.register, buildings.register.table.notes
    if parameters and all(map(_has_ground_without_vs30, parameters.models)):
        if not buildings.soil.unknown.all():
            notes.warn("The ground-motion model takes slope and geology, so the soil is unused.")
        return np.full(len(register), settings.vs30)
    if parameters and parameters.site_models:
        vs30 = parameters.vs30_at(*shaken_at or (register.positions.lon, register.positions.lat))
        buildings = replace(buildings, soil=buildings.soil.otherwise(Soil(np.array(-1), vs30)))
    soil = buildings.soil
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
    vs30 = np.where(by_class, TYPICAL_VS30[soil.ec8_class], soil.vs30)
    register.table.complain(
        by_class & np.isnan(vs30),
        "soil",
        "Soil classes E and F have no Vs30 for the ground-motion model's site term.",
        'Set shaking.soil_factors = "ec8_draft", or give these buildings a vs30.',
    )
    if by_class.any():
        present = np.flatnonzero(np.bincount(soil.ec8_class[by_class]))
        typical = listed(f"{TYPICAL_VS30[k]:g} m/s for {SOIL_CLASSES[k]}" for k in present)
        notes.warn(
            "The ground-motion model needs a Vs30, so soil classes were taken as "
            f"{typical}. To use Eurocode 8 factors instead, set shaking.soil_factors."
        )
    return np.where(soil.unknown, settings.vs30, vs30)


def station_soil(
    settings: Fields, stations: Stations | None, parameters: SiteParameters, notes: Notes
) -> Array:
    """As `soil_for`. A station whose soil is unknown stands on the job's rock."""
    if stations is None:
        return np.zeros(0)
    mapped = Soil(np.array(-1), parameters.vs30_at(stations.lon, stations.lat))
    soil, factors = stations.soil.otherwise(mapped), SOIL_FACTORS.get(settings.soil_factors)
    if settings.soil_factors == "none" or all(map(_has_ground_without_vs30, parameters.models)):
        return np.full(len(stations.ids), settings.vs30)
    vs30 = np.where(np.isnan(soil.vs30) & ~soil.unknown, TYPICAL_VS30[soil.ec8_class], soil.vs30)
    unknown = soil.unknown | (soil.ec8_class >= len(factors.classes)) if factors else np.isnan(vs30)
    if unknown.any():
        notes.warn(
            f"{stations.name}: rock is assumed under {counted(unknown.sum(), 'station')} with no "
            "usable soil, which overstates the shaking nearby if the ground there is soft."
        )
    vs30 = np.where(np.isnan(vs30), settings.vs30, vs30)
    if factors is None:
        return vs30
    return np.where(
        unknown, 0, np.where(soil.ec8_class < 0, factors.class_of(vs30), soil.ec8_class)
    )


def _classes(factors: SoilFactors, settings: OnSoil, buildings: Buildings) -> Array:
    soil, table = buildings.soil, buildings.register.table
    ec8_class = np.maximum(soil.ec8_class, 0)
    if (by_vs30 := (soil.ec8_class < 0) & ~soil.unknown).any():
        ec8_class[by_vs30] = factors.class_of(soil.vs30[by_vs30])
        table.notes.assume(
            "Soil classes follow from Vs30 alone: A from {}, B from {}, C from {} m/s, and D "
            "below.".format(*factors.vs30_bounds)
        )
    what = f"{settings.soil_factors} has no soil class F."
    remedy = 'Set shaking.soil_factors = "ec8_draft", or correct the class.'
    table.complain(ec8_class >= len(factors.classes), "soil", what, remedy)
    if any((ec8_class == SOIL_CLASSES.index(name)).any() for name in factors.unconfirmed):
        names = listed(factors.unconfirmed)
        table.notes.warn(f"The {settings.soil_factors} factors for soil {names} are unconfirmed.")
    if settings.vs30 < factors.vs30_bounds[0]:
        table.notes.warn(
            f"Soil factors are meant for rock, but shaking.vs30 is {settings.vs30:g} m/s: "
            "the soil may be counted twice."
        )
    return ec8_class


def state_residuals(
    settings: Fields, measures: Sequence[Measure], notes: Notes, cut_apart: bool = True
) -> None:
    if correlation := CORRELATION_MODELS.get(settings.correlation):
        notes.cite(correlation.source)
        ranges = listed(
            dict.fromkeys(f"{correlation.range_km(m.equivalent_period):.3g}" for m in measures)
        )
        notes.assume(f"Within-event residuals correlate over {ranges} km ({settings.correlation}).")
    else:
        notes.assume("Within-event residuals are independent from site to site.")
    if len(measures) > 1:
        _state_period_correlation(settings, PGV in measures, notes)
    cut = (
        f"cut at {settings.truncation:g} standard deviations" if settings.truncation else "not cut"
    )
    if cut_apart:
        notes.assume(f"The residuals are normal, and {cut}.")


def _state_period_correlation(settings: Fields, with_pgv: bool, notes: Notes) -> None:
    def described(name: str) -> str:
        if not (source := PERIOD_CORRELATIONS[name][1]):
            return (
                "are independent between the measures"
                if name == "none"
                else "are the same in all measures"
            )
        notes.cite(source)
        if with_pgv:
            notes.cite(BRADLEY)
        authors = [text.partition(", ")[0] for text in (source, *[BRADLEY] * with_pgv)]
        return f"correlate between the measures after {listed(authors)}"

    within, between = settings.period_correlation, settings.between_event_correlation
    if between in (None, within):
        notes.assume(f"Both residuals {described(within)}.")
    else:
        notes.assume(f"Within-event residuals {described(within)}.")
        notes.assume(f"Between-event residuals {described(str(between))}.")
