"""The site parameters that ground-motion models read: from the job, a site model, or the sites."""

from collections import ChainMap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_positions
from shakeloss.formats.nrml.exposure import read_places
from shakeloss.formats.source import Source
from shakeloss.formats.tables.table import Range, Table
from shakeloss.geo.nearest import NearestPoints
from shakeloss.inputs.exposure.columns import RANGES
from shakeloss.inputs.shaking.ground_motion import family_of
from shakeloss.job.shaking import GroundMotion
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.shaking.models.base import GroundMotionModel
from shakeloss.shaking.models.site import GEOLOGY, SITE_PARAMETERS, Site, known_or

SITE_COLUMNS = {
    "vs30": (),
    "vs30_measured": ("vs30measured", "vs30type"),
    "z1pt0_m": ("z1pt0",),
    "z2pt5_km": ("z2pt5",),
    "region": (),
    "slope": (),
    "geology": (),
    "xvf_km": ("xvf",),
    "backarc": (),
}
_RANGES = {
    "vs30": RANGES["vs30"],
    "z1pt0_m": Range(0, 10_000, unit="m"),
    "z2pt5_km": Range(0, 30, unit="km"),
    "slope": Range(0, 3, unit="m/m, not degrees or per cent"),
    "xvf_km": Range(-20_000, 20_000, unit="km"),
}
_NO, _YES = ("0", "0.0", "false", "no", "inferred"), ("1", "1.0", "true", "yes", "measured")
_ALONG_THE_ARC = ("2", "2.0")  # a third value of backarc, which some models of hazardlib know
_FAR_KM = 15
_SHALLOWEST_BASIN_M = 5  # a site model whose Z1.0 never reaches this is probably in km
Columns = dict[str, Array]  # numbers, NaN where not given; text, empty where not given


@dataclass(frozen=True)
class SiteModel:
    """The parameters that the models read, at points. A place takes those of the nearest."""

    name: str
    points: NearestPoints
    columns: Columns
    vs30_reach_km: float = np.inf

    def at(self, lon: Array, lat: Array, notes: Notes) -> Columns:
        nearest, km = self.points.to(lon, lat)
        if self.vs30_reach_km == np.inf and km.max(initial=0) > _FAR_KM:
            notes.warn(
                f"Some places are over {_FAR_KM} km from the nearest point of {self.name}, and "
                "still take its site parameters."
            )
        found = {name: column[nearest] for name, column in self.columns.items()}
        if "vs30" in found:
            found["vs30"] = np.where(km > self.vs30_reach_km, np.nan, found["vs30"])
        return found


def _read_site_model(
    source: Source, models: Sequence[GroundMotionModel], notes: Notes
) -> SiteModel:
    table = read_places(source, POSITION_COLUMNS | SITE_COLUMNS, notes)
    positions, columns = read_positions(table), _read_columns(table, models, is_site_model=True)
    notes.stop_if_wrong()
    if not any(map(table.has, SITE_COLUMNS)) and not columns:
        remedy = f"Give it any of {listed(SITE_COLUMNS, most=9, joint='or')}."
        raise source.refusal("It has no column of a site parameter.", remedy)
    return SiteModel(source.name, NearestPoints(positions.lon, positions.lat), columns)


class Places(Protocol):
    """Sites, with a Vs30 that is NaN where they have none, and perhaps a row of a table each."""

    @property
    def lon(self) -> Array: ...
    @property
    def lat(self) -> Array: ...
    @property
    def vs30(self) -> Array: ...
    @property
    def table(self) -> Table | None: ...


