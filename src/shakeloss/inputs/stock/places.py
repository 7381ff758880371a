"""Spreading rows that stand for a district over the populated places round their point."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from shakeloss.core.wording import counted
from shakeloss.exposure.districts import FARTHEST_KM, Settlements, catchments
from shakeloss.exposure.spreading import spread
from shakeloss.formats.gis.coordinates import Positions
from shakeloss.formats.gis.places import PLACES_CREDIT, all_places
from shakeloss.inputs.exposure.register import Register
from shakeloss.inputs.stock.countries import Whereabouts, locate
from shakeloss.numerics import draws
from shakeloss.numerics.arrays import Array, distinct, runs, sum_by

SETTING = "exposure.spread"
_FINE = 25  # buildings; so few at one point can really stand there
_PEOPLE_PER_BUILDING = 4
Piece = tuple[Array, Array, Array, Array]  # rows, longitudes, latitudes and shares


def spread_over_places(
    register: Register, sector: Array, seed: int, country: str | None
) -> Register:
    """Each row in pieces whose amounts add up to its own. A row that stays has one piece.

    Each `sector` has districts of its own, as a national model may give homes by municipality and
    shops by province.
    """
    table, positions, notes = register.table, register.positions, register.table.notes
    if not table.has("count"):
        notes.read_as(f"Every row is one building, so {SETTING} moves none.")
        return register
    count = np.nan_to_num(register.read_numbers("count"))
    notes.stop_if_wrong()
    where = locate(positions.lon, positions.lat, count, country)
    variate = draws.uniforms(draws.combine(draws.name_key(seed, SETTING), register.key))
    pieces: list[Piece] = []
    for rows, (lon, lat, weight) in _districts(register, count, sector, where):
        row, point, dealt = spread(count[rows], variate[rows], weight)
        share = dealt / np.maximum(np.ceil(count[rows]), 1)[row]
        pieces.append((rows[row], lon[point], lat[point], share))
    if not pieces:
        notes.read_as(f"No row stands for a district, so {SETTING} moves none.")
        return register
    moved = np.unique(np.concatenate([piece[0] for piece in pieces]))
    stays = np.setdiff1d(np.arange(len(register)), moved)
    districts = len(pieces)
    pieces.append((stays, positions.lon[stays], positions.lat[stays], np.ones(len(stays))))
    columns = [np.concatenate(values) for values in zip(*pieces, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    row, lon, lat, share = (values[order] for values in columns)
    _, piece = runs(np.bincount(row))
    notes.cite(PLACES_CREDIT)
    notes.assume(
        f"The positions of {counted(count[moved].sum(), 'building')} are synthetic: "
        f"{counted(districts, 'district')} are each spread, by population, over the places of "
        f"their country that are nearest to them, within {FARTHEST_KM} km."
    )
    key = np.where(np.isin(row, stays), register.key[row], draws.combine(register.key[row], piece))
    return Register(table.take(row), Positions(lon, lat, lon, lat), key, share, piece)


def _districts(
    register: Register, count: Array, sector: Array, where: Whereabouts
) -> Iterator[tuple[Array, tuple[Array, Array, Array]]]:
    """The rows of each point that stands for a district, and the places to spread them over."""
    lon, lat = register.positions.lon, register.positions.lat
    point, example = distinct(where.country.codes, sector, lat, lon)
    held, crowds = (sum_by(point, n, len(example)) for n in (count, count * (count > 1)))
    people = sum_by(point, _people(register, count), len(example))
    order = np.argsort(point, kind="stable")
    starts = np.searchsorted(point[order], np.arange(len(example) + 1))
    for code, country in enumerate(where.country.names):
        places = all_places().filter(pc.equal(all_places()["country"], country))
        regions = {name: number for number, name in enumerate(where.region.names)}
        settlements = Settlements(
            places["lon"].to_numpy(),
            places["lat"].to_numpy(),
            places["population"].to_numpy(),
            np.array([regions.get(name, -2) for name in places["region"].to_pylist()]),
        )
        in_country = where.country.codes[example] == code
        for of_sector in np.unique(sector[example][in_country]) if len(places) else ():
            alike = in_country & (sector[example] == of_sector)
            coarse = np.flatnonzero(alike & (crowds > _FINE))
            if len(coarse) == 0:
                continue
            # Shops and works have no residents, and serve their share of the country's.
            served = people[in_country].sum() * held[coarse] / held[alike].sum()
            rows = example[coarse]
            points = Settlements(
                lon[rows],
                lat[rows],
                served if of_sector > 0 else people[coarse],
                where.region.codes[rows],
            )
            for at, found in catchments(points, settlements).items():
                yield order[starts[coarse[at]] : starts[coarse[at] + 1]], found


def _people(register: Register, count: Array) -> Array:
    for name in ("residents", "occupants_night", "occupants"):
        if register.table.has(name):
            return np.nan_to_num(register.table.parse(name).values).clip(0)
    return _PEOPLE_PER_BUILDING * count
