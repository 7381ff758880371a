"""The sites of a job.ini, and their parameters."""

import numpy as np
import shapely

from shakeloss.core.notes import Notes
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_positions
from shakeloss.formats.nrml.exposure import read_places
from shakeloss.formats.source import Source
from shakeloss.formats.tables.table import Table
from shakeloss.formats.toml import job_text
from shakeloss.formats.xml_files import xml_numbers
from shakeloss.job.openquake.settings import Keys, Settings

EXPOSURE = ("exposure_file", "exposure_csv")
_LIST, _MODEL = ("sites_csv", "sites_file"), ("site_model_file", "site_model_csv")
_PARAMETERS = ("vs30", "z1pt0", "z2pt5", "slope", "region", "xvf", "backarc")
_KM_PER_DEGREE = 111.2
_HAIR = 1e-8  # degrees
Points = list[list[float]]


def site_parameters(settings: Settings) -> Keys:
    """The keys of [shaking]. A list of sites is a site model only if there is no reference Vs30."""
    models = _site_models(settings)
    vs30 = settings.number("reference_vs30_value", required=not models)
    z1pt0, z1pt4, z2pt5 = (
        depth if depth is not None and depth >= 0 else None
        for speed in ("1pt0", "1pt4", "2pt5")
        for depth in [settings.number(f"reference_depth_to_{speed}km_per_sec")]
    )
    measured = (settings.text("reference_vs30_type") or "").strip("\"'") == "measured"
    keys: Keys = {"vs30": vs30, "vs30_measured": measured or None}
    keys |= {"z1pt0_m": z1pt0, "z2pt5_km": z2pt5}
    if models:
        # A column that the site model has is never filled from the reference, not even its -999.
        table = _read(models[0], settings, "z1pt0", "z2pt5")
        keys |= {"site_model": [str(model.file) for model in models]}
        keys |= {"z1pt0_m": None} if table.has("z1pt0") else {}
        keys |= {"z2pt5_km": None} if table.has("z2pt5") else {}
    return keys | {"other_site_parameters": None if z1pt4 is None else {"z1pt4": z1pt4}}


def _site_models(settings: Settings) -> list[Source]:
    if not (files := settings.files(*_MODEL)) and not settings.has("reference_vs30_value"):
        files = settings.files(*_LIST)
    return [
        file
        for file in files
        if not _headless(file, settings)
        and any(map(_read(file, settings, *_PARAMETERS).has, _PARAMETERS))
    ]


def _read(file: Source, settings: Settings, *columns: str) -> Table:
    notes = Notes(problems=settings.notes.problems, inputs=settings.notes.inputs)
    return read_places(file, POSITION_COLUMNS | dict.fromkeys(columns, ()), notes)


def _points(file: Source, settings: Settings) -> Points:
    """As the file orders them."""
    table = _read(file, settings, "depth")
    positions = read_positions(table, strays="pass")
    if table.has("depth"):
        settings.state_depths(np.nan_to_num(table.parse("depth").values))
    settings.notes.stop_if_wrong()
    return np.column_stack([positions.lon, positions.lat]).tolist()


def _headless(file: Source, settings: Settings) -> Points:
    """The sorted points of a file that has no header; else none."""
    if not file.file.is_file() or file.file.stat().st_size > 2**24:
        return []
    lines = job_text(file.file, file.setting, settings.notes).split("\n")
    if not xml_numbers(lines[0].replace(",", " ")):
        return []
    rows = [xml_numbers(line.replace(",", " ")) for line in lines if line.strip()]
    if any(len(row) not in (2, 3) for row in rows):
        raise file.refusal("A line is not a longitude and a latitude.", "Give those two alone.")
    settings.state_depths(depth for row in rows for depth in row[2:])
    return sorted(row[:2] for row in rows)


def listed_points(settings: Settings) -> Points:
    """The job's sites, in the order in which OpenQuake numbers them."""
    if points := settings.corners("sites"):
        settings.ignore(*_LIST)
        return sorted(points)
    files = settings.files(*_MODEL, *_LIST)
    return [point for f in files for point in _headless(f, settings) or _points(f, settings)]