@dataclass(frozen=True)
class SiteParameters:
    """The job's parameters, which each site model in turn replaces wherever it gives one."""

    settings: GroundMotion
    models: Sequence[GroundMotionModel]
    site_models: tuple[SiteModel, ...]
    notes: Notes

    @classmethod
    def read(
        cls,
        settings: GroundMotion,
        models: Sequence[GroundMotionModel],
        notes: Notes,
        sites: Places | None = None,
    ) -> "SiteParameters":
        """The table of `sites` is a site model too, and comes first."""
        site_models = _job_site_models(settings, models, notes)
        if sites and sites.table:
            columns, table = _columns_of_sites(sites.table, models), sites.table
            place = distinct(sites.lat, sites.lon)[0]
            if len(distinct(place, *map(_as_codes, columns.values()))[1]) > place.max() + 1:
                what = "Sites at one position differ in more than their Vs30."
                raise table.source.refusal(what, "Move them apart, or run them in two jobs.")
            if columns := columns | ({"vs30": sites.vs30} if table.has("vs30") else {}):
                points, reach = NearestPoints(sites.lon, sites.lat), _reach_km(settings)
                site_models += (SiteModel(table.source.name, points, columns, reach),)
        found = cls(settings, models, site_models, notes)
        found.check()
        return found

    def vs30_at(self, lon: Array, lat: Array) -> Array:
        """Of the site models; NaN where they have none."""
        vs30 = np.full(len(lon), np.nan)
        for site_model in self.site_models:
            vs30 = known_or(site_model.at(lon, lat, self.notes).get("vs30"), vs30)
        return vs30

    def at(self, lon: Array, lat: Array, vs30: Any = np.nan, given: Columns | None = None) -> Site:
        """`vs30` and `given` are what is known of these very places."""
        site = self.settings.site(self.settings.vs30)
        values: dict[str, Any] = {**vars(site), **site.others}
        layers = [site_model.at(lon, lat, self.notes) for site_model in self.site_models]
        layers += [given or {}, {"vs30": np.broadcast_to(vs30, len(lon))}]
        for name, column in (item for layer in layers for item in layer.items()):
            usual = np.nan if values.get(name) is None else values[name]
            values[name] = np.where(_is_blank(column), usual, column)
        values |= {"lon": lon, "lat": lat}
        for model in self.models:
            for name in (*model.required_site_parameters, *model.other_site_parameters):
                if blanks := np.sum(_is_blank(np.asarray(values[name]))):
                    what = f"{family_of(model)} lacks {name} at {counted(blanks, 'site')}."
                    raise refusal(what, f"Fill it in, or set {_key(name)} for those.")
        for name, kind in (("region", int), ("backarc", int), ("vs30_measured", bool)):
            if np.ndim(values[name]):
                values[name] = values[name].astype(kind)
        others = {name: values[name] for name in _other_parameters(self.models)}
        return replace(site, **{name: values[name] for name in SITE_COLUMNS}, others=others)

    def check(self, given: Iterable[str] = ()) -> None:
        """Refuse what a model needs and lacks, and say what it takes by default."""
        given = {*given, "lon", "lat", *self.settings.other_site_parameters}
        given |= {name for site_model in self.site_models for name in site_model.columns}
        given |= set(self.settings.changed(*SITE_COLUMNS))
        for model in self.models:
            needs = (*model.required_site_parameters, *model.other_site_parameters)
            if lacking := [name for name in needs if name not in given]:
                raise refusal(
                    f"{family_of(model)} needs the site's {listed(lacking)}.",
                    f"Set {listed(map(_key, lacking))}, or give a shaking.site_model.",
                )
            if not _declares(model):
                continue
            unknown = set(model.site_parameters) - given
            if "region" in unknown and "region" not in self.settings.model_fields_set:
                self.notes.assume(f"{family_of(model)} has its default attenuation (region 0).")
            if "geology" in unknown:
                self.notes.assume(f"{family_of(model)} takes the geology as unknown.")
            if unknown & {"xvf_km", "backarc"}:
                self.notes.assume(f"{family_of(model)} has every site in the fore-arc.")


def site_at(
    settings: GroundMotion,
    lon: Array,
    lat: Array,
    vs30: Any,
    models: Sequence[GroundMotionModel],
    notes: Notes,
    table: Table | None = None,
) -> Site:
    """The parameters of these places. `vs30` is NaN where unknown; `table` has a row for each."""
    parameters = SiteParameters(settings, models, _job_site_models(settings, models, notes), notes)
    columns = _columns_of_sites(table, models) if table else {}
    parameters.check(columns)
    return parameters.at(lon, lat, vs30, columns)


