"""What the page builds on, without a server."""

from dataclasses import replace

import pytest

import shakeloss
from samples import assert_same, job
from shakeloss.analyses.scenario.compute import compute
from shakeloss.analyses.scenario.moving import moved
from shakeloss.api import runs
from shakeloss.api.loading import load_job
from shakeloss.core.notes import Notes
from shakeloss.exposure.words import structures_of
from shakeloss.server import choices, form
from shakeloss.server.register import MATERIALS


def test_moving_the_earthquake_gives_the_numbers_of_reading_everything_again(tmp_path):
    runner = replace(runs.make_runner(1), journals=tmp_path)
    kept = runs.plan(job(), {}, runner, Notes())
    elsewhere = job(earthquake={"lon": 14.6, "magnitude": 5.8, "strike": None})
    inputs = moved(kept, load_job(elsewhere, {}, Notes()), Notes())
    assert_same(compute(inputs, runner), shakeloss.run(elsewhere))
    for changes in ({"earthquake": {"time_of_day": "day"}}, {"consequences": {"cost_per_m2": 1}}):
        assert moved(kept, load_job(job(**changes), {}, Notes()), Notes()) is None


def test_every_setting_has_the_help_and_the_limits_of_its_field():
    controls = {one["key"]: one for group in form.form({}, []).values() for one in group}
    assert set(controls) == {
        *choices.EARTHQUAKE,
        *choices.MODELS,
        *choices.READING,
        *choices.PROGRAMME,
    }
    assert all(one["help"] for one in controls.values())
    assert [controls["earthquake.depth_km"][key] for key in ("min", "max", "usual")] == [0, 750, 10]


@pytest.mark.parametrize("word", MATERIALS)
def test_every_material_on_offer_is_understood(word):
    assert structures_of(word)
