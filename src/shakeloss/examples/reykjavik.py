"""Synthetic insurance claims and houses in Iceland. No policy or building in them is real."""

import numpy as np
import pandas as pd

from shakeloss.core.notes import Notes
from shakeloss.damage.zero_inflated import ZeroInflatedBeta
from shakeloss.formats.source import built_in
from shakeloss.geo.sphere import lon_lat
from shakeloss.inputs.damage.model import read_damage_model
from shakeloss.seismicity.rupture import Rupture
from shakeloss.steps.model_tables import model_table

# Table 2 of Bessason et al. (2023) for the year 2000, with a material and years for each class.
_CLASSES = {
    "C-NL": (1665, "concrete", 1930, 1976),
    "C-M": (907, "concrete", 1976, 2000),
    "W-NL": (692, "timber", 1900, 1976),
    "W-M": (1047, "timber", 1976, 2000),
    "M-NL": (443, "masonry", 1940, 1976),
}
_RUPTURES = ((6.52, -20.37, 63.97), (6.44, -20.71, 63.97))  # as in the example's job
_SUBURBS = ((-21.92, 64.135), (-21.83, 64.11), (-21.9, 64.105), (-21.95, 64.06), (-21.7, 64.165))


def reykjavik_tables() -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(1929)
    return {
        "synthetic_claims.csv": _claims(random),
        "synthetic_houses.csv": _capital(random),
        "models_2000_2008.csv": _both_models(),
    }


def _both_models() -> pd.DataFrame:
    """The paper's concrete classes in one model, in the order of its Figure 7."""
    tables = []
    for year in (2000, 2008):
        table = model_table(
            read_damage_model(built_in("damage", f"iceland{year}", "model"), Notes())
        )
        table = table[table["class"].str.startswith("C-")].reset_index(drop=True)
        tables.append(table.assign(**{"class": table["class"] + f" {year}"}))
    both = pd.concat(tables).sort_index(kind="stable")
    return both.drop(columns=["intensity_min", "intensity_max", "format"])


def _houses(
    random: np.random.Generator, class_index: np.ndarray, lon: np.ndarray, lat: np.ndarray
) -> pd.DataFrame:
    _, material, first, last = (
        np.array(column)[class_index] for column in zip(*_CLASSES.values(), strict=True)
    )
    columns = {
        "id": np.arange(1, len(class_index) + 1),
        "lon": lon.round(5),
        "lat": lat.round(5),
        "material": material,
    }
    value = random.lognormal(12.6, 0.4, len(class_index)).round(-3)
    return pd.DataFrame(
        columns
        | {
            "year": random.integers(first, last),
            "storeys": random.integers(1, 3, len(class_index)),
            "value": value,
        }
    )


def _claims(random: np.random.Generator) -> pd.DataFrame:
    """Drawn from the built-in model iceland2000."""
    class_index = random.permutation(
        np.repeat(np.arange(len(_CLASSES)), [about[0] for about in _CLASSES.values()])
    )
    lon, lat = lon_lat(-20.55, 63.95, *random.normal(0, [[20], [12]], (2, len(class_index))))
    km = np.min(
        [Rupture(m, x, y, 6, 0, 90, 180, 16, 10).distances(lon, lat).rjb for m, x, y in _RUPTURES],
        axis=0,
    )
    model = read_damage_model(built_in("damage", "iceland2000", "model"), Notes()).curves
    assert isinstance(model, ZeroInflatedBeta)
    p, mu, phi = (
        np.broadcast_to(part, (len(_CLASSES), len(class_index)))[
            class_index, np.arange(len(class_index))
        ]
        for part in model.parts(km)
    )
    factor = (random.random(len(class_index)) < p) * random.beta(mu * phi, (1 - mu) * phi)
    houses = _houses(random, class_index, lon, lat)
    return houses.assign(repair_cost=np.ceil(100 * factor * houses["value"]) / 100)


def _capital(random: np.random.Generator, size: int = 12_000) -> pd.DataFrame:
    class_index = random.choice(len(_CLASSES), size, p=[0.36, 0.56, 0.03, 0.04, 0.01])
    lon, lat = np.array(_SUBURBS)[random.integers(len(_SUBURBS), size=size)].T
    return _houses(
        random, class_index, lon + random.normal(0, 0.02, size), lat + random.normal(0, 0.007, size)
    )