def _job_site_models(
    settings: GroundMotion, models: Sequence[GroundMotionModel], notes: Notes
) -> tuple[SiteModel, ...]:
    """Several tables make one model, in which a column that one of them lacks is blank there."""
    files = settings.site_model or []
    keys = [f"shaking.site_model{f'[{i + 1}]' * (len(files) > 1)}" for i in range(len(files))]
    parts = [
        _read_site_model(file.source(key), models, notes)
        for file, key in zip(files, keys, strict=True)
    ]
    if len(parts) < 2:
        return tuple(parts)
    columns = {}
    for name, example in ChainMap(*(part.columns for part in parts)).items():
        blank = "" if example.dtype.kind == "U" else np.nan
        columns[name] = np.concatenate(
            [part.columns.get(name, np.full(len(part.points.lon), blank)) for part in parts]
        )
    lon, lat = np.concatenate([[part.points.lon, part.points.lat] for part in parts], axis=1)
    return (SiteModel(listed(part.name for part in parts), NearestPoints(lon, lat), columns),)


def _reach_km(settings: GroundMotion) -> float:
    return getattr(settings, "site_distance_km", _FAR_KM)


def _columns_of_sites(table: Table, models: Sequence[GroundMotionModel]) -> Columns:
    columns = _read_columns(table, models, is_site_model=False)
    table.notes.stop_if_wrong()
    return columns


def _as_codes(column: Array) -> Array:
    return np.unique(column, return_inverse=True)[1]


def _read_columns(
    table: Table, models: Sequence[GroundMotionModel], is_site_model: bool
) -> Columns:
    """Only those that a model reads, so that a fault in any other does not matter."""
    # A user's model that declares nothing takes them from a site model only.
    declared = [model for model in models if is_site_model or _declares(model)]
    used = {name for model in declared for name in model.site_parameters}
    columns = {}
    for name in SITE_COLUMNS:
        is_wanted = is_site_model if name == "vs30" else name in used
        if is_wanted and table.has(name) and (is_site_model or _is_of_the_ground(table, name)):
            columns[name] = _read_column(table, name)
    for name in _other_parameters(models):
        if name not in POSITION_COLUMNS and table.header(name):
            parsed = table.parse(name)
            is_text = parsed.unreadable.any()
            columns[name] = np.array(table.text(name).to_pylist()) if is_text else parsed.values
    return columns


def _is_of_the_ground(table: Table, name: str) -> bool:
    """In a table of sites, a column `region` may as well hold districts."""
    if name != "region" or set(table.labels(name).names) <= set("012345"):
        return True
    table.notes.warn(
        f"{table.source.name}: the column region does not hold ESHM20's attenuation regions, 0 to "
        "5, so the ground-motion model does not use it."
    )
    return False


def _read_column(table: Table, name: str) -> Array:
    if name == "geology":
        labels = table.labels(name)
        era = labels.lookup(GEOLOGY)
        remedy = f"Give {listed(GEOLOGY, most=9, joint='or')}."
        table.reject((era < 0) & ~labels.blank, name, "is not an era of the model", remedy)
        return np.array([*GEOLOGY, ""])[era]
    if name in ("vs30_measured", "backarc"):
        labels = table.labels(name)
        word = labels.lookup((*_NO, *_YES, *_ALONG_THE_ARC * (name == "backarc")))
        table.reject((word < 0) & ~labels.blank, name, "is not yes or no", "Write 1 or 0.")
        return np.where(word < 0, np.nan, word // len(_NO))
    if name == "region":
        region = table.numbers(name, Range(0, 5))
        table.reject(region % 1 > 0, name, "is not a region of ESHM20", "Give 0 to 5.")
        return region
    is_depth = name in ("z1pt0_m", "z2pt5_km")
    unknown = table.parse(name).values < 0 if is_depth else None  # OpenQuake's files have -999
    values = table.numbers(name, _RANGES[name], blank_as=unknown)
    if name == "z1pt0_m" and 0 < np.fmax.reduce(values) < _SHALLOWEST_BASIN_M:
        table.notes.warn(f"{table.source.name}: z1pt0 is read in m, but looks as if it were in km.")
    return values


def _is_blank(column: Array) -> Array:
    return np.isin(column, ("", "nan")) if column.dtype.kind == "U" else np.isnan(column)


def _other_parameters(models: Sequence[GroundMotionModel]) -> list[str]:
    return list(dict.fromkeys(name for model in models for name in model.other_site_parameters))


def _key(name: str) -> str:
    return f"shaking.{name}" if name in SITE_COLUMNS else f"shaking.other_site_parameters.{name}"


def _declares(model: GroundMotionModel) -> bool:
    return model.site_parameters != SITE_PARAMETERS
