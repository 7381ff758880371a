"""The figures of the analysis `fields`."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from shakeloss.core.wording import rounded, short
from shakeloss.formats.results.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.report import maps, style
from shakeloss.report.geography import Box


@style.styled()
def field_figure(result: Result, measure: str) -> Figure:
    sites, quake = result.tables["sites"], result.summary["job"]["earthquake"]
    median, first = sites[f"median_{measure}"], result.tables["fields"][measure][: len(sites)]
    about = (
        f"Maps of the median of {measure}, up to {rounded(median.max())} g, and of the first field."
    )
    figure, panels = style.new_panels(2, 2, (3.7, 3.4), about)
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 0.94))  # maps leave no room for titles
    plane = Plane(quake["lon"], quake["lat"])
    x, y = plane.project(sites["lon"].to_numpy(), sites["lat"].to_numpy())
    corners = np.column_stack(plane.project(*np.array(result.summary["rupture"]["corners"]).T))
    box = Box.around(np.append(x, corners[:, 0]), np.append(y, corners[:, 1]), 3).widened(1.1)
    high = max(median.max(), first.max(), 1e-3)
    scale = LogNorm(min(max(median.min(), high / 100), high / 3), high, clip=True)
    for axes, values, title in zip(
        panels, (median, first), ("The median", "The first field"), strict=True
    ):
        shown = axes.scatter(
            x,
            y,
            np.clip(25_000 / len(x), 1, 60),
            values,
            norm=scale,
            cmap=style.palette("viridis_r"),
            linewidths=0,
        )
        maps.draw_rupture(axes, corners)
        maps.draw_epicentres(axes, np.zeros(1), np.zeros(1))
        maps.draw_frame(axes, box, [], 0)
        axes.set_title(title, y=1)
    bar = figure.colorbar(
        shown, ax=panels, location="bottom", label=f"{measure} (g)", shrink=0.6, aspect=35
    )
    bar.ax.xaxis.set(
        major_locator=LogLocator(subs=(1, 2, 5)),
        major_formatter=FuncFormatter(lambda v, _: short(v)),
        minor_formatter=NullFormatter(),
    )
    bar.outline.set_visible(False)
    return figure
