"""The buildings of an OpenStreetMap extract (.osm.pbf), with their tags as columns."""

import warnings

import pyarrow as pa
import pyarrow.compute as pc

from shakeloss.core.notes import Notes
from shakeloss.formats.source import Source, record
from shakeloss.formats.tables.frames import from_arrow
from shakeloss.formats.tables.table import Table

_FIELDS = ("name", "building", "amenity", "shop", "office", "tourism")
_OTHER_TAGS = ("building:levels", "height", "start_date", "building:structure", "building:use")


def is_extract(source: Source) -> bool:
    return str(getattr(source.file, "suffix", "")).lower() == ".pbf"


def read_extract(source: Source, notes: Notes) -> Table:
    """A table with no columns recognised yet."""
    import pyogrio

    record(source.file, source.setting, notes)
    with source.reading("an OpenStreetMap extract"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about rings that the extract's edge cut
        with source.file.open("rb") as stream:
            # GDAL goes by content, and some of its formats point to other files and hosts.
            if stream.read(15)[6:] != b"OSMHeader":
                raise ValueError("it does not start as such a file does")
        about, found = pyogrio.read_arrow(
            source.file, layer="multipolygons", where="building IS NOT NULL"
        )
    if found.num_rows == 0:
        raise source.refusal("It has no buildings.", "Give an extract of a place that has some.")
    source.check_size(found.num_rows, len(_FIELDS) + len(_OTHER_TAGS))
    geometry = about["geometry_name"] or "wkb_geometry"
    way, relation = (
        pc.binary_join_element_wise(element, found[field], "/")
        for element, field in (("way", "osm_way_id"), ("relation", "osm_id"))
    )
    columns = {"osm_id": pc.coalesce(way, relation), **{name: found[name] for name in _FIELDS}}
    for tag in _OTHER_TAGS:
        matches = pc.extract_regex(found["other_tags"], f'(?:^|,)"{tag}"=>"(?P<value>[^"]*)"')
        columns[tag] = pc.struct_field(matches, "value")
    raw = from_arrow(pa.table(columns | {geometry: found[geometry]}), geometry, about["crs"])
    named = dict(zip(raw.headers, raw.columns, strict=True))
    return Table(source, notes, named, {}, raw.rows, geometry=raw.geometry, crs=raw.crs)
