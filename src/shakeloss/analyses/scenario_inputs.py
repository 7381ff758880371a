"""A scenario's checked inputs, and the size of the work that they ask for."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss import limits
from shakeloss.analyses import tables
from shakeloss.analyses.overview import Overview, stock_overview
from shakeloss.analyses.portfolio import Portfolio, PortfolioInputs
from shakeloss.arrays import Array
from shakeloss.consequences.model import total_names
from shakeloss.consequences.sampling import LANES, Sampling
from shakeloss.errors import refusal
from shakeloss.geo.grid import Plane
from shakeloss.geo.sphere import KM_PER_DEGREE
from shakeloss.inputs.earthquake import (
    build_rupture,
    check_places,
    epicentral_km,
    extreme_distances,
)
from shakeloss.inputs.ground_motion import read_model, warn_outside_range
from shakeloss.inputs.shaking import Ground, check_ground
from shakeloss.job.jobs import ScenarioJob
from shakeloss.notes import Notes
from shakeloss.seismicity.rupture import Rupture
from shakeloss.wording import counted

_METHOD = "Babič, Dolšek and Žižmond (2021), Sustainability 13, 7624"
_FEW_FIELDS = 100
_SWAP_KM = 300  # with every building farther than this, swapped coordinates are suspected


@dataclass(frozen=True)
class ScenarioInputs:
    job: ScenarioJob
    notes: Notes
    rupture: Rupture
    portfolio: Portfolio
    ground: Ground
    sampling: Sampling
    epicentral_km: tuple[float, float]  # of the nearest building and of the farthest

    @property
    def plane(self) -> Plane:
        return Plane(self.rupture.lon, self.rupture.lat)

    @cached_property
    def xy_km(self) -> tuple[Array, Array]:
        """Each row of the register on the plane."""
        positions = self.portfolio.buildings.register.positions
        return self.plane.project(positions.lon, positions.lat)

    @property
    def cluster(self) -> int:
        """How many consecutive simulations share their random shaking."""
        return self.sampling.per_field if self.job.shaking.residuals else 1

    @property
    def totals(self) -> tuple[str, ...]:
        return total_names(self.portfolio.fragility.states, self.portfolio.consequences)

    @cached_property
    def _extent(self) -> tuple[float, float, float, float]:
        positions = self.portfolio.buildings.register.positions
        return positions.lon.min(), positions.lon.max(), positions.lat.min(), positions.lat.max()

    def cells_spanned(self, cell_km: float) -> int:
        """About how many cells cover the box round the buildings."""
        west, east, south, north = self._extent
        widest = np.cos(np.radians(np.clip(0, south, north)))
        sides = np.array([(east - west) * widest, north - south]) * KM_PER_DEGREE
        return math.prod(
            int(side / cell_km) + 2 for side in sides.clip(max=2 * self.epicentral_km[1])
        )

    def table_names(self) -> list[str]:
        optional = {
            "fields": self.job.output.fields,
            "borders": self.portfolio.buildings.regions is not None,
        }
        groups = tables.group_tables(self.portfolio)
        return [
            "simulations",
            "buildings",
            *groups,
            "cells",
            "model",
            *filter(optional.get, optional),
        ]

    def overview(self) -> Overview:
        sampling, cell_km = self.sampling, self.job.shaking.cell_km
        where = f"on {cell_km:g} km cells" if cell_km else "at each position"
        facts = {
            "Earthquake": f"Mw {self.rupture.magnitude:g}; the buildings are "
            "{:,.1f} to {:,.1f} km from the epicentre".format(*self.epicentral_km),
            "To compute": f"{counted(sampling.fields, 'field')} of {self.ground.measure} {where}, "
            f"with {counted(sampling.per_field, 'simulation')} each",
            "Totals": ", ".join(self.totals),
        }
        return stock_overview(self.portfolio, facts)

    def memory_needed(self, workers: int) -> tuple[float, str]:
        """Bytes per item are counted from the arrays that a run holds at its peak."""
        entries, job, sampling = len(self.portfolio.stock.key), self.job, self.sampling
        sites = min(entries, self.cells_spanned(job.shaking.cell_km or 1e-6))
        spots = min(entries, 2 * sites) if self.ground.soil.dtype.kind == "i" else entries
        lines = sum(len(labels.names) for labels in self.portfolio.groupings.values())
        totals, block = len(self.totals), min(sampling.block_size, sampling.size)
        at_once = min(workers, math.ceil(sampling.size / block))
        needs = {
            "Select fewer rows.": entries * (500 + 50 * (at_once + 1)),
            "Raise shaking.cell_km, or use fewer workers.": (
                400 * sites + 16 * spots * max(block // sampling.per_field, 32) * at_once
            ),
            "Lower shaking.fields or damage.simulations, or group by fewer names.": (
                sampling.size * (lines * (totals + 1) * 4 + totals * 32)
                + lines * totals * (block * 4 + LANES * 32) * (at_once + 1)
            ),
            "Set output.fields = false, or lower shaking.fields.": (
                50 * sites * sampling.fields * job.output.fields
            ),
            "Raise output.cell_km.": 8
            * self.cells_spanned(job.output.cell_km)
            * job.output.geotiff,
        }
        return sum(needs.values()), max(needs, key=needs.__getitem__)


def prepare(job: ScenarioJob, notes: Notes) -> ScenarioInputs:
    notes.cite(_METHOD)
    rupture = build_rupture(job.earthquake, notes)
    model = read_model(job.shaking.model, "shaking.model", notes)
    inputs = PortfolioInputs.read(job, notes)
    if inputs.buildings is None:
        raise notes.error()
    register = inputs.buildings.register
    km = epicentral_km(register, rupture)
    with notes.gathering():
        check_places(register, rupture, km, max(model.max_distance_km, _SWAP_KM))
    portfolio = inputs.join(job, notes, job.output.periods)
    if spread := portfolio.fragility.spread.max():
        notes.assume(
            f"In each simulation, a class's medians move together by up to {100 * spread:.3g} %."
        )
    ground = check_ground(job.shaking, model, portfolio.buildings, portfolio.fragility)
    warn_outside_range(
        model,
        notes,
        magnitude=(rupture.magnitude,),
        distance=getattr(extreme_distances(register, rupture, km), model.distance),
        depth=(rupture.depth_km,),
        vs30=ground.soil if job.shaking.soil_factors == "model" else (job.shaking.vs30,),
    )

    sampling = Sampling(job.seed, job.shaking.fields, job.damage.simulations)
    scenario = ScenarioInputs(
        job, notes, rupture, portfolio, ground, sampling, (km.min(), km.max())
    )
    if (
        job.output.geotiff
        and (cells := scenario.cells_spanned(job.output.cell_km)) > limits.GRID_CELLS
    ):
        what = f"A GeoTIFF would have about {cells:,} cells; the limit is {limits.GRID_CELLS:,}."
        raise refusal(what, "Raise output.cell_km.")
    if (independent := sampling.size // scenario.cluster) < _FEW_FIELDS:
        notes.warn(
            f"With {counted(independent, 'independent sample')}, the percentiles are rough and "
            f"the standard errors {'unknown' if independent == 1 else 'uncertain'}. "
            "Raise shaking.fields."
        )
    return scenario
