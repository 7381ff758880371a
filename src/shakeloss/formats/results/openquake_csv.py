"""A result in the CSV layouts that OpenQuake exports, for the scripts and tools that read those."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.core.errors import InputError
from shakeloss.core.notes import Notes
from shakeloss.formats.nrml.models import limit_states
from shakeloss.formats.results.result import Result
from shakeloss.formats.source import Source
from shakeloss.formats.xml_files import read_xml
from shakeloss.numerics.arrays import distinct

Export = tuple[str, pd.DataFrame, dict[str, Any]]  # the file's name, its table, and its comment
_PLACE = ["lon", "lat"]
_NOT_A_TYPE = ("insured", "uninsured")


def write_openquake_files(result: Result, folder: Path) -> None:
    """The first line of each is a comment, with what the numbers mean in its last cell."""
    for name, table, facts in _exports(result):
        facts = {"generated_by": f"shakeloss {result.summary['version']}"} | facts
        comment = ", ".join(f"{key}={value!r}" for key, value in facts.items())
        degrees = {key: table[key].map("{:.5f}".format) for key in _PLACE if key in table}
        with (folder / name).open("w", encoding="utf-8", newline="") as stream:
            stream.write(f'#{"," * (table.shape[1] - 1)}"{comment}"\n')
            table.assign(**degrees).to_csv(
                stream, index=False, float_format="%.6E", lineterminator="\n"
            )


def _exports(result: Result) -> Iterator[Export]:
    if result.summary["analysis"] == "hazard":
        yield from _hazard(result)
    if "fields" in result.tables:
        yield from _fields(result)
    if "buildings" in result.tables:
        yield from _assets(result)


def _by_site(table: pd.DataFrame, column: pd.Series, value: str) -> pd.DataFrame:
    """A row per site, in their order, from a table that has each site once for each `column`."""
    parts = dict(list(table.groupby(column, sort=False)))
    places = next(iter(parts.values()))[_PLACE].reset_index(drop=True)
    values = pd.DataFrame({name: part[value].to_numpy() for name, part in parts.items()})
    return pd.concat([places, values], axis=1)


def _hazard(result: Result) -> Iterator[Export]:
    years, tables = float(result.summary["job"]["hazard"]["years"] or 1), result.tables
    yield from _statistic(
        "hazard_{}-mean", "mean", years, tables["curves"], tables["return_periods"]
    )
    if "quantile_curves" not in tables:
        return
    for share in tables["quantile_curves"]["quantile"].unique():
        curves, maps = (
            tables[name][tables[name]["quantile"] == share]
            for name in ("quantile_curves", "quantile_return_periods")
        )
        maps = maps.assign(period_s=tables["return_periods"]["period_s"].to_numpy())
        yield from _statistic(
            f"quantile_{{}}-{share:g}", f"quantile-{share:g}", years, curves, maps
        )


def _statistic(
    stem: str, kind: str, years: float, curves: pd.DataFrame, maps: pd.DataFrame
) -> Iterator[Export]:
    """The files' `stem` has a place for the word curve, map or uhs."""
    facts = {"kind": kind, "investigation_time": years}
    if "probability" not in curves:
        curves = curves.assign(probability=-np.expm1(-curves["rate"] * years))
    for measure, curve in curves.groupby("measure", sort=False):
        table = _by_site(curve, curve["level"].map("poe-{:.7f}".format), "probability")
        table.insert(2, "depth", "0.00000")
        yield f"{stem.format('curve')}-{measure}.csv", table, facts | {"imt": str(measure)}
    if len(maps):
        chance = -np.expm1(-years / maps["return_period"])
        measure, chance = maps["measure"].astype(str), chance.map("{:.4g}".format)
        yield f"{stem.format('map')}.csv", _by_site(maps, measure + "-" + chance, "level"), facts
        spectra = maps[measure != "PGV"].sort_values(["return_period", "period_s"], kind="stable")
        if len(spectra):
            names = chance.astype(float).map("{:.6f}~".format) + measure
            table = _by_site(spectra, names[spectra.index], "level")
            yield f"{stem.format('uhs')}.csv", table, facts


