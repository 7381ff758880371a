"""Running pure tasks side by side."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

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
