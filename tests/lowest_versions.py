"""CI runs this where each library has the lowest version that pyproject.toml allows."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import shakeloss
from samples import job
from small_jobs import run_all

CASES = Path(__file__).with_name("cases") / "inputs"

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    for name, result in run_all(folder).items():
        shakeloss.write_report(shakeloss.load(folder / name), folder / f"{name}.html")
        assert result.tables, name
    exports = {"geopackage": True, "geotiff": True, "workbook": True, "figures": "png"}
    shakeloss.run(job(output=exports), folder / "exports")
    assert isinstance(shakeloss.load(folder / "exports").tables["cells"], pd.DataFrame)
    for case in ("cadastre-gml", "formatted-numbers-refused", "merged-cells-read-as-blank"):
        assert shakeloss.run(CASES / case / "job.toml").summary["buildings"], case
    for command in (["run", "--help"], ["models"], ["example", "town"], ["run", "town/job.toml"]):
        whole = [sys.executable, "-m", "shakeloss", *command]
        subprocess.run(whole, cwd=folder, check=True, capture_output=True)
print("Every analysis runs on the lowest versions.")
