"""What OpenQuake 3.26.2 does that no key of a job shows. The numbers are its own."""

import re

import pytest
from openquake_files import (
    CONTINUOUS,
    exposure,
    fragility,
    function,
    mean,
    nrml,
    vulnerability,
)
from test_openquake_cases import CASES, edited

import shakeloss
from samples import refusal, warnings_of
from shakeloss.shaking.models import hazardlib

# Its median PGA at the asset, 33 km away, is 0.055 g.
PLANE = nrml(
    """<singlePlaneRupture><magnitude>6</magnitude><rake>90</rake>
<hypocenter lon="14.5" lat="45.8" depth="8"/><planarSurface strike="90" dip="90">
<topLeft lon="14.4" lat="45.8" depth="2"/><topRight lon="14.6" lat="45.8" depth="2"/>
<bottomLeft lon="14.4" lat="45.8" depth="12"/><bottomRight lon="14.6" lat="45.8" depth="12"/>
</planarSurface></singlePlaneRupture>"""
)
NO_FIELDS = {"gmfs_file": "", "sites_csv": ""}
MODEL = NO_FIELDS | {"gsim": "BooreEtAl2014", "reference_vs30_value": "800"}
MODEL |= {"maximum_distance": "200", "truncation_level": "0"}
HELD = fragility(CONTINUOUS.format(limit=0).replace('minIML="0.01"', 'minIML="0.1"'))
LINEAR = vulnerability(function(means="0.001 1").replace("0.2 0.4", "0.001 1"))


def pair(ini, mode, **risk):
    hazard = ini("scenario", **MODEL, rupture_model_file=PLANE, intensity_measure_types="PGA")
    hazard.rename(hazard.with_name("job_haz.ini"))
    return ini(mode, **NO_FIELDS, **risk)


def test_the_risk_job_of_a_pair_cannot_change_the_shaking(ini):
    late = {"maximum_distance": "20", "minimum_intensity": "0.2", "truncation_level": "0.0"}
    result = shakeloss.run(pair(ini, "scenario_risk", structural_vulnerability_file=LINEAR, **late))
    assert result.summary["totals"]["loss"]["mean"] == pytest.approx(55.003, rel=1e-3)
    assert "maximum_distance and minimum_intensity of job.ini cannot" in warnings_of(result)


def test_shaking_below_every_fragility_function_is_dropped(ini):
    """Its 20,000 fields, within four joint standard errors. Without the rule it is over 0.44."""
    settings = MODEL | {"truncation_level": "3", "number_of_ground_motion_fields": "2000"}
    job = ini(
        "scenario_damage", **settings, rupture_model_file=PLANE, structural_fragility_file=HELD
    )
    slight = shakeloss.run(job).summary["totals"]["ds1"]
    assert slight["mean"] == pytest.approx(0.1868, abs=4.2 * slight["standard_error"])


@pytest.mark.slow
def test_so_is_that_of_an_event_set(ini):
    """Its 100,000 years know the rate to 3 %; 10 % is allowed. Without the rule it is 0.053."""
    settings = MODEL | {"truncation_level": "3", "investigation_time": "1"}
    settings |= {
        "source_model_file": (CASES / "gr-bin-edges/source.xml").read_text(),
        "width_of_mfd_bin": "0.1",
        "exposure_file": exposure().replace('lon="14.5" lat="46.1"', 'lon="15.2" lat="45"'),
    }
    job = ini("event_based_damage", **settings, structural_fragility_file=HELD)
    assert mean(job, "ds1") == pytest.approx(0.01635, rel=0.1)


def test_it_stays_where_the_fields_were_made_without_the_functions(ini):
    given = ini("scenario_damage", pga=0.055, structural_fragility_file=HELD)
    assert mean(given, "ds1") == pytest.approx(0.43578, rel=1e-3)
    apart = pair(ini, "scenario_damage", structural_fragility_file=HELD)
    assert mean(apart, "ds1") == pytest.approx(0.43578, rel=1e-3)


def test_it_stays_where_the_job_has_a_measure_with_no_function(ini):
    """Its 5,000 fields, within four joint standard errors."""
    settings = MODEL | {"truncation_level": "3", "number_of_ground_motion_fields": "5000"}
    settings |= {"rupture_model_file": PLANE, "intensity_measure_types": "PGA, SA(1.0)"}
    result = shakeloss.run(ini("scenario_damage", **settings, structural_fragility_file=HELD))
    slight = result.summary["totals"]["ds1"]
    assert slight["mean"] == pytest.approx(0.5572, abs=4 * 2**0.5 * slight["standard_error"])


