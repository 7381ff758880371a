"""The analyses. Each is a package with the same six modules:

    job       JOB, the class of its job, and the sections that it alone has
    inputs    prepare(job, notes) reads and checks, and gives a Plan
    compute   compute(plan, runner) does the work, and gives a Result
    page      page(result) and gallery(result): its report, and the figures to save as files
    figures   its figures
    printing  main_table(result) and show(result, console): what a notebook and a terminal get

A module is imported only when it is needed, so that checking a job does not wait for the compiler.
"""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any, Protocol

from shakeloss.core.errors import refusal
from shakeloss.core.wording import quoted

if TYPE_CHECKING:
    from shakeloss.job.jobs import Job
    from shakeloss.steps.overview import Overview

NAMES = (
    "scenario",
    "fields",
    "seismicity",
    "hazard",
    "annual_loss",
    "data_bias",
    "macroseismic_fragility",
    "analytical_fragility",
    "probabilistic_scenario",
    "fit_fragility",
    "fit_vulnerability",
    "risk_map",
    "event_loss",
)


class Plan(Protocol):
    """A job whose inputs have all been read and found sound."""

    @property
    def job(self) -> Any: ...

    def overview(self) -> "Overview": ...

    def memory_needed(self, workers: int) -> tuple[float, str]:
        """An estimate in bytes, and how to need less."""

    def table_names(self) -> list[str]: ...


def module_of(analysis: str, name: str) -> ModuleType:
    if analysis not in NAMES:
        raise refusal(f"This version has no analysis {quoted(analysis)}.", "Upgrade shakeloss.")
    return import_module(f"{__name__}.{analysis}.{name}")


def has_module(analysis: str, name: str) -> bool:
    return find_spec(f"{__name__}.{analysis}.{name}") is not None


def job_class(analysis: str) -> "type[Job]":
    return module_of(analysis, "job").JOB
