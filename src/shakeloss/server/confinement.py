"""What a worker may touch: files in the working folder, and no network and no other program."""

import errno
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from shakeloss.core.errors import refusal
from shakeloss.formats.source import DATA
from shakeloss.job.base import Section
from shakeloss.shaking.models import hazardlib

_FORBIDDEN = (
    *("socket.connect", "socket.bind", "socket.sendto", "socket.sendmsg", "socket.getaddrinfo"),
    *("socket.gethostbyname", "subprocess.Popen", "os.system", "os.exec", "os.posix_spawn"),
)
_READING = ("open", "os.listdir", "os.scandir")
# Our modules that read what a job names; those that read only fixed files; and what they read with.
_READERS = ("shakeloss.formats.", "shakeloss.inputs.", "shakeloss.job.")
_FIXED = tuple(f"shakeloss.formats.{name}" for name in ("gis.places", "gis.coasts", "machine"))
_GO_BETWEENS = ("pathlib", "glob", "zipfile")
_readable: list[Path] = []
# The native libraries, which Python's hook does not see, fetch nothing and read no side files.
_OFFLINE = {
    "PROJ_NETWORK": "OFF",
    "GDAL_PAM_ENABLED": "NO",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
}


def confine(folder: Path, *also_readable: Path) -> None:
    """For the rest of the process's life. Jobs' paths become relative to the folder `files`."""
    (scratch := folder / "scratch").mkdir(exist_ok=True)
    tempfile.tempdir = str(scratch)
    os.chdir(folder / "files")
    os.environ.update(_OFFLINE)
    _readable[:] = [path.resolve() for path in (folder, DATA, *also_readable)]
    sys.addaudithook(_audit)


def _is_readable(path: Any) -> bool:
    real = Path(os.path.realpath(os.fsdecode(path)))
    return any(map(real.is_relative_to, _readable))


def _audit(event: str, arguments: Any) -> None:
    """Every reader opens its file in Python first, so this also stops a path inside an XML file."""
    if event in _FORBIDDEN:
        raise PermissionError(f"{event} is not allowed here")
    if event in _READING and isinstance(arguments[0], str | bytes | os.PathLike):
        frame: Any = sys._getframe(1)
        while frame and frame.f_globals.get("__name__", "").startswith(_GO_BETWEENS):
            frame = frame.f_back
        caller = frame.f_globals.get("__name__", "") if frame else ""
        if caller.startswith(_READERS) and caller not in _FIXED and not _is_readable(arguments[0]):
            raise PermissionError(errno.EACCES, "it lies outside the working folder")


def check_job(value: Any, key: str = "") -> None:
    """Refuse a checked job, or a section of one, that reaches outside before any of it is read."""
    for name, item in _leaves(value, key):
        if isinstance(item, Path) and not _is_readable(item):
            what = f"{name} names a file outside the working folder, and that is not read."
            raise refusal(what, "Upload the file too, and name it without a folder.")
        if isinstance(item, str) and _reaches_out(name.rpartition(".")[2], item):
            what = f"{name} would reach outside this page, which is not allowed here."
            raise refusal(what, "Remove it, or run the job on the command line.")


def _reaches_out(key: str, text: str) -> bool:
    if key == "crs":  # PROJ's own syntax can name files
        return any(sign in text.lower() for sign in ("/", "\\", "grid", "file", "+init"))
    return key == "base_map" or (key == "model" and text.startswith(hazardlib.PREFIX))


def _leaves(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Section | Mapping):
        for name, item in dict(value).items():
            yield from _leaves(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _leaves(item, key)
    else:
        yield key, value
