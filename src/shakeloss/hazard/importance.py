"""Drawing earthquakes more often where they matter, each with the rate that makes up for it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shakeloss.hazard.model import HazardModel
from shakeloss.hazard.placing.pairs import Batch
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.events import UNIFORMS, Event, event_in, places_of
from shakeloss.seismicity.rupture import point_distances
from shakeloss.seismicity.sources import CentredSource, SeismicSource
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import Prediction, Site

_NEAR_KM, _DISTANCES = 3.0, 48
_CELL_KM = 5.0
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
        ends, branches_of = np.cumsum(self.chance), defaultdict(list)
        for member, each in enumerate(self.model.branches):
            branches_of[each.set_name].append(member)
        uniforms, drawn = uniforms[np.argsort(uniforms[:, 0])], []
        for index, row in zip(
            np.searchsorted(ends, uniforms[:, 0] * ends[-1]), uniforms, strict=True
        ):
            source = self.sources[self.source[index]]
            members = branches_of[self.model.set_of(source)]
            weights = np.cumsum([self.model.branches[member].weight for member in members])
            magnitude = float(self.magnitude[index])
            event = event_in(source, _cell_km(self.model), self.place[index], magnitude, row[2:])
            branch = members[int(np.searchsorted(weights, row[1] * weights[-1]))]
            drawn.append(
                Drawn(event, int(self.source[index]), branch, self.rate[index] / self.chance[index])
            )
        return drawn


def _cell_km(model: HazardModel) -> float:
    return model.steps.area_km or _CELL_KM


def _of_source(model: HazardModel, source: SeismicSource, stakes: Stakes) -> tuple[Array, ...]:
    """Place, magnitude, rate and rough loss."""
    places, magnitudes, rates = places_of(source, model.steps.magnitude, _cell_km(model))
    limits = model.reach.km(source.tectonic_region, magnitudes)
    clusters = source.to_km(stakes.lon, stakes.lat)
    step = np.log1p(2 * model.reach.farthest_km(source.tectonic_region) / _NEAR_KM) / _DISTANCES
    by_distance, nearest = np.zeros((len(places), _DISTANCES + 1)), np.full(len(places), np.inf)
    for (east, north), value in zip(clusters, stakes.value, strict=True):
        km = np.hypot(places[:, 0] - east, places[:, 1] - north)
        by_distance[
            np.arange(len(places)),
            np.minimum(np.log1p(km / _NEAR_KM) / step, _DISTANCES).astype(int),
        ] += value
        nearest = np.minimum(nearest, km)
    middles = _NEAR_KM * np.expm1(step * (np.arange(_DISTANCES + 1) + 0.5))
    ground_motion = max(model.models_of(source), key=lambda weighted: weighted[1])[0]
    ratios = []
    for magnitude in magnitudes.tolist():
        mechanism, length, _ = source.typical_rupture(magnitude)
        km = np.maximum(middles - length / 3, 0)
        distances, batch = (
            point_distances(km, mechanism.depth_km, -km),
            Batch.of_points(magnitude, mechanism),
        )
        ratios.append(
            stakes.loss_ratio(ground_motion.evaluate(stakes.measure, batch, distances, stakes.site))
        )
    # How far a rupture can lie from its part's position.
    slack = 2 * source.radius_km
    if isinstance(source, CentredSource):
        slack = 1.5 * _cell_km(model) + source.overhang_km
    is_near = nearest[:, None] <= 1.02 * limits + stakes.radius_km + slack
    place, size = np.nonzero(rates * is_near * (limits > 0))
    losses = np.einsum("pd,md->pm", by_distance, ratios)
    return place, magnitudes[size], rates[place, size], losses[place, size]
