"""The command `data`: listing, fetching and removing open data sets."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="List, fetch and remove open data sets. Nothing is fetched unless you ask.",
    rich_markup_mode=None,
)

Name = Annotated[str, typer.Argument(metavar="NAME", help="As `shakeloss data` lists it.")]
Country = Annotated[
    str | None, typer.Argument(metavar="[COUNTRY]", help="For a data set that is by country.")
]
Mirror = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A server that has the files under their own names."),
]


@app.callback(invoke_without_command=True)
def _by_default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_sets()


@app.command("list")
def list_sets() -> None:
    """List the data sets, with their licences and what is at hand."""
    from shakeloss.inputs import open_data

    for name, found in open_data.DATA_SETS.items():
        if found.by_country:
            here = ", ".join(open_data.fetched_countries(name)) or "no country"
        else:
            here = "yes" if open_data.at_hand(name) else "no"
        print(f"{name}{' COUNTRY' * found.by_country}\n    {found.about}")
        print(f"    Licence: {found.licence}\n    At hand: {here}")
    print(f"\nThey are kept in {open_data.data_folder()}")
    print("Get one with: shakeloss data fetch NAME [COUNTRY]")


@app.command()
def fetch(name: Name, country: Country = None, mirror: Mirror = None) -> None:
    """Download a data set, and check it."""
    from shakeloss.cli import progress
    from shakeloss.inputs import open_data

    files = open_data.chosen(name, country)
    print(f"Licence: {open_data.DATA_SETS[name].licence}", flush=True)
    with progress.shown(quiet=False) as show:
        paths = open_data.fetch(files, show, mirror)
    for file, path in zip(files, paths, strict=True):
        unchecked = "" if file.sha256 or file.git_sha1 else " (no checksum is published for it)"
        print(f"At hand: {path}{unchecked}")


@app.command()
def add(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Under their own names.")],
) -> None:
    """Check and keep files that you downloaded by hand."""
    from shakeloss.inputs import open_data

    for file in files:
        name, path = open_data.add(file)
        print(f"At hand: {path}\n    Licence: {open_data.DATA_SETS[name].licence}")


@app.command()
def remove(name: Name, country: Country = None) -> None:
    """Delete a data set from this machine."""
    from shakeloss.inputs import open_data

    removed = open_data.remove(open_data.chosen(name, country))
    print("\n".join(f"Removed {path}" for path in removed) or "It was not at hand.")