@pytest.mark.parametrize(("time", "people"), [("", 11.5), ("day", 3)])
def test_a_model_of_occupants_alone_does_not_count_the_residents(ini, time, people):
    """By hand: 0.3 of the 3 by day, or of their mean with the 20 by night."""
    stock = exposure().replace('number="4"', 'number="4" residents="50"')
    model = LINEAR.replace("structural", "occupants")
    job = ini(exposure_file=stock, occupants_vulnerability_file=model, time_event=time)
    totals = shakeloss.run(job).summary["totals"]
    found = [totals[name]["mean"] for name in ("loss", "fatalities")]
    assert found == pytest.approx([0.3 * people] * 2, rel=1e-3)


def test_quantiles_are_said_to_differ(tmp_path):
    result = shakeloss.run(edited("mean-of-rates", tmp_path, quantiles="0.75"))
    assert "interpolates towards the next lower path" in warnings_of(result)


@pytest.mark.parametrize(("middle", "is_moved"), [(7.0, True), (7.05, False)])
def test_a_characteristic_box_that_it_would_move_is_warned_of(middle, is_moved, tmp_path):
    """For 7.0 it fills the bins from 6.8 to 7.3, and not 6.75 to 7.25."""
    job, source = edited("gr-bin-edges", tmp_path), tmp_path / "source.xml"
    law = '<YoungsCoppersmithMFD minMag="5" bValue="1" binWidth="0.1" characteristicRate="0.004" '
    law += f'characteristicMag="{middle}"/>'
    source.write_text(re.sub("<truncGutenberg[^>]*>", law, source.read_text()))
    assert ("moves them to whole bins" in warnings_of(shakeloss.run(job))) == is_moved


def test_another_measure_is_refused_once_at_its_line(tmp_path):
    levels = '{"PGA": [0.1], "IA": [0.1], "MMI": [6]}'
    message = refusal(edited("gr-bin-edges", tmp_path, intensity_measure_types_and_levels=levels))
    assert message.count("Fix") == 1 and "line" in message and '"IA" and "MMI"' in message


def tree(*sets):
    """Each set is a list of the XML of its branches."""
    head = '<logicTreeBranchSet uncertaintyType="gmpeModel" applyToTectonicRegionType="A">'
    listed = ("".join(f"<logicTreeBranch>{b}</logicTreeBranch>" for b in each) for each in sets)
    body = "".join(f"{head}{branches}</logicTreeBranchSet>" for branches in listed)
    return nrml(f"<logicTree>{body}</logicTree>")


def branch(model="BooreEtAl2014", weight=1):
    weight = f"<uncertaintyWeight>{weight}</uncertaintyWeight>"
    return f"<uncertaintyModel>{model}</uncertaintyModel>{weight}"


def with_tree(tmp_path, text):
    (tmp_path / "tree.xml").write_text(text)
    return edited("gr-bin-edges", tmp_path, gsim="", gsim_logic_tree_file="tree.xml")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (tree([branch()], [branch()]), 'a second one for "A"'),
        (tree([branch() + '<uncertaintyWeight imt="PGA">1</uncertaintyWeight>']), "the measure"),
        (tree(["<uncertaintyModel>BooreEtAl2014</uncertaintyModel>"]), "lacks its model or"),
    ],
)
def test_a_faulty_tree_is_refused_for_its_real_cause(text, words, tmp_path):
    assert words in refusal(with_tree(tmp_path, text))


@pytest.mark.skipif(hazardlib.is_installed(), reason="OpenQuake supplies these models")
def test_all_the_models_that_are_lacking_are_named_at_once(tmp_path):
    text = tree([branch("ToroEtAl2002", 0.5), branch("CauzziEtAl2014", 0.5)])
    assert '"ToroEtAl2002" and "CauzziEtAl2014"' in refusal(with_tree(tmp_path, text))


def test_multi_fault_sections_are_refused_as_such(tmp_path):
    job = edited("gr-bin-edges", tmp_path)
    (tmp_path / "source.xml").write_text(nrml("<geometryModel/>"))
    assert "multi-fault" in refusal(job)


def test_a_consequence_that_is_no_ratio_names_no_key_of_ours(ini):
    table = "taxonomy,consequence,slight,complete\nRC,losses,35,90\n"
    message = refusal(
        ini("scenario_damage", structural_fragility_file=HELD, consequence_file=table)
    )
    assert 'row 2, column "slight"' in message and "units" not in message
