"""Single earthquakes of a source, each placed by a few uniform numbers."""

from dataclasses import dataclass

import numpy as np
import shapely

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.fault_rupture import down_dip, to_fault
from shakeloss.seismicity.rupture import Distances, centred_distances
from shakeloss.seismicity.source_ruptures import fault_rupture_size, mesh_of, top_within_layer
from shakeloss.seismicity.sources import SeismicSource

_FAULT_PLACES, _TRIES = 16, 12
UNIFORMS = 3 + 2 * _TRIES


@dataclass(frozen=True)
class Event:
    """Positions are in km from its source's centre; a fault's rupture has a top `edge`."""

    magnitude: float
    strike: float
    dip: float
    rake: float
    depth_km: float
    top_km: float
    length_km: float
    width_km: float
    epicentre: Array
    edge: Array | None = None

    def distances(self, east: Array, north: Array) -> Distances:
        plane = self.strike, self.dip, self.depth_km, self.top_km, self.length_km, self.width_km
        centred = centred_distances(east - self.epicentre[0], north - self.epicentre[1], *plane)
        repi, rhypo = centred.repi, centred.rhypo
        if self.edge is not None:
            side = down_dip(self.strike, self.dip, self.width_km)
            return Distances(*to_fault(self.edge, self.top_km, side, east, north), repi, rhypo)
        if self.width_km == 0:
            return Distances(repi, rhypo, centred.rx, repi, rhypo)
        return centred


def places_of(source: SeismicSource, step_km: float) -> tuple[Array, Array]:
    """Its parts, each with a position in km and its share of the earthquakes."""
    if source.kind != "fault":
        return mesh_of(source, step_km)[:2]
    middles = (np.arange(_FAULT_PLACES) + 0.5) / _FAULT_PLACES
    points = shapely.line_interpolate_point(
        shapely.LineString(source.trace_km), middles, normalized=True
    )
    return shapely.get_coordinates(points), np.full(_FAULT_PLACES, 1 / _FAULT_PLACES)


def event_in(
    source: SeismicSource, step_km: float, place: int, magnitude: float, uniforms: Array
) -> Event:
    """Anywhere in that part, and with any of the source's mechanisms."""
    if source.kind == "fault":
        return _on_fault(source, magnitude, (place + uniforms[0]) / _FAULT_PLACES, uniforms[1])
    weights = np.cumsum([mechanism.weight for mechanism in source.mechanisms])
    mechanism = source.mechanisms[int(np.searchsorted(weights, uniforms[0] * weights[-1]))]
    centres, _, boxes = mesh_of(source, step_km)
    tries = boxes[place, :2] + uniforms[3:].reshape(-1, 2) * (boxes[place, 2:] - boxes[place, :2])
    inside = tries[shapely.contains_xy(source.zone_km, *tries.T)]
    length, width = source.rupture_size(magnitude, mechanism)
    # An area of point ruptures is averaged over all strikes, as in the hazard.
    strike = 360 * uniforms[1] if source.kind == "area" and width == 0 else mechanism.strike
    plane = (
        strike,
        mechanism.dip,
        mechanism.rake,
        mechanism.depth_km,
        top_within_layer(source, mechanism, width),
    )
    return Event(magnitude, *plane, length, width, inside[0] if len(inside) else centres[place])


def _on_fault(source: SeismicSource, magnitude: float, along: float, down: float) -> Event:
    """`along` and `down` are shares of the room that the fault leaves the rupture."""
    mechanism, trace = source.mechanisms[0], source.trace_km
    run = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(trace, axis=0).T))])
    length, width, full_width = fault_rupture_size(source, magnitude, run[-1])
    start = along * (run[-1] - length)
    stop = start + max(length, 1e-3)
    cuts = [start, *run[(run > start) & (run < stop)], stop, (start + stop) / 2]
    points = np.column_stack([np.interp(cuts, run, axis) for axis in trace.T])
    per_km = down_dip(source.fault_strike, mechanism.dip, 1)
    top = source.top_km + down * (full_width - width) * per_km[2]
    depth = top + width / 2 * per_km[2]
    sideways = per_km[:2] / per_km[2]
    plane = source.fault_strike, mechanism.dip, mechanism.rake, depth, top, length, width
    return Event(magnitude, *plane, points[-1] + depth * sideways, points[:-1] + top * sideways)
