"""Zip archives: the size that they unpack to, and the one table inside."""

import shutil
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath

from shakeloss.core.wording import listed, quoted
from shakeloss.formats.source import Source

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def check_unpacked_size(source: Source) -> None:
    """Workbooks are archives too."""
    if zipfile.is_zipfile(source.file):
        with zipfile.ZipFile(source.file) as archive:
            source.check_size(unpacked_bytes=sum(item.file_size for item in archive.infolist()))


@contextmanager
def unpacked(source: Source, endings: Collection[str]) -> Iterator[Source]:
    """The archive's table, in a folder that lasts for the block. `layer` picks among several."""
    with tempfile.TemporaryDirectory() as folder:
        with source.reading("a zip archive"), zipfile.ZipFile(source.file) as archive:
            check_unpacked_size(source)
            members = {PurePosixPath(item.filename): item for item in archive.infolist()}
            table = _choose(members, endings, source)
            for member, item in members.items():
                ending = member.suffix.lower()
                beside = member.with_name(member.stem or "_") == table.with_name(table.stem)
                if member == table or (beside and ending in SHAPEFILE_PARTS):
                    # The names in the archive never reach the file system.
                    copy = Path(folder, "table" + ending)
                    with archive.open(item) as packed, copy.open("wb") as out:
                        shutil.copyfileobj(packed, out)
        layer = None if (source.layer or "").casefold() == table.stem.casefold() else source.layer
        file = Path(folder, "table" + table.suffix.lower())
        yield replace(source, file=file, layer=layer, shown_as=source.name)


def _choose(
    members: Collection[PurePosixPath], endings: Collection[str], source: Source
) -> PurePosixPath:
    tables = [m for m in members if m.suffix.lower() in endings and not m.name.startswith(".")]
    tables = [m for m in tables if m.suffix.lower() != ".txt"] or tables  # a read-me is no table
    named = [m for m in tables if m.stem.casefold() == (source.layer or "").casefold()]
    if len(named or tables) == 1:
        return (named or tables)[0]
    if not tables:
        raise source.refusal("The archive holds no table.", "Pack a Shapefile or another table.")
    raise source.refusal(
        f"The archive holds several tables: {listed(quoted(m.stem) for m in tables)}.",
        f"Name one with {source.setting}.layer.",
    )
