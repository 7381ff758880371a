"""Thirty made-up schools in Zagreb, written down as untidily as a real spreadsheet is."""

import numpy as np
import pandas as pd

_TREES = (
    "Alder Almond Ash Aspen Beech Birch Cedar Cherry Chestnut Cypress Elder Elm Fig Fir Hawthorn "
    "Hazel Holly Juniper Larch Laurel Linden Maple Oak Olive Pine Poplar Rowan Spruce Walnut Willow"
)
_DISTRICTS = {
    "Centre": (15.975, 45.81),
    "East": (16.05, 45.82),
    "South": (15.98, 45.775),
    "West": (15.91, 45.805),
}
# The first and last year, and how the buildings of that time are described.
_ERAS = (
    (1875, 1912, ("Brick", "Stone and brick", "Masonry")),
    (1922, 1962, ("Brick", "Masonry", "Concrete")),
    (1965, 1980, ("RC frame", "Confined masonry", "Concrete")),
    (1983, 2019, ("Reinforced concrete walls", "RC frame", "Concrete", "")),
)


def school_register() -> pd.DataFrame:
    random, rows = np.random.default_rng(30), []
    for number, tree in enumerate(_TREES.split()):
        district = list(_DISTRICTS)[number % 4]
        first, last, structures = _ERAS[
            random.integers(2) if district == "Centre" else random.integers(1, 4)
        ]
        year, storeys = int(random.integers(first, last)), int(random.integers(2, 5))
        pupils = int(random.integers(18, 90)) * 10
        lon, lat = np.add(_DISTRICTS[district], random.normal(0, (0.015, 0.008))).round(4)
        rows.append(
            {
                "School": f"{tree} School",
                "District": district,
                "Longitude": lon,
                "Latitude": lat,
                "Construction": str(random.choice(structures)),
                "Built": f"{year // 10}0s" if number % 4 == 0 else str(year),
                "Floors": f"P+{storeys - 1}" if number % 3 else str(storeys),
                "Area (m2)": int(round(pupils * random.uniform(5, 9), -1)),
                "Pupils": pupils,
            }
        )
    return pd.DataFrame(rows)
