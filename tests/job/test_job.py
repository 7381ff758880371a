"""The job file, and what is said when it is wrong."""

import hashlib

import pytest

import shakeloss
from samples import EARTHQUAKE, job, refusal, register, write_job
from shakeloss.formats import machine


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "magnitude",
            "magnitud",
            ["line 10: earthquake.magnitud is not a known key", 'Did you mean "magnitude"'],
        ),
        ("[shaking]", "[shakin]", ['Did you mean "shaking"']),
        ("fields = 100", "simulations = 9", ["Move it to the section [damage]"]),
        ("fields = 100", "title = 'x'", ["top of the job"]),
        ("magnitude = 6.2", "", ["line 9: earthquake.magnitude is missing"]),
        (
            "dip = 80",
            "dip = 120",
            ['line 15: earthquake.dip cannot be "120"', "above 0 and at most 90"],
        ),
        ("dip = 80", "dip = nan", ["earthquake.dip cannot be"]),
        ("dip = 80", "dip = true", ["must be a number"]),
        ("fields = 100", "fields = 2.5", ["a whole number"]),
        ("fields = 100", "fields = 99_999_999", ["the limit is 100,000,000"]),
        ("fields = 100", "truncation = 0", ["residuals = false"]),
        ('"ec8_draft"', '"ec8_drafft"', ['Did you mean "ec8_draft"']),
        ('model = "slovenia"', 'model = "slovenija"', ["damage.model", 'Did you mean "slovenia"']),
        ('"scenario"', '"senario"', ["line 1", 'Did you mean "scenario"']),
        (
            "cost_per_m2 = 1250",
            "fatality_rate = 10",
            ['consequences.fatality_rate cannot be "10"', "at most 1"],
        ),
        ("1250", "1250\ncost_ratios = [0.1, 1]", ["2 values for 4 damage states"]),
        ("1250", "1250\ncollapse_share = {rc = 0.1}", ['"rc", which is no class']),
        ("6.2", "6,2", ["line 10", "decimal point"]),
        ('"stock.csv"', "“stock.csv”", ["line 5", "straight quotation marks"]),
        ('"stock.csv"', '"C:\\Users\\stock.csv"', ["line 5", "single quotes"]),
        ('"stock.csv"', "stock.csv", ["line 5", "quotation marks"]),
    ],
)
def test_a_wrong_job_is_refused_with_the_place_and_the_remedy(old, new, expected, tmp_path):
    path = write_job(tmp_path)
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    message = refusal(path)
    assert message.count("Fix:") == 1
    for part in expected:
        assert part in message


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1250"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "  \r\n\t").encode(),
        lambda text: text.upper().replace("STOCK.CSV", " stock.csv").encode(),
        lambda text: text.replace('"stock.csv"', "'.\\stock.csv'").encode(),
    ],
)
def test_a_job_as_editors_save_it(save, tmp_path):
    path = write_job(tmp_path, title="Šiška")
    clean = shakeloss.run(path).summary
    path.write_bytes(save(path.read_text("utf-8")))
    found = shakeloss.run(path).summary
    assert found["totals"] == clean["totals"]
    assert found["job"]["title"].lower() == "šiška"


def test_paths_follow_the_job_and_overrides_follow_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    path = write_job(tmp_path / "study")
    register(3).to_csv(tmp_path / "stock.csv", index=False)
    monkeypatch.chdir(tmp_path)
    assert shakeloss.run(path).summary["buildings"] == 40
    assert shakeloss.run(path, overrides={"exposure.file": "stock.csv"}).summary["buildings"] == 3
    assert "--set earthquake.dip: " in refusal(path, overrides={"earthquake.dip": -1})


def test_the_summary_has_the_defaults_and_the_checksums(tmp_path):
    summary = shakeloss.run(write_job(tmp_path)).summary
    assert (summary["format"], summary["analysis"], summary["seed"]) == (1, "scenario", 7)
    assert summary["job"]["shaking"]["cell_km"] == 0.5
    assert summary["job"]["consequences"]["cost_ratios"] == [0.02, 0.1, 0.4, 1]
    for setting, name in (("job", "job.toml"), ("exposure", "stock.csv")):
        expected = hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()
        assert summary["inputs"][setting]["sha256"] == expected
    assert shakeloss.run(summary["job"]).summary["totals"] == summary["totals"]


def test_a_mapping_is_left_unchanged():
    mapping = job()
    shakeloss.run(mapping, overrides={"earthquake.magnitude": 5})
    assert mapping["earthquake"] == EARTHQUAKE


def test_a_job_too_large_for_memory_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 8e9)
    message = refusal(job(shaking={"fields": 1_000_000}, damage={"simulations": 100}))
    assert "GB of memory, and 8.0 GB is available" in message and "shaking.fields" in message
