"""Each kind of source and law in NRML, against OpenQuake and closed forms."""

import math

import numpy as np
import pytest
from source_models import (
    BENT,
    KINDS,
    LAW,
    SCALED,
    SITES,
    fault,
    hazard_job,
    line,
    model,
    point,
    rates_of,
    source,
    written,
)

import shakeloss
from samples import refusal, warnings_of
from shakeloss.core.notes import Notes
from shakeloss.formats.nrml.sources import SourceReader
from shakeloss.formats.source import Source
from shakeloss.formats.xml_files import read_xml
from shakeloss.hazard.model import Reach
from shakeloss.hazard.vicinity import Vicinity
from shakeloss.seismicity.events import event_in
from shakeloss.seismicity.magnitudes import GutenbergRichter, youngs_coppersmith
from shakeloss.seismicity.scaling import rupture_area

# Annual chances (site, level) from the ruptures and models of OpenQuake 3.26.2. Its mesh is 0.7 km
# on the bent fault, 1.5 km on the complex one, and else 0.2 km. Rates are summed in double
# precision, as its own single precision loses the many tiny ones of a fine mesh.
OPENQUAKE = {
    ("bent", "bindi2014"): [
        0.009323,
        0.008707,
        0.005519,
        0.008892,
        0.003754,
        0.0005562,
        0.0079,
        0.001705,
        0.0001224,
    ],
    ("bent", "chiou_youngs2014"): [
        0.009325,
        0.00876,
        0.005043,
        0.00905,
        0.003609,
        0.0002939,
        0.008222,
        0.001467,
        4.764e-05,
    ],
    ("complex", "bindi2014"): [
        0.009282,
        0.007207,
        0.0033,
        0.008907,
        0.004498,
        0.001117,
        0.007457,
        0.001351,
        8.203e-05,
    ],
    ("complex", "chiou_youngs2014"): [
        0.009319,
        0.007597,
        0.00289,
        0.009111,
        0.004771,
        0.0007743,
        0.008334,
        0.001521,
        4.781e-05,
    ],
    ("planes", "bindi2014"): [
        0.009325,
        0.008922,
        0.005482,
        0.008762,
        0.002621,
        0.0001929,
        0.00857,
        0.002183,
        0.0001331,
    ],
    ("planes", "chiou_youngs2014"): [
        0.009325,
        0.009207,
        0.006152,
        0.009077,
        0.002628,
        8.263e-05,
        0.009066,
        0.002559,
        7.633e-05,
    ],
    ("warped", "bindi2014"): [
        0.009325,
        0.009153,
        0.006708,
        0.009325,
        0.008787,
        0.004996,
        0.009097,
        0.004007,
        0.0004828,
    ],
    ("warped", "chiou_youngs2014"): [
        0.009325,
        0.00924,
        0.006681,
        0.009325,
        0.007352,
        0.001723,
        0.009223,
        0.00393,
        0.0002538,
    ],
    ("points", "bindi2014"): [
        0.02365,
        0.007068,
        0.00112,
        0.01868,
        0.006121,
        0.001086,
        0.008501,
        0.0004231,
        8.404e-06,
    ],
    ("points", "chiou_youngs2014"): [
        0.02438,
        0.007534,
        0.0009461,
        0.0191,
        0.006462,
        0.0009612,
        0.008953,
        0.0003467,
        1.281e-06,
    ],
    ("listed", "bindi2014"): [
        0.55,
        0.5452,
        0.4531,
        0.5442,
        0.3212,
        0.05564,
        0.5238,
        0.1807,
        0.01571,
    ],
    ("listed", "chiou_youngs2014"): [
        0.55,
        0.5493,
        0.4744,
        0.5477,
        0.2767,
        0.02301,
        0.5335,
        0.136,
        0.006183,
    ],
}
# Floating ruptures carry the error of its mesh. Across several planes its Rx is a weighted mean.
TOLERANCES = {"bent": 0.02, "complex": 0.05, ("planes", "chiou_youngs2014"): 0.07}
FAR = source(
    "kiteFaultSource", f"<simpleFaultGeometry>{line('20 45 20 45.2')}</simpleFaultGeometry>", "K"
)


