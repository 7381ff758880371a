"""The open data sets that a user may fetch, and the folder that keeps them."""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from shakeloss.core.errors import refusal
from shakeloss.core.wording import choices, quoted
from shakeloss.formats.downloads import Progress, Published, adopt, download
from shakeloss.formats.source import require_file
from shakeloss.inputs.parameters import parameter_rows
from shakeloss.inputs.stock.countries import country_code, country_name, european

_EFEHR = "https://gitlab.seismo.ethz.ch/api/v4/projects/{}/repository/files/{}/raw?ref={}"
_RISK_MODEL = 269, "05f83bbc9df81d02ee8ddb1801d9d781355ce783"
_ESRM20 = "CC BY 4.0; cite Crowley et al. (2021), doi:10.7414/EUC-EFEHR-TR002-ESRM20"
_IN_LARGE_FILE_STORAGE = 100e6  # bytes
_MAPPING = "esrm20_exposure_vulnerability_mapping.csv"


@dataclass(frozen=True)
class DataSet:
    about: str
    licence: str
    by_country: bool


DATA_SETS = {
    "esrm20-exposure": DataSet("Buildings, value and people by district", _ESRM20, True),
    "esrm20-sites": DataSet("Vs30, slope and geology at those districts", _ESRM20, True),
    "esrm20-mapping": DataSet("The official map from its classes to its curves", _ESRM20, False),
    "vs30": DataSet(
        "The USGS's Vs30 of the world, 610 MB", "Public domain; cite Heath et al. (2020)", False
    ),
}


def data_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(
        os.environ.get("SHAKELOSS_DATA") or user_cache_path("shakeloss") / "data"
    ).absolute()


def _from_efehr(project: int, ref: str, path: str) -> str:
    return _EFEHR.format(project, quote(path, safe=""), ref)


def published(name: str, code: str = "") -> list[Published]:
    """The files of a data set; `code` is that of its country, where it has one."""
    if name == "vs30":
        address = "https://apps.usgs.gov/shakemap_geodata/vs30/global_vs30.grd"
        checksum = "b07944c5be332c5a261777d23b3390fe8d5638f25b388b82f5dc1e98c6356011"
        return [Published("global_vs30.grd", address, 610_189_275, checksum)]
    if name == "esrm20-mapping":
        checksum = "94b9ee800e9435a346ca200ecf34d0d46c8d8b895cc56e3be85c323006b4ee4c"
        return [
            Published(
                _MAPPING, _from_efehr(*_RISK_MODEL, f"Vulnerability/{_MAPPING}"), 83_585, checksum
            )
        ]
    if not (row := european(code)):
        return []
    country = row["name"].replace(" ", "_")
    if name == "esrm20-sites":
        file = f"Site_model_{country}.xml"
        return [Published(file, _from_efehr(*_RISK_MODEL, f"Vs30/{file}"), contains=b"<siteModel")]
    files = []
    for line in (
        line for line in parameter_rows("stock", "esrm20_files") if line["country"] == row["code"]
    ):
        file, size = f"Exposure_Model_{country}_{line['occupancy']}.csv", int(line["bytes"] or 0)
        address = _from_efehr(186, "v1.0", f"_exposure_models/{file}")
        address += "&lfs=true" * (size > _IN_LARGE_FILE_STORAGE)
        files.append(Published(file, address, size or None, line["sha256"], line["git_blob_sha1"]))
    return sorted(files, key=lambda file: "_Res" not in file.name)


def chosen(name: str, country: str | None) -> list[Published]:
    """The same, from what a user typed."""
    if name not in DATA_SETS:
        raise refusal(f"There is no data set {quoted(name)}.", choices(name, list(DATA_SETS)))
    if DATA_SETS[name].by_country != bool(country):
        remedy = "Leave the country out." if country else f"Name one, like: {name} Croatia"
        raise refusal(f"{name} is {'not ' * bool(country)}by country.", remedy)
    code = country_code(country, "The command") if country else ""
    if files := published(name, code):
        return files
    what = f"ESRM20 does not cover {country_name(code)}."
    raise refusal(what, "It has 44 European countries. Elsewhere, bring a register of your own.")


def at_hand(name: str, code: str = "") -> list[Path]:
    paths = (data_folder() / file.name for file in published(name, code))
    return [path for path in paths if path.is_file()]


def is_published(file: object) -> bool:
    """Whether a job's file is one of the fetched data sets, or was cut from one."""
    return isinstance(file, Path) and file.resolve().parent == data_folder().resolve()


def fetched_countries(name: str = "esrm20-exposure") -> list[str]:
    rows = parameter_rows("stock", "esrm20_countries")
    return [row["name"] for row in rows if at_hand(name, row["code"])]


def fetch(files: list[Published], progress: Progress, mirror: str | None = None) -> list[Path]:
    """A sound file that is already there stays. A `mirror` has the files under their names."""
    if mirror and not re.match(r"https?://[^/]", mirror):
        raise refusal(f"{quoted(mirror)} is no web address.", "Start it with https://.")
    for file in files:
        target = data_folder() / file.name
        if not target.is_file() or file.fault_in(target):
            address = f"{mirror.rstrip('/')}/{file.name}" if mirror else file.address
            download(file, address, target, progress)
    return [data_folder() / file.name for file in files]


def add(path: Path) -> tuple[str, Path]:
    """Take in a file that was downloaded by hand. Gives its data set, and where it now is."""
    require_file(path, "the file")
    # A browser numbers a second copy, and may keep the folder in the name.
    plain = re.sub(r" ?\(\d+\)", "", path.name).removesuffix(".gz").casefold()
    codes = [row["code"] for row in parameter_rows("stock", "esrm20_countries")]
    for name, data_set in DATA_SETS.items():
        for code in codes if data_set.by_country else [""]:
            for file in published(name, code):
                if plain.endswith(file.name.casefold()):
                    adopt(file, path, data_folder() / file.name)
                    return name, data_folder() / file.name
    remedy = "Keep its published name, such as Exposure_Model_Croatia_Res.csv."
    raise refusal("It is no file of the open data sets.", remedy, path.name)


def remove(files: list[Published]) -> list[Path]:
    """Gives those that were there."""
    paths = [data_folder() / file.name for file in files]
    if any(path.suffix == ".grd" for path in paths):
        paths += data_folder().glob("global_vs30_*.tif")
    found = [path for path in paths if path.is_file()]
    for path in found:
        try:
            path.unlink()
        except OSError as error:
            raise refusal(
                f"It cannot be removed: {error.strerror}.", "Remove it by hand.", str(path)
            ) from None
    return found


def vs30_round(west: float, east: float, south: float, north: float) -> Path | None:
    """A GeoTIFF of the world's Vs30 round this box, cut once; None if that is not at hand."""
    if not (found := at_hand("vs30")) or east > 180:
        return None
    box = math.floor(west), math.floor(south), math.floor(east) + 1, math.floor(north) + 1
    target = found[0].with_name("global_vs30_{}_{}_{}_{}.tif".format(*box))
    if not target.is_file():
        from shakeloss.formats.gis.windows import cut_window

        cut_window(found[0], box, target)
    return target
