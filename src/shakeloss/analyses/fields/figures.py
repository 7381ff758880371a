"""The figures of the analysis `fields`."""

import numpy as np
from matplotlib.figure import Figure

from shakeloss.core.wording import rounded
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.report import style
from shakeloss.report.mapping import maps
from shakeloss.report.mapping.geography import Box
from shakeloss.report.mapping.layers import Layer, Scale
from shakeloss.shaking.measures import Measure


@style.styled()
def field_figure(result: Result, measure: str) -> Figure:
    sites, quake = result.tables["sites"], result.summary["job"]["earthquake"]
    median, first = sites[f"median_{measure}"], result.tables["fields"][measure][: len(sites)]
    about = (
        f"Maps of the median of {measure}, up to {rounded(median.max())}, and of the first field."
    )
    figure, panels = maps.new_maps(about, 1.1, 2, 2, width=7.4, title_lines=1)
    plane = Plane(quake["lon"], quake["lat"])
    x, y = plane.project(sites["lon"].to_numpy(), sites["lat"].to_numpy())
    corners = np.column_stack(plane.project(*np.array(result.summary["rupture"]["corners"]).T))
    box = Box.around(np.append(x, corners[:, 0]), np.append(y, corners[:, 1]), 3).widened(1.1)
    cell_km = (result.summary["job"].get("sites") or {}).get("cell_km")
    unit = Measure.named(measure).unit
    layer = Layer(measure, measure, unit, "viridis_r", 2)
    scale = Scale.fitting(layer, np.append(median, first), 0)
    for axes, values, title in zip(
        panels, (median, first), ("The median", "The first field"), strict=True
    ):
        colours = style.palette(layer.palette)(scale.position(values.to_numpy()))
        area = np.clip(25_000 / len(x), 1, 60)
        dots = axes.scatter(x, y, area, colours, marker="s" if cell_km else "o", linewidths=0)
        dots.set_rasterized(True)
        maps.draw_rupture(axes, corners)
        maps.draw_epicentres(axes, np.zeros(1), np.zeros(1))
        maps.draw_frame(axes, plane, box)
        if cell_km:  # squares that just overlap, since gaps between them would shimmer
            points = 72 * figure.get_figwidth() * axes.get_position().width
            dots.set_sizes([(points * cell_km / np.ptp(axes.get_xlim()) + 0.7) ** 2])
        maps.draw_scale(axes, scale, layer.palette, layer.label)
        axes.set_title(title)
    return figure
