"""Classes, gaps, selection, and the faults that a register can have."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shakeloss
from samples import boxes, curves, job, one_row, own_job, refusal, register, warnings_of


def buildings(mapping):
    return shakeloss.run(mapping).tables["buildings"]


def with_cells(frame=None, **columns):
    """The register with some cells replaced: year={3: None}."""
    frame = register() if frame is None else frame.copy()
    for name, cells in columns.items():
        frame[name] = frame[name].astype(object)
        for row, value in cells.items():
            frame.loc[row, name] = value
    return frame


def test_the_slovenian_classes_at_their_boundaries():
    """Table 1 of Babič et al. (2021)."""
    cases = {
        ("masonry", 1964, 3): "masonry_to1964_1-3",
        ("Brick", 1965, 4): "masonry_1965-1981_4+",
        ("rc", 1964, 12): "rc_to1964_4+",
        ("rc", 1981, 6): "rc_1965-1981_4-6",
        ("rc", 1982, 7): "rc_from1982_7+",
        ("timber", 2020, 1): "other_from1982_1-3",
    }
    frame = register(len(cases))
    frame[["material", "year", "storeys"]] = pd.DataFrame(list(cases))
    assert list(buildings(job(frame))["class"]) == list(cases.values())


def test_the_synthetic_stock_has_the_papers_class_counts(shared):
    paper = pd.read_csv(shared / "papers/slovenia_classes.csv", index_col="class")
    small = {"shaking.fields": 1, "shaking.residuals": False, "damage.simulations": 1}
    ours = shakeloss.run(shared / "jobs/ljubljana.toml", overrides=small).tables["by_class"]
    assert dict(zip(ours["class"], ours.buildings, strict=True)) == paper.buildings.to_dict()


def test_a_users_own_rules():
    rules = pd.DataFrame(
        {"class": ["RC1", "RC2"], "year_max": [1970, None], "year_min": [None, 1971]}
    )
    model = pd.concat([curves(), curves(**{"class": "RC2"})])
    frame = register().drop(columns=["material", "storeys"])

    def mapping(rules):
        return own_job(frame, model, exposure={"classes": rules})

    assert list(buildings(mapping(rules))["class"] == "RC1") == list(frame.year <= 1970)
    assert "No class rule fits" in refusal(mapping(rules.assign(year_min=[None, 2000])))
    assert "Rules differ" in refusal(mapping(rules.assign(year_min=[None, 1950])))
    assert 'column "height_max"' in refusal(mapping(rules.assign(height_max=3)))


def test_a_class_map_splits_a_row_by_its_weights():
    model = pd.concat([curves(), curves(**{"class": "RC2"})])
    class_map = pd.DataFrame(
        {"taxonomy": "CR/H:3", "conversion": ["RC2", "rc1"], "weight": [0.75, 0.25]}
    )
    rows = pd.concat([one_row(count=10, **{"class": "cr/h:3"}), one_row(count=1)])

    def mapping(class_map):
        return own_job(rows, model, exposure={"class_map": class_map})

    result = shakeloss.run(mapping(class_map))
    assert list(result.tables["by_class"].buildings) == [3.5, 7.5]
    assert list(result.tables["by_class"].value) == [1.25e6, 0.75e6]
    table = result.tables["buildings"]
    assert list(table["class"]) == ["RC1 | RC2", "RC1"]
    assert table.filter(like="p_ds").sum(axis=1).to_numpy() == pytest.approx(1)
    assert "add up to 0.9" in refusal(mapping(class_map.assign(weight=[0.65, 0.25])))
    assert '"RC3" (1 row) is no class' in refusal(
        mapping(class_map.assign(conversion=["RC3", "RC1"]))
    )


def test_unknown_and_blank_classes_are_refused_with_counts_and_near_matches():
    rows = pd.concat([one_row(), one_row(), one_row(**{"class": " "})])
    message = refusal(own_job(rows, curves(**{"class": "RC2"})))
    assert 'rows 1 and 2, column "class": "RC1" (2 rows)' in message
    assert 'Did you mean "RC2"?' in message
    assert 'row 3, column "class": The value is missing in 1 row' in message
    assert list(buildings(own_job(one_row(**{"class": "rc1 "})))["class"]) == ["RC1"]


def test_repeated_ids_are_refused_with_both_rows():
    message = refusal(job(with_cells(id={2: "A1", 9: "A1 "})))
    assert 'rows 3 and 10, column "id": "A1" appears more than once' in message


def test_ids_that_differ_in_case_are_two_buildings_with_their_own_random_numbers():
    table = buildings(own_job(pd.concat([one_row(id="a1"), one_row(id="A1")])))
    assert table.loss[0] != table.loss[1]


def test_projected_coordinates_without_a_crs_are_refused():
    message = refusal(own_job(one_row(lon=155000, lat=463000)))
    assert "look projected" in message and "exposure.crs" in message


def test_swapped_coordinates_are_refused():
    frame = register()
    assert "swapped" in refusal(job(frame.assign(lon=frame.lat, lat=frame.lon)))
    assert 'row 5, column "lon"' in refusal(job(with_cells(lon={4: 46.1}, lat={4: 14.5})))
    assert "missing position" in refusal(job(with_cells(lon={4: 0}, lat={4: 0})))
    assert "Check the signs" in refusal(job(frame.assign(lon=-frame.lon)))


def test_all_problems_are_reported_at_once():
    frame = with_cells(
        year={0: 95},
        storeys={1: 0},
        floor_area={2: -5, 3: "12 kg"},
        residents={4: np.inf},
        soil={5: "clay"},
        material={6: "masonary"},
        lat={7: 146.0},
    )
    with pytest.raises(shakeloss.InputError) as caught:
        shakeloss.run(job(frame, exposure={"group_by": ["distrct"]}))
    found = {(problem.column, problem.rows) for problem in caught.value.problems}
    columns = [
        "year",
        "storeys",
        "floor_area",
        "floor_area",
        "residents",
        "soil",
        "material",
        "lat",
    ]
    assert found == {(name, (row,)) for row, name in enumerate(columns, 1)} | {(None, ())}
    assert 'Did you mean "masonry"' in str(caught.value)
    assert 'Did you mean "district"' in str(caught.value)


@pytest.mark.parametrize("column", ["lon", "year", "material", "floor_area"])
def test_a_missing_column_is_refused(column):
    message = refusal(job(register().drop(columns=column)))
    assert f'no column "{column}"' in message and f"exposure.columns.{column}" in message


@pytest.mark.parametrize("column", ["year", "storeys", "material", "floor_area", "residents"])
def test_gaps_are_refused_by_default_with_a_count(column):
    message = refusal(job(with_cells(**{column: {1: None, 6: ""}})))
    assert f'rows 2 and 7, column "{column}": The value is missing in 2 rows' in message
    assert "[exposure.gaps]" in message


def test_a_fixed_rule_fills_gaps_and_the_summary_says_how_much():
    frame = with_cells(
        register().assign(count=2), year={1: None, 6: 0}, floor_area={6: None}, material={3: None}
    )
    rules = {"year": {"value": 1950, "blank": [0]}, "floor_area": 100, "material": "RC"}
    result = shakeloss.run(job(frame, exposure={"gaps": rules}))
    table = result.tables["buildings"]
    assert (table.year[1], table.year[6], table.floor_area[6], table.material[3]) == (
        1950,
        1950,
        200,
        "rc",
    )
    touched = {entry["setting"]: entry for entry in result.summary["adjustments"]}
    assert touched["exposure.gaps.year"]["buildings"] == 4
    assert touched["exposure.gaps.year"]["value"] == pytest.approx(
        (frame.floor_area[1] + 200) * 1250
    )
    assert "exposure.gaps.year cannot be" in refusal(
        job(frame, exposure={"gaps": rules | {"year": 5}})
    )


def test_a_drawn_gap_follows_its_groups_distribution_in_any_row_order():
    """A quarter of Vič's donors are from 1900: binomial test at 0.1 %."""
    frame = register(3000).assign(
        year=np.nan, district=["Vič"] * 2000 + ["Šiška"] * 990 + ["Log"] * 10
    )
    frame.loc[:3, "year"], frame.loc[2000, "year"] = [1900, 2000, 2000, 2000], 1970
    settings = {"exposure": {"gaps": {"year": {"similar": "district"}}}, "shaking": {"fields": 1}}
    result = shakeloss.run(job(frame, **settings))
    years = result.tables["buildings"].set_index("id").year
    assert set(years[2000:2990]) == {1970} and set(years[:2000]) == {1900, 2000}
    assert stats.binomtest(int((years[4:2000] == 1900).sum()), 1996, 0.25).pvalue > 0.001
    assert "10 rows had none" in warnings_of(result)
    assert buildings(job(frame[::-1], **settings)).set_index("id").year[years.index].equals(years)


