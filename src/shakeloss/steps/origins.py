"""Where each input came from: the user, a national average, or a guess."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.core.wording import counted, listed
from shakeloss.inputs.classes.described import CERTAINTY, UNKNOWN_STRUCTURE
from shakeloss.inputs.exposure.buildings import scheme_of
from shakeloss.inputs.open_data import is_published
from shakeloss.inputs.stock.countries import country_name
from shakeloss.inputs.stock.prices import national_prices
from shakeloss.inputs.stock.scaling import FROM_STOCK
from shakeloss.job.jobs import StockJob
from shakeloss.numerics.arrays import Array, exact_sum
from shakeloss.steps.portfolio import Portfolio

YOURS, AVERAGE, PUBLISHED, GUESSED = "yours", "national average", "published", "guessed"
Origin = tuple[str, str, str]  # the input, its origin, and the detail in words


def origins(job: StockJob, portfolio: Portfolio, warnings: list[str]) -> dict[str, Any]:
    """The summary's `origins`; and its `classed_by_guess`, where there are mixtures."""
    found = [
        *_of_buildings(job, portfolio),
        *_of_amounts(job, portfolio),
        *_of_models(job, portfolio, warnings),
    ]
    if portfolio.buildings.register.table.header("cost_per_area_eur"):  # ESRM20's own exposure
        of_stock = ("Positions", "Classes", "Value", "People")
        found = [
            (row[0], AVERAGE, "From the national exposure model.")
            if row[0] in of_stock and row[1] == YOURS
            else row
            for row in found
        ]
    listing = [dict(zip(("input", "origin", "detail"), row, strict=True)) for row in found]
    guessed = {"classed_by_guess": classed_by_guess(portfolio)} if scheme_of(job) else {}
    return {"origins": listing, **guessed}


def classed_by_guess(portfolio: Portfolio) -> dict[str, Any]:
    """Shares of the value, or else of the buildings."""
    register = portfolio.buildings.register
    of = "value" if "value" in register.numbers else "count"
    weight, certainty = register.numbers[of], register.marks[CERTAINTY]

    def share(part: Array) -> float:
        return exact_sum(weight * part) / (exact_sum(weight) or 1)

    return {
        "of": "value" if of == "value" else "buildings",
        "share": share(certainty < 1),
        "structure_unknown": share(register.marks.get(UNKNOWN_STRUCTURE, 0 * certainty)),
        "likeliest_class": share(certainty),
    }


def mixture_table(portfolio: Portfolio) -> pd.DataFrame:
    used = set(portfolio.buildings.register.labels["class"].names)
    rows = (
        (label, name, weight)
        for label, weights in sorted(portfolio.buildings.mixtures.items())
        for name, weight in weights.items()
        if label in used
    )
    return pd.DataFrame(rows, columns=["mixture", "class", "weight"])


def _of_buildings(job: StockJob, portfolio: Portfolio) -> Iterator[Origin]:
    register, exposure = portfolio.buildings.register, job.exposure
    if register.share is None:
        yield "Positions", YOURS, f"From {register.table.source.name}."
    else:
        over = "populated places" if exposure.spread and exposure.spread.over_places else "polygons"
        yield "Positions", GUESSED, f"Rows for whole districts are spread over their {over}."
    if not portfolio.buildings.mixtures:
        yield "Classes", YOURS, "Each follows from what the register says."
    else:
        found = classed_by_guess(portfolio)
        weights = "the national stock nearby" if exposure.stock else "a generic stock"
        weights = "Hazus's regional tables" if scheme_of(job) == "hazus" else weights
        yield (
            "Classes",
            GUESSED,
            (
                f"{100 * found['share']:.0f} % of the {found['of']} could be of several classes, "
                f"weighted by {weights}; for {100 * found['structure_unknown']:.0f} % not even the "
                "material is known."
            ),
        )
    soil, table = portfolio.buildings.soil, register.table
    if exposure.soil_map and is_published(exposure.soil_map.file):
        yield "Soil", PUBLISHED, "From a map that infers it from the slope of the ground."
    elif exposure.soil_map or table.has("soil") or table.has("vs30"):
        yield "Soil", YOURS, "From the map." if exposure.soil_map else "From the register."
    elif not np.all(soil.unknown):
        one = f"class {exposure.soil}" if exposure.soil else f"Vs30 = {exposure.vs30:g} m/s"
        yield "Soil", GUESSED, f"One soil, {one}, under every building."
    for adjustment in table.notes.adjustments:
        if adjustment["setting"].startswith(("exposure.gaps", "exposure.mean")):
            yield (
                "Missing cells",
                GUESSED,
                f"For {counted(adjustment['buildings'], 'building')}, {adjustment['action']}.",
            )


def _of_amounts(job: StockJob, portfolio: Portfolio) -> Iterator[Origin]:
    register, price = portfolio.buildings.register, job.consequences.cost_per_m2
    table, borrowed = (
        register.table,
        {name for name in ("value", "residents") if f"{FROM_STOCK} {name}" in register.marks},
    )
    if table.header("footprint_storeys"):
        yield (
            "Floor area",
            GUESSED,
            "The footprint times the storeys, which most buildings do not state.",
        )
    if "value" in borrowed:
        yield "Value", AVERAGE, "The district's, shared out by floor area."
    elif table.has("value"):
        yield "Value", YOURS, "From the register."
    elif price and "value" in register.numbers:
        country = portfolio.buildings.whereabouts().main if scheme_of(job) else ""
        usual = (
            [found for found in national_prices(country) if found.per_m2 == price]
            if country
            else []
        )
        source = f", {usual[0].source}" if usual else ""
        yield "Value", AVERAGE if usual else YOURS, f"The floor area at {price:,g} per m²{source}."
    if "residents" in borrowed:
        yield "People", AVERAGE, "Shared out by floor area."
    elif "occupants" in register.numbers:
        yield "People", YOURS, "From the register."


def _of_models(job: StockJob, portfolio: Portfolio, warnings: list[str]) -> Iterator[Origin]:
    if quake := getattr(job, "earthquake", None):
        open_keys = [
            key for key in ("depth_km", "rake", "dip") if key not in quake.model_fields_set
        ]
        open_keys += ["strike"] * getattr(quake, "samples_strike", False)
        yield "Earthquake", YOURS, "Its magnitude and its place."
        if open_keys:
            names = listed(key.removesuffix("_km") for key in open_keys)
            yield "Rupture", GUESSED, f"The job does not give its {names}."
    name = portfolio.model.name
    if not job.damage.built_in:
        yield "Damage curves", YOURS, f"From {name}."
    elif any(text.startswith("The damage curves are borrowed") for text in warnings):
        there = (
            f" for {country_name(portfolio.buildings.whereabouts().main)}" if scheme_of(job) else ""
        )
        yield (
            "Damage curves",
            GUESSED,
            f"Borrowed from {name}, which was not made{there or ' for this place'}.",
        )
    else:
        yield "Damage curves", PUBLISHED, f"From {name}."
    if portfolio.further and portfolio.further.needs:
        origin = PUBLISHED if job.damage.built_in == "hazus" else GUESSED
        yield "Rates of injury, debris and repair", origin, "American ones, from Hazus."
