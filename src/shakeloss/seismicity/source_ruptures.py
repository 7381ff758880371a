"""A source's ruptures, in batches that differ only in where they lie."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import shapely

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import Distances, centred_distances, strike_frame, to_rectangle
from shakeloss.seismicity.sources import Mechanism, SeismicSource


@dataclass(frozen=True)
class Batch:
    """`distances` takes sites as (site, xy) in the source's km, and gives (rupture, site)."""

    magnitude: float
    strike: float
    dip: float
    rake: float
    depth_km: float
    top_km: float
    width_km: float
    rates: Array  # per year, of each rupture
    epicentres: Array  # (rupture, xy)
    distances: Callable[[Array], Distances]


def point_distances(repi: Array, depth_km: float, rx: Array) -> Distances:
    slant = np.hypot(repi, depth_km)
    return Distances(repi, slant, rx, repi, slant)


def batches(source: SeismicSource, fault_step_km: float, area_step_km: float) -> Iterator[Batch]:
    if source.kind == "fault":
        yield from _floating(source, fault_step_km)
        return
    epicentres, shares, _ = mesh_of(source, area_step_km)
    for mechanism in source.mechanisms:
        for magnitude, rate in zip(source.magnitudes, source.rates, strict=True):
            yield _centred(
                source, mechanism, magnitude, epicentres, rate * mechanism.weight * shares
            )


@lru_cache(maxsize=256)
def mesh_of(source: SeismicSource, step_km: float) -> tuple[Array, Array, Array]:
    """The centroid of each mesh cell's part of the zone, its share of the area, and its box."""
    if source.kind == "point":
        return np.zeros((1, 2)), np.ones(1), np.zeros((1, 4))
    west, south, east, north = source.zone_km.bounds
    x, y = np.meshgrid(np.arange(west, east, step_km), np.arange(south, north, step_km))
    parts = shapely.intersection(
        shapely.box(x, y, x + step_km, y + step_km).ravel(), source.zone_km
    )
    parts = parts[shapely.area(parts) > 0]
    centroids = shapely.get_coordinates(shapely.centroid(parts))
    return centroids, shapely.area(parts) / source.zone_km.area, shapely.bounds(parts)


def top_within_layer(source: SeismicSource, mechanism: Mechanism, width_km: float) -> float:
    """Of a plane centred on its hypocentre, and moved along the dip to stay in the layer."""
    height = width_km * math.sin(math.radians(mechanism.dip))
    return min(max(mechanism.depth_km - height / 2, source.top_km), source.bottom_km - height)


def fault_rupture_size(
    source: SeismicSource, magnitude: float, fault_km: float
) -> tuple[float, float, float]:
    """Length, width, and the fault's width. One too long keeps its area by widening, if it can."""
    mechanism = source.mechanisms[0]
    full_width = (source.bottom_km - source.top_km) / math.sin(math.radians(mechanism.dip))
    length, width = source.rupture_size(magnitude, mechanism)
    if length > fault_km:
        length, width = fault_km, min(length * width / fault_km, full_width)
    return length, width, full_width


def _centred(
    source: SeismicSource, mechanism: Mechanism, magnitude: float, epicentres: Array, rates: Array
) -> Batch:
    length, width = source.rupture_size(magnitude, mechanism)
    depth = mechanism.depth_km
    top = top_within_layer(source, mechanism, width)

    def distances(sites: Array) -> Distances:
        east, north = (sites[:, axis] - epicentres[:, axis, None] for axis in (0, 1))
        return centred_distances(
            east, north, mechanism.strike, mechanism.dip, depth, top, length, width
        )

    plane = mechanism.strike, mechanism.dip, mechanism.rake
    return Batch(magnitude, *plane, depth, top, width, rates, epicentres, distances)


def _floating(source: SeismicSource, step_km: float) -> Iterator[Batch]:
    """Ruptures at every place on the fault where they fit, each as likely as the next.

    The fault is cut into strips down its dip, `step_km` wide or a little less; a rupture covers a
    run of them, and its hypocentre is at its centre.
    """
    from scipy.ndimage import minimum_filter1d  # slow to import

    mechanism, strike, trace = source.mechanisms[0], source.fault_strike, source.trace_km
    cos, sin = math.cos(math.radians(mechanism.dip)), math.sin(math.radians(mechanism.dip))
    run = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(trace, axis=0).T))])
    strips = max(math.ceil(run[-1] / step_km), 1)
    cuts = np.linspace(0, run[-1], strips + 1)
    ends_along, ends_across = (
        np.interp(cuts, run, v) for v in strike_frame(trace[:, 0], trace[:, 1], strike)
    )
    along, across = ((ends[1:] + ends[:-1]) / 2 for ends in (ends_along, ends_across))
    lengths = np.abs(np.diff(ends_along))

    def distances(
        covered: int, width: float, top: float, centres: Array, sites: Array
    ) -> Distances:
        site_along, site_across = strike_frame(sites[:, 0], sites[:, 1], strike)
        rx = site_across - across[:, None] - top * cos / sin
        to_strips = to_rectangle(
            site_along - along[:, None], rx, lengths[:, None], width, top, mechanism.dip
        )
        first = covered // 2
        rjb, rrup = (
            minimum_filter1d(km, covered, 0)[first : first + len(centres)] for km in to_strips
        )
        beside = site_across - centres[:, 1, None]
        repi = np.sqrt((site_along - centres[:, 0, None]) ** 2 + beside**2)
        rhypo = np.sqrt(repi**2 + (top + width * sin / 2) ** 2)
        return Distances(rjb, rrup, beside + width * cos / 2, repi, rhypo)

    for magnitude, rate in zip(source.magnitudes, source.rates, strict=True):
        length, width, full_width = fault_rupture_size(source, magnitude, run[-1])
        covered = max(round(length / run[-1] * strips), 1)
        middles = np.column_stack(
            [np.convolve(v, np.ones(covered) / covered, "valid") for v in (along, across)]
        )
        rows = round((full_width - width) / step_km) + 1
        for down_dip in (np.arange(rows) + 0.5) / rows * (full_width - width):
            top = source.top_km + down_dip * sin
            depth = top + width * sin / 2
            centres = middles + np.array([0, depth * cos / sin])
            rates = np.full(len(centres), rate / rows / len(centres))
            # The strike frame is its own inverse.
            epicentres = np.column_stack(strike_frame(centres[:, 0], centres[:, 1], strike))
            measure = partial(distances, covered, width, top, centres)
            yield Batch(
                magnitude,
                strike,
                mechanism.dip,
                mechanism.rake,
                depth,
                top,
                width,
                rates,
                epicentres,
                measure,
            )
