"""Fetching a file whose checksum is known, and keeping it only if it is whole."""

import gzip
import hashlib
import logging
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from shakeloss.core.errors import refusal
from shakeloss.core.wording import printable
from shakeloss.formats.source import sha256

Progress = Callable[[str, int, int], None]  # the file's name, bytes done, and bytes in all or 0
_TIMEOUT_S = 60


@dataclass(frozen=True)
class Published:
    """A file, with one checksum if any is known; else `contains` must be near its start."""

    name: str
    address: str
    size: int | None = None
    sha256: str = ""
    git_sha1: str = ""  # of the file as git stores it
    contains: bytes = b""

    def fault_in(self, path: Path) -> str | None:
        """Why this is not the published file, in words that follow "It"."""
        with path.open("rb") as stream:
            start, size = stream.read(4096), path.stat().st_size
            if start.lstrip().lower().startswith((b"<!doctype html", b"<html", b'{"')):
                return "is a web page or an error message, and not the data"
            if start.startswith(b"version https://git-lfs"):
                return "is a Git LFS pointer, and not the data"
            if self.size and size < self.size:
                return f"has only {size:,} of its {self.size:,} bytes"
            if self.git_sha1:
                stream.seek(0)
                blob = hashlib.sha1(b"blob %d\0" % size, usedforsecurity=False)
                if hashlib.file_digest(stream, lambda: blob).hexdigest() != self.git_sha1:
                    return "does not have the published checksum"
        if self.sha256 and sha256(path) != self.sha256:
            return "does not have the published checksum"
        return None if self.contains in start else "is not the kind of file that was published"


class _Bar:
    """Takes pooch's calls to a progress bar."""

    def __init__(self, name: str, progress: Progress) -> None:
        self.name, self.progress, self.done, self.total = name, progress, 0, 0

    def update(self, size: int) -> None:
        self.done += size
        self.progress(self.name, min(self.done, self.total or self.done), self.total)

    def reset(self) -> None:
        self.done = 0

    def close(self) -> None:
        pass


@contextmanager
def _staging(target: Path) -> Iterator[Path]:
    """A path beside the target, so that a half file is never in its place."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as folder:
            yield Path(folder, target.name)
    except OSError as error:
        what = f"Nothing can be written to {target.parent}: {error.strerror or error}."
        raise refusal(what, "Free some space, or set SHAKELOSS_DATA to another folder.") from None


def download(file: Published, address: str, target: Path, progress: Progress) -> None:
    import pooch
    import requests

    remedy = f"Try again; or download {address} by hand, and run: shakeloss data add {file.name}"
    pooch.get_logger().setLevel(logging.ERROR)
    downloader = pooch.HTTPDownloader(_Bar(file.name, progress), 2**16, timeout=_TIMEOUT_S)
    with _staging(target) as staged:
        try:
            pooch.retrieve(address, None, staged.name, staged.parent, downloader=downloader)
        except requests.HTTPError as error:
            assert error.response is not None
            answer = printable(f"{error.response.status_code} {error.response.reason}")
            raise refusal(f"The server answered {answer}.", remedy, file.name) from None
        except requests.exceptions.ChunkedEncodingError:
            raise refusal("The connection was cut before the end.", remedy, file.name) from None
        except requests.RequestException as error:
            what = f"The server could not be reached, or stopped ({type(error).__name__})."
            raise refusal(what, remedy, file.name) from None
        if fault := file.fault_in(staged):
            raise refusal(f"What was sent {fault}, so it was not kept.", remedy, file.name)
        staged.replace(target)


def adopt(file: Published, path: Path, target: Path) -> None:
    """Copy in a file that was downloaded by hand, which may be gzipped."""
    remedy = f"Download it again from {file.address}. A job can also name any file directly."
    with _staging(target) as staged:
        try:
            with (
                (gzip.open if path.suffix == ".gz" else open)(path, "rb") as source,
                staged.open("wb") as copy,
            ):
                shutil.copyfileobj(source, copy)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise refusal("It is not a whole gzip file.", remedy, path.name) from None
        if fault := file.fault_in(staged):
            raise refusal(f"It {fault}.", remedy, path.name)
        staged.replace(target)
