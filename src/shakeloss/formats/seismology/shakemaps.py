"""The grids of USGS ShakeMap, versions 3 and 4, alone or zipped."""

import zipfile
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element

import numpy as np

from shakeloss.core.notes import Notes
from shakeloss.core.wording import quoted
from shakeloss.formats.archives import check_unpacked_size
from shakeloss.formats.source import Source, record
from shakeloss.formats.xml_files import parse_xml, xml_numbers
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import PGA, PGV, Measure

FIELDS = {
    "PGA": PGA,
    "PGV": PGV,
    "PSA03": Measure(0.3),
    "PSA06": Measure(0.6),
    "PSA10": Measure(1.0),
    "PSA30": Measure(3.0),
}
_BOUNDS = ("lon_min", "lon_max", "lat_min", "lat_max")


def units_of(measure: Measure) -> dict[str, float]:
    """Those that ShakeMap writes, with how many of each make one of ours."""
    return {"cm/s": 1, "cms": 1} if measure == PGV else {"%g": 100, "pctg": 100, "g": 1}


@dataclass(frozen=True)
class ShakeMap:
    """Grids with the southern row first: medians in g, and the deviations of their logarithms."""

    name: str
    bounds: tuple[float, ...]  # west, east, south, north; the east may lie past 180
    medians: dict[Measure, Array]
    deviations: dict[Measure, Array]
    event: dict[str, float]

    def nearest_inside(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        west, east, south, north = self.bounds
        lon = lon + 360 * np.round(((west + east) / 2 - lon) / 360)
        return lon.clip(west, east), lat.clip(south, north)

    def at(self, grid: Array, lon: Array, lat: Array) -> Array:
        """Bilinear."""
        west, east, south, north = self.bounds
        lon, lat = self.nearest_inside(lon, lat)
        y = (lat - south) / (north - south) * (grid.shape[0] - 1)
        x = (lon - west) / (east - west) * (grid.shape[1] - 1)
        row, column = (
            np.minimum(v.astype(int), n - 2) for v, n in zip((y, x), grid.shape, strict=True)
        )
        y, x = y - row, x - column
        low, high = (grid[r, column] * (1 - x) + grid[r, column + 1] * x for r in (row, row + 1))
        return low * (1 - y) + high * y


def read_shakemap(source: Source, uncertainty: Source | None, notes: Notes) -> ShakeMap:
    """The deviations are in the grid itself, in its archive, or in the file named or beside it."""
    source = source.or_in_folder("grid.xml")
    roots = _documents(source, notes)
    main = _grid(roots.get("grid", next(iter(roots.values()))), source)
    if not main.medians:
        raise source.refusal("It has no PGA or PSA.", "Give the grid.xml of a ShakeMap.")
    if uncertainty is None and "uncertainty" not in roots and source.file.name.startswith("grid"):
        beside = (
            source.file.with_name(f"uncertainty{end}") for end in (".xml", ".xml.zip", ".zip")
        )
        uncertainty = next((Source(p, "shaking.uncertainty") for p in beside if p.is_file()), None)
    if uncertainty is not None:
        roots = _documents(uncertainty, notes)
        notes.read_as(f"The deviations of {source.name} are read from {uncertainty.name}.")
    elif "uncertainty" not in roots:
        return main
    other = _grid(roots.get("uncertainty", next(iter(roots.values()))), uncertainty or source)
    shapes = {grid.shape for grid in (*main.medians.values(), *other.deviations.values())}
    if (
        not other.deviations
        or len(shapes) > 1
        or not np.allclose(main.bounds, other.bounds, 0, 1e-3)
    ):
        what = f"It does not hold deviations on the grid of {source.name}."
        raise (uncertainty or source).refusal(
            what, "Give the uncertainty.xml of the same ShakeMap."
        )
    return replace(main, deviations=main.deviations | other.deviations)


def _documents(source: Source, notes: Notes) -> dict[str, Element]:
    record(source.file, source.setting, notes)
    if source.file.suffix.lower() != ".zip":
        source.check_size(unpacked_bytes=4 * source.file.stat().st_size)
        return {"": parse_xml(source, source.file.read_bytes())}
    with source.reading("a zip archive"), zipfile.ZipFile(source.file) as archive:
        check_unpacked_size(source)
        paths = {name: PurePosixPath(name.lower()) for name in archive.namelist()}
        found = {
            path.stem: parse_xml(source, archive.read(name))
            for name, path in paths.items()
            if path.name in ("grid.xml", "uncertainty.xml")
        }
    if not found:
        raise source.refusal("The archive holds no grid.xml.", "Pack the ShakeMap's grid.")
    return found


def _grid(root: Element, source: Source) -> ShakeMap:
    again = "Download the ShakeMap again."
    layout = root.find("grid_specification")
    numbers = (
        []
        if layout is None
        else xml_numbers(" ".join(layout.get(k, "?") for k in (*_BOUNDS, "nlat", "nlon")))
    )
    if (
        len(numbers) != 6
        or min(numbers[4:]) < 2
        or numbers[2] >= numbers[3]
        or numbers[0] == numbers[1]
    ):
        raise source.refusal("It has no sound <grid_specification>.", "Give a ShakeMap's grid.xml.")
    west, east, south, north = numbers[:4]
    east += 360 * (east < west)
    rows, columns = map(int, numbers[4:])
    with source.reading("a ShakeMap"):
        fields = {f.attrib["name"].upper(): f for f in root.iter("grid_field")}
        values = np.array(root.findtext("grid_data", "").split(), float)
        if len(values) != rows * columns * len(fields):
            what = (
                f"It has {len(values):,} values for {rows * columns:,} nodes of {len(fields)} "
                "fields."
            )
            raise source.refusal(what, again)
        values = values.reshape(rows, columns, -1)[::-1]
        grids = {name: values[..., int(f.attrib["index"]) - 1] for name, f in fields.items()}
        misplaced = (
            np.abs((grids["LON"] - np.linspace(west, east, columns) + 180) % 360 - 180)
            / (east - west)
            * columns,
            np.abs(grids["LAT"] - np.linspace(south, north, rows)[:, None])
            / (north - south)
            * rows,
        )
    if not np.all(np.less(misplaced, 0.5)):
        raise source.refusal("Its nodes are not where its <grid_specification> puts them.", again)
    medians, deviations = {}, {}
    for name, measure in FIELDS.items():
        if name in grids:
            if (unit := fields[name].get("units", "").lower()) not in units_of(measure):
                raise source.refusal(
                    f"{name} is in {quoted(unit)}.", "Give it in %g, or PGV in cm/s."
                )
            medians[measure] = grids[name] / units_of(measure)[unit]
        if f"STD{name}" in grids:
            deviations[measure] = grids[f"STD{name}"]
    for kind, found, most in (("median", medians, 20), ("deviation", deviations, 5)):
        for measure, grid in found.items():
            if (
                wrong := ~(
                    (grid >= 0) & (grid <= most * (measure.per_g if kind == "median" else 1))
                )
            ).any():
                place = f"({grids['LON'][wrong][0]:g}, {grids['LAT'][wrong][0]:g})"
                raise source.refusal(f"The {kind} of {measure} at {place} is impossible.", again)
    event = next(root.iter("event"), root)
    facts = xml_numbers(" ".join(event.get(k, "?") for k in ("magnitude", "lon", "lat", "depth")))
    named = dict(zip(("magnitude", "lon", "lat", "depth_km"), facts, strict=False))
    return ShakeMap(source.name, (west, east, south, north), medians, deviations, named)
