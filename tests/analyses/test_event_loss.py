"""Event loss for insurers: means per building, loss tables, given fields, and loss models."""

import pandas as pd
import pytest
from rich.console import Console

import shakeloss
from samples import SOURCE, assert_same, curves, refusal, warnings_of
from shakeloss.analyses.event_loss import printing
from shakeloss.analyses.event_loss.page import page
from shakeloss.core.wording import rounded

STOCK = pd.DataFrame(
    {"id": list("abc"), "lon": [14.3, 14.5, 15.4], "lat": 46.1, "class": "RC1", "count": 200}
).assign(value=[1e6, 3e6, 2e6], contents=5e5, vs30=800)
TABLE = pd.DataFrame({"class": "RC1", "level_g": [0.05, 0.2, 1], "loss_ratio": [0.01, 0.1, 0.6]})
TABLE = TABLE.assign(cov=0.5, distribution="beta", measure="PGA")
FITTED = {"class": ["RC1"], "measure": "PGA", "beta0": -2, "beta1": 8, "theta0": -1, "theta1": 0.7}
FITTED = pd.DataFrame(FITTED | {"ln_phi": 2, "intensity_min": 0.04, "intensity_max": 1})
WET = {"damage": {"model": curves(), "liquefaction": {"susceptibility": "high"}}}


def job(model, analysis="event_loss", **sections):
    whole = {"analysis": analysis, "exposure": {"file": STOCK}, "damage": {"model": model}}
    return whole | {"hazard": {"source": [SOURCE]}, "shaking": {"cell_km": 0}} | sections


def annual(model, **sections):
    sections |= {"shaking": {"soil_factors": "none"}, "hazard": {"source": [SOURCE], "cell_km": 0}}
    return shakeloss.run(job(model, "annual_loss", **sections)).tables["buildings"]


@pytest.fixture(scope="module")
def insured():
    terms = {"deductible_share": 0.05, "parts": {"contents": {"limit": 300}}}
    whole = job(TABLE, insurance=terms, events={"table_years": 200_000})
    whole["damage"]["parts"] = {"contents": {"model": TABLE}}
    return shakeloss.run(whole)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "sections"),
    [(curves(), {"consequences": {"cost_ratios": [0.02, 0.1, 0.4, 1]}}), (FITTED, {})],
    ids=["fragility", "zero-inflated"],
)
def test_each_building_has_the_mean_of_the_hazard_integral(model, sections):
    """Against annual_loss: the whole within four standard errors, a building within 15 %."""
    result, expected = shakeloss.run(job(model, **sections)), annual(model, **sections).loss
    total, found = result.summary["totals"]["loss"], result.tables["buildings"].loss
    assert total["mean"] == pytest.approx(expected.sum(), abs=4 * total["standard_error"])
    assert found.sum() == pytest.approx(total["mean"], rel=0.02)
    assert found[:2].tolist() == pytest.approx(expected[:2].tolist(), rel=0.15)
    assert found[2] < found[0] / 5


def test_the_buildings_add_up_to_the_totals_of_every_kind(insured):
    """The expectation against the kernel's draws, to 2 %."""
    for name in ("loss", "contents_loss", "insured_loss", "contents_insured_loss", "claims"):
        total = insured.summary["totals"][name]["mean"]
        assert insured.tables["buildings"][name].sum() == pytest.approx(total, rel=0.02), name


def test_the_loss_tables_give_the_mean_and_the_curves(insured):
    """200,000 years know the mean to about 3 %, and the 100-year loss to about 3 %."""
    events, years = insured.tables["event_losses"], insured.tables["year_losses"]
    mean = insured.summary["totals"]["insured_loss"]["mean"]
    assert events.rate @ events.insured_loss == pytest.approx(mean)
    assert years.insured_loss.sum() / 200_000 == pytest.approx(mean, rel=0.1)
    assert years.year.is_monotonic_increasing and insured.summary["table_years"] == 200_000
    periods = insured.tables["return_periods"].query("total == 'loss' and return_period == 100")
    sums = years.groupby("year").loss.sum().nlargest(2000).iloc[-1]
    assert sums == pytest.approx(periods.query("curve == 'aggregate'").value.iloc[0], rel=0.1)


def test_the_page_and_the_terminal_give_the_insured_loss(insured):
    console = Console(record=True, width=120)
    printing.show(insured, console)
    yearly = rounded(insured.summary["totals"]["insured_loss"]["mean"], 3)
    assert yearly in console.export_text().partition("Per year")[2]
    assert "and an insured loss of" in page(insured).lead[1]


def given(**events):
    fields = pd.DataFrame({"field": [7, 8, 9, 10], "lon": 14.3, "lat": 46.1})
    shaking = {"file": fields.assign(PGA=[0.2, 1, 0.01, 0.2])}
    return job(TABLE.assign(cov=0), hazard=None, shaking=shaking, events=events)


def test_given_fields_are_earthquakes_of_equal_rate(tmp_path):
    """Only the building of 1e6 is near the site. It loses 0.1, 0.6, 0 and 0.1 in 50 years."""
    result = shakeloss.run(given(years=50, return_periods=[30, 100]), out=tmp_path)
    assert result.tables["buildings"].loss.tolist() == pytest.approx([16_000, 0, 0], rel=1e-4)
    assert result.tables["event_losses"].event.tolist() == [7, 8, 10]
    at = result.tables["return_periods"].query("curve == 'occurrence'").value
    assert at.tolist() == pytest.approx([1e5, 6e5], rel=1e-4)
    assert_same(result, shakeloss.load(tmp_path))
    assert "cannot tell the loss of 100 years" in warnings_of(result)


@pytest.mark.slow
def test_site_parameters_and_listed_sites_serve_the_earthquakes():
    """Kotha's PGA goes as slope^-0.02525 in unknown geology. No site is near the third building."""

    def loss(slope, factor):
        sites = STOCK[:2][["lon", "lat"]].assign(slope=slope)
        model = f"kotha2020_esrm20(median_factor={factor})"
        shaking = {"model": model, "site_model": sites, "sites": sites}
        return shakeloss.run(job(TABLE, shaking=shaking, events={"count": 256})).tables["buildings"]

    flat, steep = loss(0.001, 1).loss, loss(0.3, 300**0.02525).loss
    assert flat.tolist() == pytest.approx(steep.tolist(), rel=0.01)
    assert flat[0] > 0 == flat[2]


@pytest.mark.parametrize(
    ("whole", "words"),
    [
        (given(), "events.years"),
        (given(years=50, count=200), "count"),
        (given(years=50) | WET, "magnitude"),
        (job(FITTED.assign(intensity_min=None)), "intensity_min"),
        (job(FITTED.assign(measure="Rjb")), "PGA or SA"),
    ],
)
def test_refusals(whole, words):
    assert words in refusal(whole)
