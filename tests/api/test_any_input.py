"""Whatever the input, the outcome is a sound result or an InputError."""

import contextlib
import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shakeloss
from samples import boxes, curves, job, one_row, own_job, register, toml
from shakeloss.analyses.hazard.job import HazardJob
from shakeloss.analyses.scenario.job import ScenarioJob
from shakeloss.analyses.seismicity.job import SeismicityJob
from shakeloss.job.messages import section_in

SMALL = {"shaking": {"fields": 2}}
ODD_TEXT = st.sampled_from(
    ["", " ", "NaN", "-", "1,234", "1.234", "1e999", "-0", "0", "1e-320", "9" * 30, '"', "=1", "\n",
     "\0", "A", "rc", "RC1", "14,5", "٣", "*", "class", "region", "year", "id", "lon", "soil", "."]
)  # fmt: skip
CELLS = st.one_of(
    ODD_TEXT, st.text(max_size=5), st.floats(), st.integers(), st.none(), st.booleans()
)
# Small whole numbers only: a valid request for millions of fields is no fault, but is slow.
SCALARS = st.one_of(ODD_TEXT, st.text(max_size=5), st.integers(-3, 40), st.booleans(),
                    st.sampled_from([0.5, 1e-300, 1e300, math.nan, -math.inf, 10**30]))  # fmt: skip
VALUES = st.one_of(
    SCALARS, st.lists(SCALARS, max_size=4), st.dictionaries(ODD_TEXT, SCALARS, max_size=2)
)


def assert_sound_or_refused(mapping, **options):
    with contextlib.suppress(shakeloss.InputError):
        result = shakeloss.run(mapping, **options)
        table = result.tables["simulations"]
        assert table.notna().all().all() and (table >= 0).all().all()
        buildings = table.filter(regex=r"^ds\d").sum(axis=1).to_numpy()
        assert buildings == pytest.approx(result.summary["buildings"], rel=1e-9)


def mutations(data):
    """The bytes with a few stretches replaced."""
    insertions = st.one_of(
        st.binary(max_size=3), st.sampled_from([b",", b";", b'"', b"\n", b"\t", b"[", b"="])
    )
    edits = st.tuples(st.integers(0, len(data)), st.integers(0, 12), insertions)

    def apply(edits):
        changed = data
        for start, length, insertion in edits:
            changed = changed[:start] + insertion + changed[start + length :]
        return changed

    return st.lists(edits, min_size=1, max_size=4).map(apply)


def with_odd_cells(frame):
    edits = st.tuples(st.integers(0, len(frame) - 1), st.integers(0, frame.shape[1] - 1), CELLS)

    def apply(edits):
        changed = frame.astype(object)
        for row, column, value in edits:
            changed.iat[row, column] = value
        return changed

    return st.lists(edits, min_size=1, max_size=3).map(apply)


def keys_of(section, prefix=""):
    for name, field in section.model_fields.items():
        yield prefix + name
        if inner := section_in(field.annotation):
            yield from keys_of(inner, f"{prefix}{name}.")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


@given(st.one_of(st.binary(max_size=60), mutations(register(3).to_csv(index=False).encode())))
def test_any_bytes_as_a_register(folder, data):
    (folder / "stock.csv").write_bytes(data)
    assert_sound_or_refused(job(folder / "stock.csv", **SMALL))


@pytest.mark.parametrize("ending", ["parquet", "xlsx"])
@given(data=st.data())
def test_any_damage_to_a_binary_file(folder, ending, data):
    whole = folder / f"whole.{ending}"
    if not whole.exists():
        (register(3).to_parquet if ending == "parquet" else register(3).to_excel)(whole)
    (folder / f"stock.{ending}").write_bytes(data.draw(mutations(whole.read_bytes())))
    assert_sound_or_refused(job(folder / f"stock.{ending}", **SMALL))


