"""Building blocks: a rupture, and the shaking that it causes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shakeloss.api.arguments import as_frame, noted
from shakeloss.api.loading import checked_earthquake
from shakeloss.api.runs import make_runner, plan, run
from shakeloss.core.errors import refusal
from shakeloss.formats.source import Source
from shakeloss.inputs.shaking.earthquake import build_rupture, distances_to_sites
from shakeloss.inputs.shaking.sites import sites_in

_DISTANCES = ("rjb", "rrup", "rx", "repi", "rhypo")


class Rupture:
    """An earthquake's rupture, from the keys of a job's [earthquake].

    They are `magnitude` (Mw); `lon`, `lat` and `depth_km` of the hypocentre; and `strike`, `dip`
    and `rake` in degrees. The plane is centred on the hypocentre. Its area in km² is
    10^(Mw - 3.99) for strike-slip and 10^(Mw - 4) for dip-slip (Leonard 2014), unless `scaling`,
    `length_km` and `width_km`, or `top_edge` say otherwise.

    It has the attributes `length_km`, `width_km`, `top_km` and `bottom_km`.

    >>> quake = Rupture(magnitude=6.2, lon=14.5, lat=46.1, depth_km=16, strike=0, dip=90, rake=0)
    >>> round(quake.length_km, 1), round(quake.width_km, 1)
    (16.5, 9.8)
    """

    def __init__(self, **earthquake: Any) -> None:
        self._keys = dict(earthquake)
        with noted() as notes:
            self._plane = build_rupture(checked_earthquake(earthquake, notes), notes)
        self.length_km, self.width_km = float(self._plane.length_km), float(self._plane.width_km)
        self.top_km, self.bottom_km = float(self._plane.top_km), float(self._plane.bottom_km)

    def __repr__(self) -> str:
        return f"Rupture({', '.join(f'{key}={value!r}' for key, value in self._keys.items())})"

    def distances(self, lon: ArrayLike, lat: ArrayLike) -> pd.DataFrame:
        """A row for each site on the ground, given in degrees.

        `rjb_km` is to the plane's surface projection, `rrup_km` to the plane, `repi_km` to the
        epicentre and `rhypo_km` to the hypocentre. `rx_km` is across the strike from the top edge,
        and positive over the hanging wall.

        >>> quake = Rupture(magnitude=6, lon=0, lat=45, depth_km=10, strike=90, dip=90, rake=0)
        >>> quake.distances(0, [45, 45.1])["rjb_km"].round(2).tolist()
        [0.0, 11.12]
        """
        with noted() as notes:
            sites = sites_in(Source(as_frame(lon=lon, lat=lat), "sites"), np.nan, notes)
            found = distances_to_sites(self._plane, sites.lon, sites.lat)
        distances = {f"{name}_km": getattr(found, name) for name in _DISTANCES}
        return pd.DataFrame({"lon": sites.lon, "lat": sites.lat, **distances})


def _fields_job(
    rupture: Rupture, sites: pd.DataFrame, measures: Any, shaking: dict[str, Any]
) -> dict[str, Any]:
    if not isinstance(rupture, Rupture):
        raise refusal(f"A {type(rupture).__name__} is no rupture.", "Give a shakeloss.Rupture.")
    return {
        "analysis": "fields",
        "earthquake": rupture._keys,
        "sites": {"file": sites},
        "measures": measures,
        "shaking": shaking,
    }


def ground_motion(
    rupture: Rupture,
    lon: ArrayLike,
    lat: ArrayLike,
    *,
    vs30: ArrayLike = 800,
    measures: str | Sequence[str] = "PGA",
    model: Any = "bindi2014",
    **shaking: Any,
) -> pd.DataFrame:
    """What a ground-motion model predicts: a row for each measure and site.

    ln Y = ln `median` + `tau` eta + `phi` epsilon, where eta (between events) and epsilon (within
    one) are standard normal, and `sigma`² = tau² + phi². The median of an acceleration is in g, and
    of PGV in cm/s. A
    model with a total sigma only has blanks for tau and phi.

    Sites are in degrees, and `vs30` is in m/s. `model` and any further keyword are keys of a job's
    [shaking]. Use outside the model's range is logged as a warning.

    >>> quake = Rupture(magnitude=6.2, lon=14.5, lat=46.1, depth_km=16, strike=0, dip=90, rake=0)
    >>> found = ground_motion(quake, 14.7, 46.1, measures=["PGA", "SA(1.0)"])
    >>> found["sigma"].round(2).tolist()
    [0.74, 0.82]
    """
    if several := sorted({"models", "stations"} & shaking.keys()):
        raise refusal(f"One model's prediction takes no {several[0]}.", "Use correlated_fields.")
    keys = shaking | {"model": model, "residuals": False, "fields": 1}
    job = _fields_job(rupture, as_frame(lon=lon, lat=lat, vs30=vs30), measures, keys)
    with noted() as notes:
        inputs: Any = plan(job, {}, make_runner(1), notes)
        [(chosen, _)], sites, plane = inputs.origin.models, inputs.sites, inputs.origin.rupture
        distances, ground = (
            plane.distances(sites.lon, sites.lat),
            inputs.origin.site_parameters.at(sites.lon, sites.lat, sites.vs30),
        )
        tables = []
        for measure in inputs.measures:
            ln_median, tau, phi = chosen.evaluate(measure, plane, distances, ground)
            columns = {"lon": sites.lon, "lat": sites.lat, "vs30": sites.vs30}
            columns |= {"measure": str(measure), "median": np.exp(ln_median)}
            parts = (tau, phi) if chosen.has_split else (np.nan, np.nan)
            columns |= {"tau": parts[0], "phi": parts[1], "sigma": np.hypot(tau, phi)}
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def correlated_fields(
    rupture: Rupture,
    lon: ArrayLike,
    lat: ArrayLike,
    *,
    vs30: ArrayLike = 800,
    measures: str | Sequence[str] = "PGA",
    fields: int = 500,
    seed: int = 0,
    **shaking: Any,
) -> pd.DataFrame:
    """Random fields of shaking at the surface: `field`, `lon`, `lat`, and a column per measure.

    Each is ln Y = ln median + tau eta + phi epsilon, with accelerations in g. eta is common to all
    sites. Two sites h km apart have epsilons of correlation exp(-3 h / b), where the range b
    depends on the period (Jayaram and Baker 2009). Within a field, the sites keep their order.

    Sites are in degrees, and `vs30` is in m/s. Any further keyword is a key of a job's [shaking],
    such as `model`, `correlation`, `truncation` or `stations`.

    >>> quake = Rupture(magnitude=6.2, lon=14.5, lat=46.1, depth_km=16, strike=0, dip=90, rake=0)
    >>> correlated_fields(quake, [14.6, 14.7], 46.1, fields=100).shape
    (200, 4)
    """
    sites, keys = as_frame(lon=lon, lat=lat, vs30=vs30), shaking | {"fields": fields}
    return run(_fields_job(rupture, sites, measures, keys) | {"seed": seed}).tables["fields"]
