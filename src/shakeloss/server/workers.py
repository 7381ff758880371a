"""A process that computes for the session. If it crashes or hangs, another takes its place."""

import asyncio
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from shakeloss.core.errors import refusal

_PROCESSES = multiprocessing.get_context("spawn")
_PATIENCE_S = 20  # with a call that is no longer wanted, and does not reach a point to stop at


class Superseded(Exception):
    """A newer request has come."""


@dataclass(frozen=True)
class Signals:
    """Memory shared with a worker. It has no lock, which a crash could leave held."""

    wanted: Any  # the number of the newest request
    pid: Any
    stage: Any
    share: Any

    @classmethod
    def new(cls) -> "Signals":
        value = _PROCESSES.RawValue
        return cls(value("q"), value("q"), _PROCESSES.RawArray("c", 120), value("d"))


_signals: list[Signals] = []  # in a worker, its own


def _start(folder: Path, signals: Signals, is_patient: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which stops us
    signals.pid.value = os.getpid()
    _signals.append(signals)
    threading.Thread(target=_end_with_server, daemon=True).start()
    if is_patient and hasattr(os, "nice"):
        os.nice(10)
    import_module("shakeloss.server.tasks").start(folder)


def _end_with_server() -> None:
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    os._exit(0)


def _call(task: str, request: int | None, *arguments: Any) -> Any:
    signals = _signals[0]

    def progress(stage: str, done: int = 0, steps: int = 0) -> None:
        if request is not None and request != signals.wanted.value:
            raise Superseded
        signals.stage.value = stage.encode()[:100]
        signals.share.value = done / steps if steps else -1

    progress("Working")
    return getattr(import_module("shakeloss.server.tasks"), task)(progress, *arguments)


class Worker:
    """A patient one yields the processor to the other."""

    def __init__(self, folder: Path, is_patient: bool) -> None:
        self._folder, self._is_patient = folder, is_patient
        self._signals, self._unwanted = Signals.new(), set[Future[Any]]()
        self._replace()

    def _replace(self) -> None:
        arguments = self._folder, self._signals, self._is_patient
        self._signals.stage.value, self._signals.share.value = b"Starting", -1
        self._pool = ProcessPoolExecutor(1, _PROCESSES, _start, arguments)
        self._pool.submit(_call, "warm_up", None)

    def supersede(self) -> None:
        """Stop the calls made so far, as soon as they can."""
        self._signals.wanted.value += 1

    async def call(
        self, task: str, *arguments: Any, show: Callable[[str, float], None] | None = None
    ) -> Any:
        """Of a function of `tasks`. With `show`, it reports its progress and can be superseded."""
        request, started = self._signals.wanted.value if show else None, time.monotonic()
        try:
            future = self._pool.submit(_call, task, request, *arguments)
        except BrokenProcessPool:  # it died with nothing to do
            self._replace()
            future = self._pool.submit(_call, task, request, *arguments)
        pool, waiting = self._pool, asyncio.wrap_future(future)
        try:
            while not (await asyncio.wait([waiting], timeout=0.2))[0]:
                if show:
                    show(
                        self._signals.stage.value.decode(errors="ignore"), self._signals.share.value
                    )
                if time.monotonic() - started > _PATIENCE_S and self._is_stuck():
                    waiting.cancel()
                    self.stop()
                    self._replace()
                    return await self.call(task, *arguments, show=show)
            return waiting.result()
        except asyncio.CancelledError:
            waiting.cancel()
            self._unwanted.add(future)
            future.add_done_callback(self._unwanted.discard)
            raise
        except BrokenProcessPool:
            if pool is self._pool:
                self._replace()
            what = "The computation stopped abruptly, perhaps for want of memory."
            raise refusal(what, "Try again, or with a smaller file.") from None

    def _is_stuck(self) -> bool:
        return bool(self._unwanted) and self._signals.stage.value not in (b"Starting", b"Compiling")

    def stop(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        for child in _PROCESSES.active_children():
            if child.pid == self._signals.pid.value:
                child.kill()
                child.join()


def stop_all() -> None:
    """Also those that have not yet said who they are."""
    for child in _PROCESSES.active_children():
        child.kill()
        child.join()
