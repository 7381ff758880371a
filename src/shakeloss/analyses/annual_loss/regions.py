"""Each region's stock and hazard, in the form that the knowledge levels and the indexes need."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from shakeloss.analyses.annual_loss.rates import AnnualRates
from shakeloss.consequences.knowledge import Region, advice, homogeneity
from shakeloss.core.wording import listed, quoted
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.soil import SOIL_CLASSES


def regions_of(annual: AnnualRates, rates: Array) -> Iterator[tuple[str, Region]]:
    """Those with buildings. Without a border, or hazard all over it, ratios by area are NaN."""
    portfolio, notes = annual.inputs.portfolio, annual.inputs.notes
    stock, borders = portfolio.stock, portfolio.buildings.regions
    labels = portfolio.groupings["region"] if borders else None
    codes, names = (
        (labels.codes, labels.names) if labels else (np.zeros(len(stock.key), int), ("All",))
    )
    value = stock.value_or_count
    # In the order of their keys, so that sums do not follow the order of the rows.
    order = np.lexsort((stock.key, codes))
    ends = np.searchsorted(codes[order], np.arange(len(names) + 1))
    at_soil_sites, uncovered = annual.loss_ratios(rates).T, []

    @cache
    def on_soil(shares: tuple[float, ...]) -> Array:
        return annual.loss_ratios(annual.chances(np.array(shares)))

    for code, name in enumerate(names):
        rows = order[ends[code] : ends[code + 1]]
        count = stock.count[rows]
        if not count.any():
            continue
        soil_sites, soil_site = np.unique(annual.soil_site[rows], return_inverse=True)
        sites, shares = _sites_over(annual, name)
        if sites is None:
            ratios = np.full((2, at_soil_sites.shape[1]), np.nan)
            uncovered.append(name)
        else:
            soils = np.bincount(annual.soil_of[annual.soil_site[rows]], count, len(SOIL_CLASSES))
            ratios = annual.integrate(on_soil(tuple(soils / soils.sum())), sites).T
        yield (
            name,
            Region(
                stock.class_index[rows],
                count,
                value[rows],
                soil_site,
                at_soil_sites[soil_sites],
                ratios[0],
                ratios[1:],
                shares,
            ),
        )
    if borders and uncovered:
        notes.warn(
            f"The hazard curves cover no border of {listed(map(quoted, uncovered))}, so the "
            "hazard variation and levels 1 and 2 are blank there."
        )


def _sites_over(annual: AnnualRates, name: str) -> tuple[Array | None, Array]:
    """The curve at the region's centroid, then those over its area; and the latter's shares."""
    borders = annual.inputs.portfolio.buildings.regions
    if borders is None or name not in borders.names.names:
        return None, np.ones(1)
    from shakeloss.geo.polygons import mesh

    outline = borders.outline(borders.names.names.index(name))
    lon, lat, area = mesh(outline)
    site, km = annual.sites.nearest(
        np.append(outline.centroid.x, lon), np.append(outline.centroid.y, lat)
    )
    if km.max() > annual.inputs.job.hazard.max_distance_km:
        return None, np.ones(1)
    distinct, part = np.unique(site[1:], return_inverse=True)
    return np.append(site[0], distinct), np.bincount(part, area) / area.sum()


def index_table(regions: dict[str, Region]) -> pd.DataFrame:
    indexes = [
        (homogeneity(np.bincount(r.class_index, r.count)), r.hazard_variation())
        for r in regions.values()
    ]
    rows = [(name, *pair, advice(*pair)) for name, pair in zip(regions, indexes, strict=True)]
    return pd.DataFrame(rows, columns=["region", "homogeneity", "hazard_variation", "advice"])
