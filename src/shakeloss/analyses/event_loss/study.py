"""A block of earthquakes on a stock, as a pure task."""

from dataclasses import dataclass, field

import numpy as np

from shakeloss.analyses.event_loss.buildings import RATES_BY_LEVEL, rates_by_level
from shakeloss.consequences.sampling import Sampling
from shakeloss.consequences.study import PreparedStock
from shakeloss.hazard.importance import Drawn
from shakeloss.hazard.model import HazardModel
from shakeloss.numerics.arrays import Array, Piece
from shakeloss.seismicity.sources import SeismicSource
from shakeloss.shaking.fields import Ground
from shakeloss.shaking.measures import LN_STILL
from shakeloss.shaking.models.base import Site
from shakeloss.shaking.residuals import Residuals, truncate

_KEPT_FRAMES = 4


@dataclass(frozen=True)
class EventStudy:
    """`site` has the parameters of each soil site, with rock's Vs30 where soil factors follow."""

    model: HazardModel
    sources: list[SeismicSource]
    lon: Array  # of each soil site
    lat: Array
    site: Site
    is_shaken: Array
    between_event_share: float
    ground: Ground
    residuals: Residuals
    prepared: PreparedStock
    seed: int
    _frames: dict[int, Array] = field(default_factory=dict)

    def __call__(self, task: tuple[int, list[Drawn]]) -> Piece:
        """From the first earthquake's number, and the earthquakes."""
        first, earthquakes = task
        numbers = range(first, first + len(earthquakes))
        measures, soil_sites = len(self.ground.measures), len(self.lon)
        between, within = self.residuals.draw(numbers)
        within = [np.ascontiguousarray(residuals.T) for residuals in within]
        ln_motion = np.full((measures, len(numbers), soil_sites), LN_STILL, np.float32)
        for lane, drawn in enumerate(earthquakes):
            distances = drawn.event.distances(*self._frame(drawn.source))
            reach, region = self.model.reach, self.sources[drawn.source].tectonic_region
            limit = reach.km(region, np.array(drawn.event.magnitude))
            near = np.flatnonzero((getattr(distances, reach.distance) <= limit) & self.is_shaken)
            if len(near) == 0:
                continue
            reached = slice(None) if len(near) == soil_sites else near
            model, distances = self.model.branches[drawn.branch].model, distances.take(reached)
            ground = self.site.take(reached)
            for index, measure in enumerate(self.ground.measures):
                found = model.evaluate(measure, drawn.event, distances, ground)
                ln_median, tau, phi = (
                    found if model.has_split else found.split(self.between_event_share)
                )
                residual = (
                    tau * between[index, lane]
                    + phi * within[index][lane, self.ground.soil_sites.site[reached]]
                )
                if self.model.truncation == 0:
                    residual = 0
                elif self.model.truncation:
                    sigma = np.maximum(np.sqrt(tau**2 + phi**2), 1e-9)
                    residual = sigma * truncate(residual / sigma, self.model.truncation)
                ln_motion[index, lane, reached] = ln_median + residual
        ln_surface = np.ascontiguousarray(self.ground.at_surface(ln_motion.swapaxes(1, 2)))
        rates = np.array([drawn.rate for drawn in earthquakes])
        by_level = {RATES_BY_LEVEL: rates_by_level(ln_surface, rates, self.ground.measures)}
        sampling = Sampling(self.seed, numbers.stop, 1)
        magnitudes = np.array([drawn.event.magnitude for drawn in earthquakes])
        return Piece(self.prepared.run(ln_surface, sampling, numbers, magnitudes).series, by_level)

    def _frame(self, source: int) -> Array:
        """The soil sites' east and north from a source's centre."""
        if (frame := self._frames.get(source)) is None:
            if len(self._frames) >= _KEPT_FRAMES:
                self._frames.clear()
            frame = self._frames[source] = self.sources[source].to_km(self.lon, self.lat).T.copy()
        return frame
