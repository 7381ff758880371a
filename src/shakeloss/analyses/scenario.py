"""One earthquake on a stock of buildings, by Monte Carlo simulation (Babič et al. 2021).

N fields of shaking (section 4.1), M simulations of damage in each (4.2), and their consequences
(4.3).
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses import tables
from shakeloss.analyses.overview import Overview
from shakeloss.analyses.portfolio import Portfolio
from shakeloss.analyses.summary import summarise
from shakeloss.arrays import Array, exact_sum
from shakeloss.consequences.kernel import LANES
from shakeloss.consequences.simulation import Sampling, Simulation, total_names
from shakeloss.consequences.statistics import percentiles, standard_error
from shakeloss.execution import Runner
from shakeloss.formats.result import Result
from shakeloss.geo import sphere
from shakeloss.inputs.classes import read_class_map
from shakeloss.inputs.consequences import as_settings
from shakeloss.inputs.earthquake import build_rupture, check_places
from shakeloss.inputs.exposure import read_buildings
from shakeloss.inputs.fragility import read_damage_model
from shakeloss.inputs.shaking import Ground, prepare_ground
from shakeloss.job.jobs import ScenarioJob
from shakeloss.notes import Notes
from shakeloss.seismicity.rupture import Rupture
from shakeloss.shaking.factor import CorrelationFactor
from shakeloss.shaking.fields import Residuals, ScenarioShaking
from shakeloss.shaking.models import GROUND_MOTION_MODELS
from shakeloss.wording import counted

_METHOD = "Babič, Dolšek and Žižmond (2021), Sustainability 13, 7624"
_FEW_FIELDS = 100


def prepare(job: ScenarioJob, notes: Notes) -> "Scenario":
    notes.cite(_METHOD)
    rupture = build_rupture(job.earthquake, notes)
    model = class_map = buildings = None
    with notes.gathering():
        model = read_damage_model(job.damage.model.source("damage.model"), notes)
    with notes.gathering():
        if job.exposure.class_map:
            class_map = read_class_map(job.exposure.class_map.source("exposure.class_map"), notes)
    with notes.gathering():
        cost = job.consequences.cost_per_m2
        buildings = read_buildings(job.exposure, job.regions, cost, job.seed, notes)
        reach_km = GROUND_MOTION_MODELS[job.shaking.model].validity.distance_km
        check_places(buildings.register, rupture, reach_km)
    if model is None or buildings is None or (job.exposure.class_map and class_map is None):
        raise notes.error()
    portfolio = Portfolio.join(buildings, class_map, model, job.consequences)
    ground = prepare_ground(job.shaking, rupture, buildings, portfolio.fragility)
    sampling = Sampling(job.seed, job.shaking.fields, job.damage.simulations)
    if (independent := sampling.fields if job.shaking.residuals else sampling.size) < _FEW_FIELDS:
        notes.warn(
            f"With {counted(independent, 'independent sample')}, the percentiles are rough and "
            f"the standard errors {'unknown' if independent == 1 else 'uncertain'}. "
            "Raise shaking.fields."
        )
    return Scenario(job, notes, rupture, portfolio, ground, sampling)


@dataclass(frozen=True)
class Scenario:
    job: ScenarioJob
    notes: Notes
    rupture: Rupture
    portfolio: Portfolio
    ground: Ground
    sampling: Sampling

    def overview(self) -> Overview:
        register, rjb = self.portfolio.buildings.register, self.ground.distances.rjb
        lon, lat = register.positions.lon, register.positions.lat
        facts = {
            "Buildings": f"{exact_sum(register.numbers['count']):,.0f} in {counted(len(register), 'row')}",
            "Extent": f"longitude {lon.min():.3f} to {lon.max():.3f}, "
            f"latitude {lat.min():.3f} to {lat.max():.3f}",
            "Earthquake": f"Mw {self.rupture.magnitude:g}, {rjb.min():,.1f} to {rjb.max():,.1f} km "
            "from the buildings (Rjb)",
            "To compute": f"{counted(self.sampling.fields, 'field')} of {self.ground.median.measure} "
            f"at {counted(len(rjb), 'site')}, with {counted(self.sampling.per_field, 'simulation')} each",
            "Totals": ", ".join(self._totals),
        }
        classes = self.portfolio.classes
        by_class = pd.DataFrame(
            {"class": classes.names, **tables.stock_by(self.portfolio, classes)}
        )
        return Overview(facts, by_class)

    @property
    def _totals(self) -> tuple[str, ...]:
        return total_names(self.portfolio.fragility.states, self.portfolio.consequences)

    def memory_needed(self, workers: int) -> tuple[float, str]:
        entries, sites = len(self.portfolio.stock.key), len(self.ground.median.spots.site)
        groups = (self.portfolio.classes, *self.portfolio.stock.groups)
        lines, totals = sum(len(group.names) for group in groups), len(self._totals)
        block = len(self.sampling.blocks()[0])
        fields = min(block // self.sampling.per_field + 32, self.sampling.fields + 32)
        needs = {
            "Select fewer rows.": entries * (400 + 50 * (workers + 1)),
            "Raise shaking.cell_km, or use fewer workers.": sites * (400 + 20 * fields * workers),
            "Lower shaking.fields or damage.simulations, or group by fewer names.": (
                self.sampling.size * (lines * (totals + 1) * 4 + totals * 32)
                + lines * totals * (block * 4 + LANES * 32) * (workers + 1)
            ),
            "Set output.fields = false, or lower shaking.fields.": (
                60 * sites * self.sampling.fields * self.job.output.fields
            ),
        }
        return sum(needs.values()), max(needs, key=needs.__getitem__)

    def table_names(self) -> list[str]:
        groups = tables.group_table_names(list(self.portfolio.buildings.groups))
        fields = ["fields"] * self.job.output.fields
        return ["simulations", "buildings", "model", "by_class", *groups, *fields]

    def compute(self, runner: Runner) -> Result:
        portfolio, sampling = self.portfolio, self.sampling
        runner.stage("Correlating the sites")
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
        chances = simulation.chances(passed, sampling.size)
        samples = dict(zip(simulation.totals, totals, strict=True))
        frames = self._tables(samples, by_group, chances)
        if self.job.output.fields:
            frames["fields"] = self._field_table(shaking)
        return Result(self._summary(samples), frames)

    def _shaking(self, runner: Runner) -> ScenarioShaking:
        ground, settings = self.ground, self.job.shaking
        if not settings.residuals:
            return ground.median
        factor = None
        if ground.range_km:
            points = sphere.cartesian_km(ground.sites.lon, ground.sites.lat)
            factor = CorrelationFactor.exponential(points, ground.range_km, runner.map)
        residuals = Residuals(self.job.seed, len(ground.sites.lon), factor, settings.truncation)
        return replace(ground.median, residuals=residuals)

    @property
    def _cluster(self) -> int:
        """How many consecutive simulations share their random shaking."""
        return self.sampling.per_field if self.job.shaking.residuals else 1

    def _tables(
        self, samples: dict[str, Array], by_group: Array, chances: Array
    ) -> dict[str, pd.DataFrame]:
        portfolio = self.portfolio
        field, number = np.divmod(np.arange(self.sampling.size), self.sampling.per_field)
        means = tables.expected_totals(portfolio, chances)
        frames = {
            "simulations": pd.DataFrame({"field": field, "simulation": number, **samples}),
            "buildings": tables.building_table(portfolio, chances, means),
            "model": tables.model_table(portfolio),
        }
        columns = list(portfolio.buildings.groups)
        names = ["by_class", *tables.group_table_names(columns)]
        groups, first = (portfolio.classes, *portfolio.stock.groups), 0
        for name, column, labels in zip(names, ["class", *columns], groups, strict=True):
            lines = by_group[first : first + len(labels.names)]
            frames[name] = tables.group_table(
                portfolio, column, labels, means, lines, self._cluster
            )
            first += len(labels.names)
        return frames

    def _field_table(self, shaking: ScenarioShaking) -> pd.DataFrame:
        sites, fields = self.ground.sites, range(self.sampling.fields)
        motion = np.empty((len(fields), len(sites.lon)), np.float32)
        for start in fields[::32]:
            motion[start : start + 32] = np.exp(shaking.ln_rock(fields[start : start + 32])).T
        columns = {
            "field": np.repeat(np.arange(len(fields), dtype=np.int32), len(sites.lon)),
            "lon": np.tile(sites.lon, len(fields)),
            "lat": np.tile(sites.lat, len(fields)),
            str(shaking.measure): motion.ravel(),
        }
        return pd.DataFrame(columns, copy=False)

    def _summary(self, samples: dict[str, Array]) -> dict[str, Any]:
        def statistics(values: Array) -> dict[str, float | None]:
            error = float(standard_error(values, self._cluster))
            spread = {name: float(value) for name, value in percentiles(values).items()}
            known_error = None if np.isnan(error) else error
            return {"mean": float(values.mean()), "standard_error": known_error, **spread}

        stock, rupture, gdp = self.portfolio.stock, self.rupture, self.job.consequences.gdp
        count = exact_sum(self.portfolio.buildings.register.numbers["count"])
        findings: dict[str, Any] = {"buildings": int(count) if count.is_integer() else count}
        for name in ("value", "occupants", "residents"):
            if (amounts := getattr(stock, name)) is not None:
                findings[name] = exact_sum(amounts)
        findings["totals"] = {name: statistics(values) for name, values in samples.items()}
        if gdp and "loss" in samples:
            findings["loss_share_of_gdp"] = statistics(samples["loss"] / gdp)
        findings["measure"] = str(self.ground.median.measure)
        findings["sites"] = len(self.ground.sites.lon)
        findings["rupture"] = {
            **{n: getattr(rupture, n) for n in ("length_km", "width_km", "top_km", "bottom_km")},
            "corners": np.column_stack(rupture.corners()).tolist(),
        }
        summary = summarise(self.job, self.notes, findings)
        in_force = as_settings(self.portfolio.consequences, self.portfolio.fragility.classes)
        summary["job"]["consequences"] |= in_force
        return summary
