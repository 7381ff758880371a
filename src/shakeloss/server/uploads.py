"""Files that the page sends: their names, their sizes, and archives that hold a job."""

import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import AsyncIterator
from pathlib import Path, PurePosixPath

from shakeloss.core.errors import InputError, Problem, refusal
from shakeloss.core.wording import quoted

MOST_BYTES = 500_000_000  # of one file, and of what one archive unpacks to
_MOST_BYTES_IN_ALL, _MOST_MEMBERS = 4 * MOST_BYTES, 1000
# Nothing else is kept, so no library can come upon code, or upon a side file that points elsewhere.
ENDINGS = (
    *(".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".parquet", ".geoparquet", ".pq", ".gpkg", ".geojson", ".json", ".gml", ".pbf", ".zip"),
    *(".shp", ".shx", ".dbf", ".prj", ".cpg", ".tif", ".tiff", ".xml", ".toml"),
)
_UNFIT = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]|^[.~ ]|^(con|prn|aux|nul|com\d|lpt\d)\.', re.I)


class TooLarge(InputError):
    def __init__(self, what: str) -> None:
        super().__init__(Problem(what, "Leave out columns or rows, or use the command line."))


def _is_plain(name: str) -> bool:
    return 0 < len(name.encode(errors="replace")) <= 200 and not _UNFIT.search(name)


def _is_kept(name: str) -> bool:
    return name.lower().endswith(ENDINGS) and not name.lower().endswith(".aux.xml")


def checked_name(name: object) -> str:
    if not isinstance(name, str) or not _is_plain(name):
        raise refusal(f"{quoted(name)} is no plain name of a file.", "Rename the file.")
    if name.lower().endswith(".ini"):
        what = "The page does not open OpenQuake jobs."
        raise refusal(what, "Turn it into a TOML job with shakeloss convert.", name)
    if not _is_kept(name):
        remedy = "Give a spreadsheet, a CSV, Parquet or GIS file, a job in TOML, or a ShakeMap."
        raise refusal("Files of this kind are not read.", remedy, name)
    return name


def check_room(folder: Path, size: int) -> None:
    if size > MOST_BYTES:
        raise TooLarge(f"A file may have up to {MOST_BYTES // 10**6} MB.")
    held = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    if held + size > _MOST_BYTES_IN_ALL:
        raise TooLarge(f"All files together may have up to {_MOST_BYTES_IN_ALL // 10**6:,} MB.")


async def receive(folder: Path, name: str, size: int, chunks: AsyncIterator[bytes]) -> None:
    """An earlier file of the name stays until this one is whole."""
    target = folder / checked_name(name)
    check_room(folder, size)
    handle, partial = tempfile.mkstemp(dir=folder.parent)
    try:
        with os.fdopen(handle, "wb") as stream:
            async for chunk in chunks:
                stream.write(chunk)
                if stream.tell() > size:  # it came with no stated length
                    size = 2 * stream.tell() if 2 * stream.tell() < MOST_BYTES else stream.tell()
                    check_room(folder, size)
        Path(partial).replace(target)
    finally:
        Path(partial).unlink(missing_ok=True)


def unpacked_job(archive: Path) -> str | None:
    """If the archive holds a job, put it and its files beside the archive, and give its name."""
    try:
        with zipfile.ZipFile(archive) as packed:
            members = {
                PurePosixPath(item.filename.replace("\\", "/")): item
                for item in packed.infolist()
                if not item.is_dir() and "__MACOSX" not in item.filename
            }
            jobs = sorted((m for m in members if m.suffix == ".toml"), key=lambda m: len(m.parts))
            if not jobs:
                return None
            if odd := [m for m in members if m.is_absolute() or ".." in m.parts]:
                what = f"It holds {quoted(odd[0])}, which lies outside the archive."
                raise refusal(what, "Pack the job's folder again.", archive.name)
            if len(members) > _MOST_MEMBERS:
                raise TooLarge(f"An archive may hold up to {_MOST_MEMBERS:,} files.")
            check_room(archive.parent, sum(item.file_size for item in members.values()))
            root = jobs[0].parent
            for member, item in members.items():
                if member.is_relative_to(root) and _is_kept(member.name):
                    _extract(packed, item, archive, member.relative_to(root).parts)
            return checked_name(jobs[0].name)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        what = f"It cannot be read as a zip archive ({type(error).__name__})."
        raise refusal(what, "Pack it again, with no password.", archive.name) from None


def _extract(
    packed: zipfile.ZipFile, item: zipfile.ZipInfo, archive: Path, parts: tuple[str, ...]
) -> None:
    target = archive.parent.joinpath(*parts)
    if all(map(_is_plain, parts)) and target != archive:
        target.parent.mkdir(parents=True, exist_ok=True)
        with packed.open(item) as source, target.open("wb") as out:
            shutil.copyfileobj(source, out)
