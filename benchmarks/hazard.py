"""PGA hazard curves on a fine grid, beside OpenQuake on a sample of the same sites.

Usage: python benchmarks/hazard.py SOURCES.xml BORDER [--oq PROGRAM] [--sample N] [--cell-km KM]

BORDER is a file of polygons. OpenQuake must be installed in an environment of its own; without
--oq only shakeloss is timed. OpenQuake needs minutes for a small sample.
"""

import argparse
import csv
import json
import math
import os
import re
import tempfile
from pathlib import Path

from measure import SHAKELOSS, measure, median_seconds, peak_gb

LEVELS = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0]
OURS = """analysis = "hazard"
sites = {{ within = {border}, cell_km = {cell_km} }}
shaking = {{ model = "bindi2014", vs30 = 800, truncation = 3, max_distance_km = 200 }}
hazard = {{ sources = "sources.xml", levels = {levels} }}
"""
THEIRS = """[general]
description = benchmark
calculation_mode = classical
sites = {sites}
source_model_file = sources.xml
gsim = BindiEtAl2014Rjb
reference_vs30_value = 800
intensity_measure_types_and_levels = {{"PGA": {levels}}}
investigation_time = 1
truncation_level = 3
maximum_distance = 200
width_of_mfd_bin = 0.1
rupture_mesh_spacing = 1
area_source_discretization = {mesh_km}
export_dir = theirs
"""


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as stream:
        return list(csv.DictReader(line for line in stream if not line.startswith("#")))


def compare_with_openquake(folder: Path, arguments: argparse.Namespace, our_speed: float) -> None:
    ours: dict[tuple[float, float], list[float]] = {}
    for row in read_rows(folder / "ours/curves.csv"):
        place = round(float(row["lon"]), 5), round(float(row["lat"]), 5)
        ours.setdefault(place, []).append(float(row["rate"]))
    sample = list(ours)[:: max(len(ours) // arguments.sample, 1)][: arguments.sample]
    sites = ", ".join(f"{lon} {lat}" for lon, lat in sample)
    job = folder / "job.ini"
    job.write_text(THEIRS.format(sites=sites, levels=LEVELS, mesh_km=arguments.mesh_km))
    os.environ["CI"] = "1"  # no check for updates, and no questions
    measure([arguments.oq, "engine", "--upgrade-db", "-y"])
    cost = measure([arguments.oq, "run", job, "--exports", "csv", "--loglevel", "warn"])
    gaps = []
    for row in read_rows(next(folder.glob("theirs/hazard_curve-mean-*.csv"))):
        rates = [-math.log1p(-float(value)) for key, value in row.items() if key.startswith("poe")]
        our_curve = ours[float(row["lon"]), float(row["lat"])]
        gaps += [abs(a / b - 1) for a, b in zip(rates, our_curve, strict=True) if b > 1e-5]
    speed = len(sample) / cost.seconds
    print(f"OpenQuake  {len(sample):7,} sites  {cost.seconds:6.1f} s  {speed:9,.2f} sites/s")
    print(
        f"Rates above 1e-5 differ by {sum(gaps) / len(gaps):.1%} on average, and {max(gaps):.1%} "
        "at most"
    )
    print(f"shakeloss computes {our_speed / speed:,.0f} times as many sites a second")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources")
    parser.add_argument("border")
    parser.add_argument("--oq")
    parser.add_argument("--sample", type=int, default=100)
    parser.add_argument("--cell-km", type=float, default=0.5)
    parser.add_argument("--mesh-km", type=float, default=4, help="OpenQuake's mesh of each zone")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # One ground-motion model serves all sources, for which OpenQuake wants one tectonic region.
        sources = Path(arguments.sources).read_bytes()
        one_region = re.sub(
            rb'tectonicRegion="[^"]*"', b'tectonicRegion="Active Shallow Crust"', sources
        )
        (folder / "sources.xml").write_bytes(one_region)
        border = json.dumps(str(Path(arguments.border).resolve()))
        job = folder / "job.toml"
        job.write_text(OURS.format(border=border, cell_km=arguments.cell_km, levels=LEVELS))
        run = [*SHAKELOSS, "run", job, "--out", folder / "ours", "--quiet", "--no-report"]
        costs = [measure(run) for _ in range(1 + arguments.rounds)][1:]  # the first one compiles
        sites = json.loads((folder / "ours/summary.json").read_bytes())["sites"]
        seconds = median_seconds(costs)
        print(
            f"shakeloss  {sites:7,} sites  {seconds:6.1f} s  {sites / seconds:9,.0f} sites/s  "
            f"{peak_gb(costs):.2f} GB",
            flush=True,
        )
        if arguments.oq:
            compare_with_openquake(folder, arguments, sites / seconds)


if __name__ == "__main__":
    main()