def run(folder, *sources, **settings):
    return hazard_job(written(folder, model(*sources)), **settings)


@pytest.mark.parametrize(("kind", "ground_motion"), OPENQUAKE)
def test_each_kind_agrees_with_openquake(kind, ground_motion, tmp_path):
    shaking = {"model": ground_motion, "z1pt0_m": 30}
    rates = rates_of(run(tmp_path, KINDS[kind], shaking=shaking, years=1, magnitude_step=0.1))
    tolerance = TOLERANCES.get(kind) or TOLERANCES.get((kind, ground_motion), 0.01)
    assert -np.expm1(-rates) == pytest.approx(OPENQUAKE[kind, ground_motion], rel=tolerance)


def test_a_plane_given_by_its_edges_is_the_simple_fault(tmp_path):
    """The same surface in either form, to 0.5 %."""
    straight = BENT.replace("14.9 44.9 15 45.1 15.02 45.35", "15 44.9 15 45.3").replace(
        ">50<", ">90<"
    )
    edges = f"<faultTopEdge>{line('15 44.9 1 15 45 1 15 45.3 1')}</faultTopEdge>"
    edges += f"<intermediateEdge>{line('15 44.9 5 15 45.3 5')}</intermediateEdge>"
    edges += f"<faultBottomEdge>{line('15 44.9 16 15 45.3 16')}</faultBottomEdge>"
    body = f"<complexFaultGeometry>{edges}</complexFaultGeometry>{SCALED}{LAW}<rake>90</rake>"
    shaking = {"model": "sadigh1997"}
    assert rates_of(
        run(tmp_path, source("complexFaultSource", body), shaking=shaking)
    ) == pytest.approx(
        rates_of(run(tmp_path, fault().replace(BENT, straight), shaking=shaking)), rel=5e-3
    )


def test_many_points_give_the_sum_of_their_parts(tmp_path):
    """Above 16 they are packed, and share tables: to 0.2 %."""
    points = [point(f"P{i}", f"{14.5 + i / 20} {45 + i % 3 / 10}") for i in range(20)]
    halves = [
        rates_of(run(tmp_path, *part, magnitude_step=0.1)) for part in (points[:10], points[10:])
    ]
    assert rates_of(run(tmp_path, *points, magnitude_step=0.1)) == pytest.approx(
        sum(halves), rel=2e-3
    )


def test_a_non_parametric_source_needs_its_time_span(tmp_path):
    job = run(tmp_path, KINDS["listed"], levels=1e-5)
    assert "no time span" in refusal(job)
    written(
        tmp_path,
        model(KINDS["listed"]).replace("<sourceModel", '<sourceModel investigation_time="50"'),
    )
    assert rates_of(job) == pytest.approx([-math.log(0.5 * 0.9) / 50] * len(SITES))
    assert "hold for 50 years" in warnings_of(shakeloss.run(job, overrides={"hazard.years": 1}))


def test_what_cannot_be_read_matters_only_within_reach(tmp_path):
    result = shakeloss.run(run(tmp_path, point(), FAR))
    assert result.summary["sources"] == 1 and "passed over" in " ".join(
        result.summary["assumptions"]
    )
    assert "kiteFaultSource> is not" in refusal(run(tmp_path, point(), FAR, sites=[[18, 45]]))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('name="S"', 'tom="NegativeBinomialTOM" mu="1"', 'tom="NegativeBinomialTOM" is not'),
        ('minMag="6"', 'minMag="6" slipRate="2"', 'slipRate="2" is not supported'),
        ("<rake>", "<hypoList/><rake>", "<hypoList> is not supported"),
        ("15.02 45.35", "14.9 44.9", "ends where it starts"),
        (">16<", ">0.5<", "bottom at or above its top"),
    ],
)
def test_what_is_not_honoured_is_refused(old, new, expected, tmp_path):
    assert expected in refusal(run(tmp_path, fault().replace(old, new)))


