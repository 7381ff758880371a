"""The rupture, and whether the buildings and the ground-motion model suit it."""

from functools import partial

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed
from shakeloss.formats.gis.coordinates import Positions
from shakeloss.formats.gis.strays import ELSEWHERE_KM, check_against
from shakeloss.formats.tables.table import Table
from shakeloss.geo import sphere
from shakeloss.inputs.exposure.register import Register
from shakeloss.job.stages import PLANE_KEYS, Earthquake, Plane
from shakeloss.numerics.arrays import Array, in_slices
from shakeloss.seismicity.fault_rupture import FaultRupture
from shakeloss.seismicity.rupture import Distances, Rupture
from shakeloss.seismicity.scaling import SCALING_LAWS

SWAP_KM = 300  # with every place farther than this, swapped coordinates are suspected
_OFF_RUPTURE_KM = 30
_ANTIPODE_KM = 19_000


AnyRupture = Rupture | FaultRupture


def build_rupture(earthquake: Plane, notes: Notes) -> AnyRupture:
    if isinstance(earthquake, Earthquake):
        _state_defaults(earthquake, notes)
    if earthquake.top_edge or earthquake.planes:
        return _of_given_shape(earthquake, notes)
    law = SCALING_LAWS[earthquake.scaling]
    length, width = law.dimensions(earthquake.magnitude, earthquake.rake)
    rupture = Rupture(
        **earthquake.model_dump(include=set(PLANE_KEYS)) | {"strike": earthquake.strike or 0.0},
        length_km=earthquake.length_km or length,
        width_km=earthquake.width_km or width,
    )
    if not (earthquake.length_km and earthquake.width_km):
        notes.cite(law.source)
    if isinstance(earthquake, Earthquake) and earthquake.hazard:
        notes.assume(
            "The earthquake is the hazard-consistent one. Its shaking is sampled about the model's "
            "median, which mostly lies below the hazard level of its return period."
        )
    placing = "centred on the hypocentre"
    if rupture.slide_km > 0:
        placing = f"moved {rupture.slide_km:.1f} km down dip to stay below the ground"
    notes.assume(
        f"The rupture is a plane of {rupture.length_km:.1f} by {rupture.width_km:.1f} km, "
        f"{placing}, from {rupture.top_km:.1f} to {rupture.bottom_km:.1f} km deep."
    )
    return rupture


def _state_defaults(earthquake: Earthquake, notes: Notes) -> None:
    usual = {
        "depth_km": f"is {earthquake.depth_km:g} km deep",
        "rake": "slips sideways (a rake of 0)",
        "dip": f"dips at {earthquake.dip:g}°",
    }
    if taken := [text for key, text in usual.items() if key not in earthquake.model_fields_set]:
        notes.assume(f"As the job does not say, the earthquake {listed(taken)}.")
    if earthquake.samples_strike:
        notes.assume(
            "The strike is not known, so the fields take strikes in all directions in turn."
        )


def _of_given_shape(earthquake: Plane, notes: Notes) -> FaultRupture:
    source = earthquake.model_dump(include=set(PLANE_KEYS) - {"strike"})
    if planes := earthquake.planes:
        rupture = FaultRupture.of_shapes([plane.shape for plane in planes], **source)
        shape = f"has {counted(len(planes), 'part')} with a mean dip of {rupture.dip:.0f}°"
    else:
        size = earthquake.model_dump(include={"top_km", "width_km"})
        rupture = FaultRupture.below_edge(earthquake.top_edge or (), **size, **source)
        shape = "dips to the right of its top edge"
    notes.assume(
        f"The rupture is {rupture.length_km:.1f} by {rupture.width_km:.1f} km, from "
        f"{rupture.top_km:.1f} to {rupture.bottom_km:.1f} km deep, and {shape}."
    )
    km = rupture.distances(np.array([rupture.lon]), np.array([rupture.lat])).rjb[0]
    if km > _OFF_RUPTURE_KM:
        key = "planes" if planes else "top_edge"
        notes.warn(f"The epicentre is {km:,.0f} km from the rupture: check earthquake.{key}.")
    return rupture


def epicentral_km(register: Register, rupture: AnyRupture) -> Array:
    """In single precision, which is good to some metres and several times faster."""

    def distance(lon: Array, lat: Array) -> Array:
        origin = np.array([rupture.lon, rupture.lat], "f4")
        return sphere.distance_km(origin[0], origin[1], lon.astype("f4"), lat.astype("f4"))

    return in_slices(distance, register.positions.lon, register.positions.lat)


def check_places(
    table: Table, positions: Positions, rupture: AnyRupture, km: Array, reach_km: float
) -> None:
    """Refuse positions that cannot be meant for this earthquake; `km` is from the epicentre."""
    km_to = partial(sphere.distance_km, rupture.lon, rupture.lat)
    check_against(table, positions, km, km_to, reach_km + rupture.length_km / 2, "the epicentre")
    remedy = "Leave these rows out."
    table.complain(km > _ANTIPODE_KM, "lon", "It lies on the other side of the Earth.", remedy)


def extreme_distances(register: Register, rupture: AnyRupture, repi_km: Array) -> Distances:
    """To the buildings nearest to and farthest from the epicentre."""
    places = register.positions.take(np.array([repi_km.argmin(), repi_km.argmax()]))
    return rupture.distances(places.lon, places.lat)


def distances_to_sites(rupture: AnyRupture, lon: Array, lat: Array) -> Distances:
    """Refuses sites that cannot be meant for this earthquake."""
    distances = rupture.distances(lon, lat)
    nearest = distances.rjb.min()
    swapped = sphere.distance_km(rupture.lon, rupture.lat, lat, lon.clip(-90, 90)).min()
    is_mirrored = swapped < SWAP_KM + rupture.length_km / 2 < nearest
    if nearest > ELSEWHERE_KM or (is_mirrored and swapped < nearest / 3):
        also = f", but {swapped:,.0f} km with longitude and latitude swapped" * bool(is_mirrored)
        what = f"The nearest site is {nearest:,.0f} km from the rupture{also}."
        raise refusal(what, "Check the signs, and that longitude comes before latitude.")
    return distances
