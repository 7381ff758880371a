"""From the folders of saved results to the file of their comparison."""

import os
from collections.abc import Sequence
from pathlib import Path

from shakeloss.comparison.differences import Case
from shakeloss.comparison.page import lead, render_comparison
from shakeloss.core.errors import refusal
from shakeloss.formats.results.result import load_result

_OUR_MARK = b'<p class="kind">Comparison</p>'


def case_names(folders: Sequence[Path]) -> list[str]:
    """As few of the last parts of their paths as tell them apart."""
    paths = [Path(os.path.abspath(folder)).parts for folder in folders]  # noqa: PTH100
    for depth in range(1, max(map(len, paths), default=0)):
        if len(set(names := ["/".join(parts[-depth:]) for parts in paths])) == len(paths):
            return names
    return [f"{parts[-1]} ({number})" for number, parts in enumerate(paths, 1)]


def write_comparison(folders: Sequence[Path], out: Path) -> tuple[list[str], Path]:
    """Gives the page's opening, and its file. It replaces no file but an earlier comparison."""
    named = zip(case_names(folders), folders, strict=True)
    cases = [Case(name, load_result(folder)) for name, folder in named]
    page = render_comparison(cases).encode(errors="replace")
    try:
        if out.is_dir() or not out.suffix:
            out /= "comparison.html"
        if out.exists() and _OUR_MARK not in out.read_bytes():
            raise refusal(
                "The file exists, and is no comparison.", "Choose another with --out.", str(out)
            )
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(page)
    except OSError as error:
        what = f"The page cannot be written: {error.strerror or error}."
        raise refusal(what, "Choose another file with --out.", str(out)) from None
    return lead(cases), out