def test_value_and_people_fall_back_row_by_row():
    frame = register(2).assign(
        value=[5.0, None], floor_area=[None, 10], occupants=[None, 3], residents=[7, 9]
    )
    table = buildings(job(frame))
    assert list(table.value) == [5, 12_500] and list(table.occupants) == [7, 3]


def selected(frame, selection, **exposure):
    return list(buildings(job(frame, exposure={"select": selection, **exposure})).id)


def test_selecting_one_town_ignores_faults_elsewhere():
    frame = register()
    town = frame.district == "Vič"
    broken = frame.assign(year=frame.year.where(town, -1))
    assert selected(broken, {"all": [{"column": "district", "values": "vič"}]}) == list(
        frame.id[town]
    )
    misspelt = {"select": {"all": [{"column": "district", "values": ["Vic"]}]}}
    assert 'Did you mean "Vič"' in refusal(job(exposure=misspelt))


def test_selecting_the_characteristic_stock():
    """Section 3.1 of Babič et al. (2021): has residents, or is worth 50,000 EUR or more."""
    frame = register(4).assign(residents=[0, 0, 0, 1], floor_area=[39.9, 40, 500, 10])
    selection = {"any": [{"column": "residents", "above": 0}, {"column": "value", "min": 50_000}]}
    assert selected(frame, selection) == ["B1", "B2", "B3"]


