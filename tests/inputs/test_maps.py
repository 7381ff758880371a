"""Regions, soil maps, and the spreading of aggregated stock."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine

import shakeloss
from samples import boxes, job, one_row, own_job, refusal, register, warnings_of
from shakeloss.exposure.spreading import spread

HALVES = boxes(West=(14.3, 45.9, 14.5, 46.3), East=(14.5, 45.9, 14.7, 46.3))
FRAME = register()
IS_WEST = FRAME.lon < 14.5


def write_raster(path, values, crs=4326, west=14.3, north=46.3, step=0.2):
    values = np.array(values, "float32")
    shape = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": "float32"}
    place = {"crs": f"EPSG:{crs}", "transform": Affine(step, 0, west, 0, -step, north)}
    with rasterio.open(path, "w", driver="GTiff", nodata=-9999, **shape, **place) as file:
        file.write(values, 1)
    return path


def test_regions_group_the_results():
    result = shakeloss.run(job(regions={"file": HALVES.to_crs(3794)}))
    assert list(result.tables["buildings"].region == "West") == list(IS_WEST)
    by_column = shakeloss.run(job(FRAME.assign(district=np.where(IS_WEST, "West", "East"))))
    pd.testing.assert_frame_equal(
        result.tables["by_region"].rename(columns={"region": "district"}),
        by_column.tables["by_district"],
    )


def test_a_region_can_be_selected_and_can_guide_a_gap():
    frame = FRAME.assign(year=np.where(IS_WEST, 1900.0, 2000.0))
    frame.loc[:9, "year"] = None
    exposure = {
        "select": {"all": [{"column": "region", "values": ["West"]}]},
        "gaps": {"year": {"similar": ["region"]}},
    }
    table = shakeloss.run(job(frame, regions={"file": HALVES}, exposure=exposure)).tables[
        "buildings"
    ]
    assert list(table.id) == list(FRAME.id[IS_WEST]) and set(table.year) == {1900}


def test_buildings_outside_a_map():
    """0.1 degrees of latitude are 11.12 km."""
    rows = pd.concat([one_row(id="in", lon=14.4), one_row(id="out", lon=14.6, lat=46.4, value=2e6)])

    def mapping(**settings):
        return own_job(rows, regions={"file": HALVES, **settings})

    message = refusal(mapping())
    assert '1 building (value 2.00 million): "out" (11.12 km away)' in message
    assert "regions.outside" in message
    assert "11.12 km" in refusal(mapping(outside="nearest"))
    dropped = shakeloss.run(mapping(outside="drop")).summary
    assert dropped["buildings"] == 1 and dropped["adjustments"][0]["value"] == 2e6
    for settings, name in (
        ({"outside": "keep"}, "(outside)"),
        ({"outside": "nearest", "max_distance_km": 12}, "East"),
    ):
        result = shakeloss.run(mapping(**settings))
        assert list(result.tables["buildings"].region) == ["West", name]
        assert "1 building" in warnings_of(result)


def test_overlapping_regions_warn_but_a_shared_border_does_not():
    assert "overlap" not in warnings_of(shakeloss.run(own_job(one_row(), regions={"file": HALVES})))
    nested = boxes(Town=(14.4, 46, 14.6, 46.2), County=(14, 45, 15, 47))
    assert "overlap at 1 rows" in warnings_of(
        shakeloss.run(own_job(one_row(), regions={"file": nested}))
    )


def test_a_region_across_the_antimeridian():
    island = boxes(Taveuni=(179.5, -17.5, 180.5, -16.5)).to_crs(3460)
    rows = pd.concat([one_row(lon=179.9, lat=-17), one_row(lon=-179.9, lat=-17)])
    result = shakeloss.run(
        own_job(rows, regions={"file": island}, earthquake={"lon": 180, "lat": -17})
    )
    assert list(result.tables["by_region"].buildings) == [2]


def test_soil_from_polygons_a_raster_and_points(tmp_path):
    bare = FRAME.drop(columns="soil")
    expected = shakeloss.run(job(bare.assign(soil=np.where(IS_WEST, "B", "C")))).summary["totals"]
    raster = write_raster(tmp_path / "vs30.tif", [[500, 300]] * 2)
    points = pd.DataFrame({"lon": [14.45, 14.55], "lat": 46.1, "vs30": [500, 300]})
    for soil_map in (
        HALVES.assign(soil=["B", "C"]),
        raster,
        {"file": points, "max_distance_km": 20},
    ):
        assert (
            shakeloss.run(job(bare, exposure={"soil_map": soil_map})).summary["totals"] == expected
        )
    assert "km away" in refusal(
        job(bare, exposure={"soil_map": {"file": points, "max_distance_km": 2}})
    )
    assert "replaces the register's own soil" in warnings_of(
        shakeloss.run(job(exposure={"soil_map": raster}))
    )


def test_a_projected_raster_with_holes(tmp_path):
    x, y = Transformer.from_crs(4326, 3794, always_xy=True).transform(14.5, 46.1)
    path = write_raster(tmp_path / "vs30.tif", [[250, -9999]], 3794, x - 500, y + 500, 1000)
    rows = pd.concat(
        [one_row(id="a"), one_row(id="hole", lon=14.513), one_row(id="off", lat=46.2)]
    ).drop(columns="soil")
    message = refusal(own_job(rows, exposure={"soil_map": path}))
    assert '"hole" (no data there)' in message and '"off" (10.6' in message
    kept = {"soil_map": {"file": path, "outside": "keep"}, "vs30": 600}
    assert list(shakeloss.run(own_job(rows, exposure=kept)).tables["buildings"].vs30) == [
        250,
        600,
        600,
    ]
    dropped = {"soil_map": {"file": path, "outside": "drop"}}
    assert list(shakeloss.run(own_job(rows, exposure=dropped)).tables["buildings"].vs30) == [250]
    zeros = write_raster(tmp_path / "zeros.tif", [[0, 0]] * 2)
    assert "gives a Vs30 of 0" in refusal(job(exposure={"soil_map": zeros}))


AGGREGATED = pd.DataFrame(
    {
        "town": ["West", "East", "east"],
        "class": "RC1",
        "count": [10_000, 2.5, 700],
        "value": [3e9, 1e6, 2e8],
        "residents": [30_000, 7, 2000],
    }
)


def spread_over(polygons=HALVES, rows=AGGREGATED, **settings):
    exposure = {
        "spread": {"file": polygons, "by": "town", "name": "name", **settings},
        "group_by": "town",
    }
    return own_job(rows, exposure=exposure, shaking={"fields": 2})


def test_even_spreading_keeps_every_total_and_fills_the_polygon():
    """The mean and deviation of a uniform distribution, to 2 % of the polygon's width."""
    result = shakeloss.run(spread_over())
    totals = (
        result.tables["by_town"]
        .sort_values("buildings")[["buildings", "value", "residents"]]
        .to_numpy()
    )
    assert totals == pytest.approx(
        np.array([[702.5, 2.01e8, 2007], [10_000, 3e9, 30_000]]), rel=1e-12
    )
    table = result.tables["buildings"]
    west = table[table.town == "West"]
    assert table.id.is_unique and west.lon.between(14.3, 14.5).all()
    mean = np.average(west.lon, weights=west["count"])
    assert (mean, west.lon.std()) == pytest.approx((14.4, 0.2 / np.sqrt(12)), abs=0.004)
    assert (
        shakeloss.run(spread_over(rows=AGGREGATED[::-1])).summary["totals"]
        == result.summary["totals"]
    )


