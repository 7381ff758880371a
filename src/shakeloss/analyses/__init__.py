"""The analyses. Each has a `prepare` that reads and checks, and a `compute`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol

from shakeloss.analyses import scenario_inputs
from shakeloss.analyses.overview import Overview
from shakeloss.execution import Runner
from shakeloss.formats.result import Result
from shakeloss.notes import Notes


class Plan(Protocol):
    """A job whose inputs have all been read and found sound."""

    @property
    def job(self) -> Any: ...

    def overview(self) -> Overview: ...

    def memory_needed(self, workers: int) -> tuple[float, str]:
        """An estimate in bytes, and how to need less."""

    def table_names(self) -> list[str]: ...


@dataclass(frozen=True)
class Analysis:
    prepare: Callable[[Any, Notes], Plan]
    module: str  # imported only to compute, so that checking a job does not wait for the compiler

    def compute(self, plan: Plan, runner: Runner) -> Result:
        return import_module(f"{__name__}.{self.module}").compute(plan, runner)


ANALYSES = {"scenario": Analysis(scenario_inputs.prepare, "scenario")}
