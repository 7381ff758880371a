"""A whole region's buildings at one point, where they would all shake alike."""

import numpy as np

from shakeloss.core.wording import counted, place_name
from shakeloss.geo import sphere
from shakeloss.inputs.exposure.register import Register
from shakeloss.numerics.arrays import distinct

# More buildings than the densest square kilometre of an ordinary town, with no other point near.
_CROWD, _ALONE_KM, _SHARE = 2000, 2.0, 0.05
_SAMPLED, _MOST_POINTS = 100_000, 200


def doubt_concentration(register: Register) -> None:
    count, step = register.numbers["count"], len(register) // _SAMPLED + 1
    is_taken = count > step
    is_taken[::step] = True
    rows = np.flatnonzero(is_taken)
    if (count := np.nan_to_num(count[rows])).sum() * step < _CROWD:
        return
    lon, lat = np.nan_to_num([register.positions.lon[rows], register.positions.lat[rows]])
    point, example = distinct(lat, lon)
    held = np.bincount(point, np.where(count > step, 1, step) * count)
    crowded = np.flatnonzero(held >= _CROWD)
    if held[crowded].sum() < _SHARE * held.sum():
        return
    lon, lat = lon[example], lat[example]
    crowded = crowded[np.argsort(-held[crowded], kind="stable")[:_MOST_POINTS]]
    lone = [
        at
        for at in crowded
        if np.count_nonzero(sphere.distance_km(lon[at], lat[at], lon, lat) < _ALONE_KM) < 3
    ]
    if held[lone].sum() >= _SHARE * held.sum() or len(lone) == _MOST_POINTS:
        some = "at least " * (len(crowded) == _MOST_POINTS)
        register.table.doubt(
            "concentration",
            f": {some}{counted(held[lone].sum(), 'building')} stand at only "
            f"{counted(len(lone), 'point')}, {held[lone[0]]:,.0f} of them at "
            f"{place_name(lon[lone[0]], lat[lone[0]])}. If a point stands for a district, the loss "
            "can be several times too high or too low, and its range is too wide. exposure.spread "
            "spreads such rows.",
        )
