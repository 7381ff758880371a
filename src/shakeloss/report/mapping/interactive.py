"""What templates/map.js draws: the background, and a result's packed cells or buildings."""

import base64
import zlib
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from pyproj import Transformer

from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.numerics.arrays import Array
from shakeloss.report import style
from shakeloss.report.mapping.background import background, towns
from shakeloss.report.mapping.geography import Box, Geography
from shakeloss.report.mapping.layers import Layer, Scale, layers_of
from shakeloss.report.mapping.maps import with_towns

_DIGITS = 4
_WARP_POINTS = 33
_MERCATOR_LIMIT = 84
_LEAST_REACH_KM, _MOST_REACH_KM = 150, 1500  # of the background, beyond the buildings
_TOWNS = 700


class Frame:
    """From km on a plane to the map's metres, which are those of `crs` or else the plane's own."""

    def __init__(self, plane: Plane, crs: str | None = None) -> None:
        self.plane, self.is_own = plane, crs in (None, plane.crs)
        self.mercator = crs == "EPSG:3857"
        if not self.is_own:
            self._transformer = Transformer.from_crs(
                plane.crs, crs, always_xy=True, force_over=True
            )

    def from_km(self, x: Array, y: Array) -> tuple[Array, Array]:
        if self.is_own:
            return x * 1000.0, y * 1000.0
        return self._transformer.transform(x * 1000.0, y * 1000.0)

    def to_km(self, x: Array, y: Array) -> tuple[Array, Array]:
        if not self.is_own:
            x, y = self._transformer.transform(x, y, direction="INVERSE")
        return x / 1000, y / 1000

    def box(self, box: Box) -> list[float]:
        """West, east, south and north."""
        grid = np.meshgrid(np.linspace(box.west, box.east, 9), np.linspace(box.south, box.north, 9))
        x, y = (values[np.isfinite(values)] for values in self.from_km(*grid))
        return [float(edge) for edge in (x.min(), x.max(), y.min(), y.max())]

    def points(self, x: Array, y: Array) -> list[list[int]]:
        """All x, and all y."""
        metres = np.array(self.from_km(np.asarray(x, float), np.asarray(y, float)))
        return np.nan_to_num(metres, posinf=0, neginf=0).round().astype(int).tolist()

    def lines(self, lines: Sequence[Array]) -> list[list[list[int]]]:
        return [self.points(*line.T) for line in lines]

    def mesh(self, edges: Sequence[float]) -> tuple[Array, Array]:
        """In km, an even grid over a box of the map."""
        sides = (np.linspace(edges[i], edges[i + 1], _WARP_POINTS) for i in (0, 2))
        return self.to_km(*np.meshgrid(*sides))


def map_data(result: Result, geography: Geography) -> dict[str, Any]:
    settings = result.summary["job"]["report"]
    with_tiles = (
        settings["base_map"] and np.abs(result.tables["cells"]["lat"]).max() < _MERCATOR_LIMIT
    )
    frame = Frame(geography.plane, "EPSG:3857" if with_tiles else None)
    views = {geography.affected_name: geography.affected, "All": geography.whole}
    data = base_data(frame, views, geography.places) | result_data(result, geography, frame)
    if with_tiles:
        data["tiles"] = {"url": settings["base_map"], "credit": escape(settings["base_map_credit"])}
    return data


