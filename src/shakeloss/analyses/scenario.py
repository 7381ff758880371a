"""One earthquake on a stock of buildings, by Monte Carlo simulation (Babič et al. 2021).

N fields of shaking (section 4.1), M simulations of damage in each (4.2), and their consequences
(4.3).
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from shakeloss import limits
from shakeloss.analyses import tables
from shakeloss.analyses.cells import CellGrid
from shakeloss.analyses.overview import Overview
from shakeloss.analyses.portfolio import Portfolio, PortfolioInputs
from shakeloss.analyses.scenario_result import Outcome, ScenarioInputs, assemble, table_names
from shakeloss.arrays import exact_sum
from shakeloss.consequences.kernel import LANES
from shakeloss.consequences.simulation import Sampling, Simulation, total_names
from shakeloss.errors import refusal
from shakeloss.execution import Runner
from shakeloss.formats.result import Result
from shakeloss.geo import sphere
from shakeloss.geo.grid import Cells
from shakeloss.inputs.earthquake import build_rupture, check_places
from shakeloss.inputs.shaking import prepare_ground
from shakeloss.job.jobs import ScenarioJob
from shakeloss.notes import Notes
from shakeloss.shaking.factor import CorrelationFactor
from shakeloss.shaking.fields import Residuals, ScenarioShaking
from shakeloss.shaking.models import GROUND_MOTION_MODELS
from shakeloss.wording import counted

_METHOD = "Babič, Dolšek and Žižmond (2021), Sustainability 13, 7624"
_FEW_FIELDS = 100


def prepare(job: ScenarioJob, notes: Notes) -> "Scenario":
    notes.cite(_METHOD)
    rupture = build_rupture(job.earthquake, notes)
    inputs = PortfolioInputs.read(job, notes)
    if inputs.buildings is not None:
        with notes.gathering():
            reach_km = GROUND_MOTION_MODELS[job.shaking.model].validity.distance_km
            check_places(inputs.buildings.register, rupture, reach_km)
    portfolio = inputs.join(job, notes)
    ground = prepare_ground(job.shaking, rupture, portfolio.buildings, portfolio.fragility)
    grid = CellGrid(ground.plane, Cells.holding(ground.x_km, ground.y_km, job.output.cell_km))
    if job.output.geotiff and grid.cells.span > limits.GRID_CELLS:
        what = (
            f"A GeoTIFF would have {grid.cells.span:,} cells; the limit is {limits.GRID_CELLS:,}."
        )
        raise refusal(what, "Raise output.cell_km.")
    sampling = Sampling(job.seed, job.shaking.fields, job.damage.simulations)
    if (independent := sampling.fields if job.shaking.residuals else sampling.size) < _FEW_FIELDS:
        notes.warn(
            f"With {counted(independent, 'independent sample')}, the percentiles are rough and "
            f"the standard errors {'unknown' if independent == 1 else 'uncertain'}. "
            "Raise shaking.fields."
        )
    return Scenario(job, notes, rupture, portfolio, ground, grid, sampling)


@dataclass(frozen=True)
class Scenario(ScenarioInputs):
    def compute(self, runner: Runner) -> Result:
        portfolio, sampling = self.portfolio, self.sampling
        shaking = self._shaking(runner)
        spot = shaking.spots.of_building[portfolio.entries.row]
        simulation = Simulation.prepare(
            portfolio.stock, spot, portfolio.fragility, portfolio.consequences, sampling
        )

        totals = np.empty((len(simulation.totals), sampling.size))
        by_group = np.empty((len(simulation.line_weight), *totals.shape), np.float32)
        passed = np.zeros(simulation.rows.cost.shape, np.int64)
        runner.stage("Simulating damage", 0, sampling.size)
        for block in runner.map(partial(simulation.run, shaking), sampling.blocks()):
            columns = slice(block.simulations.start, block.simulations.stop)
            totals[:, columns], by_group[:, :, columns] = block.totals, block.by_group
            passed += block.passed
            runner.stage("Simulating damage", columns.stop, sampling.size)

        runner.stage("Summing up")
        samples = dict(zip(simulation.totals, totals, strict=True))
        chances = simulation.chances(passed, sampling.size)
        return assemble(self, Outcome(shaking, simulation, samples, by_group, chances), runner)

    def _shaking(self, runner: Runner) -> ScenarioShaking:
        ground, settings = self.ground, self.job.shaking
        if not settings.residuals:
            return ground.median
        factor = None
        if ground.range_km:
            runner.stage("Correlating the sites")
            points = sphere.cartesian_km(ground.sites.lon, ground.sites.lat)
            factor = CorrelationFactor.exponential(points, ground.range_km, runner.map)
        residuals = Residuals(self.job.seed, len(ground.sites.lon), factor, settings.truncation)
        return replace(ground.median, residuals=residuals)

    def table_names(self) -> list[str]:
        return table_names(self)

    def overview(self) -> Overview:
        register, rjb = self.portfolio.buildings.register, self.ground.distances.rjb
        lon, lat = register.positions.lon, register.positions.lat
        count, sampling = exact_sum(register.numbers["count"]), self.sampling
        facts = {
            "Buildings": f"{count:,.0f} in {counted(len(register), 'row')}",
            "Extent": f"longitude {lon.min():.3f} to {lon.max():.3f}, "
            f"latitude {lat.min():.3f} to {lat.max():.3f}",
            "Earthquake": f"Mw {self.rupture.magnitude:g}, {rjb.min():,.1f} to {rjb.max():,.1f} km "
            "from the buildings (Rjb)",
            "To compute": f"{counted(sampling.fields, 'field')} of {self.ground.median.measure} at "
            f"{counted(len(rjb), 'site')}, with {counted(sampling.per_field, 'simulation')} each",
            "Totals": ", ".join(_totals(self.portfolio)),
        }
        classes = self.portfolio.classes
        by_class = {"class": classes.names, **tables.stock_by(self.portfolio, classes)}
        return Overview(facts, pd.DataFrame(by_class))

    def memory_needed(self, workers: int) -> tuple[float, str]:
        """Bytes per item are counted from the arrays that a run holds at its peak."""
        entries, spots = len(self.portfolio.stock.key), len(self.ground.median.spots.site)
        lines = sum(len(labels.names) for labels in self.portfolio.groupings.values())
        totals, sampling, output = len(_totals(self.portfolio)), self.sampling, self.job.output
        block = min(sampling.block_size, sampling.size)
        fields_at_once = block // sampling.per_field + 32
        needs = {
            "Select fewer rows.": entries * (500 + 50 * (workers + 1)),
            "Raise shaking.cell_km, or use fewer workers.": (
                spots * (400 + 20 * fields_at_once * workers)
            ),
            "Lower shaking.fields or damage.simulations, or group by fewer names.": (
                sampling.size * (lines * (totals + 1) * 4 + totals * 32)
                + lines * totals * (block * 4 + LANES * 32) * (workers + 1)
            ),
            "Set output.fields = false, or lower shaking.fields.": (
                60 * spots * sampling.fields * output.fields
            ),
            "Raise output.cell_km.": 8 * self.grid.cells.span * output.geotiff,
        }
        return sum(needs.values()), max(needs, key=needs.__getitem__)


def _totals(portfolio: Portfolio) -> tuple[str, ...]:
    return total_names(portfolio.fragility.states, portfolio.consequences)
