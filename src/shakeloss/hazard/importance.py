"""Drawing earthquakes more often where they matter, each with the rate that makes up for it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shakeloss.hazard.curves import point_quake
from shakeloss.hazard.model import HazardModel
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.events import UNIFORMS, Event, event_in, places_of
from shakeloss.seismicity.source_ruptures import point_distances
from shakeloss.seismicity.sources import SeismicSource
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import Prediction, Site

_NEAR_KM, _DISTANCES = 3.0, 48
_SAFEGUARD = 0.2  # the share that is drawn by the root of the likely loss, for the small events


@dataclass(frozen=True)
class Stakes:
    """The stock in a few clusters, none of whose buildings is farther from it than `radius_km`."""

    lon: Array
    lat: Array
    value: Array
    radius_km: float
    measure: Measure
    site: Site
    loss_ratio: Callable[[Prediction], Array]


@dataclass(frozen=True)
class Drawn:
    """`rate` is per year, as if the earthquake were the only one drawn."""

    event: Event
    source: int
    branch: int
    rate: float


@dataclass(frozen=True)
class Candidates:
    """Every magnitude in every part of every source, as far as it can reach a building.

    The chances follow a rough expected loss. They decide only how fast the estimates settle.
    """

    model: HazardModel
    sources: list[SeismicSource]
    source: Array
    place: Array
    magnitude: Array
    rate: Array
    chance: Array

    @classmethod
    def of(cls, model: HazardModel, sources: list[SeismicSource], stakes: Stakes) -> "Candidates":
        parts = [
            (np.full(len(columns[0]), index), *columns)
            for index, columns in enumerate(_of_source(model, s, stakes) for s in sources)
        ]
        source, place, magnitude, rate, loss = map(np.concatenate, zip(*parts, strict=True))
        loss = np.maximum(loss, 1e-7 * loss.max(initial=0)) if loss.any() else loss + 1
        by_loss, by_root = rate * loss, rate * np.sqrt(loss)
        chance = (1 - _SAFEGUARD) * by_loss / by_loss.sum() + _SAFEGUARD * by_root / by_root.sum()
        return cls(model, sources, source, place, magnitude, rate, chance)

    def draw(self, seed: int, numbers: range) -> list[Drawn]:
        """Independently of each other, and then sorted so that neighbours share a source."""
        keys = draws.combine(draws.name_key(seed, "events"), np.array(numbers))
        uniforms = draws.uniforms(draws.combine(keys[:, None], np.arange(2 + UNIFORMS)))
        ends = np.cumsum(self.chance)
        uniforms, drawn = uniforms[np.argsort(uniforms[:, 0])], []
        for index, row in zip(
            np.searchsorted(ends, uniforms[:, 0] * ends[-1]), uniforms, strict=True
        ):
            source = self.sources[self.source[index]]
            weights = np.cumsum([b.weight * (source in b.sources) for b in self.model.branches])
            event = event_in(
                source,
                self.model.area_step_km,
                self.place[index],
                float(self.magnitude[index]),
                row[2:],
            )
            branch = int(np.searchsorted(weights, row[1] * weights[-1]))
            drawn.append(
                Drawn(event, int(self.source[index]), branch, self.rate[index] / self.chance[index])
            )
        return drawn


def _of_source(model: HazardModel, source: SeismicSource, stakes: Stakes) -> tuple[Array, ...]:
    """Place, magnitude, rate and rough loss."""
    places, shares = places_of(source, model.area_step_km)
    clusters = source.to_km(stakes.lon, stakes.lat)
    step = np.log1p(2 * model.max_distance_km / _NEAR_KM) / _DISTANCES
    by_distance, nearest = np.zeros((len(places), _DISTANCES + 1)), np.full(len(places), np.inf)
    for (east, north), value in zip(clusters, stakes.value, strict=True):
        km = np.hypot(places[:, 0] - east, places[:, 1] - north)
        by_distance[
            np.arange(len(places)),
            np.minimum(np.log1p(km / _NEAR_KM) / step, _DISTANCES).astype(int),
        ] += value
        nearest = np.minimum(nearest, km)
    middles = _NEAR_KM * np.expm1(step * (np.arange(_DISTANCES + 1) + 0.5))
    mechanism = max(source.mechanisms, key=lambda mechanism: mechanism.weight)
    ground_motion = next(branch.model for branch in model.branches if source in branch.sources)
    ratios = []
    for magnitude in source.magnitudes:
        km = np.maximum(middles - source.rupture_size(magnitude, mechanism)[0] / 3, 0)
        distances = point_distances(km, mechanism.depth_km, -km)
        found = ground_motion.evaluate(
            stakes.measure, point_quake(magnitude, mechanism), distances, stakes.site
        )
        ratios.append(stakes.loss_ratio(found))
    # How far a rupture can lie from its part's position.
    slack = (
        2 * source.radius_km
        if source.kind == "fault"
        else 1.5 * model.area_step_km + source.radius_km - np.hypot(*source.trace_km.T).max()
    )
    rate = (
        np.outer(shares, source.rates)
        * (nearest <= 1.02 * model.max_distance_km + stakes.radius_km + slack)[:, None]
    )
    place, size = np.nonzero(rate)
    return (
        place,
        source.magnitudes[size],
        rate[place, size],
        np.einsum("pd,md->pm", by_distance, ratios)[place, size],
    )
