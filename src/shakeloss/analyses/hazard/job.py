"""The job of the analysis `hazard`."""

from pydantic import Field

from shakeloss.job.hazard import Hazard, HazardShaking, Sites
from shakeloss.job.jobs import Job
from shakeloss.job.output import MapOutput


class HazardJob(Job):
    """How often each level of shaking is exceeded, and by which earthquakes."""

    runs_on_cluster = True

    sites: Sites
    shaking: HazardShaking = Field(default_factory=HazardShaking)
    hazard: Hazard
    output: MapOutput = Field(default_factory=MapOutput)


JOB = HazardJob
