"""Replacing the result in a folder, all or nothing, and touching only files that we wrote.

New files are written to a hidden staging folder. One rename, to READY, commits them. Only then
are they moved into place, summary.json last. If that is cut short, the next call finishes it.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shakeloss.core.errors import InputError, refusal
from shakeloss.core.wording import listed, printable, quoted
from shakeloss.formats.source import sha256

SUMMARY = "summary.json"
_LOCK = ".shakeloss-lock"
_READY = ".shakeloss-ready"
_STAGING = ".shakeloss-writing-"
_OLD_SUMMARY = ".old-summary.json"
_ELSEWHERE = "Choose another folder with --out"


def is_plain_name(name: object) -> bool:
    """Whether a name from a summary is that of a file directly in the folder."""
    return isinstance(name, str) and bool(name) and name[0] != "." and not set(name) & set("/\\:\0")


def _listed_files(summary: Path) -> dict[str, str] | None:
    """The files of a result with their checksums; None if this is no summary of ours."""
    try:
        content = json.loads(summary.read_bytes())
        if {"format", "analysis", "version"} <= content.keys():
            return {name: sha for name, sha in content["files"].items() if is_plain_name(name)}
    except (OSError, ValueError, KeyError, AttributeError, RecursionError):
        pass
    return None


def _is_unchanged(path: Path, checksum: str | None) -> bool:
    return checksum is not None and path.is_file() and sha256(path) == checksum


def _failure(folder: Path, error: OSError | ValueError) -> InputError:
    reason = getattr(error, "strerror", None) or str(error)
    return refusal(
        f"Results cannot be written to {printable(str(folder))}: {printable(reason)}. "
        "Any earlier result there is kept.",
        f"{_ELSEWHERE}; or free some space, or close the program that holds its files.",
    )


def check_target(folder: Path, names: Collection[str], inputs: Collection[str] = ()) -> None:
    """Refuse a folder that cannot be written, or in which we would replace another's file."""
    try:
        existing = next(p for p in (folder.absolute(), *folder.absolute().parents) if p.exists())
        tempfile.TemporaryFile(dir=existing).close()
        finish_move(folder)
        ours = _listed_files(folder / SUMMARY)
        needed = [name for name in ours or () if str((folder / name).resolve()) in inputs]
        in_the_way = [
            name
            for name in (*[SUMMARY] * (ours is None), *names)
            if os.path.lexists(folder / name)
            and not _is_unchanged(folder / name, (ours or {}).get(name))
        ]
    except (OSError, ValueError) as error:
        raise _failure(folder, error) from None
    if needed:
        what = f"The run would replace its own input, {quoted(needed[0])} in {folder}."
        raise refusal(what, f"{_ELSEWHERE}, or copy the file elsewhere.")
    if in_the_way:
        raise refusal(
            f"The run would replace {listed(map(quoted, in_the_way))} in {folder}, which "
            "shakeloss did not write, or which was changed since.",
            f"{_ELSEWHERE}, or move it away.",
        )


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """A staging folder. Its files, among them a summary that lists the rest, replace the result."""
    staging = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(folder)
        staging = Path(tempfile.mkdtemp(prefix=f"{_STAGING}{os.getpid()}-", dir=folder))
        yield staging
        for path in staging.iterdir():
            with path.open("rb+") as stream:
                os.fsync(stream.fileno())  # a full disk may show only now
        check_target(folder, [p.name for p in staging.iterdir() if p.name != SUMMARY])
        try:
            staging.rename(folder / _READY)
            finish_move(folder)
        except KeyboardInterrupt:
            finish_move(folder)
            raise
    except OSError as error:
        raise _failure(folder, error) from None
    finally:
        if staging:
            shutil.rmtree(staging, ignore_errors=True)


def finish_move(folder: Path) -> None:
    """Move a committed result into place. Each step can be repeated."""
    ready = folder / _READY
    if not ready.is_dir():
        return
    new = _listed_files(ready / SUMMARY)
    if new is not None:
        # With no summary in place, the mixture of old and new files cannot look finished.
        with suppress(FileNotFoundError):
            (folder / SUMMARY).replace(ready / _OLD_SUMMARY)
        for name, checksum in (_listed_files(ready / _OLD_SUMMARY) or {}).items():
            if name not in new and _is_unchanged(folder / name, checksum):
                (folder / name).unlink()
        for name in (*new, SUMMARY):
            with suppress(FileNotFoundError):
                (ready / name).replace(folder / name)
    shutil.rmtree(ready)


def _remove_abandoned(folder: Path) -> None:
    """Clear away what a killed run left."""
    for staging in folder.glob(f"{_STAGING}*"):
        import psutil

        pid = staging.name.removeprefix(_STAGING).partition("-")[0]
        if pid.isdecimal() and not psutil.pid_exists(int(pid)):
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """For the whole of a run. The system lets go of the lock if the process dies."""
    from filelock import FileLock, Timeout

    created = [p for p in (folder, *folder.absolute().parents) if not os.path.lexists(p)]
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        what = f"Another run is writing to {printable(str(folder))}."
        raise refusal(what, f"Wait for it to finish. {_ELSEWHERE} to run both at once.") from None
    except (OSError, ValueError) as error:
        raise _failure(folder, error) from None
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()
        with suppress(OSError):  # they stay if anything was written
            for path in created:
                path.rmdir()
