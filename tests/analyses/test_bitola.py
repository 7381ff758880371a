"""Level 1 fragility and the probabilistic scenarios of Trendafiloski and Milutinovic (2004)."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shakeloss
from samples import SOURCE, merged, refusal, warnings_of
from shakeloss import examples
from shakeloss.analyses.probabilistic_scenario.page import page
from shakeloss.core.wording import rounded

CLASSES = ["M1.2", "BK", "M3.1", "M3.4", "M5", "RC1", "RC4"]
GRADES = [f"p_grade{k}" for k in range(6)]


def level1(**settings):
    return {"analysis": "macroseismic_fragility", "macroseismic": settings}


def scenarios(**sections):
    stock = pd.DataFrame({"class": CLASSES, "lon": 21.33, "lat": 41.03, "count": 100, "value": 1e7})
    base = {
        "analysis": "probabilistic_scenario",
        "exposure": {"file": stock.assign(occupants=400), "soil": "A"},
        "damage": {"model": "bitola"},
        "demand": {"levels": {"PGA": [0.08, 0.11, 0.297, 0.38]}},
    }
    return merged(base, sections)


@pytest.fixture(scope="module")
def bitola():
    return shakeloss.run(scenarios())


def test_table_1(shared):
    """Within 1.5 % and 0.06, with the two misprints corrected."""
    paper = pd.read_csv(shared / "papers/bitola_fragility.csv", index_col="class")
    paper.loc["BK", "median_ds3_g"], paper.loc["M3.4", "beta_ds1"] = 0.309, 0.5
    found = shakeloss.run(shared / "jobs/bitola_fragility.toml").tables["model"]
    found = found.set_index("class").loc[paper.index]
    for kind, tolerance in (("median", {"rel": 0.015}), ("beta", {"abs": 0.06})):
        expected = paper.filter(like=kind)
        assert found[expected.columns].values == pytest.approx(expected.values, **tolerance)


def test_the_damage_matrices_are_binomial():
    rows = shakeloss.run(level1(vulnerability_index={"A": 45})).tables["damage_matrices"]
    expected = stats.binom.pmf(np.arange(6), 5, rows[["mean_damage"]].to_numpy())
    assert rows[GRADES].to_numpy() == pytest.approx(expected, abs=1e-12)
    assert rows["mean_damage"].between(0, 1).all()


def test_a_survey_gives_its_index_back():
    matrices = shakeloss.run(level1(vulnerability_index={"A": 35})).tables["damage_matrices"]
    random, covered = np.random.default_rng(0), []
    for _ in range(40):
        rows = [
            {"class": "A", "intensity": row["intensity"], "grade": grade, "count": count}
            for _, row in matrices[matrices["intensity"].between(7, 9)].iterrows()
            for grade, count in enumerate(random.multinomial(300, row[GRADES].astype(float)))
            if count
        ]
        covered.append(pd.DataFrame(rows).assign(**{"class": f"A{len(covered)}"}))
    found = shakeloss.run(level1(survey=pd.concat(covered))).tables["calibration"]
    assert found["iv"].mean() == pytest.approx(35, abs=4 * found["iv"].std() / np.sqrt(40))
    assert ((found["iv_low"] < 35) & (found["iv_high"] > 35)).sum() >= 34  # of a binomial at 95 %


def test_the_papers_curves_give_its_indexes_back():
    found = shakeloss.run(level1(curves="bitola")).tables["calibration"].set_index("class")
    assert found["iv"][CLASSES].tolist() == pytest.approx([45, 42, 40, 30, 20, 20, 10], abs=1)


def test_the_papers_475_year_figures(bitola):
    """To the whole per cent, as the paper prints them; its 40-50 is 41-52 by Table 1."""
    rows = bitola.tables["class_scenarios"].set_index(["scenario", "class"]).filter(like="p_ds")
    mild, median = 100 * rows.loc["S475-84"], 100 * rows.loc["S475-50"]
    old = mild.loc[["M3.1", "M1.2"]]
    assert old["p_ds3"].tolist() == pytest.approx([12, 17], abs=0.6)
    assert old.loc[:, "p_ds2":].sum(axis=1).tolist() == pytest.approx([41, 52], abs=0.6)
    assert old["p_ds4"].max() == pytest.approx(3, abs=0.5)
    assert mild.loc["RC1", "p_ds2":].sum() == pytest.approx(8.5, abs=0.2)
    assert median["p_ds3"][["M3.4", "M1.2"]].tolist() == pytest.approx([20, 38], abs=0.6)


def test_one_set_of_demands_gives_the_papers_figures_at_all_four_return_periods():
    """Moderate damage or worse in M3.1 and M1.2, to 1 point.

    Each demand is inferred from its range, so what is tested is that one value gives both ends.
    """
    result = shakeloss.run(scenarios(demand={"levels": {"PGA": [0.102, 0.148, 0.292, 0.38]}}))
    rows = result.tables["class_scenarios"].set_index(["scenario", "class"])
    printed = {"S43-84": [1, 2], "S72-84": [5, 10], "S475-84": [40, 50], "S970-84": [60, 70]}
    for name, ends in printed.items():
        found = rows.loc[name].loc[["M3.1", "M1.2"], "p_ds2":"p_ds4"].sum(axis=1)
        assert (100 * found).tolist() == pytest.approx(ends, abs=1 if ends[0] > 1 else 0.2)


@pytest.mark.parametrize(("anchor", "column"), [("hazard_level", "level"), (None, "median_g")])
def test_the_demand_and_the_opening_follow_the_anchor(anchor, column):
    """A job that names none has the median, as in release 0.1.0, and is told what that means."""
    job = scenarios(hazard={"source": [SOURCE]} | ({"anchor": anchor} if anchor else {}))
    job["exposure"]["file"] = job["exposure"]["file"].assign(lon=14.5, lat=46.1)
    result = shakeloss.run(job | {"demand": {"return_periods": 475, "probabilities": 0.5}})
    level = result.tables["earthquakes"][column][0]
    assert result.tables["demand"]["level_g"][0] == pytest.approx(level, rel=0.02)
    opening = page(result).lead[0]
    assert f"{rounded(level)}\xa0g" in opening
    assert f"{rounded(result.summary['totals']['loss']['mean'])}" in opening
    assert ("once in 475 years" in opening) == (anchor is not None)
    assert any('"hazard_level"' in text for text in result.summary["warnings"]) == (anchor is None)


def test_the_verdict_counts_collapse_beside_the_printed_coefficient(bitola):
    rows = bitola.tables["performance"].merge(
        bitola.tables["class_scenarios"], on=["scenario", "class"]
    )
    assert set(rows["coefficient"]) == {"p0", "p1", "p2", "p3"}
    extra = (rows["percent_with_collapse"] - rows["percent"]).abs()
    assert extra.to_numpy() == pytest.approx(100 * rows["p_ds4"].to_numpy(), abs=1e-6)
    assert (
        bitola.tables["by_class"]["collapses"].tolist() == bitola.tables["by_class"]["ds4"].tolist()
    )


def test_a_level_2_model_of_release_0_1_0_keeps_its_fixed_ductility():
    """It has no column yield_sa_g. The displacement is Miranda's (2000) ratio times SA (T/2π)²."""
    model = {"class": "M3.4", "period_s": 0.2, "ductility": 3.48, "participation": 1}
    for k, metres in enumerate((0.002, 0.005, 0.007, 0.012), 1):
        model |= {f"median_ds{k}_m": metres, f"beta_ds{k}": 0.4}
    job = scenarios(
        damage={"model": pd.DataFrame([model])},
        demand={"levels": {"SA(0.2)": [0.3]}, "return_periods": 475, "probabilities": 0.5},
    )
    job["exposure"]["file"] = job["exposure"]["file"].query("`class` == 'M3.4'")
    result = shakeloss.run(job)
    ratio = 1 / (1 + (1 / 3.48 - 1) * np.exp(-12 * 0.2 * 3.48**-0.8))
    expected = ratio * 0.3 * 9.80665 * (0.2 / 2 / np.pi) ** 2
    assert result.tables["demand"]["displacement_m"][0] == pytest.approx(expected, rel=1e-3)
    assert "fixed ductility" in warnings_of(result) and page(result).lead


def test_a_demand_is_needed_for_each_return_period():
    assert "return period" in refusal(scenarios(demand={"levels": {"PGA": [0.1]}}))


def test_the_example_runs_on_bitolas_own_buildings(shared, tmp_path):
    examples.write_example("bitola", tmp_path)
    job = tomllib.loads((tmp_path / "scenarios.toml").read_text("utf-8"))
    job["damage"]["model"] = "bitola"
    del job["consequences"]["cost_per_m2"]
    job["exposure"] |= {
        "file": shared / "data/exposure/Exposure_Model_North_Macedonia_Res.csv",
        "class_map": "bitola",
        "select": {"all": [{"column": "NAME_1", "values": "Bitola"}]},
    }
    result = shakeloss.run(job)
    assert round(result.summary["buildings"]) == 20_216
    assert "M5" in warnings_of(result)