def base_data(frame: Frame, views: dict[str, Box], places: pd.DataFrame | None) -> dict[str, Any]:
    """What does not depend on the result. The first view opens the map, and the last is widest."""
    plane, (first, *_), widest = frame.plane, views.values(), list(views.values())[-1]
    reach = float(np.clip(max(widest.width, widest.height), _LEAST_REACH_KM, _MOST_REACH_KM))
    around = widest.grown(reach)
    under, edges = background(plane, around, detail=6000), frame.box(around)
    lon, lat = plane.unproject(*frame.mesh(edges))
    with np.errstate(invalid="ignore"):
        degrees = np.array([(lon - plane.lon + 180) % 360 - 180 + plane.lon, lat]).round(6)
    found = pd.concat(towns(plane, box, _TOWNS) for box in (first.widened(1.7), widest, around))
    found = found.drop_duplicates("name").sort_values("population", ascending=False, kind="stable")
    named = with_towns(found, places)
    return {
        "extent": edges,
        "degrees": np.where(np.isfinite(degrees), degrees, None).tolist(),  # type: ignore[call-overload]
        "mercator": frame.mercator,
        "views": [
            [name, frame.box(box)] for name, box in views.items() if name != "All" or box != first
        ],
        "areas": frame.lines([ring for _, ring in under.areas]),
        "fills": [style.LAND if is_land else style.WATER for is_land, _ in under.areas],
        "water": style.WATER,
        "coasts": frame.lines(under.coasts),
        "countries": frame.lines(under.borders),
        "places": list(
            zip(
                (style.clipped(name, 30) for name in named["name"]),
                *frame.points(named["x"].to_numpy(), named["y"].to_numpy()),
                map(int, named["is_town"]),
                strict=True,
            )
        ),
    }


def result_data(result: Result, geography: Geography, frame: Frame) -> dict[str, Any]:
    data = {
        "layers": [
            layer_data(
                geography.fitted(layer),
                geography.shown[name].to_numpy(float),
                geography.scale(layer),
            )
            for name, layer in layers_of(result).items()
            if (name != "buildings" or geography.points is None)
            and (name not in ("residents", "sheltered") or geography.shown[name].any())
        ],
        "outlines": frame.lines(geography.borders),
        "rupture": frame.points(*geography.rupture.T),
        "epicentre": frame.points(*np.zeros((2, int(geography.has_epicentre)))),
        "markers": frame.points(*geography.positions) if geography.has_markers else None,
    }
    if geography.points is not None:
        return data | {"names": geography.points["name"].tolist()}
    return data | cell_data(geography.cells, geography.cell_km, frame)


def cell_data(cells: pd.DataFrame, size_km: float, frame: Frame) -> dict[str, Any]:
    """Where the cells are, which come row by row from the south."""
    column, row = (cells[axis].to_numpy() - cells[axis].min() for axis in ("column", "row"))
    shape = int(column.max() + 1), int(row.max() + 1)
    west, south = cells["column"].min(), cells["row"].min()
    image = frame.box(Box(*size_km * np.array([west, west + shape[0], south, south + shape[1]])))
    warp_x, warp_y = frame.mesh(image)
    finest = 3000 if frame.mercator else 1000
    return {
        "shape": shape,
        "image": image,
        "oversample": 1 if frame.is_own else max(min(finest // max(shape), 8), 1),
        "warp": [
            (warp_x / size_km - west).round(4).tolist(),
            (warp_y / size_km - south).round(4).tolist(),
        ],
        "steps": _packed(np.diff(row * shape[0] + column, prepend=0).astype("<u4")),
    }


def _packed(words: Array) -> str:
    """Four-byte words, deflated with their first bytes together, then their second, and so on."""
    planes = words.view(np.uint8).reshape(-1, 4).T.tobytes()
    return base64.b64encode(zlib.compress(planes, 3)).decode()


def _as_decimal(values: Array) -> Array:
    """(exponent + 400) x 65536 + four significant digits; 0 is zero, and 1 is unknown."""
    positive = np.where(values > 1e-300, values, 1)
    exponent = np.floor(np.log10(positive)) - (_DIGITS - 1)
    words = (exponent + 400) * 65536 + np.rint(positive / 10**exponent)
    return np.where(values > 1e-300, words, np.isnan(values)).astype("<u4")


def layer_data(layer: Layer, values: Array, scale: Scale) -> dict[str, Any]:
    colours = style.palette(layer.palette)(np.linspace(0, 1, 64), bytes=True)
    return {
        "column": layer.column,
        "title": layer.title,
        "unit": layer.unit,
        "percent": layer.percent,
        "values": _packed(_as_decimal(values)),
        "colours": colours[:, :3].tolist(),
        "low": scale.low,
        "high": scale.high,
        "logarithmic": scale.logarithmic,
        "ticks": list(
            zip(scale.position(np.array(scale.ticks)).tolist(), scale.labels(), strict=True)
        ),
    }
