"""The checked inputs of a scenario under another earthquake, without reading the stock again."""

from dataclasses import replace

from shakeloss.analyses.scenario.inputs import ScenarioInputs
from shakeloss.analyses.scenario.job import ScenarioJob
from shakeloss.core.notes import Notes
from shakeloss.inputs.shaking.origin import Modelled, read_origin

_MOVABLE = {"magnitude", "lon", "lat", "depth_km", "strike", "dip", "rake"}


def moved(inputs: ScenarioInputs, job: ScenarioJob, notes: Notes) -> ScenarioInputs | None:
    """None unless the job differs only in where and how large its earthquake is.

    The numbers are those that `prepare` would lead to. Its warnings, and its checks of the
    earthquake against the buildings, are not repeated, so this is for a preview.
    """
    origin, settings = inputs.origin, (inputs.job, job)
    if not isinstance(origin, Modelled) or origin.stations or origin.sites or not job.earthquake:
        return None
    before, after = (
        one.model_dump(mode="json", exclude={"earthquake": _MOVABLE}) for one in settings
    )
    if before != after or (job.earthquake.samples_strike and inputs.measures[0].other):
        return None
    return replace(
        inputs, job=job, notes=notes, origin=read_origin(job.earthquake, job.shaking, notes)
    )
