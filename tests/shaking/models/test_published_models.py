import pickle
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from shakeloss import InputError
from shakeloss.seismicity.rupture import Distances, Rupture
from shakeloss.shaking.measures import PGA, PGV, Measure
from shakeloss.shaking.models import GROUND_MOTION_MODELS, built_in_model
from shakeloss.shaking.models.base import QUAKE_PARAMETERS, Site
from shakeloss.shaking.models.logic_trees import LOGIC_TREES
from shakeloss.shaking.models.openquake_names import NAMES, built_in_equivalent

VALUES = pd.read_csv(Path(__file__).with_name("openquake_values.csv"), comment="#")
SHARED = "data/models/ground_motion"


def from_openquake(text):
    return built_in_model(built_in_equivalent(text.replace(";", "\n")))


def predict(model, measure, quake, site, **km):
    distances = SimpleNamespace(**{name: np.array([float(value)]) for name, value in km.items()})
    found = model.evaluate(Measure.parse(measure), SimpleNamespace(**quake), distances, site)
    return np.concatenate(found)


@pytest.mark.parametrize("name", VALUES.model.unique())
def test_models_match_openquake(name):
    """OpenQuake 3.26.2's ln median, tau and phi, to 1e-4."""
    for row in VALUES[VALUES.model == name].itertuples():
        quake = {"magnitude": row.mag, "rake": row.rake, "dip": row.dip}
        quake |= {"depth_km": row.hypo_depth, "top_km": row.ztor, "width_km": row.width}
        site = Site(*row[row._fields.index("vs30") : row._fields.index("backarc") + 1])
        km = {key: getattr(row, key) for key in ("rjb", "rrup", "rx", "ry0", "repi", "rhypo")}
        found = predict(from_openquake(name), row.measure, quake, site, **km)
        assert found == pytest.approx([row.ln_median, row.tau, row.phi], abs=1e-4), row


def test_every_model_with_pgv_has_reference_values_of_it():
    tested = {from_openquake(name).name for name in VALUES[VALUES.measure == "PGV"].model}
    assert tested >= {name for name, model in GROUND_MOTION_MODELS.items() if model.has_pgv}


def test_subduction_craton_and_volcanic_models_match_the_shared_values(shared):
    """OpenQuake 3.26.2's, in the fore-arc, to 0.01 %."""
    table = pd.read_csv(shared / SHARED / "test_openquake.csv")
    rows = list(table[table.openquake_class.isin(NAMES)].itertuples())
    assert len(rows) == 414
    for row in rows:
        km = dict.fromkeys(("rjb", "rrup", "rhypo"), row.rrup_and_rhypo_km)
        quake = {"magnitude": row.magnitude, "depth_km": row.hypo_depth_km}
        site = Site(row.vs30, xvf_km=row.xvf_km)
        found = predict(from_openquake(row.openquake_class), row.imt, quake, site, **km)
        assert found == pytest.approx([np.log(row.median_g), row.tau, row.phi], abs=1e-4), row


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("ASK_14", "abrahamson2014"),
        ("BSSA_14", 'boore2014(basin="california")'),
        ("CB_14", "campbell_bozorgnia2014"),
        ("CY_14", "chiou_youngs2014"),
    ],
)
def test_nga_west2_models_match_the_usgs(shared, theirs, ours):
    """The test values of the USGS's nshmp-haz, a program independent of OpenQuake, to 0.1 %.

    At 0.02 and 0.2 s to 1 %: its coefficients of ASK14 differ there in the last digits, and it lets
    the SA of CY14 fall below PGA. Its typical depth of CY14 has 571 m/s for 570.94: up to 0.2 %.
    """
    cases = pd.read_csv(shared / SHARED / "usgs_tests/nga-west-inputs.csv")
    results = pd.read_csv(shared / SHARED / "usgs_tests/nga-west2-results.csv", header=None)
    errors = []
    for label, median, sigma in results[results[0].str.contains(theirs)].to_numpy():
        index, _, measure = label.split("-")
        case = cases.iloc[int(index)]
        quake = {"magnitude": case.Mw, "rake": case.rake, "dip": case.dip}
        quake |= {"depth_km": case.zHyp, "top_km": case.zTop, "width_km": case.width}
        site = Site(case.vs30, not case.vsInf, 1000 * case.z1p0, case.z2p5)
        if measure.startswith("SA"):
            measure = f"SA({measure[2:].replace('P', '.')})"
        # The USGS takes the authors' other taper of the hanging wall, 1 - Rjb / 30, for Ry0.
        ry0 = case.rX * np.tan(np.radians(20)) + case.rjB / 6
        km = {"rjb": case.rjB, "rrup": case.rRup, "rx": case.rX, "ry0": ry0}
        model = built_in_model(ours)
        if np.isnan(case.rake) and theirs == "BSSA_14":
            model = model.with_options({"style_of_faulting": False})
        found = predict(model, measure, quake, site, **km)
        errors.append([found[0] - np.log(median), np.hypot(*found[1:]) / sigma - 1])
        tolerance = 2e-3 if theirs == "CY_14" and case.z1p0 > 0 else 1e-3
        assert np.abs(errors[-1]).max() < (
            0.01 if measure in ("SA(0.02)", "SA(0.2)") else tolerance
        )
    assert len(errors) == 535


