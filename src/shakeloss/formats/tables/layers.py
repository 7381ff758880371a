"""GIS layers: GeoPackage, Shapefile, GeoJSON and GML."""

import codecs
import json
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio

from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.formats.archives import SHAPEFILE_PARTS
from shakeloss.formats.encodings import to_utf8
from shakeloss.formats.source import RawTable, Source
from shakeloss.formats.tables import headers
from shakeloss.formats.tables.cells import is_text
from shakeloss.formats.tables.frames import from_arrow
from shakeloss.formats.xml_files import as_utf8_xml

_NOT_ALONE = re.compile(rb"<!DOCTYPE|<OGR\w*DataSource|WFS_Capabilities|<GDAL_")


def _read(source: Source, data: Any, notes: Notes, **options: Any) -> RawTable:
    with warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        about, table = pyogrio.read_arrow(data, **options)
    for remark in remarks[:3]:
        if issubclass(remark.category, RuntimeWarning):
            notes.warn(f"{source.name}: {remark.message}")
    source.check_size(table.num_rows, table.num_columns)
    table.validate(full=True)
    geometry = (about["geometry_name"] or "wkb_geometry") if about["geometry_type"] else None
    # A GeoPackage may keep the register's ids in its key, which is not an ordinary field.
    if about.get("fid_column") in table.column_names and about["fid_column"].lower() in (
        "fid",
        "ogc_fid",
    ):
        table = table.drop_columns(about["fid_column"])
    return from_arrow(table, geometry, about["crs"])


def _require_start(source: Source, start: bytes) -> None:
    """GDAL goes by content, and some of its formats point to other files and hosts."""
    with source.file.open("rb") as stream:
        if stream.read(len(start)) != start:
            raise ValueError("it does not start as such a file does")


def read_geopackage(source: Source, notes: Notes) -> RawTable:
    with source.reading("a GeoPackage"):
        _require_start(source, b"SQLite format 3")
        layer = _layer(source, source.file)
        return _read(source, source.file, notes, layer=layer, return_fids=True)


def _layer(source: Source, data: Any) -> str:
    names = [name for name, _ in pyogrio.list_layers(data) if name != "layer_styles"]
    if source.layer:
        if found := headers.find(source.layer, names):
            return found
        what = f"There is no layer {quoted(source.layer)}."
        raise source.refusal(what, choices(source.layer, names))
    if len(names) != 1:
        what = f"It has {len(names)} layers: {listed(map(quoted, names))}."
        raise source.refusal(what, f"Name one with {source.setting}.layer.")
    return names[0]


def read_geojson(source: Source, notes: Notes) -> RawTable:
    source.check_size(unpacked_bytes=source.file.stat().st_size)
    data = to_utf8(source.file.read_bytes(), source.name, source.setting, source.encoding, notes)
    with source.reading("GeoJSON"):
        declared = json.loads(data).get("crs")
        if declared and str(declared.get("type")).lower() not in ("name", "epsg"):
            what = "Its coordinate system is given by a link, which is not followed."
            raise source.refusal(what, f'Remove the "crs" member, and set {source.setting}.crs.')
        table = _read(source, data, notes)
    # Without a "crs" member GDAL takes degrees, which the job's own setting may correct.
    return table if declared else replace(table, crs=None)


def read_gml(source: Source, notes: Notes) -> RawTable:
    source.check_size(unpacked_bytes=4 * source.file.stat().st_size)
    data = as_utf8_xml(source, source.file.read_bytes())
    if b"opengis.net/gml" not in data or _NOT_ALONE.search(data):
        what = "It is not plain GML, or it refers to other files."
        raise source.refusal(what, "Open it in a GIS, and save it as a GeoPackage.")
    # With no schema named, GDAL fetches none, and works out the fields from the features.
    data = re.sub(rb"""\s[\w.-]+:\w*[sS]chemaLocation\s*=\s*("[^"]*"|'[^']*')""", b"", data)
    with source.reading("GML"):
        options = {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO"}
        return _read(source, data, notes, layer=_layer(source, data), **options)


def shapefile_parts(path: Path) -> dict[str, Path]:
    """The files that make up a Shapefile, by their ending."""
    beside = (entry for entry in path.parent.iterdir() if entry.stem == path.stem)
    return {p.suffix.lower(): p for p in beside if p.suffix.lower() in SHAPEFILE_PARTS}


def read_shapefile(source: Source, notes: Notes) -> RawTable:
    parts = shapefile_parts(source.file)
    if missing := [ending for ending in (".shx", ".dbf") if ending not in parts]:
        what = f"The Shapefile lacks its {listed(missing)} file."
        raise source.refusal(what, "Keep all the files of a Shapefile together.")
    with source.reading("a Shapefile"):
        _require_start(source, b"\0\0\x27\x0a")
        # Latin-1 passes the bytes through, so that their encoding is settled as for any text.
        table = _read(source, source.file, notes, encoding="ISO-8859-1")
        encoding = source.encoding or _declared_encoding(parts)
        texts = {name for name in table.headers if not name.isascii()}
        for column in filter(is_text, table.columns):
            texts.update(t for t in column.unique().drop_null().to_pylist() if not t.isascii())
        raw = sorted(texts)
        joined = "\n".join(" ".join(text.split("\n")).replace("\r", " ") for text in raw)
        decoded = to_utf8(joined.encode("latin-1"), source.name, source.setting, encoding, notes)
        readable = dict(zip(raw, decoded.decode().split("\n"), strict=False))
    columns = [_translate(c, readable) if is_text(c) else c for c in table.columns]
    return replace(table, headers=[readable.get(h, h) for h in table.headers], columns=columns)


def _declared_encoding(parts: dict[str, Path]) -> str | None:
    if ".cpg" not in parts:
        # The language byte of the dBASE header, where it names one code page for certain.
        with parts[".dbf"].open("rb") as stream:
            return {b"\xc8": "cp1250", b"\xc9": "cp1251", b"\x03": "cp1252"}.get(
                stream.read(30)[29:]
            )
    name = parts[".cpg"].read_text("latin-1").strip().removeprefix("ANSI ")
    try:
        return codecs.lookup(f"iso8859-{name[4:].strip('-')}" if name[:4] == "8859" else name).name
    except LookupError:
        return None


def _translate(column: pa.ChunkedArray, readable: dict[str, str]) -> pa.ChunkedArray:
    encoded = column.combine_chunks().dictionary_encode()
    names = [readable.get(text, text) for text in encoded.dictionary.to_pylist()]
    return pa.chunked_array([pa.array(names, pa.large_string()).take(encoded.indices)])
