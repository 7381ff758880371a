"""The part of summary.json that every analysis writes."""

from typing import Any

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.formats.results import meaning
from shakeloss.formats.results.result import FORMAT
from shakeloss.geo.grid import Plane
from shakeloss.inputs.damage.consequences import as_settings
from shakeloss.inputs.shaking.earthquake import AnyRupture
from shakeloss.inputs.stock.uses import has_only_occupants
from shakeloss.job.jobs import Job, StockJob
from shakeloss.numerics.arrays import Array, exact_sum
from shakeloss.steps.origins import origins
from shakeloss.steps.portfolio import Portfolio
from shakeloss.version import VERSION

REYKJAVIK = "Bessason, Rupakhety and Bjarnason (2023), Buildings 13, 2919"
BITOLA = "Trendafiloski and Milutinovic (2004), 13th World Conference on Earthquake Engineering"


def summarise(job: Job, notes: Notes, findings: dict[str, Any]) -> dict[str, Any]:
    summary = {
        "format": FORMAT,
        "analysis": job.analysis,
        "version": VERSION,
        "seed": job.seed,
        **findings,
        "warnings": notes.warnings,
        "assumptions": notes.assumptions,
        "adjustments": notes.adjustments,
        "readings": notes.readings,
        "citations": notes.citations,
        "inputs": notes.inputs,
        "job": job.model_dump(mode="json"),
    }
    if job.analysis != "scenario" and (found := meaning.meaning_of(summary)):
        summary[meaning.KEY] = found
    return summary


def stock_amounts(portfolio: Portfolio, rows: Array | slice) -> dict[str, float]:
    numbers = portfolio.buildings.register.numbers
    count = exact_sum(numbers["count"][rows])
    others = (name for name in ("value", "occupants", "residents") if name in numbers)
    amounts: dict[str, float] = {name: exact_sum(numbers[name][rows]) for name in others}
    return {"buildings": int(count) if count.is_integer() else count, **amounts}


def grid_facts(plane: Plane, cell_km: float) -> dict[str, Any]:
    return {"lon": plane.lon, "lat": plane.lat, "cell_km": cell_km, "crs": plane.crs}


def rupture_facts(rupture: AnyRupture) -> dict[str, Any]:
    sizes = {
        name: getattr(rupture, name) for name in ("length_km", "width_km", "top_km", "bottom_km")
    }
    return sizes | {"corners": np.column_stack(rupture.corners()).tolist()}


def summarise_stock(
    job: Job, notes: Notes, findings: dict[str, Any], portfolio: Portfolio
) -> dict[str, Any]:
    """With the consequences that were in force among the job's settings."""
    if isinstance(job, StockJob):
        findings = findings | origins(job, portfolio, notes.warnings)
    if has_only_occupants(portfolio.buildings.register):
        findings = findings | {"residents_assumed": True}
    summary = summarise(job, notes, findings)
    summary["job"]["consequences"] |= as_settings(portfolio.consequences, portfolio.classes.names)
    return summary
