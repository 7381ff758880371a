"""What the shaking in a result means, so that another analysis can take it up.

It is in the summary, in the `attrs` of the tables `fields` and `curves`, and in `fields.parquet`.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from shakeloss.formats.source import Source
from shakeloss.shaking.components import GEOMETRIC_MEAN, LARGER
from shakeloss.shaking.soil import SOIL_FACTORS

KEY = "saved_shaking"
TABLES = ("fields", "curves")
ROCK, SURFACE = "rock", "surface"
Meaning = dict[str, Any]


def described(ground: str, component: str = GEOMETRIC_MEAN, **more: Any) -> Meaning:
    return {"unit": "g, and cm/s for PGV", "component": component, "ground": ground, **more}


def on_rock(job: Mapping[str, Any]) -> Meaning:
    """With the job's sections that say how soil acts on it."""
    return described(ROCK, earthquake=job["earthquake"], shaking=job["shaking"])


def meaning_of(summary: Mapping[str, Any]) -> Meaning | None:
    """Where the summary does not state it, it follows from the job."""
    if KEY in summary:
        return summary[KEY]
    analysis, job = summary.get("analysis"), summary.get("job", {})
    if analysis == "hazard":
        has_several = job["sites"].get("file") or job["shaking"].get("site_model")
        return described(SURFACE, vs30=None if has_several else job["shaking"]["vs30"])
    if analysis == "fields":
        return described(SURFACE)
    if analysis != "scenario":
        return None
    shaking = job["shaking"]
    if shaking.get("shakemap"):  # which was used as it stood, unless the summary says otherwise
        return described(SURFACE, LARGER)
    if shaking.get("file") and shaking["soil_factors"] not in SOIL_FACTORS:
        return described(SURFACE)
    return on_rock(job)


def saved_meaning(source: Source) -> Meaning:
    """Of a table that a run gave, under what the job says of it; empty for any other table."""
    stated = {"ground": source.ground, "component": source.component}
    return _recorded(source.file) | {key: value for key, value in stated.items() if value}


def _recorded(file: Any) -> Meaning:
    if not isinstance(file, Path):
        return dict(getattr(file, "attrs", {}).get(KEY) or {})
    try:
        if file.suffix == ".parquet":
            with file.open("rb") as stream:
                metadata = pyarrow.parquet.read_schema(stream).metadata or {}
            if KEY.encode() in metadata:
                return dict(json.loads(metadata[KEY.encode()]))
        summary = json.loads(file.with_name("summary.json").read_bytes())
        return dict(meaning_of(summary) or {}) if file.name in summary["files"] else {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, pa.ArrowException):
        return {}  # it is not ours, and its reader will say what else is wrong