def test_the_characteristic_law_is_that_of_the_peer_report():
    """PEER Report 2018/03, set 1 case 7, as the USGS bins it: a box of 1.3345e-4 a bin over an
    exponential that starts at 1.1785e-4. It sets the box by a bin's centre, 1 % from its edge."""
    magnitudes, rates = youngs_coppersmith(
        0.9, 5, 6.2, 0.01, characteristic_rate=50 * 1.3345e-4
    ).bins(0)
    assert (magnitudes[-1], rates[0], rates[-1]) == pytest.approx(
        (6.445, 1.1785e-4, 1.3345e-4), rel=0.011
    )
    moment = rates @ 10 ** (1.5 * magnitudes + 9.05)
    again = youngs_coppersmith(0.9, 5, 6.2, 0.01, moment_rate=moment)
    assert again.rates == pytest.approx(rates, rel=1e-3)


def test_the_tapered_law_and_rounded_bounds():
    """Kagan (2002): above M0, the rate above Mt times (Mt / M0)^(2b/3) e^((Mt - M0) / Mc)."""
    rates = GutenbergRichter(4, 0.9, 5, 9.9, corner=7).bins(0.1)[1]
    ratio = 10 ** (1.5 * (5 - 7))
    assert rates[20:].sum() == pytest.approx(10 ** (4 - 4.5) * ratio**0.6 * math.exp(ratio - 1))
    assert GutenbergRichter(4, 1, 4.5, 6.5).rounded(0.2).bins(0.2)[0][[0, -1]] == pytest.approx(
        [4.7, 6.5]
    )


@pytest.mark.parametrize(
    ("scaling", "rake", "log_area"),
    [
        ("strasser2010_interface", 90, -3.476 + 0.952 * 7),
        ("thingbaijam2017", 0, -3.486 + 0.942 * 7),
        ("thingbaijam2017", -90, -2.551 + 0.808 * 7),
        ("thingbaijam2017", 90, -4.362 + 1.049 * 7),
        ("thingbaijam2017_interface", 90, -3.292 + 0.949 * 7),
        ("magnitude minus 4.15", 0, 2.85),
    ],
)
def test_rupture_areas_are_the_published_ones(scaling, rake, log_area):
    """Thingbaijam's are built from the lengths and widths, and must give the paper's areas."""
    assert rupture_area(scaling, 7, rake) == pytest.approx(10**log_area)


@pytest.mark.parametrize("ground_motion", ["sadigh1997", "chiou_youngs2014"])
def test_the_limit_cuts_through_a_warped_fault(ground_motion, tmp_path):
    """The share of its ruptures within the limit, against 1,200 single ones placed evenly: 2 %."""
    law = "<arbitraryMFD><occurRates>1</occurRates><magnitudes>6</magnitudes></arbitraryMFD>"
    shaking = {"model": ground_motion, "max_distance_km": 60, "max_distance_type": "rrup"}
    site = np.array([[14.7, 44.55]])
    job = run(
        tmp_path,
        KINDS["complex"].replace(LAW, law),
        shaking=shaking,
        sites=site.tolist(),
        levels=1e-6,
    )
    file, notes = Source(job["hazard"]["sources"], "sources"), Notes()
    reader = SourceReader(Vicinity(*site.T, Reach({"": ((0,), (60,))})), None, None, notes)
    [warped] = reader.read(read_xml(file, notes), file)
    shares = np.column_stack([(np.arange(75) + 0.5) / 75, np.arange(75) * 0.618034 % 1])
    events = (event_in(warped, 0, place, 6.0, share) for place in range(16) for share in shares)
    km = np.array([event.distances(*warped.to_km(*site.T).T).rrup for event in events])
    assert (
        rates_of(job) == pytest.approx((km <= 60).mean(), rel=0.02)
        and 0.2 < (km <= 60).mean() < 0.8
    )
