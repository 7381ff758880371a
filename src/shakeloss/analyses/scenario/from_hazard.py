"""Taking a scenario's earthquake from a saved hazard result."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field

from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, number, quoted
from shakeloss.formats.results.folder import SUMMARY
from shakeloss.formats.results.result import load_result
from shakeloss.formats.source import record
from shakeloss.job.base import Number, Section, TableFile, Text, Whole
from shakeloss.job.stages import PLANE_KEYS
from shakeloss.shaking.measures import Measure


class _Choice(Section):
    model_config = ConfigDict(extra="ignore")
    hazard: TableFile
    return_period: Number | None = None
    source: Text | None = None
    measure: Text | None = None
    site: Whole | None = Field(None, ge=1)


class HazardChoice(Section):
    """The keys of a job that pick the earthquake."""

    model_config = ConfigDict(extra="ignore")
    earthquake: _Choice


def chosen_earthquake(job: HazardChoice, notes: Notes) -> Mapping[str, Any]:
    """The values of the keys of [earthquake]."""
    choice = job.earthquake
    folder = Path(str(choice.hazard.file))
    table = load_result(folder, only=("earthquakes",)).tables.get("earthquakes")
    if table is None or table.empty:
        what = "The result has no hazard-consistent earthquakes."
        raise refusal(what, "Run a hazard job with hazard.disaggregate = true.", folder.name)
    record(folder / SUMMARY, "earthquake.hazard", notes)
    measure = choice.measure and str(Measure.parse(choice.measure) or choice.measure)
    wanted = {
        "site": choice.site,
        "measure": measure,
        "return_period": choice.return_period,
        "source": choice.source,
    }
    for key, value in wanted.items():
        known = list(dict.fromkeys(table[key]))
        options = listed(
            (quoted(v) if isinstance(v, str) else number(v) for v in known), 12, joint="or"
        )
        if value is None and len(known) > 1 and key != "source":
            raise refusal(
                f"The result has several of {key}.",
                f"Set earthquake.{key} to {options}.",
                folder.name,
            )
        if value is not None and value not in known:
            what = f"The result has no earthquake for {key} = {quoted(value)}."
            raise refusal(what, f"Set earthquake.{key} to {options}.", folder.name)
        table = table if value is None else table[table[key] == value]
    row = table.loc[table["share"].idxmax()]
    return {key: float(row[key]) for key in (*PLANE_KEYS, "return_period")} | {
        "source": row["source"]
    }