def test_spreading_by_a_raster_and_by_points(tmp_path):
    """Three quarters of the weight lie north of 46.1: within 1 % on a mesh, exactly on points."""
    raster = write_raster(tmp_path / "density.tif", [[3, 1], [1, 1]])
    points = pd.DataFrame(
        {"lon": [14.4, 14.4, 14.6], "lat": [46.2, 46.0, 46.0], "population": [30, 10, 5]}
    )
    for density, tolerance in ((raster, 100), (points, 0)):
        table = shakeloss.run(spread_over(density=density)).tables["buildings"]
        assert table.query("town == 'West' and lat > 46.1")["count"].sum() == pytest.approx(
            7500, abs=tolerance + 1e-6
        )
        assert table.value.sum() == pytest.approx(AGGREGATED.value.sum(), rel=1e-12)
    assert 'zero or missing all over "East"' in refusal(spread_over(density=points[:2]))
    assert 'Did you mean "West"' in refusal(spread_over(rows=AGGREGATED.replace("West", "Wesst")))


@pytest.mark.parametrize("count", [2, 9])
def test_systematic_sampling_is_unbiased(count):
    weight, variate = np.array([0.5, 0, 0.2, 0.3]), (np.arange(1000) + 0.5) / 1000
    row, point, dealt = spread(np.full(1000, float(count)), variate, weight)
    assert set(np.bincount(row, dealt)) == {count}
    assert np.bincount(point, dealt) / 1000 == pytest.approx(count * weight, abs=1e-3)


def test_slovenias_municipalities(shared):
    """By Shapely's spatial join, 1,552 buildings stand past the national border, and one on it."""
    regions = {
        "file": shared / "data/slovenia/municipalities.geojson",
        "name": "OB_UIME",
        "outside": "nearest",
    }
    small = {"regions": regions, "shaking.fields": 1, "shaking.residuals": False}
    result = shakeloss.run(shared / "jobs/ljubljana.toml", overrides=small)
    assert len(result.tables["by_region"]) == 212
    assert result.summary["adjustments"][0]["buildings"] == 1552
