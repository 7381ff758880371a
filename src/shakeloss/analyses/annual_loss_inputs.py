"""The checked inputs of a job that integrates over hazard curves."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from shakeloss import limits
from shakeloss.analyses import tables
from shakeloss.analyses.overview import Overview, stock_overview
from shakeloss.analyses.portfolio import Portfolio, PortfolioInputs
from shakeloss.arrays import Array
from shakeloss.errors import refusal
from shakeloss.formats.source import Source
from shakeloss.geo.grid import Cells, Plane
from shakeloss.inputs.hazard_curves import CurveSites, read_curves
from shakeloss.inputs.maps import Lookup, placed
from shakeloss.inputs.register import Register
from shakeloss.inputs.shaking import soil_for
from shakeloss.job.annual import AnnualShaking
from shakeloss.job.hazard import Hazard, Sites, SourceModel
from shakeloss.job.jobs import AnnualJob, AnnualLossJob, HazardJob
from shakeloss.notes import Notes
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.soil import SOIL_FACTORS
from shakeloss.wording import counted, listed, quoted

if TYPE_CHECKING:
    from shakeloss.analyses.hazard_inputs import HazardInputs

_METHOD = "Babič, Žižmond and Dolšek (2023), Buildings 13, 2245"
_COMPUTED_LEVELS = np.geomspace(1e-3, 10, 48).tolist()
CURVE = "hazard curve"  # the register's mark of each row's curve


@dataclass(frozen=True)
class AnnualInputs:
    """`hazard` holds the curves, or what they are to be computed from."""

    job: AnnualJob
    notes: Notes
    portfolio: Portfolio
    soil: Array  # per row of the register, as an index into the soil classes
    hazard: "CurveSites | HazardInputs"

    def table_names(self) -> list[str]:
        if not isinstance(self.job, AnnualLossJob):
            return ["bias", "overall", "steps", "indexes", "correlations", "model"]
        groups = tables.group_tables(self.portfolio)
        borders = ["borders"] * (self.portfolio.buildings.regions is not None)
        return ["buildings", *groups, "contributions", "indexes", "cells", "model", *borders]

    @property
    def _sites(self) -> int:
        return len((self.hazard if isinstance(self.hazard, CurveSites) else self.hazard.sites).lon)

    def overview(self) -> Overview:
        origin = (
            f"from {self.hazard.name}" if isinstance(self.hazard, CurveSites) else "to be computed"
        )
        return stock_overview(
            self.portfolio, {"Hazard": f"{counted(self._sites, 'curve')} {origin}"}
        )

    def memory_needed(self, workers: int) -> tuple[float, str]:
        per_site = 300 * len(self.portfolio.classes.names) + 6000
        return 700 * len(
            self.portfolio.stock.key
        ) + per_site * self._sites, "Select fewer rows, or give fewer curves."


def prepare(job: AnnualJob, notes: Notes) -> AnnualInputs:
    notes.cite(_METHOD)
    curves = None
    with notes.gathering():
        curves = read_curves(job.hazard, notes) if job.hazard.curves else None

    def look_up(register: Register) -> Lookup:
        assert curves is not None
        known = placed(register.positions)
        site, km = curves.nearest(
            np.nan_to_num(register.positions.lon), np.nan_to_num(register.positions.lat)
        )
        register.marks[CURVE], register.marks["hazard"] = (
            site,
            known & (km > job.hazard.max_distance_km),
        )
        farthest = km[km <= job.hazard.max_distance_km].max(initial=0)
        notes.assume(
            f"Each building takes the nearest hazard curve, at most {farthest:.2g} km away."
        )
        source = Source(None, "hazard", shown_as=curves.name)
        return Lookup(
            job.hazard.outside, source, lambda lon, lat: curves.nearest(lon, lat)[1], '"drop"'
        )

    starts = job.output.periods if isinstance(job, AnnualLossJob) else None
    portfolio = PortfolioInputs.read(job, notes, look_up if curves else None).join(
        job, notes, starts
    )
    users = dict(zip(portfolio.fragility.measures, portfolio.fragility.classes, strict=True))
    factors = SOIL_FACTORS.get(job.shaking.soil_factors)
    for measure, name in users.items():
        if curves and str(measure) not in curves.curves:
            what = (
                f"The class {quoted(name)} needs curves of {measure}, and there are only "
                f"{listed(curves.curves)}."
            )
            raise refusal(what, "Add that measure to hazard.curves.", curves.name)
        if factors and not factors.covers(measure):
            what = (
                f"{quoted(name)} needs {measure}, which {job.shaking.soil_factors} does not cover."
            )
            raise refusal(what, 'Set shaking.soil_factors to "ec8_2004" or "none".')
    soil = (
        soil_for(job.shaking, portfolio.buildings)
        if factors
        else np.zeros(len(portfolio.buildings.register), int)
    )
    notes.stop_if_wrong()
    _state_assumptions(job, notes)
    inputs = AnnualInputs(
        job, notes, portfolio, soil, curves or _from_sources(job, portfolio, list(users), notes)
    )
    if isinstance(job, AnnualLossJob) and job.output.geotiff:
        _check_raster_size(portfolio, job.output.cell_km)
    return inputs


def plane_round(portfolio: Portfolio) -> Plane:
    """Centred on the stock, to a tenth of a degree, so that the order of rows leaves no trace."""
    positions = portfolio.buildings.register.positions
    across = positions.lon % 360 if np.ptp(positions.lon) > 180 else positions.lon
    lon, lat = ((values.min() + values.max()) / 2 for values in (across, positions.lat))
    return Plane(round(float(lon + 180) % 360 - 180, 1), round(float(lat), 1))


def _check_raster_size(portfolio: Portfolio, cell_km: float) -> None:
    positions = portfolio.buildings.register.positions
    x, y = plane_round(portfolio).project(positions.lon, positions.lat)
    if (cells := np.ptp(x) * np.ptp(y) / cell_km**2) > limits.GRID_CELLS:
        what = f"A GeoTIFF would have about {cells:,.0f} cells; the limit is {limits.GRID_CELLS:,}."
        raise refusal(what, "Raise output.cell_km.")


def _state_assumptions(job: AnnualJob, notes: Notes) -> None:
    if factors := SOIL_FACTORS.get(job.shaking.soil_factors):
        notes.cite(factors.source)
        notes.assume(
            f"The curves are for rock; the soil factors {job.shaking.soil_factors} move their "
            "levels."
        )
    else:
        notes.assume("The curves hold at the surface, whatever a building's soil.")
    ends = {
        "extend": "its end segments run on beyond its levels",
        "hold": "nothing happens below its first level, and above its last the damage is that of "
        "the last",
    }
    notes.assume(
        f"A hazard curve is straight in log-log between its points; {ends[job.hazard.beyond_ends]}."
    )
    notes.assume(
        "Each class has its average fragility curves, and is as new before every earthquake."
    )
    defaults = AnnualShaking()
    unused = [
        key
        for key, value in job.shaking
        if key != "soil_factors" and value != getattr(defaults, key)
    ]
    if job.hazard.curves and unused:
        notes.warn(
            f"With ready curves, {listed(f'shaking.{key}' for key in unused)} has no effect."
        )


def _from_sources(
    job: AnnualJob, portfolio: Portfolio, measures: list[Measure], notes: Notes
) -> "HazardInputs":
    """A hazard job on the cells that hold buildings or lie in a region."""
    from shakeloss.analyses.hazard_inputs import HazardInputs
    from shakeloss.geo.polygons import mesh
    from shakeloss.inputs.hazard import build_hazard_model
    from shakeloss.inputs.sites import HazardSites
    from shakeloss.inputs.sources import read_sources

    positions, regions, cell_km = (
        portfolio.buildings.register.positions,
        portfolio.buildings.regions,
        job.hazard.cell_km,
    )
    points = [
        (positions.lon, positions.lat),
        *(mesh(p, cell_km)[:2] for p in (regions.polygons if regions else ())),
    ]
    plane = plane_round(portfolio)
    cells = Cells.holding(*plane.project(*map(np.concatenate, zip(*points, strict=True))), cell_km)
    sites = HazardSites(
        *plane.unproject(*cells.centres_km), np.full(len(cells.row), job.shaking.vs30)
    )
    asked = {
        "measures": list(map(str, measures)),
        "levels": _COMPUTED_LEVELS,
        "return_periods": [],
        "quantiles": [],
    }
    settings = Hazard.model_construct(
        **{key: getattr(job.hazard, key) for key in SourceModel.model_fields} | asked
    )
    model = build_hazard_model(settings, job.shaking, read_sources(settings, notes), sites, notes)
    notes.assume(f"Hazard curves are computed at the centres of {cell_km:g} km cells.")
    as_job = HazardJob.model_construct(
        analysis="hazard", sites=Sites.model_construct(), shaking=job.shaking, hazard=settings
    )
    return HazardInputs(as_job, notes, sites, model)
