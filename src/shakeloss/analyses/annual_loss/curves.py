"""Hazard curves from a saved result, an OpenQuake export or a plain table."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from shakeloss.analyses.annual_loss.job import AnnualHazard
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, listed
from shakeloss.formats.gis.coordinates import POSITION_COLUMNS, read_positions
from shakeloss.formats.results.meaning import SURFACE, Meaning, saved_meaning
from shakeloss.formats.results.result import load_result
from shakeloss.formats.source import Source
from shakeloss.formats.tables.conversion import unit_in_job
from shakeloss.formats.tables.delimited import leading_comment
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import SHARE, Range, Table
from shakeloss.geo.nearest import NearestPoints
from shakeloss.hazard.integration import Curves
from shakeloss.inputs.exposure.columns import RANGES
from shakeloss.inputs.shaking.levels import as_geometric_mean, doubt_level
from shakeloss.numerics.arrays import Array, Labels, distinct, runs
from shakeloss.shaking.components import LARGER
from shakeloss.shaking.measures import Measure

_COLUMNS = {
    **POSITION_COLUMNS,
    "measure": ("imt",),
    "level": ("level_g", "iml", "pga"),
    "rate": ("annual_rate",),
    "probability": ("poe",),
    "years": ("investigation_time",),
    "return_period": (),
    "quantile": (),
    "vs30": (),
}
_ROCK_VS30 = 750  # so that the 760 m/s of many national maps is rock too
_LEVEL = Range(1e-9, 30, unit="g")
_NUMBER = r"([0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)"


@dataclass(frozen=True)
class CurveSites:
    """Curves by measure, all at the same sites. One site at NaN stands for everywhere."""

    name: str
    lon: Array
    lat: Array
    curves: dict[str, Curves]
    vs30: Array | None = None  # of each site, if it is known
    ground: str | None = None

    @property
    def hold_soil(self) -> Array:
        """Which sites' curves are those of soil, and not of rock."""
        if self.vs30 is None:
            return np.full(len(self.lon), self.ground == SURFACE)
        return self.vs30 < _ROCK_VS30

    @cached_property
    def _points(self) -> NearestPoints:
        return NearestPoints(self.lon, self.lat)

    def nearest(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """Each point's site, and the distance to it in km."""
        if np.isnan(self.lon[0]):
            return np.zeros(len(lon), int), np.zeros(len(lon))
        return self._points.to(lon, lat)


def read_curves(settings: AnnualHazard, notes: Notes) -> CurveSites:
    parts = []
    for number, file in enumerate(settings.curves, 1):
        source = file.source("hazard.curves" + f"[{number}]" * (len(settings.curves) > 1))
        parts.append(read_curve_table(source.or_in_folder("curves.csv"), settings.years, notes))
    first = parts[0]
    curves: dict[str, Curves] = {}
    for part in parts:
        if not np.array_equal([part.lon, part.lat], [first.lon, first.lat], equal_nan=True):
            raise refusal(
                f"Its sites are not those of {first.name}.",
                "Give all measures at the same sites.",
                part.name,
            )
        if not np.array_equal(part.hold_soil, first.hold_soil):
            what = f"Its curves and those of {first.name} are not on the same ground."
            raise refusal(what, "Give all measures on rock, or all at the surface.", part.name)
        if repeated := curves.keys() & part.curves.keys():
            raise refusal(
                f"Another file has {listed(repeated)} too.", "Give each measure once.", part.name
            )
        curves |= part.curves
    return replace(first, curves=curves)


def read_curve_table(source: Source, years: float | None, notes: Notes) -> CurveSites:
    table = read_table(source, _COLUMNS, notes)
    if table.has("quantile"):
        raise source.refusal(
            "It holds quantiles, and annual loss needs the mean hazard.", "Give the mean curves."
        )
    stated = dict(re.findall(r"(\w+)=['\"]*([^,'\"]+)", leading_comment(source, notes)))
    if stated.get("kind", "mean") != "mean":
        notes.warn(f"{source.name} holds the hazard of {stated['kind']}, not the mean.")
    if re.fullmatch(_NUMBER, span := stated.get("investigation_time", "").strip()) and float(span):
        if years not in (None, float(span)):
            raise source.refusal(
                f"Its time span is {span} years, not {years:g}.", "Remove hazard.years."
            )
        years = float(span)
    if table.has("level"):
        row, measures, level, rate = _long(table, years)
    else:
        row, measures, level, rate = _wide(table, stated.get("imt"), years)
    if table.geometry is None and not any(map(table.has, POSITION_COLUMNS)):
        notes.assume(f"{source.name} has no positions, so its curve holds everywhere.")
        lon = lat = np.full(1, np.nan)
        site, example = np.zeros(len(table), int), np.zeros(1, int)
    else:
        positions = read_positions(table, strays="warn")
        notes.stop_if_wrong()
        site, example = distinct(positions.lat, positions.lon)
        lon, lat = positions.lon[example], positions.lat[example]
    notes.stop_if_wrong()
    meaning, curves = saved_meaning(source), {}
    if source.component == LARGER:
        by_measure = {Measure.named(name): np.ones(1) for name in measures.names}
        factors = as_geometric_mean(by_measure, LARGER, source.name, notes)
        level = (
            level
            * np.concatenate([factors[Measure.named(n)] for n in measures.names])[measures.codes]
        )
    if certain := int(np.isinf(rate).sum()):
        notes.read_as(
            f"{source.name}: {counted(certain, 'level')} with a probability of 1 "
            f"{'gives' if certain == 1 else 'give'} no rate, and so a curve starts above that."
        )
    for code, name in enumerate(measures.names):
        of_measure = measures.codes == code
        measure = str(Measure.parse(name) or name)
        curves[measure] = _gather(
            table,
            row[of_measure],
            site[row[of_measure]],
            level[of_measure],
            rate[of_measure],
            len(lon),
            measure,
        )
        _doubt_unit(table, Measure.named(measure), curves[measure])
    vs30 = _site_vs30(table, meaning, example, lon, lat)
    notes.stop_if_wrong()
    return CurveSites(source.name, lon, lat, curves, vs30, meaning.get("ground"))


def _doubt_unit(table: Table, measure: Measure, curves: Curves) -> None:
    reached = np.where(curves.rates >= 1 / 475, curves.levels, 0).max(axis=1)
    finding = "Once in 475 years, a typical site reaches"
    doubt_level(table, "level", measure, float(np.median(reached)), finding)


def _site_vs30(
    table: Table, meaning: Meaning, example: Array, lon: Array, lat: Array
) -> Array | None:
    """From the table, from the summary of the run that wrote it, or from that run's sites."""
    source = table.source
    if source.ground:
        return None
    if table.has("vs30"):
        return table.filled_numbers("vs30", RANGES["vs30"])[example]
    if "vs30" not in meaning:
        return None
    if meaning["vs30"]:
        return np.full(len(lon), float(meaning["vs30"]))
    if not isinstance(source.file, Path):
        what = "Its sites have a Vs30 of their own, which the table lacks."
        raise source.refusal(what, "Give the result's folder, or add a column vs30.")
    sites = load_result(source.file.parent, only=("sites",)).tables["sites"]
    nearest, _ = NearestPoints(sites["lon"].to_numpy(), sites["lat"].to_numpy()).to(lon, lat)
    return sites["vs30"].to_numpy()[nearest]


def _as_rates(table: Table, probability: Array, years: Array | float | None) -> Array:
    """Poisson: rate = -ln(1 - p) / years, infinite for a probability of 1."""
    if years is None:
        raise table.source.refusal(
            "Its probabilities have no time span.", "Set hazard.years, such as 50."
        )
    spans = listed(f"{span:g}" for span in np.unique(years))
    table.notes.read_as(
        f"{table.source.name}: its probabilities are of exceedance in {spans} years."
    )
    with np.errstate(divide="ignore"):
        return -np.log1p(-probability) / years


def _long(table: Table, years: float | None) -> tuple[Array, Labels, Array, Array]:
    """A row per point of a curve."""
    kinds = [name for name in ("rate", "probability", "return_period") if table.has(name)]
    if not kinds:
        table.require("rate", reason=', "probability" or "return_period"')
    if len(kinds) > 1:
        table.notes.read_as(
            f"{table.source.name}: the column {kinds[0]} is used, and not {kinds[1]}."
        )
    if kinds[0] == "rate":
        rate = table.filled_numbers("rate", Range(0, 1e9))
    elif kinds[0] == "return_period":
        rate = 1 / table.filled_numbers("return_period", Range(1e-9, 1e15))
    else:
        span = table.filled_numbers("years", Range(1e-6)) if table.has("years") else years
        rate = _as_rates(table, table.filled_numbers("probability", SHARE), span)
    if table.has("measure"):
        measures = table.filled_labels("measure")
    else:
        measures = Labels(np.zeros(len(table), int), ("PGA",))
        table.notes.read_as(f"{table.source.name} has no column measure, so its curves are of PGA.")
    return np.arange(len(table)), measures, table.filled_numbers("level", _LEVEL), rate


def _wide(
    table: Table, measure: str | None, years: float | None
) -> tuple[Array, Labels, Array, Array]:
    """OpenQuake's row per site: columns poe-<level> in curves, <measure>-<poe> in maps."""
    names, levels, chances = [], [], []
    for header in table.columns:
        if (found := re.fullmatch(rf"(.+?)-{_NUMBER}", header, re.IGNORECASE)) is None:
            continue
        is_curve, fixed = found[1].lower() == "poe", np.full(len(table), float(found[2]))
        if is_curve and (unit := unit_in_job(table, "level", "g")):
            fixed *= unit.factor_to("g") or 1
        if (_LEVEL if is_curve else SHARE).excludes(fixed[:1]).any():
            raise table.source.refusal(
                f'The column "{header}" names an impossible value.',
                f"Give levels in g, or set {table.source.setting}.units.",
            )
        if is_curve and measure is None:
            table.notes.warn(
                f"{table.source.name} does not name its measure, which is taken as PGA."
            )
        names.append((measure or "PGA") if is_curve else found[1])
        levels.append(fixed if is_curve else table.filled_numbers(header, _LEVEL))
        chances.append(table.filled_numbers(header, SHARE) if is_curve else fixed)
    if not names:
        table.require("level", reason=", and none like poe-0.1")
    column, row = runs(np.full(len(names), len(table)))
    return (
        row,
        Labels.sorted_from(column, names),
        np.concatenate(levels),
        _as_rates(table, np.concatenate(chances), years),
    )


def _gather(
    table: Table, row: Array, site: Array, level: Array, rate: Array, sites: int, measure: str
) -> Curves:
    order = np.lexsort((level, site))
    sizes = np.bincount(site, minlength=sites)
    if (sizes == 0).any():
        raise table.source.refusal(
            f"{measure} is missing at {counted((sizes == 0).sum(), 'site')}.",
            "Give every measure at every site.",
        )
    levels, rates = np.full((2, sites, max(sizes.max(), 2)), np.nan)
    place = runs(sizes)
    levels[place], rates[place] = level[order], rate[order]
    rises = np.pad(rates[:, 1:] > rates[:, :-1] * (1 + 1e-6), ((0, 0), (1, 0)))
    repeats = np.pad(levels[:, 1:] == levels[:, :-1], ((0, 0), (1, 0)))
    all_ones = ~np.isfinite(rates).any(axis=1, keepdims=True)
    too_short = np.isfinite(rates).sum(axis=1, keepdims=True) == 1
    # From certain to impossible in one step, the rate between the two levels is unknown.
    jumps = np.isinf(rates).any(axis=1, keepdims=True) & ~(np.isfinite(rates) & (rates > 0)).any(
        axis=1, keepdims=True
    )
    for wrong, fault, remedy in (
        (repeats, "has a level twice at one site", "Give one curve per site and measure."),
        (
            rises & ~repeats,
            "rises with the level",
            "A higher level must be exceeded less often; check the columns.",
        ),
        (
            all_ones,
            "has only probabilities of 1, which give no rate",
            "Export it for a shorter time span, or at higher levels.",
        ),
        (
            (too_short | jumps) & ~all_ones,
            "has too few usable points",
            "Give at least two levels with a probability below 1, one of them above 0.",
        ),
    ):
        mask = np.zeros(len(table), bool)
        mask[row[order][np.broadcast_to(wrong, rates.shape)[place]]] = True
        table.complain(mask, None, f"The curve of {measure} {fault}.", remedy)
    return Curves(levels, np.minimum.accumulate(rates, axis=1))