def sites_of_given_fields(settings: Settings) -> Keys:
    """A table's own ids count, where OpenQuake numbers its rows whatever they say."""
    file = settings.file(*_MODEL, *_LIST)
    if settings.has("sites") or file is None or _headless(file, settings):
        points = listed_points(settings) or sorted(_asset_points(settings))
        return {"points": points or None}
    table = _read(file, settings, "site_id")
    if table.has("site_id") and not np.array_equal(
        table.parse("site_id").values, np.arange(len(table))
    ):
        settings.differs(f"the fields go to the sites by the site_id of {file.name}, not its rows.")
    return {"sites": str(file.file)}


def region(settings: Settings) -> Points:
    """A hair smaller than given, as OpenQuake leaves out what lies on its border."""
    key = "region_constraint" if settings.has("region_constraint") else "region"
    if not (corners := settings.corners(key)):
        return []
    if np.ptp(np.array(corners)[:, 0]) > 180:  # it lies across the antimeridian
        corners = [[lon % 360, lat] for lon, lat in corners]
    if len(corners) < 3 or not (polygon := shapely.Polygon(corners)).is_valid:
        raise settings.wrong(key, "is no polygon", "List its corners in order round the area.")
    inside = polygon.buffer(-_HAIR, join_style="mitre")
    return shapely.get_coordinates(inside)[:-1].round(10).tolist() or corners


def _asset_points(settings: Settings) -> Points:
    points = [point for file in settings.files(*EXPOSURE) for point in _points(file, settings)]
    return list(map(list, dict.fromkeys(map(tuple, points))))


def hazard_sites(settings: Settings) -> Keys:
    """The section [sites]."""
    settings.ignore("asset_hazard_distance", "discard_assets", *EXPOSURE)
    spacing, corners = settings.number("region_grid_spacing"), region(settings)
    if spacing and not settings.has("sites"):
        if corners:
            settings.differs(
                "the grid has its spacing, and its margin round the region, but other nodes."
            )
            wider = shapely.Polygon(corners).buffer(spacing / _KM_PER_DEGREE, join_style="mitre")
            corners = shapely.get_coordinates(wider)[:-1].clip((-180, -90), (360, 90)).round(5)
            return {"sites": {"polygon": corners.tolist(), "cell_km": spacing}}
        settings.differs("the sites are the places given, and not a grid that spans them.")
    if points := listed_points(settings):
        return {"sites": {"points": points}}
    if not (points := _asset_points(settings)):
        remedy = "Give sites, sites_csv, a site model, a region with its spacing, or an exposure."
        raise settings.wrong("sites", "", remedy)
    if corners:
        (lon, lat), polygon = np.transpose(points), shapely.Polygon(corners)
        inside = shapely.contains_xy(polygon, lon % 360 if polygon.bounds[2] > 180 else lon, lat)
        if not (points := np.array(points)[inside].tolist()):
            raise settings.wrong("region", "holds no asset", "Widen it.")
    return {"sites": {"points": points}}


def reach_of_assets(settings: Settings) -> float | None:
    """How far an asset may be from its site, in km."""
    settings.ignore("discard_assets")
    return max(settings.by_key("asset_hazard_distance").values(), default=None)


def cell_km(settings: Settings, largest: float) -> float:
    """For shaking at the assets themselves; or in cells, where OpenQuake has a grid."""
    settings.ignore("asset_hazard_distance", "discard_assets")
    if (spacing := settings.number("region_grid_spacing")) and not settings.has("sites"):
        settings.differs(
            f"assets share their shaking in cells of {min(spacing, largest):g} km, whose centres "
            "are not the nodes of its grid."
        )
        return min(spacing, largest)
    if settings.text("sites") or settings.files(*_MODEL, *_LIST):
        settings.differs(
            "each asset is shaken at its own position, and not at the nearest of the job's sites; "
            "none is left out for being far from those."
        )
    return 0
