"""Ready-made jobs: a folder under data/examples, and the synthetic tables that go with it."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from shakeloss.core.errors import refusal
from shakeloss.core.wording import choices, quoted
from shakeloss.formats.results.example_files import example_files, write_new_files

_SOURCES = ("synthetic_sources.csv",)


def _country() -> dict[str, Any]:
    from shakeloss.examples.synthetic import slovenian_stock

    return {"synthetic_stock.parquet": slovenian_stock()}


def _schools() -> dict[str, Any]:
    from shakeloss.examples.schools import school_register

    return {"synthetic_schools.csv": school_register()}


def _town() -> dict[str, Any]:
    from shakeloss.examples.synthetic import town_register

    return {"synthetic_register.csv": town_register()}


def _catalogue() -> dict[str, Any]:
    from shakeloss.examples.earthquakes import example_catalogue

    return {"synthetic_catalogue.csv": example_catalogue()}


def _regions(counts: bool = False) -> dict[str, Any]:
    from shakeloss.examples.synthetic import regional_study

    return {
        name: table for name, table in regional_study().items() if counts or "counts" not in name
    }


def _municipalities() -> dict[str, Any]:
    from shakeloss.examples.municipalities import municipality_tables

    return municipality_tables()


def _bitola() -> dict[str, Any]:
    from shakeloss.examples.bitola import bitola_tables

    return bitola_tables()


def _reykjavik() -> dict[str, Any]:
    from shakeloss.examples.reykjavik import reykjavik_tables

    return reykjavik_tables()


@dataclass(frozen=True)
class Example:
    about: str
    tables: Callable[[], dict[str, Any]]
    jobs: tuple[str, ...] = ("job",)  # in the order in which they run
    common: tuple[str, ...] = ()  # files that it shares with other examples


EXAMPLES = {
    "ljubljana": Example("The 1895 earthquake on 520,800 synthetic buildings: the demo", _country),
    "schools": Example(
        "Thirty synthetic schools, with no model of your own: the tutorial", _schools
    ),
    "town": Example("A synthetic town's spreadsheet with gaps, and your own fragility", _town),
    "catalogue": Example(
        "From a synthetic catalogue to the earthquake to plan for",
        _catalogue,
        ("seismicity", "hazard"),
    ),
    "annual_loss": Example(
        "Annual loss of synthetic regions, with full data and with poor",
        partial(_regions, counts=True),
        ("annual_loss", "data_bias", "poor_data"),
        _SOURCES,
    ),
    "municipalities": Example(
        "Annual loss and its bias in the fifteen municipalities of the Slovenian study",
        _municipalities,
        ("annual_loss", "data_bias"),
    ),
    "bitola": Example(
        "Fragility at two levels, and from a source zone to a performance table",
        _bitola,
        ("level1", "level2", "scenarios", "scenarios_level2"),
    ),
    "reykjavik": Example(
        "From synthetic insurance claims to risk maps and insured loss",
        _reykjavik,
        ("fit", "maps", "scenario", "models"),
    ),
    "retrofit": Example(
        "What strengthening avoids, and the best use of a budget",
        _regions,
        ("scenario", "annual"),
        _SOURCES,
    ),
    "event_loss": Example(
        "Loss curves from earthquakes drawn from synthetic sources", _regions, common=_SOURCES
    ),
}


def write_example(name: str, folder: Path) -> list[tuple[Path, Path]]:
    """Returns each job, with the folder for its results."""
    if name not in EXAMPLES:
        raise refusal(f"There is no example {quoted(name)}.", choices(name, list(EXAMPLES)))
    write_new_files(folder, example_files(name, *EXAMPLES[name].common), EXAMPLES[name].tables())
    return [(folder / f"{job}.toml", folder / "results" / job) for job in EXAMPLES[name].jobs]


def demo_job() -> dict[str, Any]:
    """The example `ljubljana` with its stock in memory."""
    job = tomllib.loads(example_files("ljubljana")["job.toml"].decode())
    job["exposure"]["file"] = _country()[job["exposure"]["file"]]
    return job
