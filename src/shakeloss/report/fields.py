"""The sections of a report on fields of shaking."""

from collections.abc import Iterator

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from shakeloss.formats.result import Result
from shakeloss.geo.grid import Plane
from shakeloss.report import maps, style
from shakeloss.report.basis import basis_section
from shakeloss.report.blocks import Headline, Page, Picture, Section
from shakeloss.report.geography import Box
from shakeloss.report.phrases import strikes
from shakeloss.wording import counted, rounded, short

_DRAWN_MEASURES = 4


@style.styled()
def _figure(result: Result, measure: str) -> Figure:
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


def fields_gallery(result: Result) -> Iterator[tuple[str, Figure]]:
    for measure in result.tables["by_measure"]["measure"]:
        yield f"map_{measure}".replace("(", "").replace(")", ""), _figure(result, measure)


def fields_page(result: Result) -> Page:
    summary, table = result.summary, result.tables["by_measure"][:_DRAWN_MEASURES]
    quake = summary["job"]["earthquake"]
    lead = [
        f"{strikes(quake)}.",
        f"Its shaking was drawn at {counted(summary['sites'], 'site')}, in "
        f"{counted(summary['fields'], 'field')}.",
    ]
    headlines = [
        Headline(row.measure, f"{rounded(row.largest_median_g)} g", "the largest median")
        for row in table.itertuples()
    ]
    pictures = [Picture.of(_figure(result, measure), "png") for measure in table["measure"]]
    sections = [Section("where", "Where it shakes", pictures), basis_section(result)]
    return Page(
        "Fields of shaking",
        summary["job"]["title"] or f"A magnitude {quake['magnitude']:g} earthquake",
        lead,
        headlines,
        sections,
    )
