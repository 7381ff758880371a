"""Running pure tasks side by side."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from shakeloss.core.notes import log
from shakeloss.execution.gathering import Gathered
from shakeloss.numerics.arrays import Piece

if TYPE_CHECKING:
    from shakeloss.execution.cluster import Cluster

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Progress = Callable[[str, int, int], None]  # the stage, and how many of its steps are done


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Runner:
    workers: int
    progress: Progress | None = None
    journals: Path = Path()  # the folder in which `gathering` keeps what it does not hold
    cluster: "Cluster | None" = None

    def stage(self, name: str, done: int = 0, steps: int = 0) -> None:
        if self.progress:
            self.progress(name, done, steps)

    def all(self, calls: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        """The outcomes of a few calls of unequal length."""
        with ThreadPoolExecutor(self.workers) as pool:
            return list(pool.map(lambda call: call(), calls))

    def map(self, work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
        """Outcomes in the tasks' order. Few are held at once, so memory stays flat."""
        pool = ThreadPoolExecutor(self.workers)
        pending: deque[Future[Outcome]] = deque()
        try:
            for task in tasks:
                pending.append(pool.submit(work, task))
                if len(pending) > self.workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def gathering(self, name: str) -> Gathered:
        """Empty, or with what an interrupted run of the same job had finished."""
        gathered = Gathered.resumed(self.journals / name.encode().hex())
        if gathered.done:
            log.info(f"Resuming after the {gathered.done:,} blocks that an earlier run finished.")
        return gathered

    def gather(
        self, stage: str, work: Callable[[Task], Piece], tasks: Sequence[Task], onto: Gathered
    ) -> Gathered:
        """Add the tasks that it lacks. `work` is pure and pickles, so it may run anywhere."""
        self.stage(stage, onto.done, len(tasks))
        left = tasks[onto.done :]
        for piece in self.cluster.map(work, left) if self.cluster else self.map(work, left):
            onto.add(piece, len(tasks) - onto.done - 1)
            self.stage(stage, onto.done, len(tasks))
        return onto
