"""The interactive map: a Bokeh plot, and the packed cells with which the page's script fills it."""

import base64
import zlib
from html import escape
from typing import Any

import numpy as np
from bokeh import models
from bokeh.embed import json_item
from bokeh.plotting import figure
from pyproj import Transformer

from shakeloss.formats.results.result import Result
from shakeloss.numerics.arrays import Array
from shakeloss.report import style
from shakeloss.report.geography import Box, Geography
from shakeloss.report.layers import Layer, Scale, layers_of, states_of

_DIGITS = 4
_WARP_POINTS = 33
_MERCATOR_LIMIT = 84


def map_data(result: Result, geography: Geography) -> dict[str, Any]:
    """Everything that templates/map.js needs. The plot's coordinates are metres."""
    settings, cells = result.summary["job"]["report"], geography.cells
    with_tiles = (
        settings["base_map"] and np.abs(result.tables["cells"]["lat"]).max() < _MERCATOR_LIMIT
    )
    frame = _Frame(geography, mercator=bool(with_tiles))
    column, row = (cells[axis].to_numpy() - cells[axis].min() for axis in ("column", "row"))
    shape = int(column.max() + 1), int(row.max() + 1)
    size, west, south = geography.cell_km, cells["column"].min(), cells["row"].min()
    image = frame.box(
        Box(west * size, (west + shape[0]) * size, south * size, (south + shape[1]) * size)
    )
    grid = np.meshgrid(*(np.linspace(image[i], image[i + 1], _WARP_POINTS) for i in (0, 2)))
    warp_x, warp_y = frame.to_km(*grid)
    centres = frame.from_km((column + west + 0.5) * size, (row + south + 0.5) * size)
    return {
        "plot": json_item(_plot(geography, frame, image, settings if with_tiles else None)),
        "cellKm": size,
        "shape": shape,
        "image": image,
        "oversample": max(min(3000 // max(shape), 8), 1) if with_tiles else 1,
        "warp": [
            (warp_x / size - west).round(4).tolist(),
            (warp_y / size - south).round(4).tolist(),
        ],
        "steps": _packed(np.diff(row * shape[0] + column, prepend=0).astype("<u4")),
        "markers": np.round(centres).tolist() if geography.is_sparse else None,
        "layers": [
            _layer(layer, cells[name].to_numpy(), result)
            for name, layer in layers_of(result).items()
        ],
        "views": {"affected": frame.box(geography.affected), "whole": frame.box(geography.whole)},
        "places": [
            [
                style.clipped(name, 40),
                *np.ravel(frame.from_km(np.array([x]), np.array([y]))).round().tolist(),
            ]
            for name, x, y in geography.places.itertuples(index=False)
        ],
        "mercator": frame.mercator,
    }


class _Frame:
    """Metres on the result's plane or, under online tiles, on Web Mercator."""

    def __init__(self, geography: Geography, mercator: bool) -> None:
        self.mercator, crs = mercator, geography.plane.crs
        self._transformer = Transformer.from_crs(
            crs, "EPSG:3857" if mercator else crs, always_xy=True, force_over=True
        )

    def from_km(self, x: Array, y: Array) -> tuple[Array, Array]:
        return self._transformer.transform(x * 1000.0, y * 1000.0)

    def to_km(self, x: Array, y: Array) -> tuple[Array, Array]:
        east, north = self._transformer.transform(x, y, direction="INVERSE")
        return east / 1000, north / 1000

    def box(self, box: Box) -> list[float]:
        """West, east, south and north."""
        grid = np.meshgrid(np.linspace(box.west, box.east, 9), np.linspace(box.south, box.north, 9))
        x, y = self.from_km(*grid)
        return [float(edge) for edge in (x.min(), x.max(), y.min(), y.max())]


def _packed(words: Array) -> str:
    """Four-byte words, deflated with their first bytes together, then their second, and so on."""
    return base64.b64encode(zlib.compress(words.view(np.uint8).reshape(-1, 4).T.tobytes())).decode()


def _as_decimal(values: Array) -> Array:
    """(exponent + 400) x 65536 + four significant digits; 0 is zero, and 1 is unknown."""
    positive = np.where(values > 1e-300, values, 1)
    exponent = np.floor(np.log10(positive)) - (_DIGITS - 1)
    words = (exponent + 400) * 65536 + np.rint(positive / 10**exponent)
    return np.where(values > 1e-300, words, np.isnan(values)).astype("<u4")


def _layer(layer: Layer, values: Array, result: Result) -> dict[str, Any]:
    scale = Scale.fitting(layer, values, states_of(result))
    colours = style.palette(layer.palette)(np.linspace(0, 1, 64), bytes=True)
    return {
        "column": layer.column,
        "title": layer.title,
        "unit": layer.unit,
        "values": _packed(_as_decimal(values)),
        "colours": colours[:, :3].tolist(),
        "low": scale.low,
        "high": scale.high,
        "logarithmic": scale.logarithmic,
        "ticks": list(
            zip(scale.position(np.array(scale.ticks)).tolist(), scale.labels(), strict=True)
        ),
    }


def _call(handler: str) -> models.CustomJS:
    return models.CustomJS(code=f"shakelossMap.{handler}(cb_obj)", module=False)


def _plot(
    geography: Geography, frame: _Frame, image: list[float], tiles: dict[str, str] | None
) -> Any:
    west, east, south, north = frame.box(geography.affected)
    # The wheel zooms only with Ctrl held, so that it still scrolls the page.
    zoom = models.WheelZoomTool(modifiers={"ctrl": True}, zoom_on_axis=False, maintain_focus=False)
    plot = figure(
        name="map",
        x_range=(west, east),
        y_range=(south, north),
        x_axis_type=None,
        y_axis_type=None,
        tools=[models.PanTool(), zoom],
        active_scroll=zoom,
        toolbar_location=None,
        sizing_mode="stretch_both",
        min_border=0,
        background_fill_color=style.PAPER,
        outline_line_color=None,
    )
    if tiles:
        credit = escape(tiles["base_map_credit"])
        plot.add_tile(models.WMTSTileSource(url=tiles["base_map"], attribution=credit), alpha=0.7)
    picture = models.ColumnDataSource({"image": [np.zeros((1, 1), np.uint32)]}, name="picture")
    place = {"x": image[0], "y": image[2], "dw": image[1] - image[0], "dh": image[3] - image[2]}
    plot.image_rgba("image", **place, source=picture, global_alpha=0.8 if tiles else 1)
    if geography.borders:
        gap = np.full((1, 2), np.nan)
        lines = np.concatenate([part for ring in geography.borders for part in (ring, gap)])
        x, y = (np.where(np.isfinite(v), v, np.nan).astype("f4") for v in frame.from_km(*lines.T))
        plot.line(x, y, color=style.MUTED, line_width=0.7, alpha=0.8)
    markers = models.ColumnDataSource({"x": [], "y": [], "colour": []}, name="markers")
    plot.scatter("x", "y", source=markers, size=12, fill_color="colour", line_color=style.MUTED)
    if len(geography.rupture):
        x, y = frame.from_km(*np.vstack([geography.rupture, geography.rupture[:1]]).T)
        strokes = (len(x), "white", 4), (len(x), style.INK, 1.5), (len(x) // 2, style.INK, 3)
        for corners, colour, width in strokes:
            plot.line(x[:corners], y[:corners], color=colour, line_width=width)
    if geography.has_epicentre:
        epicentre = frame.from_km(np.zeros(1), np.zeros(1))
        plot.scatter(*epicentre, marker="star", size=20, fill_color="white", line_color=style.INK)
    names = models.ColumnDataSource({"x": [], "y": [], "name": []}, name="names")
    look = {
        "text_font_size": "12px",
        "text_color": style.INK,
        "anchor": "top_center",
        "padding": 2,
        "y_offset": 7,
    }
    plot.text(
        "x", "y", "name", source=names, background_fill_color="#ffffffcc", border_radius=3, **look
    )
    for event in ("mousemove", "tap"):
        plot.js_on_event(event, _call("point"))
    plot.js_on_event("mouseleave", _call("leave"))
    for edge in ("start", "end"):
        plot.x_range.js_on_change(edge, _call("moved"))
    for side in ("inner_width", "inner_height"):
        plot.js_on_change(side, _call("resized"))
    return plot
