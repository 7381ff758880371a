"""Several kinds of loss with insurance and programmes. Expected values are worked by hand."""

import pandas as pd
import pytest

import shakeloss
from samples import refusal

STOCK = pd.DataFrame({"lon": [15], "lat": 45, "class": "A", "value": 1000, "contents": 400})


def table(**ratios):
    """Each class's loss ratio is its number times the PGA in g, with no scatter."""
    rows = [(name, level, level * ratio) for name, ratio in ratios.items() for level in (0.01, 1)]
    frame = pd.DataFrame(rows, columns=["class", "level_g", "loss_ratio"])
    return frame.assign(cov=0, distribution="lognormal", measure="PGA")


def job(**sections):
    """At 0.5 g the structure loses 400 of 1,000, and the contents 100 of 400."""
    return {
        "analysis": "scenario",
        "exposure": {"file": STOCK},
        "shaking": {"file": pd.DataFrame({"field": [0], "lon": 15, "lat": 45, "PGA": 0.5})},
        "damage": {
            "model": table(A=0.8, B=0.2),
            "parts": {"contents": {"model": table(B=0.1, A=0.5)}},
        },
    } | sections


@pytest.mark.parametrize(
    ("terms", "structure", "contents"),
    [
        ({"deductible_share": 0.1}, 300, 60),
        ({"deductible": 50, "parts": {"contents": {"deductible": 10, "limit": 70}}}, 350, 70),
        ({"limit": 120, "parts": {"contents": {"limit": 0}}}, 120, 0),
    ],
)
def test_each_part_is_insured_on_its_own(terms, structure, contents):
    result = shakeloss.run(job(insurance=terms))
    expected = {
        "structural_insured_loss": structure,
        "contents_insured_loss": contents,
        "insured_loss": structure + contents,
        "uninsured_loss": 500 - structure - contents,
    }
    for name, value in expected.items():
        assert result.summary["totals"][name]["mean"] == pytest.approx(value, abs=0.1)
        assert result.tables["buildings"][name][0] == pytest.approx(value, abs=0.1)


def test_an_amount_is_not_spread_over_parts_in_silence():
    assert "insurance.parts.contents" in refusal(job(insurance={"deductible": 50}))
    assert '"contents"' in refusal(job(insurance={"parts": {"content": {}}}))


@pytest.mark.parametrize(
    ("change", "structure", "contents"),
    [
        ({"to_class": "B"}, 300, 80),
        ({"median_factor": 2}, 200, 50),
        ({"model": table(A=0.4)}, 200, 0),
    ],
)
def test_a_programme_avoids_the_loss_of_every_part(change, structure, contents):
    programme = {"name": "p", "cost_per_building": 10} | change
    tables = shakeloss.run(job(programme=[programme], insurance={"limit_share": 1})).tables
    row = tables["programmes"].iloc[0]
    found = row.loss_avoided, row.contents_loss_avoided, row.insured_loss_avoided
    assert found == pytest.approx((structure + contents, contents, structure + contents), abs=0.2)
    assert tables["programme_buildings"].loss_avoided[0] == pytest.approx(found[0], rel=1e-3)


@pytest.mark.parametrize("draws", [True, False])
def test_the_share_of_a_part_may_fall_from_state_to_state(draws):
    """The shaking is far above both medians, so all 4 buildings are in the last state."""
    curves = {"class": ["A"], "measure": "PGA", "median_ds1_g": 0.01, "median_ds2_g": 0.02}
    model = pd.DataFrame(curves | {"beta_ds1": 0.2, "beta_ds2": 0.2})
    parts = {"residents": {"model": model, "cost_ratios": [1, 0.6]}}
    whole = job(exposure={"file": STOCK.assign(count=4, residents=50)})
    whole["damage"] = {"model": model, "parts": parts, "draws": draws}
    assert shakeloss.run(whole).summary["totals"]["displaced"]["mean"] == pytest.approx(30)
