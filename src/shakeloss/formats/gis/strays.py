"""Positions that cannot be meant: (0, 0) for a missing one, and swapped coordinates."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from shakeloss.core.wording import listed, number
from shakeloss.formats.tables.table import Table
from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array

if TYPE_CHECKING:
    from shakeloss.formats.gis.coordinates import Positions

KmTo = Callable[[Array, Array], Array]  # from longitudes and latitudes to some place
ELSEWHERE_KM = 1000
_NEIGHBOURS_KM, _SAMPLE, _NAMED = 150, 200, 4
_MISSING = "that looks like a missing position", "Give the real position."
_SWAPPED = "longitude and latitude look swapped", "Swap them in these rows."


def check_among_themselves(table: Table, positions: "Positions", refuse: bool = True) -> None:
    """Find rows that lie far from the others, at (0, 0) or where the others would be if swapped."""
    if len(table) < 2 or "positions" in table.source.accept:
        return
    x, y = positions.x, positions.y
    sample = positions.take(np.unique(np.linspace(0, len(x) - 1, _SAMPLE).astype(int)))
    sample = sample.take(
        np.flatnonzero(np.isfinite(sample.lon) & ((sample.x != 0) | (sample.y != 0)))
    )
    if len(sample.lon) == 0:
        return
    apart = sphere.distance_km(sample.lon[:, None], sample.lat[:, None], sample.lon, sample.lat)
    centre = int(np.argmax((apart < _NEIGHBOURS_KM).sum(axis=1)))

    def km_to_others(lon: Array, lat: Array) -> Array:
        return sphere.distance_km(sample.lon[centre], sample.lat[centre], lon, lat)

    # Only rows that are nearer the centre when swapped need a distance.
    suspects = np.flatnonzero((x > y) != (sample.x[centre] > sample.y[centre]))
    suspects = np.union1d(suspects, np.flatnonzero(x == 0))
    if len(suspects) == 0:
        return
    rows = positions.take(suspects)
    with np.errstate(invalid="ignore"):
        km, swapped_km = km_to_others(rows.lon, rows.lat), km_to_others(*rows.swapped(table.source))
    # The others' reach, without those that may be swapped themselves.
    is_mirrored = km_to_others(*sample.swapped(table.source)) < apart[centre] / 3
    reach = max(apart[centre][~is_mirrored].max(initial=0), 20)
    missing = (rows.x == 0) & (rows.y == 0) & (km > min(2 * reach + 300, ELSEWHERE_KM * 3))
    missing &= np.any(missing) and sphere.distance_km(0, 0, sample.lon, sample.lat).min() > 300
    swapped = ~missing & (swapped_km < reach + _NEIGHBOURS_KM) & (km > 3 * (swapped_km + reach))
    for wrong, fault, is_sure in (
        (missing, _MISSING, refuse),
        (swapped & (km > ELSEWHERE_KM), _SWAPPED, refuse),
        (swapped & (km <= ELSEWHERE_KM) & (km > _NEIGHBOURS_KM), _SWAPPED, False),
    ):
        _report(table, positions, suspects[wrong], km[wrong], "the others", fault, is_sure)


def check_against(
    table: Table, positions: "Positions", km: Array, km_to: KmTo, reach_km: float, place: str
) -> None:
    """Refuse positions that cannot be meant for a place: an epicentre, a ShakeMap, some sources.

    `km` is each row's distance from it, and `reach_km` how far a row may well be.
    """
    far = np.flatnonzero(km > reach_km)
    if len(far) == 0 or "positions" in table.source.accept:
        return
    with np.errstate(invalid="ignore"):
        swapped_lon, swapped_lat = positions.take(far).swapped(table.source)
        possible = np.isfinite(swapped_lon) & (np.abs(swapped_lat) <= 90)
    swapped_km = np.full(len(far), np.inf)
    if possible.any():
        swapped_km[possible] = km_to(swapped_lon[possible], swapped_lat[possible])
    mirrored, nearest = swapped_km <= reach_km, int(np.nanargmin(km))
    [name] = table.ids_at(np.array([nearest]))
    distance = f"The nearest, {name}, is {km[nearest]:,.0f} km from {place}"
    if km[nearest] > reach_km and mirrored.any():
        raise table.source.refusal(
            f"{distance}, but {swapped_km.min():,.0f} km with longitude and latitude swapped.",
            f"Swap the two columns, for example with {table.source.setting}.columns; or swap the "
            f"longitude and latitude of {place}.",
        )
    if km[nearest] > max(ELSEWHERE_KM, reach_km):
        remedy = f"Check the signs and the coordinate system, here and of {place}."
        raise table.source.refusal(f"{distance}.", remedy)
    strays = km[far] > ELSEWHERE_KM
    missing = strays & (positions.x[far] == 0) & (positions.y[far] == 0)
    _report(table, positions, far[missing], km[far][missing], place, _MISSING, True)
    # In a stock that really is wide, a far building may mirror a near one by chance.
    if strays.sum() < len(km) / 2 or np.all(mirrored[strays]):
        swapped = strays & mirrored
        _report(table, positions, far[swapped], km[far][swapped], place, _SWAPPED, True)


def _report(
    table: Table,
    positions: "Positions",
    rows: Array,
    km: Array,
    place: str,
    fault: tuple[str, str],
    is_sure: bool,
) -> None:
    mask = np.zeros(len(table), bool)
    mask[rows] = True
    fresh = table.unreported(mask, "lon")[rows]
    if not fresh.any():
        return
    rows, km = rows[fresh][:_NAMED], km[fresh][:_NAMED]
    examples = (
        f"{name} at ({number(positions.x[row])}, {number(positions.y[row])}) is {distance:,.0f} km"
        for name, row, distance in zip(table.ids_at(rows), rows, km, strict=True)
    )
    what = f"{listed(examples, _NAMED, total=int(fresh.sum()))} from {place}: {fault[0]}."
    if is_sure:
        remedy = f"{fault[1]} {table.source.settling('positions')}"
        table.complain(table.unreported(mask, "lon"), "lon", what, remedy)
    else:
        table.doubt("positions", f": {what}")