def test_selecting_by_range_class_and_polygon():
    frame = register()
    conditions = [
        {"column": "year", "min": 1950, "below": 2000},
        {"column": "soil", "exclude": ["A"]},
    ]
    assert selected(frame, {"all": conditions}) == list(
        frame.query("1950 <= year < 2000 and soil != 'A'").id
    )
    by_class = {"all": [{"column": "class", "values": ["rc_to1964_4+"]}]}
    assert selected(frame, by_class) == list(
        frame.query("material == 'rc' and year < 1965 and storeys > 3").id
    )
    west = list(frame.id[frame.lon < 14.5])
    assert selected(frame, {"polygon": [[14, 45], [14.5, 45], [14.5, 47], [14, 47]]}) == west
    assert selected(frame, {"within": boxes(west=(14, 45, 14.5, 47)).to_crs(3794)}) == west
    assert "No row is left" in refusal(
        job(exposure={"select": {"all": [{"column": "year", "min": 2100}]}})
    )


def test_a_blank_that_decides_a_selection_is_never_silent():
    frame = register(3).assign(height=[5, None, 20])
    condition = {"column": "height", "min": 10}
    assert 'row 2, column "height"' in refusal(
        job(frame, exposure={"select": {"all": [condition]}})
    )
    assert selected(frame, {"all": [condition | {"blank": "keep"}]}) == ["B1", "B2"]
    assert selected(frame, {"all": [condition | {"blank": "drop"}]}) == ["B2"]


def test_soil_comes_from_the_row_then_the_job_then_is_rock_with_a_warning():
    frame = register(2).assign(soil=["C", ""])
    assert list(buildings(job(frame, exposure={"soil": "b"})).soil) == ["C", "B"]
    bare = shakeloss.run(job(frame))
    assert "No soil is known for 1 building" in warnings_of(bare)
    assert (
        bare.summary["totals"]
        == shakeloss.run(job(frame.assign(soil=["C", "A"]))).summary["totals"]
    )
    by_vs30 = shakeloss.run(job(frame.drop(columns="soil").assign(vs30=[300, 900])))
    assert by_vs30.summary["totals"] == bare.summary["totals"]
    assert "no soil class F" in refusal(
        job(frame.assign(soil="F"), shaking={"soil_factors": "ec8_2004"})
    )


def test_crossing_curves_give_no_negative_chance():
    """DS2 is capped at DS1: Phi(ln(0.1 / 0.2) / 0.3) = 0.0104, within four standard errors."""
    model = curves(median_ds1_g=0.2, beta_ds1=0.3, median_ds2_g=0.3, beta_ds2=0.9).iloc[:, :6]
    mapping = own_job(
        one_row(lat=46.28, count=1e6),
        model,
        shaking={"residuals": False},
        consequences={"cost_ratios": [0.1, 1]},
        output={"fields": True},
    )
    result = shakeloss.run(mapping)
    pga, totals = result.tables["fields"].PGA[0], result.summary["totals"]
    assert pga == pytest.approx(0.1, abs=0.02)
    assert totals["ds1"]["p95"] == 0
    expected = 1e6 * stats.norm.cdf(np.log(pga / 0.2) / 0.3)
    assert totals["ds2"]["mean"] == pytest.approx(expected, abs=4 * totals["ds2"]["standard_error"])
    assert "capped at that of the state below" in warnings_of(result)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({f"median_ds{k}_g": m for k, m in enumerate((13, 20, 38, 71), 1)}, "implausible in g"),
        ({"median_ds3_g": 0.15}, "is below median_ds2_g"),
        ({"beta_ds2": 0}, 'column "beta_ds2": "0" is impossible'),
        ({"beta_ds2": None}, "missing"),
        ({"median_ds5_g": 2}, 'no column "beta_ds5"'),
        ({"collapse_share": 15}, "at most 1"),
        ({"class_spread": 0.9}, "scatters more"),
        ({"measure": "MMI"}, "needs MMI"),
        ({"median_min_g": 0.5}, "one form only"),
    ],
)
def test_wrong_curves_are_refused(changes, expected):
    assert expected in refusal(own_job(one_row(), curves(**changes)))


def test_a_misspelt_column_of_the_curves_is_pointed_out():
    result = shakeloss.run(own_job(one_row(), curves(clas_spread=0.3)))
    assert 'Did you mean "class_spread"' in warnings_of(result)
