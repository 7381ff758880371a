"""The readings of strong-motion stations."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shakeloss.core import limits
from shakeloss.core.notes import Notes
from shakeloss.core.wording import quoted
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_positions
from shakeloss.formats.seismology.station_lists import read_station_list
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range, Table
from shakeloss.formats.xml_files import naming_rows
from shakeloss.inputs.exposure.columns import SOIL_COLUMNS
from shakeloss.inputs.exposure.soil import Soil, read_soil_columns
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import PGV, Measure

_COLUMNS = {"id": ("station_id", "code"), **POSITION_COLUMNS, **SOIL_COLUMNS}
_IN_G = Range(0, 10, above_low=True, unit="g; divide per cent of g by 100, and cm/s² by 981")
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


def read_stations(source: Source, notes: Notes) -> Stations:
    if not (isinstance(source.file, Path) and source.file.suffix.lower() in (".json", ".xml")):
        return _from_table(read_table(source, _COLUMNS, notes))
    frame = read_station_list(source, notes)
    with naming_rows(notes, source, [f"Station {quoted(name)}" for name in frame["id"]]):
        stations = _from_table(read_table(source.laid_out(frame), _COLUMNS, notes))
    return stations


def _from_table(table: Table) -> Stations:
    positions, values, errors = read_positions(table), {}, {}
    for header in table.columns:
        name = re.sub(r"(?i)_(value|g)$", "", header)
        if measure := Measure.parse(name):
            values[measure] = table.numbers(header, _IN_CM_S if measure == PGV else _IN_G)
            error = table.header(f"{name}_ln_sigma")
            errors[measure] = np.zeros(len(table))
            if error:
                errors[measure] = np.nan_to_num(table.numbers(error, Range(0, 3)))
    soil = read_soil_columns(table)
    table.notes.stop_if_wrong()
    values = {
        measure: readings for measure, readings in values.items() if not np.isnan(readings).all()
    }
    if not values:
        what = "It has no readings."
        raise table.source.refusal(what, "Add a column PGA or SA(0.3), and so on, in g.")
    if len(table) > limits.STATIONS:
        what = f"It has {len(table):,} stations; the limit is {limits.STATIONS:,}."
        raise table.source.refusal(what, "Keep those near the buildings.")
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
    )
