"""One module per analysis. Each reads and checks in `prepare`, and its plan does the computing."""

from collections.abc import Callable
from typing import Any, Protocol

from shakeloss.analyses import scenario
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

    def compute(self, runner: Runner) -> Result: ...


ANALYSES: dict[str, Callable[[Any, Notes], Plan]] = {"scenario": scenario.prepare}
