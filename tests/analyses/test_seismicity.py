"""Catalogues, and the estimators on synthetic catalogues whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shakeloss
from samples import assert_same, boxes, merged, refusal, warnings_of
from shakeloss import figures
from shakeloss.seismicity.catalogue import Catalogue, Completeness, estimate_completeness
from shakeloss.seismicity.recurrence import Counts, fit_recurrence

COMPLETE = [[1980, 4.0], [1920, 4.5], [1700, 5.0]]
BOX = [[20, 40], [22, 40], [22, 42], [20, 42]]


def synthetic(seed, rate=8.0, b=1.0, highest=6.5, step=0.1):
    """`rate` a year from magnitude 4 - step / 2, over 1700 to 2020, recorded as COMPLETE says."""
    random = np.random.default_rng(seed)
    count, lowest, beta = random.poisson(rate * 320), 4 - step / 2, b * np.log(10)
    magnitude = stats.truncexpon((highest - lowest) * beta, lowest, 1 / beta).rvs(count, random)
    magnitude = (np.rint(magnitude / step) * step).round(6) if step else magnitude
    frame = pd.DataFrame({"year": random.uniform(1700, 2020, count), "magnitude": magnitude})
    frame["lon"], frame["lat"] = random.uniform(20, 22, count), random.uniform(40, 42, count)
    return frame[
        np.any([(frame.year >= year) & (frame.magnitude >= m) for year, m in COMPLETE], axis=0)
    ]


def as_catalogue(frame):
    blank = np.full(len(frame), np.nan)
    return Catalogue(
        blank,
        *(frame[name].to_numpy() for name in ("year", "lon", "lat")),
        blank,
        frame.magnitude.to_numpy(),
        blank,
    )


def seismicity(file, **sections):
    base = {
        "analysis": "seismicity",
        "catalogue": {"file": file, "end_year": 2020},
        "zones": {"polygon": BOX},
        "recurrence": {"completeness": COMPLETE, "declustering": "none"},
    }
    return merged(base, sections)


def source_of(mapping):
    return shakeloss.run(mapping).tables["sources"].iloc[0]


@pytest.mark.parametrize("step", [0.1, 0])
@pytest.mark.slow
def test_the_estimators_recover_the_truth_and_their_intervals_cover_it(step):
    """300 catalogues: a coverage of 95 % is seen to 1.3 %, so it must lie within 91 to 99 %.

    For rounded magnitudes the interval of the maximum is widened, and may cover more often.
    """
    years, magnitudes = np.array(COMPLETE).T
    fits = []
    for seed in range(300):
        events = as_catalogue(synthetic(seed, step=step))
        counts = Counts.of(events, Completeness(magnitudes, years), 2020, 0.1, step)
        fits.append(fit_recurrence(counts, events.magnitude.max(), 0, step, None, None))
    for name, truth, bias in (("b_value", 1.0, 0.01), ("rate", 8.0, 0.08), ("highest", 6.5, 0.03)):
        estimates = [getattr(fit, name) for fit in fits]
        assert np.mean([e.value for e in estimates]) == pytest.approx(truth, abs=bias)
        covered = np.mean([e.low <= truth and not truth > e.high for e in estimates])
        assert 0.91 <= covered <= (1 if step and name == "highest" else 0.99), name


def test_aki_is_the_closed_form_when_the_upper_bound_is_far():
    """b = log10(e) / (mean - mc + step / 2), itself 0.5 % off; sd = b / sqrt(N). To 1 %."""
    frame = synthetic(1, rate=50, highest=9.5)
    recent = frame.magnitude[frame.year >= 1980]
    found = source_of(seismicity(frame, recurrence={"method": "aki", "max_magnitude": 10}))
    b = np.log10(np.e) / (recent.mean() - 3.95)
    assert (found.b_value, found.b_value_error) == pytest.approx(
        (b, b / np.sqrt(len(recent))), rel=0.01
    )
    assert found.rate == pytest.approx(len(recent) / 40)


def test_the_fit_solves_weicherts_equation():
    """Weichert (1980), equations 6 and 10, to 1e-5."""
    tables = shakeloss.run(seismicity(synthetic(2), recurrence={"max_magnitude": 6.55})).tables
    bins, found = tables["recurrence"], tables["sources"].iloc[0]
    centre = (bins.magnitude_from + bins.magnitude_to) / 2
    share = np.exp(-found.b_value * np.log(10) * centre)
    assert np.average(centre, weights=bins.years * share) == pytest.approx(
        np.average(centre, weights=bins.events), rel=1e-5
    )
    assert found.rate == pytest.approx(
        bins.events.sum() * share.sum() / (bins.years @ share), rel=1e-5
    )


def test_completeness_is_estimated_no_earlier_than_it_is():
    """Over 20 catalogues the median start is within five years of the truth for its magnitude."""
    tables = [
        estimate_completeness(as_catalogue(synthetic(seed, rate=30)), 1700, 2020)
        for seed in range(20)
    ]
    starts = np.median([table.start_of(np.array([4.4, 4.9, 6.0])) for table in tables], axis=0)
    assert starts == pytest.approx([1980, 1920, 1700], abs=5)
    result = shakeloss.run(seismicity(synthetic(0, rate=30), recurrence={"completeness": None}))
    found = result.tables["sources"].iloc[0]
    assert found.b_value == pytest.approx(1, abs=3 * found.b_value_error)
    assert "Completeness was estimated" in warnings_of(result)


def test_gardner_knopoff_windows():
    """For M 6 they are 53.2 km and 499 days; 0.47 and 0.49 degrees are 52.3 and 54.5 km."""
    events = [(0, 0, 6), (495, 0.47, 4), (505, 0.1, 4), (10, -0.49, 4), (-30, 0, 5)]
    frame = pd.DataFrame(
        [
            {"year": 2000.5 + days / 365.25, "lon": 21, "lat": 41 + north, "magnitude": m}
            for days, north, m in events
        ]
    )
    for share, foreshock_stays in ((1, False), (0, True)):
        mapping = seismicity(
            frame, recurrence={"declustering": "gardner_knopoff", "foreshock_share": share}
        )
        assert list(shakeloss.run(mapping).tables["catalogue"].main_shock) == [
            True,
            False,
            True,
            True,
            foreshock_stays,
        ]


def catalogue_of(frame, **settings):
    return shakeloss.run(seismicity(frame.assign(lon=21, lat=41), catalogue=settings))


def test_historical_dates():
    dates = pd.DataFrame(
        [
            (-217, 6, 0, 0, 0, 0),
            (1999, 12, 31, 24, 0, 0),
            (1999, 12, 31, 23, 59, 60),
            (1500, None, None, None, None, None),
        ],
        columns=["year", "month", "day", "hour", "minute", "second"],
    ).assign(magnitude=5)
    assert list(catalogue_of(dates).tables["catalogue"].year) == pytest.approx(
        [-217 + 151 / 365, 2000, 2000, 1500], abs=1e-9
    )
    times = pd.DataFrame({"time": ["2000-07-02T00:00:00.000Z", "-217-06-00"], "mag": 5})
    assert list(catalogue_of(times).tables["catalogue"].year) == pytest.approx(
        [2000.5, -217 + 151 / 365]
    )
    assert 'rows 1 and 2, column "time"' in refusal(
        seismicity(times.assign(time="01/02/2004", lon=21, lat=41))
    )


def test_magnitudes_are_converted_by_type_and_nothing_goes_unsaid():
    """Grünthal et al. (2009): ML 6.1 is Mw 5.87."""
    frame = pd.DataFrame(
        {
            "mag": [6.1, 5, 5, 5, None, 5],
            "magType": ["ml", "mww", "mb", "Ms", "ml", "ml"],
            "year": 2000,
        }
    )
    frame["type"] = ["earthquake"] * 5 + ["quarry blast"]
    result = catalogue_of(frame, conversions={"ML": "grunthal2009", "ms": [2.07, 0.67]})
    assert list(result.tables["catalogue"].magnitude) == pytest.approx(
        [5.87, 5, 5, 5.42], abs=0.001
    )
    for words in ("of type mb", "no magnitude: row 5", "quarry blast"):
        assert words in warnings_of(result)


def test_a_zone_that_cannot_be_fitted_is_named_and_stops_no_other(tmp_path):
    zones = {
        "polygon": None,
        "file": boxes(
            West=(20, 40, 21, 42),
            East=(21, 40, 22, 42),
            Empty=(30, 40, 31, 41),
            Tiny=(19.9, 40, 20.01, 40.1),
        ),
    }
    result = shakeloss.run(
        seismicity(synthetic(3), zones=zones, source={"min_magnitude": 4.5}), tmp_path
    )
    assert list(result.tables["sources"].id) == ["East", "West"]
    assert set(result.summary["unfitted"]) == {"Empty", "Tiny"}
    assert_same(result, shakeloss.load(tmp_path))
    for draw in (figures.catalogue_map, figures.completeness, figures.recurrence):
        assert len(draw(result).get_label()) > 30

    # Every earthquake exceeds a minute level, so the hazard there is the sources' whole rate.
    settings = {"sources": tmp_path, "levels": [1e-6]}
    hazard = shakeloss.run(
        {"analysis": "hazard", "sites": {"points": [[21, 41]]}, "hazard": settings}
    )
    assert hazard.tables["curves"].rate[0] == pytest.approx(
        result.tables["sources"].rate.sum(), rel=1e-3
    )


def test_an_unbounded_maximum_is_said_to_be_assumed():
    frame = pd.concat(
        [synthetic(4, rate=1), pd.DataFrame([{"year": 1900, "magnitude": 8, "lon": 21, "lat": 41}])]
    )
    result = shakeloss.run(seismicity(frame))
    assert result.tables["sources"].max_magnitude[0] == 8.5 and "does not bound" in warnings_of(
        result
    )
    assert "hold an event of 8.00" in refusal(seismicity(frame, recurrence={"max_magnitude": 7}))
    assert "out of order" in refusal(
        seismicity(frame, recurrence={"completeness": [[1900, 4], [1950, 5]]})
    )


@pytest.mark.parametrize(
    ("name", "events", "first_year"),
    [
        ("Aegean_ExtendedCat1.csv", 16_401, 1904),
        ("simple_cpti04_input_for_mtk.csv", 2550, -217),
        ("emec_catalog.json", 361, 2014),
        ("catalog_usgs.csv", 4117, 2022),
        ("sed_quakeml_query.xml", 3, 2021),
    ],
)
def test_real_catalogues_read_as_they_are(shared, name, events, first_year, tmp_path):
    """Sizes from the data's notes, less one eruption and one event with no magnitude."""
    mapping = {"analysis": "seismicity", "catalogue": shared / "data/catalogues" / name}
    result = shakeloss.run(mapping, tmp_path)
    assert (result.summary["events"], result.summary["start_year"]) == (events, first_year)
    assert not (result.tables["catalogue"].depth_km > 700).any()
    assert len(result.tables["sources"]) == (events > 3)