@given(
    with_odd_cells(register(3).assign(count=2, value=1e5, vs30=400)), st.booleans(), st.booleans()
)
def test_any_cells_in_a_register(frame, has_ids, has_rules):
    exposure = {
        "gaps": {"year": {"similar": "district"}, "value": {"similar": []}, "material": "rc"},
        "select": {"any": [{"column": "residents", "min": 1}, {"column": "value", "min": 1}]},
        "soil_map": {
            "file": pd.DataFrame({"x": [14.5], "y": [46.1], "vs30": [300]}),
            "outside": "keep",
        },
    }
    regions = {"file": boxes(All=(14, 46, 15, 47)), "outside": "nearest"}
    extras = {"exposure": exposure, "regions": regions} if has_rules else {}
    assert_sound_or_refused(job(frame if has_ids else frame.drop(columns="id"), **SMALL, **extras))


@given(with_odd_cells(curves(class_spread=0.2)))
def test_any_cells_in_the_curves(model):
    assert_sound_or_refused(own_job(one_row(), model, **SMALL))


@given(with_odd_cells(pd.DataFrame({"taxonomy": ["X", "Y"], "conversion": "RC1", "weight": 1.0})))
def test_any_cells_in_a_class_map(class_map):
    assert_sound_or_refused(
        own_job(one_row(**{"class": "X"}), exposure={"class_map": class_map}, **SMALL)
    )


@given(
    with_odd_cells(
        pd.DataFrame({"class": ["RC1"], "material": "rc|masonry|other", "year_min": 1000})
    )
)
def test_any_cells_in_class_rules(rules):
    assert_sound_or_refused(own_job(register(3), exposure={"classes": rules}, **SMALL))


@given(st.dictionaries(st.sampled_from(list(keys_of(ScenarioJob))), VALUES, min_size=1, max_size=2))
def test_any_settings(overrides):
    assert_sound_or_refused(job(register(3), **SMALL), overrides=overrides)


@given(mutations(toml(job("three.csv", **SMALL)).encode()))
def test_any_bytes_as_a_job(folder, data):
    register(3).to_csv(folder / "three.csv", index=False)
    (folder / "job.toml").write_bytes(data)
    assert_sound_or_refused(folder / "job.toml")


HAZARD = {
    "analysis": "hazard",
    "sites": {"points": [[20.0, 41.0]]},
    "hazard": {"levels": [0.1], "disaggregate": True, "period_law": "rathje1998"},
}
SOURCE = {
    "id": "S",
    "wkt": "POINT (20.1 41)",
    "rate": 0.1,
    "b_value": 1,
    "min_magnitude": 5,
    "max_magnitude": 5.2,
    "depth_km": 9,
    "strike": 0,
    "dip": 60,
    "rake": 0,
    "top_km": 0,
    "bottom_km": 20,
    "scaling": "peer",
}
EVENTS = pd.DataFrame(
    {"year": range(1990, 2006), "lon": 20.0, "lat": 41.0, "mag": [4, 4.1, 4.3, 5] * 4, "depth": 5}
)
SEISMICITY = {"analysis": "seismicity", "catalogue": EVENTS, "recurrence": {"declustering": "none"}}


def assert_finite_or_refused(mapping, table, column, **options):
    with contextlib.suppress(shakeloss.InputError):
        assert (shakeloss.run(mapping, **options).tables[table][column] >= 0).all()


@given(with_odd_cells(pd.DataFrame([SOURCE])))
def test_any_cells_in_a_table_of_sources(sources):
    assert_finite_or_refused(HAZARD, "curves", "rate", overrides={"hazard.sources": sources})


@given(st.dictionaries(st.sampled_from(list(keys_of(HazardJob))), VALUES, min_size=1, max_size=2))
def test_any_hazard_settings(overrides):
    assert_finite_or_refused(
        HAZARD, "curves", "rate", overrides={"hazard.sources": pd.DataFrame([SOURCE]), **overrides}
    )


@given(with_odd_cells(EVENTS))
def test_any_cells_in_a_catalogue(events):
    assert_finite_or_refused(SEISMICITY | {"catalogue": events}, "sources", "rate")


@given(
    st.dictionaries(st.sampled_from(list(keys_of(SeismicityJob))), VALUES, min_size=1, max_size=2)
)
def test_any_seismicity_settings(overrides):
    assert_finite_or_refused(SEISMICITY, "sources", "rate", overrides=overrides)
