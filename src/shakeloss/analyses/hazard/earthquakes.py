"""The hazard-consistent earthquake of each site, measure, return period and source."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.analyses.hazard.inputs import HazardInputs
from shakeloss.core.wording import counted
from shakeloss.execution import Runner
from shakeloss.geo import sphere
from shakeloss.hazard.consistent import place_earthquake
from shakeloss.hazard.disaggregation import DISTANCE_EDGES, MAGNITUDE_EDGES, SECTORS, SourceAtSite
from shakeloss.hazard.spectra import Spectrum, rathje1998
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.measures import Measure

Rows = dict[str, list[dict[str, Any]]]
_WHERE = ["site", "site_lon", "site_lat", "measure"]
_COLUMNS = {
    "earthquakes": [
        *_WHERE,
        "source",
        "return_period",
        "level",
        "share",
        "magnitude",
        "distance_km",
        "azimuth",
        "period_s",
        "lon",
        "lat",
        "depth_km",
        "strike",
        "dip",
        "rake",
        "own_period_s",
        "moved_km",
        "epsilon",
        "azimuth_focus",
    ],
    "spectra": [*_WHERE, "source", "return_period", "period_s", "median_g", "sigma"],
    "by_magnitude": [
        *_WHERE,
        "return_period",
        "magnitude_from",
        "magnitude_to",
        "km_from",
        "km_to",
        "share",
    ],
    "by_azimuth": [
        *_WHERE,
        "return_period",
        "azimuth_from",
        "azimuth_to",
        "km_from",
        "km_to",
        "share",
    ],
}


def earthquake_tables(
    inputs: HazardInputs, levels: Array, runner: Runner
) -> dict[str, pd.DataFrame]:
    """`levels` is (site, measure, return period)."""
    rows: Rows = defaultdict(list)
    for done, found in enumerate(
        runner.map(partial(_at_site, inputs, levels), range(len(levels))), 1
    ):
        for name, lines in found.items():
            rows[name] += lines
        runner.stage("Disaggregating", done, len(levels))
    frames = {
        name: pd.DataFrame(rows[name], columns=columns).astype(
            {c: str if c in ("measure", "source") else float for c in columns}
        )
        for name, columns in _COLUMNS.items()
    }
    moved = frames["earthquakes"]["moved_km"]
    if (moved > 1e-3).any():
        why = (
            "to match the mean period, or " * inputs.settings.match_period + "to lie in the source"
        )
        inputs.notes.warn(
            f"{counted((moved > 1e-3).sum(), 'epicentre')} moved from the mean distance and "
            f"azimuth {why}, by up to {moved.max():.3g} km; see moved_km in the table of "
            "earthquakes."
        )
    return frames


def _at_site(inputs: HazardInputs, levels: Array, index: int) -> Rows:
    settings, hazard, sites = inputs.settings, inputs.model, inputs.sites
    lon, lat, ground = (
        float(sites.lon[index]),
        float(sites.lat[index]),
        inputs.ground.take(index),
    )
    nearby = []
    for source in inputs.sources:
        reach = source.radius_km + hazard.reach.farthest_km(source.tectonic_region)
        if sphere.distance_km(lon, lat, *np.array(source.centre)) > reach:
            continue
        weighted = hazard.models_of(source)
        by_peak = settings.period_law == "spectral_peak"
        law = Spectrum(weighted, ground).peak_period if by_peak else rathje1998
        nearby.append(SourceAtSite(hazard, source, weighted, lon, lat, ground, law))

    rows: Rows = defaultdict(list)
    for measure, found in zip(inputs.measures, levels[index], strict=True):
        known = ~np.isnan(found)
        if not known.any():
            continue
        where = dict(zip(_WHERE, (index + 1, lon, lat, str(measure)), strict=True))
        cases = [
            where | {"return_period": years} for years in np.array(settings.return_periods)[known]
        ]
        parts = [source.contribution(measure, found[known], False) for source in nearby]
        total = np.maximum(np.sum([part.rate for part in parts], axis=0), 1e-300)
        for name, field, edges in (
            ("magnitude", "by_magnitude", MAGNITUDE_EDGES),
            ("azimuth", "by_sector", np.linspace(0, 360, SECTORS + 1)),
        ):
            shares = sum(getattr(part, field) for part in parts) / total[:, None, None]
            for case, i, j in zip(*np.nonzero(shares), strict=True):
                cell = {
                    f"{name}_from": edges[i],
                    f"{name}_to": edges[i + 1],
                    "share": shares[case, i, j],
                }
                rows[f"by_{name}"].append(
                    cases[case]
                    | cell
                    | {"km_from": DISTANCE_EDGES[j], "km_to": DISTANCE_EDGES[j + 1]}
                )
        for at, part in zip(nearby, parts, strict=True):
            listed = np.flatnonzero((part.rate / total >= settings.min_share) & (part.rate > 0))
            chosen = [
                cases[i] | {"level": found[known][i], "share": part.rate[i] / total[i]}
                for i in listed
            ]
            if chosen:
                _add_earthquakes(inputs, at, measure, chosen, rows)
    rows["earthquakes"].sort(
        key=lambda row: (Measure.parse(row["measure"]), row["return_period"], -row["share"])
    )
    return rows


def _add_earthquakes(
    inputs: HazardInputs,
    at: SourceAtSite,
    measure: Measure,
    cases: list[dict[str, Any]],
    rows: Rows,
) -> None:
    settings, spectrum = inputs.settings, Spectrum(at.models, at.site)
    law = at.period_law
    means = at.contribution(measure, np.array([case["level"] for case in cases]), True)
    for i, case in enumerate(cases):
        mean = {
            name: float(getattr(means, name)[i])
            for name in ("magnitude", "distance_km", "azimuth", "azimuth_focus", "period_s")
        }
        match = (law, mean["period_s"]) if settings.match_period else None
        found = place_earthquake(
            at.source,
            (at.lon, at.lat),
            mean["magnitude"],
            mean["distance_km"],
            mean["azimuth"],
            match,
        )
        rupture, case = found.rupture, case | {"source": at.source.name}
        ln_median, sigma = spectrum.at(measure.period, rupture, found.distances)
        placed = {
            "own_period_s": law(rupture, found.distances)[0],
            "moved_km": found.moved_km,
            "epsilon": (np.log(case["level"]) - ln_median[0]) / max(sigma[0], 1e-6),
        }
        rows["earthquakes"].append(vars(rupture) | case | mean | placed)
        for period in spectrum.periods:
            ln_median, sigma = spectrum.at(period, rupture, found.distances)
            rows["spectra"].append(
                case | {"period_s": period, "median_g": np.exp(ln_median[0]), "sigma": sigma[0]}
            )