def test_the_eshm20_tree_is_the_published_one(shared):
    """Each branch's weight to 0.1 %, and its median to 1e-5."""
    table = pd.read_csv(shared / SHARED / "eshm20_logic_tree.csv").fillna("")
    rupture = Rupture(6.5, 0, 0, 15, 0, 60, 90, 20, 10)
    at = (rupture, rupture.distances(np.array([1.0]), np.zeros(1)), Site(400, xvf_km=-20))

    def fingerprint(region, model, weight):
        return region, model.evaluate(Measure(0.3), *at).ln_median[0], weight

    published = []
    for row in table.itertuples():
        text = re.sub(r"(\S+ = |\w+=|\[)", r"\n\1", row.parameters)
        published.append(
            fingerprint(row.region, from_openquake(f"[{row.model}]{text}"), row.weight)
        )
    ours = [fingerprint(region, built_in_model(m), w) for m, w, region in LOGIC_TREES["eshm20"]]
    for (region, median, weight), expected in zip(sorted(ours), sorted(published), strict=True):
        assert region == expected[0]
        assert median == pytest.approx(expected[1], abs=1e-5)
        assert weight == pytest.approx(expected[2], rel=1e-3)


@pytest.mark.parametrize("name", GROUND_MOTION_MODELS)
def test_a_model_reads_only_what_it_declares(name):
    """The hazard integral shares work between ruptures and sites on the strength of this."""
    model, rupture = GROUND_MOTION_MODELS[name], Rupture(6.8, 0, 0, 9, 0, 40, 90, 30, 15)
    distances = rupture.distances(np.array([0.05, -0.3]), np.array([0.0, 0.2]))
    site = Site(np.array([250.0, 900]), True, 300.0, 4.0, 2, 0.01, "holocene", -30.0, True)
    expected = model.evaluate(Measure(1.0), rupture, distances, site)
    assert model.quake_parameters <= QUAKE_PARAMETERS
    found = model.predict(
        1.0,
        SimpleNamespace(**{n: getattr(rupture, n) for n in ("magnitude", *model.quake_parameters)}),
        SimpleNamespace(**{n: getattr(distances, n, None) for n in model.distances_used}),
        SimpleNamespace(**{n: getattr(site, n) for n in model.site_parameters}),
    )
    assert found[0] == pytest.approx(expected.ln_median)


@pytest.mark.parametrize("name", GROUND_MOTION_MODELS)
def test_a_point_rupture_under_the_site_has_a_value(name):
    quake = SimpleNamespace(magnitude=6, rake=90, dip=45, depth_km=0, top_km=0, width_km=0)
    distances, site = Distances(*np.zeros((5, 1))), Site(760, slope=0)
    assert GROUND_MOTION_MODELS[name].evaluate(PGA, quake, distances, site).phi > 0


def test_options_name_a_branch_and_leave_the_plain_model_alone():
    branch = pickle.loads(
        pickle.dumps(built_in_model("eshm20_craton(epsilon = 1.5, ergodic=true)"))
    )
    assert branch.name == "eshm20_craton(epsilon=1.5)"
    assert GROUND_MOTION_MODELS["eshm20_craton"].options["epsilon"] == 0


def test_a_modified_sigma_and_median():
    text = "[ModifiableGMPE];gmpe.BindiEtAl2014Rjb={};set_scale_median_scalar.scaling_factor=2"
    model = from_openquake(text + ";set_fixed_total_sigma.total_sigma={PGA=0.3}")
    found = predict(model, "PGA", {"magnitude": 6.2, "rake": 160}, Site(800), rjb=10)
    assert (np.exp(found[0]), np.hypot(*found[1:])) == pytest.approx((2 * 0.1446, 0.3), rel=1e-3)


def test_given_source_terms_limit_the_measures():
    model = built_in_model('kotha2020_eshm20(dl2l={PGA=0.1, "SA(0.1)"=0.2, "SA(1)"=0.3})')
    assert [model.covers(m) for m in (PGA, Measure(0.5), Measure(2.0), PGV)] == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("boore2014(basn='japan')", 'Did you mean "basin"'),
        ("boore2014(basin='alps')", '"none", "california" or "japan"'),
        ("bindi2014(epsilon=1)", "no option"),
        ("eshm20_craton(epsilon=nan)", "Give a number"),
        ("eshm20_craton(epsilon)", "cannot be read"),
        ("kotha2020_eshm20(dl2l={MMI=1})", "not numbers by measure"),
        ("kotha2020_eshm20(dl2l={PGA=1}, sigma_mu_epsilon=1)", "twice"),
    ],
)
def test_wrong_options_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        built_in_model(text)


@pytest.mark.parametrize(
    "text",
    [
        "[BooreEtAl2014]\nsigma_mu_epsilon = 1",
        "[ESHM20Craton]\ntau_model = 'cena'",
        "[BCHydroESHM20SSlab]\nfaba_taper_model = 'SFunc'\na = -50\nb = 100",
        "[ChiouYoungs2014.mixture_model]\nfactors = [1.2, 0.8]\nweights = [0.5, 0.5]",
    ],
)
def test_a_parameter_that_is_not_built_in_is_never_dropped(text):
    assert built_in_equivalent(text) is None


def test_sites_fall_into_classes_by_what_a_model_reads():
    site = Site(np.array([300.0, 300, 300]), z1pt0_m=np.array([np.nan, 50, np.nan]))
    assert site.classes(3, ["vs30"])[0].tolist() == [0, 0, 0]
    group, examples = site.classes(3, ["vs30", "z1pt0_m"])
    assert (group.tolist(), examples[0].z1pt0_m) == ([1, 0, 1], 50)
