"""The user's choices, the runs that follow from them, and what the page is to show."""

import asyncio
import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from shakeloss.core.errors import InputError, refusal
from shakeloss.core.wording import quoted
from shakeloss.server import uploads
from shakeloss.server.choices import Choices
from shakeloss.server.workers import Superseded, Worker, stop_all
from shakeloss.version import VERSION

_UNCERTAINTY = "uncertainty.xml"
_SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg")


def problems_of(error: Exception) -> list[dict[str, str]]:
    if isinstance(error, InputError):
        return [
            {"where": ", ".join(filter(None, [p.file, p.place])), "what": p.what, "fix": p.remedy}
            for p in error.problems
        ]
    traceback.print_exception(error)
    what = f"This is a fault in shakeloss {VERSION}, not in your input ({type(error).__name__})."
    return [{"where": "", "what": what, "fix": "Please report what the terminal shows."}]


class Session:
    """The page is a set of named parts. Each has the number of its last change.

    One worker reads the register and gives the rough answers. The other sharpens them, so a long
    run that is slow to stop never holds up the next rough answer.
    """

    def __init__(self, folder: Path) -> None:
        self.files = folder / "files"
        self.files.mkdir()
        self._quick, self._thorough = Worker(folder, False), Worker(folder, True)
        self._choices: Choices | None = None
        self._parts: dict[str, tuple[int, Any]] = {}
        self._change, self._revision, self._changed = 0, 0, asyncio.Event()
        self._following: asyncio.Task[None] | None = None
        self._final: Choices | None = None  # those whose whole result the thorough worker holds
        self._is_closed = False

    async def begin(self) -> None:
        with suppress(InputError):
            self._show(countries=await self._quick.call("countries"))

    def close(self) -> None:
        self._is_closed = True
        self._changed.set()
        if self._following:
            self._following.cancel()
        for worker in (self._quick, self._thorough):
            worker.stop()
        stop_all()

    def _show(self, **parts: Any) -> None:
        for name, content in parts.items():
            if name not in self._parts or self._parts[name][1] != content:
                self._change += 1
                self._parts[name] = self._change, content
                self._changed.set()

    async def parts_after(self, change: int) -> dict[str, Any]:
        """Waits until there are any."""
        while change == self._change and not self._is_closed:
            self._changed.clear()
            await self._changed.wait()
        parts = {name: content for name, (last, content) in self._parts.items() if last > change}
        return {"change": self._change, "parts": parts}

    async def open_files(self, names: list[str]) -> None:
        """Files that were dropped together: a register, a job with its files, or a job's files."""
        paths = [self._uploaded(name) for name in names]
        jobs = [path.name for path in paths if path.suffix.lower() == ".toml"]
        for archive in (path for path in paths if path.suffix.lower() == ".zip"):
            jobs += filter(None, [await asyncio.to_thread(uploads.unpacked_job, archive)])
        tables = [path.name for path in paths if path.suffix.lower() not in _SIDE_FILES]
        if jobs:
            self._open(Choices("job", jobs[0]))
        elif self._choices and (not tables or self._names_any(self._choices, tables)):
            self._open(self._choices)
        elif len(tables) == 1:
            self._open(Choices("register", tables[0]))
        else:
            remedy = "Drop one register, or a job together with its files."
            raise refusal(f"It is unclear which of {len(names)} files is the register.", remedy)

    def _names_any(self, choices: Choices, names: list[str]) -> bool:
        """Whether these are files of the study, sent at last or sent again after mending."""
        if choices.origin != "job":
            return choices.name in names
        with (self.files / choices.name).open("rb") as stream:
            text = stream.read(2**20)
        return any(name.encode() in text for name in names)

    def _uploaded(self, name: object) -> Path:
        if not (path := self.files / uploads.checked_name(name)).is_file():
            raise refusal(f"{quoted(name)} has not been uploaded.", "Drop it again.")
        return path

    async def open_example(self, name: str) -> None:
        self._show(status={"stage": "Writing the example", "share": -1})
        try:
            job = await self._quick.call("write_example", name)
        finally:
            self._show(status=None)
        self._open(Choices("job", job))

    def open_country(self, name: str) -> None:
        self._open(Choices("country", name))

    def use_shakemap(self, names: list[str]) -> None:
        """With no names, go back to an earthquake of the user's own."""
        choices, paths = self._current(), list(map(self._uploaded, names))
        grids = [path.name for path in paths if path.name != _UNCERTAINTY]
        if grids and _UNCERTAINTY not in names:
            (self.files / _UNCERTAINTY).unlink(missing_ok=True)  # that of an earlier ShakeMap
        grid = grids[0] if grids else choices.shakemap if names else None
        self._open(replace(choices, shakemap=grid))

    def change(self, changes: Any) -> None:
        self._follow(self._current().changed(changes))

    def _current(self) -> Choices:
        if self._choices is None:
            raise refusal("There are no buildings yet.", "Drop a register, or pick an example.")
        return self._choices

    def _open(self, choices: Choices) -> None:
        if not self._choices or self._choices.name != choices.name:
            self._show(result=None, comparison=None)
        self._revision += 1
        self._follow(replace(choices, revision=self._revision))

    def _follow(self, choices: Choices) -> None:
        if self._following:
            self._following.cancel()
        for worker in (self._quick, self._thorough):
            worker.supersede()
        self._choices, self._final = choices, None
        self._show(status={"stage": "Working", "share": -1}, failure=None, ready=False)
        self._following = asyncio.create_task(self._run(choices))

    async def _run(self, choices: Choices) -> None:
        def show(stage: str, share: float) -> None:
            self._show(status={"stage": stage, "share": round(share, 2)})

        try:
            reading = await self._quick.call("read", choices, show=show)
            self._show(**reading.parts)
            if not reading.stages:
                self._show(result=None, comparison=None)
            for number, stage in enumerate(reading.stages):
                is_first = number == 0 and not stage.is_final
                worker = self._quick if is_first else self._thorough
                self._show(**await worker.call("compute", stage, reading.plane, show=show))
            self._final = choices if reading.stages else None
        except Superseded:
            return
        except Exception as error:
            self._show(failure=problems_of(error), result=None, comparison=None)
        self._show(status=None, ready=self._final is not None)

    def _require_final(self) -> None:
        if self._final is None:
            raise refusal("The answer is not final yet.", "Wait until it is.")

    async def pin(self, is_pinned: bool) -> None:
        if is_pinned:
            self._require_final()
        self._show(pinned=await self._thorough.call("pin", is_pinned), comparison=None)

    async def download(self, kind: str) -> Path:
        self._require_final()
        return await self._thorough.call("download", kind)
