"""The checked inputs of a job that integrates over hazard curves."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from shakeloss.analyses.annual_loss.curves import CurveSites, read_curves
from shakeloss.analyses.annual_loss.job import AnnualJob, AnnualLossJob, AnnualShaking
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.damage.zero_inflated import ZeroInflatedBeta
from shakeloss.formats.gis.strays import check_against
from shakeloss.formats.source import Source
from shakeloss.geo.grid import Cells
from shakeloss.inputs.exposure.buildings import Buildings
from shakeloss.inputs.exposure.maps import Lookup, placed
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.shaking.regional import suited_to_stock
from shakeloss.inputs.shaking.settings import check_soil_factors, soil_for
from shakeloss.inputs.shaking.site_parameters import SiteParameters
from shakeloss.job.hazard import levels_of
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.shaking.measures import RJB, Measure
from shakeloss.shaking.sites import Sites
from shakeloss.shaking.soil import SOIL_FACTORS, TYPICAL_VS30
from shakeloss.steps import stock_tables
from shakeloss.steps.cells import check_raster_size
from shakeloss.steps.overview import Overview, stock_overview
from shakeloss.steps.portfolio import Portfolio, PortfolioInputs
from shakeloss.steps.programme_inputs import Programme, all_users, programme_tables, read_programmes

if TYPE_CHECKING:
    from shakeloss.analyses.hazard.inputs import HazardInputs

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
    programmes: list[Programme]

    def table_names(self) -> list[str]:
        borders = ["borders"] * (self.portfolio.buildings.regions is not None)
        if not isinstance(self.job, AnnualLossJob):
            return ["bias", "overall", "steps", "indexes", "correlations", "model", *borders]
        groups = stock_tables.group_tables(self.portfolio)
        return [
            "buildings",
            *groups,
            "contributions",
            "indexes",
            "cells",
            "model",
            "damage_curves",
            *borders,
            *programme_tables(self.job),
        ]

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
        stock, curves = 700 * len(self.portfolio.stock.key), per_site * self._sites
        return stock + curves, "Select fewer rows, or give fewer curves."


def prepare(job: AnnualJob, notes: Notes) -> AnnualInputs:
    notes.cite(_METHOD)
    if job.shaking.soil_factors == "model" and (
        job.hazard.curves or not isinstance(job, AnnualLossJob)
    ):
        raise refusal(
            'shaking.soil_factors = "model" needs an annual_loss job that starts from sources.',
            f"Choose {listed([*SOIL_FACTORS, 'none'], joint='or')}.",
        )
    curves = None
    with notes.gathering():
        curves = read_curves(job.hazard, notes) if job.hazard.curves else None

    def km_to(lon: Array, lat: Array) -> Array:
        assert curves is not None
        return curves.nearest(lon, lat)[1]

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
        if job.hazard.outside != "drop" and not np.isnan(curves.lon[0]):
            reach = max(job.hazard.max_distance_km, 100)
            km_known = np.where(known, km, np.nan)
            check_against(register.table, register.positions, km_known, km_to, reach, curves.name)
        farthest = km[km <= job.hazard.max_distance_km].max(initial=0)
        notes.assume(
            f"Each building takes the nearest hazard curve, at most {farthest:.2g} km away."
        )
        source = Source(None, "hazard", shown_as=curves.name)
        return Lookup(job.hazard.outside, source, km_to, '"drop"')

    starts = job.output.periods if isinstance(job, AnnualLossJob) else None
    portfolio = PortfolioInputs.read(job, notes, look_up if curves else None).join(
        job, notes, starts
    )
    if not curves:
        job = suited_to_stock(job, portfolio.buildings.register.positions, notes)
    if job.damage.built_in == "esrm20" and "soil_factors" not in job.shaking.model_fields_set:
        # Its curves are at periods that the usual factors do not cover.
        suited = "model" if isinstance(job, AnnualLossJob) and not curves else "ec8_2004"
        shaking = job.shaking.model_copy(update={"soil_factors": suited})
        job = job.model_copy(update={"shaking": shaking})
    _check_model(portfolio, notes)
    programmes = read_programmes(job, portfolio, notes) if isinstance(job, AnnualLossJob) else []
    users = all_users(portfolio, programmes)
    check_soil_factors(job.shaking.soil_factors, users, notes)
    factors = SOIL_FACTORS.get(job.shaking.soil_factors)
    for measure, name in users.items():
        if curves and str(measure) not in curves.curves:
            what = (
                f"The class {quoted(name)} needs curves of {measure}, and there are only "
                f"{listed(curves.curves)}."
            )
            raise refusal(what, "Add that measure to hazard.curves.", curves.name)
    soil = (
        soil_for(job.shaking, portfolio.buildings)
        if factors and not (curves and curves.hold_soil.all())
        else np.zeros(len(portfolio.buildings.register), int)
    )
    if curves and curves.hold_soil.any():
        soil = _on_curves_of_soil(curves, portfolio.buildings, soil)
    notes.stop_if_wrong()
    _state_assumptions(job, notes, curves)
    inputs = AnnualInputs(
        job,
        notes,
        portfolio,
        soil,
        curves or _from_sources(job, portfolio, list(users), notes),
        programmes,
    )
    if isinstance(job, AnnualLossJob) and job.output.geotiff:
        check_raster_size(portfolio, job.output.cell_km)
    return inputs


def _check_model(portfolio: Portfolio, notes: Notes) -> None:
    curves, name = portfolio.curves, portfolio.model.name
    if RJB in portfolio.users:
        raise refusal(
            f"{name} is in distance, and so holds for one size of earthquake. A distance has no "
            "hazard curve.",
            "Use a model in PGA or SA, or run this one in a scenario.",
        )
    if isinstance(curves, ZeroInflatedBeta):
        if np.isnan(curves.fitted[:, 0]).any():
            what = (
                "Its chance of a loss never falls to zero, so the weakest shaking would make up "
                "the annual loss."
            )
            raise refusal(what, "Add a column intensity_min, below which there is no loss.", name)
        notes.assume(f"There is no loss below the weakest shaking that {name} was fitted to.")


def _on_curves_of_soil(curves: CurveSites, buildings: Buildings, soil: Array) -> Array:
    """A curve that holds its soil already is not amplified again, as if it stood on class A."""
    register, site = buildings.register, buildings.register.marks[CURVE]
    as_they_are = curves.hold_soil[site]
    register.table.notes.assume(
        f"The curves of {curves.name} hold the soil already for {register.describe(as_they_are)}, "
        "so no soil factor moves them."
    )
    if curves.vs30 is not None:
        typical = np.append(TYPICAL_VS30, np.nan)[buildings.soil.ec8_class]
        vs30 = np.where(np.isnan(buildings.soil.vs30), typical, buildings.soil.vs30)
        if (unlike := as_they_are & (np.abs(np.log(vs30 / curves.vs30[site])) > np.log(1.5))).any():
            register.table.notes.warn(
                f"The Vs30 of {register.describe(unlike)} is over 1.5 times above or below that "
                f"of their curve in {curves.name}, which is used as it is. Compute the hazard on "
                "rock, or at each building's own Vs30."
            )
    return np.where(as_they_are, 0, soil)


def _state_assumptions(job: AnnualJob, notes: Notes, curves: CurveSites | None) -> None:
    if job.shaking.soil_factors in SOIL_FACTORS and not (curves and curves.hold_soil.all()):
        notes.assume(
            f"The curves are for rock; the soil factors {job.shaking.soil_factors} move their "
            "levels."
        )
    elif job.shaking.soil_factors == "model":
        notes.assume("Each building's curve is for its own Vs30, by the model's site term.")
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
    unused = job.shaking.changed(
        *(key for key in AnnualShaking.model_fields if key != "soil_factors")
    )
    if job.hazard.curves and unused:
        notes.warn(
            f"With ready curves, {listed(f'shaking.{key}' for key in unused)} has no effect."
        )


def _from_sources(
    job: AnnualJob, portfolio: Portfolio, measures: list[Measure], notes: Notes
) -> "HazardInputs":
    """The hazard at the cells that hold buildings or lie in a region."""
    from shakeloss.analyses.hazard.inputs import check_buildings_in_reach, hazard_within
    from shakeloss.geo.polygons import mesh

    positions, regions = portfolio.buildings.register.positions, portfolio.buildings.regions
    cell_km, plane = job.hazard.cell_km, portfolio.plane
    outlines = regions.polygons if regions else ()
    points = [
        (positions.lon, positions.lat),
        *(mesh(outline, cell_km or 1)[:2] for outline in outlines),
    ]
    lon, lat = map(np.concatenate, zip(*points, strict=True))
    if cell_km:
        sites = Sites.at_centres(plane, Cells.holding(*plane.project(lon, lat), cell_km))
        notes.assume(f"Hazard curves are computed at the centres of {cell_km:g} km cells.")
    else:
        sites = Sites.at(lon, lat)
    levels = {str(m): levels_of(job.hazard.levels, m, measures, _COMPUTED_LEVELS) for m in measures}
    asked = {"measures": list(levels), "levels": levels}
    hazard = hazard_within(job, job.hazard, job.shaking, sites.lon, sites.lat, asked, notes)
    site = sites.of_building[: len(positions.lon)]
    check_buildings_in_reach(hazard, portfolio, site)
    if job.shaking.soil_factors == "model":
        models = list(dict.fromkeys(branch.model for branch in hazard.model.branches))
        parameters = SiteParameters.read(job.shaking, models, notes)
        vs30 = soil_for(job.shaking, portfolio.buildings, parameters)
        notes.stop_if_wrong()
        # A region's cells without buildings keep the ground that they have.
        vs30 = np.append(vs30, hazard.sites.vs30[sites.of_building[len(site) :]])
        soil_site, example = distinct(sites.of_building, vs30)
        hazard, site = hazard.at(sites.of_building[example], vs30[example]), soil_site[: len(site)]
    portfolio.buildings.register.marks[CURVE] = site
    return hazard
