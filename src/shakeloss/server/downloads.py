"""A final result, and the job that gives it, as files."""

import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from shakeloss.api import outputs
from shakeloss.comparison.differences import Case
from shakeloss.comparison.page import render_comparison
from shakeloss.core.errors import refusal
from shakeloss.core.wording import quoted
from shakeloss.formats.gis.writers import write_geopackage
from shakeloss.formats.results.result import Result
from shakeloss.formats.results.workbook_writer import write_workbook
from shakeloss.formats.toml import as_toml
from shakeloss.report.mapping import features
from shakeloss.report.sheets import summary_sheets

_NAMES = {
    "report": outputs.REPORT,
    "tables": outputs.WORKBOOK,
    "geopackage": outputs.GEOPACKAGE,
    "job": "job.zip",
    "comparison": "comparison.html",
}


def write(kind: str, job: Mapping[str, Any], result: Result, cases: Sequence[Case]) -> Path:
    if kind not in _NAMES:
        raise refusal(f"There is no download {quoted(kind)}.", "Reload the page.")
    path = Path(tempfile.mkdtemp(), _NAMES[kind])
    if kind == "report":
        path.write_bytes(outputs.report_bytes(result))
    elif kind == "tables":
        write_workbook(summary_sheets(result), path)
    elif kind == "geopackage":
        write_geopackage(features.vector_layers(result), path)
    elif kind == "comparison":
        path.write_bytes(render_comparison(cases).encode(errors="replace"))
    else:
        _write_job(job, result, path)
    return path


def _write_job(job: Mapping[str, Any], result: Result, path: Path) -> None:
    """With every uploaded file that the run read, so that it runs wherever it is unpacked."""
    inputs = {Path(entry["file"]) for entry in result.summary["inputs"].values()}
    text = "# Unpack the archive, and in its folder give the command: shakeloss run job.toml\n\n"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("job.toml", text + as_toml(job, None))
        for file in sorted(inputs):
            if file.is_relative_to(Path.cwd()):
                archive.write(file, file.relative_to(Path.cwd()))
