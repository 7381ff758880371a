"""The analyses. `<name>_inputs.prepare` reads and checks, and `<name>.compute` does the work.

Each is imported only when it is called, so that checking a job does not wait for the compiler.
"""

from importlib import import_module
from typing import Any, Protocol

from shakeloss.analyses.overview import Overview
from shakeloss.execution import Runner
from shakeloss.formats.result import Result
from shakeloss.job.jobs import Job
from shakeloss.notes import Notes


class Plan(Protocol):
    """A job whose inputs have all been read and found sound."""

    @property
    def job(self) -> Any: ...

    def overview(self) -> Overview: ...

    def memory_needed(self, workers: int) -> tuple[float, str]:
        """An estimate in bytes, and how to need less."""

    def table_names(self) -> list[str]: ...


def prepare(job: Job, notes: Notes) -> Plan:
    return import_module(f"{__name__}.{job.analysis}_inputs").prepare(job, notes)


def compute(plan: Plan, runner: Runner) -> Result:
    return import_module(f"{__name__}.{plan.job.analysis}").compute(plan, runner)