def _fields(result: Result) -> Iterator[Export]:
    """A scenario keeps its fields on rock, which the name then says if any building is not."""
    fields, sites = result.tables["fields"], result.tables.get("sites")
    if sites is None:
        site, example = distinct(fields["lon"].to_numpy(), fields["lat"].to_numpy())
        sites = fields.iloc[example]
    else:
        site = np.tile(np.arange(len(sites)), len(fields) // len(sites))
    motion = fields.drop(columns=["field", *_PLACE]).add_prefix("gmv_")
    table = pd.DataFrame({"event_id": fields["field"], "site_id": site, **motion})
    yield f"gmf-data{'' if _is_at_the_surface(result) else '-rock'}.csv", table, {}
    places = {key: sites[key].to_numpy() for key in _PLACE}
    yield "sitemesh.csv", pd.DataFrame({"site_id": np.arange(len(sites)), **places}), {}


def _is_at_the_surface(result: Result) -> bool:
    shaking, buildings = result.summary["job"]["shaking"], result.tables.get("buildings")
    if buildings is None or shaking["soil_factors"] == "none":
        return True
    if shaking["soil_factors"] != "model" or shaking["site_model"] or shaking["sites"]:
        return bool(shaking["file"]) and shaking["soil_factors"] == "model"
    on_rock = "vs30" in buildings and (buildings["vs30"] == shaking["vs30"]).all()
    return bool(on_rock or shaking["file"] or shaking["shakemap"])


def _assets(result: Result) -> Iterator[Export]:
    buildings, job = result.tables["buildings"], result.summary["job"]
    tags = {tag: buildings[tag] for tag in job["exposure"]["group_by"] if tag in buildings}
    tags["taxonomy"] = buildings.get("register_class", buildings["class"])
    head = {"asset_id": buildings["id"], **{tag: tags[tag] for tag in sorted(tags)}}
    head |= dict(buildings[_PLACE])
    is_annual = result.summary["analysis"] in ("annual_loss", "event_loss")
    facts = dict.fromkeys(
        ("investigation_time", "risk_investigation_time"), 1.0 if is_annual else None
    )
    main = job["damage"].get("part", "structural")
    types = [name.removesuffix("_loss") for name in result.summary["totals"] if "_loss" in name]
    losses = {name: f"{name}_loss" for name in types if not name.endswith(_NOT_A_TYPE)}
    columns = (losses or {main: "loss"}) | {"occupants": "fatalities"}
    columns[f"{'+'.join(losses) or main}_ins"] = "insured_loss"
    # Scripts may go by position: the types are in alphabetical order, and the insured one last.
    names = [*sorted([*columns][:-1]), [*columns][-1]]
    if amounts := {name: buildings[columns[name]] for name in names if columns[name] in buildings}:
        yield "avg_losses-mean.csv", pd.DataFrame(head | amounts), facts
    shares = buildings.filter(regex=r"^p_ds\d+$")
    if shares.shape[1] > 1 and not is_annual:
        names = ["no_damage", *_state_names(job["damage"]["model"]["file"], shares.shape[1] - 1)]
        counts = shares.mul(buildings["count"], axis=0).set_axis(names, axis=1)
        yield (
            "avg_damages-mean.csv",
            pd.DataFrame(head | dict(counts.add_prefix(f"{main}-"))),
            facts,
        )


def _state_names(model: str, states: int) -> list[str]:
    """Those of an NRML fragility model; else ds1, ds2 and so on."""
    try:
        root = read_xml(Source(Path(model), "damage.model"), Notes())
        names = limit_states(next(root.iter("fragilityModel")))
    except (InputError, StopIteration):
        names = []
    return names if len(names) == states else [f"ds{k + 1}" for k in range(states)]
