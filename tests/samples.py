"""Small synthetic inputs that the tests share."""

import json

import numpy as np
import pandas as pd
import pytest

import shakeloss

EARTHQUAKE = {
    "magnitude": 6.2,
    "lon": 14.5,
    "lat": 46.1,
    "depth_km": 16,
    "strike": 315,
    "dip": 80,
    "rake": 160,
}
SOURCE = {"id": "A", "rate": 0.05, "b_value": 1, "min_magnitude": 5, "max_magnitude": 7}
SOURCE |= {
    "polygon": [[14.2, 45.9], [14.8, 45.9], [14.8, 46.3], [14.2, 46.3]],
    "depth_km": 10,
    "rake": 0,
}


def register(size=40, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "id": [f"B{i}" for i in range(size)],
            "lon": random.uniform(14.4, 14.6, size).round(5),
            "lat": random.uniform(46.0, 46.2, size).round(5),
            "material": random.choice(["masonry", "rc", "other"], size),
            "year": random.integers(1900, 2020, size),
            "storeys": random.integers(1, 9, size),
            "floor_area": random.uniform(60, 3000, size).round(1),
            "residents": random.integers(0, 30, size),
            "soil": random.choice(list("ABCD"), size),
            "district": random.choice(["Šiška", "Bežigrad", "Vič"], size),
        }
    )


def curves(**changes):
    row = {"class": "RC1", "measure": "PGA"}
    for k, median in enumerate((0.1, 0.2, 0.4, 0.8), 1):
        row |= {f"median_ds{k}_g": median, f"beta_ds{k}": 0.5}
    return pd.DataFrame([row | {"collapse_share": 0.2, "fatality_rate": 0.1} | changes])


def one_row(**changes):
    row = {"lon": 14.5, "lat": 46.1, "class": "RC1", "value": 1e6, "occupants": 10, "soil": "A"}
    return pd.DataFrame([row | changes])


def job(file=None, **sections):
    """The Ljubljana earthquake on a small register; keyword arguments add to its sections."""
    base = {
        "analysis": "scenario",
        "seed": 7,
        "exposure": {
            "file": register() if file is None else file,
            "classes": "slovenia",
            "group_by": ["district"],
        },
        "earthquake": EARTHQUAKE,
        "shaking": {"soil_factors": "ec8_draft", "fields": 100},
        "damage": {"model": "slovenia", "simulations": 2},
        "consequences": {"cost_per_m2": 1250},
    }
    return merged(base, sections)


def own_job(file, model=None, **sections):
    """The same with classes given in the register, and the user's own curves."""
    own = {
        "exposure": {"classes": None, "group_by": []},
        "damage": {"model": curves() if model is None else model},
        "consequences": {"cost_per_m2": None, "cost_ratios": [0.02, 0.1, 0.4, 1.0]},
    }
    return merged(merged(job(file), own), sections)


def merged(base, sections):
    return base | {
        name: base.get(name, {}) | value if isinstance(value, dict) else value
        for name, value in sections.items()
    }


def toml(mapping):
    """A job as the text of a file."""

    def literal(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f'"{k}" = {literal(v)}' for k, v in value.items()) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(map(literal, value)) + "]"
        return json.dumps(value, ensure_ascii=False, default=str)

    lines = [f"{k} = {literal(v)}" for k, v in mapping.items() if not isinstance(v, dict)]
    for name, section in mapping.items():
        if isinstance(section, dict):
            settings = [f"{k} = {literal(v)}" for k, v in section.items() if v is not None]
            lines += ["", f"[{name}]", *settings]
    return "\n".join(lines) + "\n"


def write_job(folder, frame=None, **sections):
    (register() if frame is None else frame).to_csv(folder / "stock.csv", index=False)
    (folder / "job.toml").write_text(toml(job("stock.csv", **sections)), "utf-8")
    return folder / "job.toml"


def refusal(mapping, **options):
    """The message with which a job is refused."""
    with pytest.raises(shakeloss.InputError) as caught:
        shakeloss.run(mapping, **options)
    assert all(problem.remedy for problem in caught.value.problems)
    return str(caught.value)


def warnings_of(result):
    return "\n".join(result.summary["warnings"])


def assert_same(first, second, ignoring=()):
    """Every table is equal to the last bit."""
    assert first.tables.keys() == second.tables.keys()
    assert first.summary.get("totals") == second.summary.get("totals")
    for name, frame in first.tables.items():
        left, right = (
            table.drop(columns=list(ignoring), errors="ignore")
            for table in (frame, second.tables[name])
        )
        pd.testing.assert_frame_equal(left, right, check_exact=True, obj=name)


def boxes(**named):
    """A GeoDataFrame of rectangles, each given as (west, south, east, north)."""
    import geopandas
    import shapely

    shapes = [shapely.box(*bounds) for bounds in named.values()]
    return geopandas.GeoDataFrame({"name": list(named)}, geometry=shapes, crs=4326)


def over_time(analysis, **sections):
    base = own_job(
        pd.concat([one_row(count=1), one_row(lon=14.6, count=30, value=3e7, occupants=90)])
    )
    base |= {"analysis": analysis, "hazard": {"source": [SOURCE]}, "damage": {"model": curves()}}
    del base["earthquake"]
    return merged(base | {"shaking": {"soil_factors": "none", "truncation": 3}}, sections)
