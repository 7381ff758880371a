"""An earthquake catalogue, and what is done to it before it is counted."""

from dataclasses import dataclass

import numpy as np

from shakeloss.geo import sphere
from shakeloss.numerics.arrays import Array

DAYS_PER_YEAR = 365.25
# Mw as a polynomial in another magnitude, lowest power first.
CONVERSIONS = {"grunthal2009": ((0.53, 0.646, 0.0376), "Grünthal et al. (2009), J. Seismol. 13")}
_BAND, _FEWEST_IN_BAND = 0.5, 15
_SIGNIFICANT = 12.0  # twice the log-likelihood that a change of rate must gain


@dataclass(frozen=True)
class Catalogue:
    """`year` is decimal; `depth_km` and `magnitude_error` are NaN where unknown."""

    row: Array
    year: Array
    lon: Array
    lat: Array
    depth_km: Array
    magnitude: Array
    magnitude_error: Array

    def __len__(self) -> int:
        return len(self.year)

    def take(self, index: Array) -> "Catalogue":
        return Catalogue(**{name: values[index] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Completeness:
    """Every earthquake of `magnitudes[i]` or more is listed from the start of `years[i]`."""

    magnitudes: Array  # rising
    years: Array

    def start_of(self, magnitude: Array) -> Array:
        """Infinite below the lowest magnitude."""
        return np.append(np.inf, self.years)[np.searchsorted(self.magnitudes, magnitude + 1e-9)]


def decimal_years(year: Array, month: Array, day: Array, seconds: Array) -> Array:
    """On the Gregorian calendar, run back. Days and seconds past their range carry over."""
    first = (year - 1970).astype("M8[Y]")
    start, end = first.astype("M8[D]"), (first + 1).astype("M8[D]")
    month_start = (first.astype("M8[M]") + (month - 1)).astype("M8[D]")
    days = (month_start - start).astype(float) + day - 1 + seconds / 86_400
    return year + days / (end - start).astype(float)


def gardner_knopoff(catalogue: Catalogue, foreshock_share: float) -> Array:
    """Which earthquakes are main shocks: in no window of a larger one (Gardner and Knopoff 1974).

    log10 km = 0.1238 M + 0.983; log10 days = 0.5409 M - 0.547 below M 6.5, else 0.032 M + 2.7389.
    The window reaches back by `foreshock_share` of its length.
    """
    by_time = np.lexsort((catalogue.lon, catalogue.lat, catalogue.magnitude, catalogue.year))
    events = catalogue.take(by_time)
    m = events.magnitude
    km = 10 ** (0.1238 * m + 0.983)
    years = 10 ** np.where(m < 6.5, 0.5409 * m - 0.547, 0.032 * m + 2.7389) / DAYS_PER_YEAR
    first = np.searchsorted(events.year, events.year - foreshock_share * years)
    last = np.searchsorted(events.year, events.year + years, "right")
    main, settled = np.zeros((2, len(m)), bool)
    for i in np.argsort(-m, kind="stable"):
        if not settled[i]:
            window = slice(first[i], last[i])
            apart = sphere.distance_km(
                events.lon[i], events.lat[i], events.lon[window], events.lat[window]
            )
            settled[window] |= apart <= km[i]
            main[by_time[i]] = True
    return main


def magnitude_step(magnitudes: Array) -> float:
    """The step to which nearly all magnitudes are rounded; 0 if they are not."""
    for step in (0.5, 0.25, 0.2, 0.1, 0.05, 0.01):
        if np.mean(np.abs(magnitudes / step - np.rint(magnitudes / step)) < 1e-4) >= 0.9:
            return step
    return 0.0


def estimate_completeness(catalogue: Catalogue, start: float, end: float) -> Completeness:
    """Each band of half a magnitude is complete since the last significant rise in its rate.

    The lowest band starts 0.2 above the commonest magnitude of the latest third of the earthquakes
    (maximum curvature, with the correction of Woessner and Wiemer 2005). The top band takes in all
    larger earthquakes, so that it has enough to judge by.
    """
    m = catalogue.magnitude
    tenths, times = np.unique(
        np.rint(10 * m[catalogue.year >= np.quantile(catalogue.year, 2 / 3)]), return_counts=True
    )
    edges = [min(tenths[np.argmax(times)] + 2, np.floor(10 * m.max())) / 10]
    while (m >= edges[-1] + _BAND - 1e-9).sum() >= _FEWEST_IN_BAND:
        edges.append(round(edges[-1] + _BAND, 1))
    band = np.searchsorted(edges, m + 1e-9) - 1
    years = [
        _steady_since(np.sort(catalogue.year[band == i]), start, end) for i in range(len(edges))
    ]
    return Completeness(np.array(edges), np.minimum.accumulate(years))


def _steady_since(years: Array, start: float, end: float) -> float:
    """Split off the early part for as long as a Poisson likelihood ratio finds its rate lower."""
    while len(years) > 2:
        splits = (np.append(start, years[:-1]) + years) / 2
        before, total = np.arange(len(years)), len(years)
        expected = np.clip(total * (splits - start) / (end - start), 1e-12, total - 1e-9)
        early = before * np.log(np.maximum(before, 1) / expected)
        gain = 2 * (early + (total - before) * np.log((total - before) / (total - expected)))
        best = int(np.argmax(np.where(before < expected, gain, 0)))
        if gain[best] < _SIGNIFICANT or before[best] >= expected[best] or splits[best] <= start:
            break
        start, years = float(splits[best]), years[best:]
    return round(start, 2)
