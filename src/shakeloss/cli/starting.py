"""The command `init`: a first job for a register or a country."""

import os
import shlex
import sys
import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from shakeloss.cli import data
from shakeloss.core.errors import InputError, refusal
from shakeloss.core.wording import printable


def init(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A spreadsheet, a GIS layer, or footprints."),
    ] = None,
    country: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Without a file: take its national exposure."),
    ] = None,
    magnitude: Annotated[
        float | None, typer.Option(metavar="MW", help="Of the earthquake.")
    ] = None,
    place: Annotated[
        str | None, typer.Option(metavar="TOWN", help="The epicentre: a town, or LON,LAT.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The job to write.")] = Path("job.toml"),
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="exposure.KEY=VALUE", help="How to read FILE, such as its crs."
        ),
    ] = None,
    fetch: Annotated[
        bool, typer.Option("--fetch", help="First fetch the --country's exposure.")
    ] = False,
) -> None:
    """Read a register, choose the models, and write a short job that runs."""
    from shakeloss.api import runs
    from shakeloss.api.loading import parse_settings
    from shakeloss.api.starting import propose
    from shakeloss.api.starting.proposal import assignment
    from shakeloss.core.notes import Notes
    from shakeloss.formats.results.example_files import write_new_files

    out = out / "job.toml" if out.is_dir() or not out.suffix else out
    if os.path.lexists(out):
        raise refusal(f"{out} already exists.", "Remove it, or name another with --out.")
    if fetch:
        data.fetch("esrm20-exposure", country)
    reading = _reading(parse_settings(settings or []))
    proposal = propose(file, country, _earthquake(magnitude, place), **reading)
    write_new_files(out.parent, {out.name: proposal.as_toml(out.parent).encode()}, {})
    for setting, value, reason in proposal.choices:
        if reason:
            told = setting if value is None else assignment(setting, value, Path())
            print(*map(printable, told.split("\n")), sep="\n")
            print(
                textwrap.fill(
                    printable(reason), 100, initial_indent="    ", subsequent_indent="    "
                )
            )
    try:
        runs.plan(out, {}, runs.make_runner(None), Notes())
    except InputError:
        print(f"\nWrote {out}, but it cannot run yet.", file=sys.stderr)
        raise
    decide = "Run it" if magnitude and place else "Set its earthquake, and run it"
    print(f"\nWrote {out}. {decide} with:\n\n    shakeloss run {shlex.quote(out.as_posix())}")


def _earthquake(magnitude: float | None, place: str | None) -> dict[str, object]:
    keys: dict[str, object] = {} if magnitude is None else {"magnitude": magnitude}
    try:
        lon, lat = map(float, (place or "").split(","))
    except ValueError:
        return keys | ({"place": place} if place else {})
    return keys | {"lon": lon, "lat": lat}


def _reading(settings: dict[str, Any]) -> dict[str, Any]:
    """As the arguments of `propose`."""
    from shakeloss.job.base import TableFile

    reading: dict[str, Any] = {}
    for setting, value in settings.items():
        section, key, inner = [*setting.split(".", 2), "", ""][:3]
        if section != "exposure" or key not in {*TableFile.model_fields, "aliases"} - {"file"}:
            remedy = (
                "It takes keys such as exposure.crs or exposure.sheet; edit the job for others."
            )
            raise refusal(f"init cannot set {printable(setting)}.", remedy)
        reading[key] = {**reading.get(key, {}), inner: value} if inner else value
    return reading
