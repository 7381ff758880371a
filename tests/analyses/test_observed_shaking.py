"""ShakeMaps, the readings of stations, and several measures at once."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import shakeloss
from samples import EARTHQUAKE, curves, merged, one_row, own_job, refusal, warnings_of
from shakeloss.geo import sphere

TAU, PHI = np.log(10) * 0.149977, np.log(10) * 0.282398  # Bindi et al. (2014), PGA
POINTS = [[14.5, 46.1], [14.53, 46.1], [14.6, 46.15], [14.9, 46.3]]


def grid(name, unit, values):
    nodes = zip([14, 15, 14, 15], [47, 47, 46, 46], values, strict=True)
    data = " ".join(f"{lon} {lat} {value}" for lon, lat, value in nodes)
    fields = "".join(
        f'<grid_field index="{i}" name="{own}" units="{u}"/>'
        for i, (own, u) in enumerate([("LON", "dd"), ("LAT", "dd"), (name, unit)], 1)
    )
    return (
        '<shakemap_grid><event magnitude="6" depth="10" lat="46.5" lon="14.5"/>'
        '<grid_specification lon_min="14" lat_min="46" lon_max="15" lat_max="47" nlon="2" '
        f'nlat="2"/>{fields}<grid_data>{data}</grid_data></shakemap_grid>'
    )


def shaken(path, stock=None, model=None, **shaking):
    job = own_job(
        one_row(soil="D") if stock is None else stock,
        model,
        damage={"draws": False, "simulations": 1},
    )
    del job["earthquake"]
    return job | {"shaking": {"shakemap": path, "cell_km": 0, "fields": 4000} | shaking}


@pytest.fixture
def shakemap(tmp_path):
    (tmp_path / "grid.xml").write_text(grid("PGA", "pctg", [30] * 4))
    (tmp_path / "uncertainty.xml").write_text(grid("STDPGA", "ln(pctg)", [0.6] * 4))
    return tmp_path / "grid.xml"


@pytest.mark.parametrize("zipped", [False, True])
def test_a_shakemap_is_converted_once_and_not_amplified(shakemap, zipped):
    """The closed form, within four standard errors, on the softest soil.

    The larger component is 1.1 times the geometric mean (Beyer and Bommer 2006).
    """
    if zipped:
        with zipfile.ZipFile(shakemap.with_name("all.zip"), "w") as archive:
            for name in ("grid.xml", "uncertainty.xml"):
                archive.write(shakemap.with_name(name), f"download/{name}")
        shakemap = shakemap.with_name("all.zip")
    total = shakeloss.run(shaken(shakemap)).summary["totals"]["ds4"]
    expected = stats.norm.cdf(np.log(0.3 / 1.1 / 0.8) / np.hypot(0.5, 0.6))
    assert total["mean"] == pytest.approx(expected, abs=4 * total["standard_error"])


def test_a_building_off_the_grid_is_flagged(shakemap):
    result = shakeloss.run(shaken(shakemap, pd.concat([one_row(), one_row(lon=15.01)]), fields=10))
    assert result.tables["buildings"]["outside_shaking"].tolist() == [False, True]
    assert result.tables["buildings"]["p_ds0"][1] == 1
    assert "outside" in warnings_of(result)


def test_a_shakemap_that_lacks_a_measure_or_is_cut_short_is_refused(shakemap):
    assert '"RC1" needs SA(0.6)' in refusal(shaken(shakemap, model=curves(measure="SA(0.6)")))
    shakemap.write_text(shakemap.read_text().replace("15 46 30", ""))
    assert "9 values" in refusal(shaken(shakemap))


@pytest.mark.parametrize("name", ["elia_1988", "kraljevo_2010"])
def test_real_shakemaps_give_their_own_nodes(shared, name):
    path = shared / f"data/shakemaps/{name}/grid.xml"
    head, body = path.read_text().split("<grid_data>")
    column = int(head.split('" name="PGA"')[0].rsplit('"', 1)[1]) - 1
    nodes = np.loadtxt(body.split("</")[0].splitlines())
    node = nodes[nodes[:, column].argmax()]
    job = shaken(path, one_row(lon=node[0], lat=node[1]), fields=2000) | {
        "output": {"fields": True}
    }
    ln_motion = np.log(shakeloss.run(job).tables["fields"]["PGA"].astype(float))
    assert ln_motion.mean() == pytest.approx(np.log(node[column] / 110), abs=4 * ln_motion.sem())
    assert 0.2 < ln_motion.std() < 1


def fields(measures=("PGA",), points=POINTS, **shaking):
    job = {"analysis": "fields", "measures": list(measures), "sites": {"points": points}}
    return merged(
        job | {"earthquake": EARTHQUAKE, "shaking": {"fields": 8000}}, {"shaking": shaking}
    )


def logs(result, measure="PGA"):
    """(field, site)."""
    return np.log(result.tables["fields"][measure].to_numpy(float)).reshape(8000, -1)


@pytest.mark.parametrize("error", [0, 0.3])
def test_conditioned_fields_match_the_exact_formulas(error):
    """The conditional normal distribution, in dense algebra; to five standard errors."""
    where, read = [POINTS[0], [14.62, 46.12]], np.array([0.5, 0.04])
    stations = pd.DataFrame(where, columns=["lon", "lat"]).assign(
        PGA=read, PGA_ln_sigma=error, vs30=800
    )
    points = POINTS + where[1:]
    prior = np.log(
        shakeloss.run(fields(points=points, fields=1)).tables["sites"]["median_PGA"].to_numpy()
    )
    xyz = sphere.cartesian_km(*np.transpose(points))
    full, seen = TAU**2 + PHI**2 * np.exp(-3 * cdist(xyz, xyz) / 40.7), [0, 4]
    gain = full[:4, seen] @ np.linalg.inv(full[np.ix_(seen, seen)] + error**2 * np.eye(2))
    covariance = full[:4, :4] - gain @ full[seen, :4]
    drawn = logs(shakeloss.run(fields(stations=stations)))
    bound = 5 * np.sqrt(covariance.max() / 8000)
    assert drawn.mean(axis=0) == pytest.approx(
        prior[:4] + gain @ (np.log(read) - prior[seen]), abs=bound
    )
    assert np.cov(drawn.T) == pytest.approx(
        covariance, abs=5 * covariance.max() * np.sqrt(2 / 8000)
    )
    assert error or np.exp(drawn[:, 0]) == pytest.approx(0.5, rel=0.001)


def test_readings_in_per_cent_of_g_are_refused():
    stations = pd.DataFrame({"lon": [14.5], "lat": [46.1], "PGA": [35.0]})
    assert "%g" in refusal(fields(stations=stations))


def test_measures_are_correlated_across_period():
    """Baker and Jayaram (2008): 1 - cos(pi / 2 - 0.366 ln(T2 / T1)) above 0.2 s; to 0.03."""
    result = shakeloss.run(fields(["SA(0.3)", "SA(1.0)"]))
    found = np.corrcoef(logs(result, "SA(0.3)")[:, 0], logs(result, "SA(1.0)")[:, 0])[0, 1]
    assert found == pytest.approx(1 - np.sin(0.366 * np.log(1 / 0.3)), abs=0.03)


def test_each_class_takes_its_own_measure():
    model = pd.concat([curves(), curves(**{"class": "TALL", "measure": "SA(1.0)"})])
    job = shaken(None, pd.concat([one_row(), one_row(**{"class": "TALL"})]), model)
    job["shaking"] = {
        "file": pd.DataFrame({"field": [1], "lon": 14.5, "lat": 46.1, "PGA": 0.8, "SA(1.0)": 0.4})
    }
    found = shakeloss.run(job).tables["buildings"]["p_ds4"]
    assert found.tolist() == pytest.approx([0.5, stats.norm.cdf(np.log(0.5) / 0.5)], rel=1e-4)


@pytest.mark.parametrize("suffix", ["json", "xml"])
def test_a_station_list_gives_the_mean_of_its_sound_horizontals(tmp_path, suffix):
    channels = [("HNE", 10, "0"), ("HNN", 40, "0"), ("HNZ", 99, "0"), ("HHE", 99, "T")]
    if suffix == "xml":
        parts = (f'<comp name="{n}"><acc value="{v}" flag="{f}"/></comp>' for n, v, f in channels)
        station = f'<station code="A" lon="14.5" lat="46.1">{"".join(parts)}</station>'
        text = f"<stationlist>{station}</stationlist>"
    else:
        parts = [
            {"name": n, "amplitudes": [{"name": "pga", "value": v, "units": "%g", "flag": f}]}
            for n, v, f in channels
        ]
        station = {
            "id": "A",
            "geometry": {"coordinates": POINTS[0]},
            "properties": {"channels": parts},
        }
        text = json.dumps({"features": [station]})
    (path := tmp_path / f"stationlist.{suffix}").write_text(text)
    result = shakeloss.run(own_job(one_row(), shaking={"stations": path, "soil_factors": "model"}))
    assert result.tables["stations"]["observed_g"].item() == pytest.approx(0.2)
