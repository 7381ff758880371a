"""The soil under shaking that was not drawn here: it must act once, and only once."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from shakeloss.analyses.scenario.job import ScenarioJob
from shakeloss.core.errors import InputError, refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed
from shakeloss.formats.results import meaning
from shakeloss.formats.seismology.shakemaps import ShakeMap
from shakeloss.inputs.shaking.field_files import FieldFile
from shakeloss.inputs.shaking.origin import Modelled, Origin, read_modelled
from shakeloss.job.shaking import GroundMotion, Shaking
from shakeloss.job.stages import Earthquake, Plane
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.soil import SOIL_FACTORS

_CHOOSE = 'Set shaking.soil_factors to "ec8_draft" or "ec8_2004", or to "none" for rock.'


def with_soil_settled(job: ScenarioJob, file: FieldFile) -> ScenarioJob:
    """Fields on rock get the soil as the run that drew them did, unless the job says how."""
    ground, chosen = file.meaning.get("ground"), job.shaking.soil_factors
    if ground == meaning.SURFACE and chosen in SOIL_FACTORS:
        what = "Its shaking is at the surface, so soil factors would apply the soil twice."
        raise refusal(what, "Remove shaking.soil_factors.", file.name)
    if ground != meaning.ROCK or chosen != "model":
        return job
    if "shaking" not in file.meaning:
        raise refusal(
            "Its shaking is on rock, and comes with no model of the soil.", _CHOOSE, file.name
        )
    inherited = {"soil_factors": file.meaning["shaking"]["soil_factors"]}
    return job.model_copy(update={"shaking": job.shaking.model_copy(update=inherited)})


def site_term_of(file: FieldFile, settings: Shaking, notes: Notes) -> Modelled | None:
    """The earthquake and the models whose site term takes these fields to the surface, if any."""
    if file.meaning.get("ground") != meaning.ROCK or settings.soil_factors != "model":
        return None

    def keys(section: Any, name: str) -> dict[str, Any]:
        saved = file.meaning[name]
        return {key: saved[key] for key in section.model_fields if key in saved and key != "file"}

    try:
        plane = Earthquake.model_validate(keys(Plane, "earthquake"))
        modelled = read_modelled(
            plane, Shaking.model_validate(keys(GroundMotion, "shaking")), Notes()
        )
    except (ValidationError, InputError, TypeError):
        what = "Its shaking is on rock, and the model that gave its site term is not at hand."
        raise refusal(what, _CHOOSE, file.name) from None
    names = listed(model.name for model, _ in modelled.models)
    notes.assume(f"{file.name} is on rock. The soil moves it as it moves the median of {names}.")
    return modelled


def ln_site_terms(
    origin: Modelled, measures: tuple[Measure, ...], lon: Array, lat: Array, vs30: Array
) -> Array:
    """ln of the median on each soil over that on rock, (measure, place)."""
    lon, lat = (
        np.nan_to_num(lon, nan=origin.rupture.lon),
        np.nan_to_num(lat, nan=origin.rupture.lat),
    )
    distances, site = origin.rupture.distances(lon, lat), origin.site_parameters.at(lon, lat)
    terms = np.zeros((len(measures), len(lon)), np.float32)
    for term, measure in zip(terms, measures, strict=True):
        for model, weight in origin.models:
            soil, rock = (
                model.evaluate(measure, origin.rupture, distances, replace(site, vs30=ground))
                for ground in (vs30, origin.site_parameters.settings.vs30)
            )
            term += weight * (soil.ln_median - rock.ln_median)
    return terms


def meaning_of_fields(job: ScenarioJob, origin: Origin) -> meaning.Meaning:
    """Of the table `fields`, which holds the shaking before any soil acts here."""
    settings = job.model_dump(mode="json", include={"earthquake", "shaking"})
    if isinstance(origin, FieldFile) and job.shaking.soil_factors not in SOIL_FACTORS:
        given = {key: value for key, value in origin.meaning.items() if key != "component"}
        return meaning.described(meaning.SURFACE) | given
    return (
        meaning.described(meaning.SURFACE)
        if isinstance(origin, ShakeMap)
        else meaning.on_rock(settings)
    )
