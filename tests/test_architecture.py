"""What docs/architecture.md says of the layout, and its recipe for a ground-motion model."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import shakeloss
from shakeloss import analyses

PACKAGE = Path(shakeloss.__file__).parent
PAGE = (Path(__file__).parents[1] / "docs/architecture.md").read_text("utf-8")


def test_every_analysis_is_listed_and_has_the_same_modules():
    folders = {path.parent.name for path in PACKAGE.glob("analyses/*/__init__.py")}
    assert folders == set(analyses.NAMES)
    for name in analyses.NAMES:
        for module in ("job", "inputs", "compute", "page", "figures", "printing"):
            assert analyses.has_module(name, module), (name, module)


def test_the_picture_has_every_package():
    picture = re.search(r"```text\n(.*?)```", PAGE, re.S)[1]
    for path in PACKAGE.glob("*/__init__.py"):
        assert re.search(rf"\b{path.parent.name}\b", picture), path.parent.name


def test_the_recipe_for_a_ground_motion_model(tmp_path):
    """The page's files go into a copy of the package. The expected value is their equation."""
    copy = shutil.copytree(PACKAGE, tmp_path / "shakeloss", ignore=shutil.ignore_patterns("__pyc*"))
    files = re.findall(r'^```\w+ title="(.*?)"\n(.*?)^```', PAGE, re.M | re.S)
    *new, (listing, lines) = files
    for name, text in new:
        (copy / name).write_text(text, "utf-8")
    importing, entry = filter(None, lines.splitlines())
    start = "    for model in (\n"
    text = (copy / listing).read_text("utf-8").replace(start, f"{start}{entry}\n")
    (copy / listing).write_text(f"{importing}\n{text}", "utf-8")
    code = (
        "import shakeloss as s\n"
        "quake = s.Rupture(magnitude=6, lon=0, lat=45, depth_km=9, strike=0, dip=90, rake=0)\n"
        "print(*s.ground_motion(quake, 0, 45, model='author2030')[['median', 'tau']].iloc[0])"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert list(map(float, printed.split())) == pytest.approx([np.exp(-4.5 + 6) / 10**1.2, 0.3])
