"""The readings of strong-motion stations."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from shakeloss.core import limits
from shakeloss.core.notes import Notes
from shakeloss.core.wording import quoted, rounded
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_positions
from shakeloss.formats.gis.strays import check_among_themselves
from shakeloss.formats.seismology.station_lists import read_station_list
from shakeloss.formats.source import Source
from shakeloss.formats.tables.plausibility import doubt_unit
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.formats.tables.units import readings_of
from shakeloss.formats.xml_files import naming_rows
from shakeloss.geo import sphere
from shakeloss.inputs.exposure.columns import SOIL_COLUMNS
from shakeloss.inputs.exposure.soil import Soil, read_soil_columns
from shakeloss.inputs.shaking.earthquake import SWAP_KM, AnyRupture, check_places
from shakeloss.inputs.shaking.levels import as_geometric_mean, doubt_shaking, measure_columns
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import PGV, Measure
from shakeloss.shaking.models.base import GroundMotionModel
from shakeloss.shaking.models.site import Site

_COLUMNS = {"id": ("station_id", "code"), **POSITION_COLUMNS, **SOIL_COLUMNS}
_IN_G = Range(0, 10, above_low=True, unit="g")
# A typical reading over the model is unusual, or impossible, beyond so many deviations and times.
_RATIOS = (3, 5), (5, 40)
_IN_CM_S = Range(0, 1000, above_low=True, unit="cm/s")


@dataclass(frozen=True)
class Stations:
    """Per measure, the readings in g, NaN where there is none, and the deviations of their ln."""

    name: str
    ids: list[str]
    lon: Array
    lat: Array
    soil: Soil
    values: dict[Measure, Array]
    errors: dict[Measure, Array]
    table: Table
    headers: dict[Measure, str]

    @property
    def is_listed(self) -> bool:
        """Whether they come from ShakeMap's list, which states its units."""
        return self.table.source.is_laid_out


def only_those(stations: Stations, kept: Array, where: str, notes: Notes) -> Stations | None:
    values = {m: v[kept] for m, v in stations.values.items() if not np.isnan(v[kept]).all()}
    if not values:
        notes.warn(f"No station of {stations.name} is {where}, so the fields honour no reading.")
        return None
    notes.read_as(f"{stations.name}: {kept.sum():,} of {len(kept):,} stations are {where}.")
    return replace(
        stations,
        ids=[stations.ids[index] for index in np.flatnonzero(kept)],
        lon=stations.lon[kept],
        lat=stations.lat[kept],
        soil=Soil(stations.soil.ec8_class[kept], stations.soil.vs30[kept]),
        values=values,
        errors={measure: stations.errors[measure][kept] for measure in values},
    )


def read_stations(source: Source, rupture: AnyRupture, notes: Notes) -> Stations:
    if not (isinstance(source.file, Path) and source.file.suffix.lower() in (".json", ".xml")):
        return _from_table(read_table(source, _COLUMNS, notes), rupture)
    frame = read_station_list(source, notes)
    with naming_rows(notes, source, [f"Station {quoted(name)}" for name in frame["id"]]):
        # The readings are geometric means by now.
        laid_out = replace(source.laid_out(frame), component=None)
        stations = _from_table(read_table(laid_out, _COLUMNS, notes), rupture)
    return stations


def doubt_unit_of_readings(
    stations: Stations, rupture: AnyRupture, model: GroundMotionModel, ground: Site
) -> None:
    """Readings in another unit are all off by one factor, and no earthquake is so far off."""
    distances, table = rupture.distances(stations.lon, stations.lat), stations.table
    for measure, readings in stations.values.items():
        if measure.unit != "g" or not model.covers(measure) or stations.is_listed:
            continue
        ln_median, tau, phi = model.evaluate(measure, rupture, distances, ground)
        ratio = float(np.exp(np.nanmedian(np.log(readings) - ln_median)))
        tau = tau if model.has_split else phi / 2
        deviation = np.sqrt(np.mean(tau**2 + phi**2 / np.count_nonzero(~np.isnan(readings))))
        usual, possible = (
            Range(0, max(np.exp(z * deviation), most), unit="g") for z, most in _RATIOS
        )
        finding = f"The readings are typically {rounded(ratio)} times what {model.name} predicts."
        doubt_unit(table, stations.headers[measure], finding, ratio, usual, possible)


def _from_table(table: Table, rupture: AnyRupture) -> Stations:
    if len(table) > limits.STATIONS:
        what = f"It has {len(table):,} stations; the limit is {limits.STATIONS:,}."
        raise table.source.refusal(what, "Keep those near the buildings.")
    positions, values, errors = read_positions(table, strays="pass"), {}, {}
    km = sphere.distance_km(rupture.lon, rupture.lat, positions.lon, positions.lat)
    with table.notes.gathering():
        check_places(table, positions, rupture, km, SWAP_KM)
    check_among_themselves(table, positions)
    headers = measure_columns(table)
    for measure, header in headers.items():
        values[measure] = table.numbers(header, _IN_CM_S if measure == PGV else _IN_G)
        doubt_shaking(table, header, measure, values[measure])
        stem = re.sub(r"(?i)[ _]value$", "", readings_of(header)[0][0])
        error = table.header(f"{stem}_ln_sigma")
        errors[measure] = np.zeros(len(table))
        if error:
            errors[measure] = np.nan_to_num(table.numbers(error, Range(0, 3)))
    soil = read_soil_columns(table, is_lenient=True)
    if not table.has("soil"):
        table.warn_if_passed_over("vs30", "the stations' soil is unknown")
    table.notes.stop_if_wrong()
    values = {m: readings for m, readings in values.items() if not np.isnan(readings).all()}
    if not values:
        what = "It has no readings."
        raise table.source.refusal(what, "Add a column PGA or SA(0.3), and so on, in g.")
    values = as_geometric_mean(values, table.source.component, table.source.name, table.notes)
    ids = table.text("id").to_pylist() if table.has("id") else list(map(str, table.rows))
    # In an order of their own, so that the file's leaves no trace in the random numbers.
    order = np.lexsort((*values.values(), positions.lon, positions.lat))
    return Stations(
        table.source.name,
        [ids[i] for i in order],
        positions.lon[order],
        positions.lat[order],
        Soil(soil.ec8_class[order], soil.vs30[order]),
        {measure: readings[order] for measure, readings in values.items()},
        {measure: errors[measure][order] for measure in values},
        table,
        headers,
    )
