"""The command `compare`."""

from pathlib import Path
from typing import Annotated

import typer


def compare(
    folders: Annotated[
        list[Path],
        typer.Argument(
            metavar="A B ...", help="Folders of results; the others are held against A."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page to write.")] = Path(
        "comparison.html"
    ),
) -> None:
    """Write one page that sets saved results side by side."""
    from shakeloss.comparison.saved import write_comparison
    from shakeloss.core.wording import printable

    sentences, written = write_comparison(folders, out)
    print(*(printable(text.replace("\xa0", " ")) for text in sentences), sep="\n")
    print(f"Wrote {written}")
