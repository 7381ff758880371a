"""PGA hazard curves on a grid, beside the NumPy baseline, and beside OpenQuake at equal accuracy.

Usage: python benchmarks/hazard.py SOURCES.xml BORDER [--cell-km KM] [--oq PROGRAM] [options]

BORDER is a file of polygons. OpenQuake must be installed in an environment of its own. Each program
is then run on few sites and on many, on one core, and only the difference in processor time counts.
That takes out start-up, reading, and OpenQuake's building of its ruptures. Lower --mesh-km until
the rates agree, and choose some sources with --only, so that OpenQuake finishes.
"""

import argparse
import csv
import json
import math
import os
import re
import resource
import tempfile
from pathlib import Path

from measure import measure, median_seconds, numpy_draws, peak_gb, running, side_by_side

LEVELS = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0]
FEW_SITES, BASELINE = 5, (520_800, 10_000)  # that of scenario.py
OURS = """analysis = "hazard"
sites = {{ within = {border}, cell_km = {cell_km} }}
shaking = {{ {models}, vs30 = 800, truncation = 3, max_distance_type = "rrup" }}
hazard = {{ sources = "sources.xml", levels = {levels}, years = 50 }}
"""
THEIRS = """[general]
description = benchmark
calculation_mode = classical
sites = {sites}
source_model_file = sources.xml
gsim = BindiEtAl2014Rjb
reference_vs30_value = 800
intensity_measure_types_and_levels = {{"PGA": {levels}}}
investigation_time = 50
truncation_level = 3
maximum_distance = 200
width_of_mfd_bin = 0.1
rupture_mesh_spacing = {mesh_km}
area_source_discretization = {mesh_km}
max_sites_disagg = 1
export_dir = {out}
"""


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as stream:
        return list(csv.DictReader(line for line in stream if not line.startswith("#")))


def processor_seconds(command: list[object]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    measure(command)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def write_sources(folder: Path, arguments: argparse.Namespace) -> None:
    text = Path(arguments.sources).read_text("utf-8")
    if arguments.only:
        others = rf'<(\w+Source) id="(?![^"]*(?:{arguments.only})).*?</\1>'
        text = re.sub(others, "", text, flags=re.S)
    if arguments.scaling:
        text = text.replace("PointMSR", arguments.scaling)
    if not arguments.tree:  # for one ground-motion model, OpenQuake wants one tectonic region
        text = re.sub(r'tectonicRegion="[^"]*"', 'tectonicRegion="Active Shallow Crust"', text)
    (folder / "sources.xml").write_text(text, "utf-8")


def compare_with_openquake(folder: Path, arguments: argparse.Namespace) -> None:
    ours: dict[tuple[float, float], list[float]] = {}
    for row in read_rows(folder / "ours/curves.csv"):
        place = round(float(row["lon"]), 5), round(float(row["lat"]), 5)
        ours.setdefault(place, []).append(float(row["rate"]))
    os.environ |= {"CI": "1", "OQ_DISTRIBUTE": "no"}  # no check for updates, and one core
    measure([arguments.oq, "engine", "--upgrade-db", "-y"])
    costs = []
    for count in (FEW_SITES, arguments.sample):
        sample = list(ours)[:: max(len(ours) // count, 1)][:count]
        sites, job = ", ".join(f"{lon} {lat}" for lon, lat in sample), folder / "job.ini"
        job.write_text(
            THEIRS.format(
                sites=sites, levels=LEVELS, mesh_km=arguments.mesh_km, out=f"theirs{count}"
            )
        )
        costs.append(
            processor_seconds([arguments.oq, "run", job, "--exports", "csv", "--loglevel", "warn"])
        )
    theirs = (costs[1] - costs[0]) / (len(sample) - FEW_SITES)
    print(f"OpenQuake  {costs[0]:6.1f} s fixed, and {1000 * theirs:8.3f} ms a site")

    few, out = (
        f"sites.cell_km={arguments.cell_km * math.sqrt(len(ours) / 20):.2f}",
        folder / "again",
    )
    costs = [
        processor_seconds([*running(folder / "job.toml", out, *settings), "--workers", 1])
        for settings in ([few], [])
    ]
    per_site = (costs[1] - costs[0]) / len(ours)
    print(f"shakeloss  {costs[0]:6.1f} s fixed, and {1000 * per_site:8.3f} ms a site")
    gaps = []
    for row in read_rows(next(folder.glob(f"theirs{arguments.sample}/hazard_curve-mean-*.csv"))):
        chances = [float(value) for key, value in row.items() if key.startswith("poe")]
        pairs = zip(chances, ours[float(row["lon"]), float(row["lat"])], strict=True)
        gaps += [
            abs(-math.log1p(-p) / 50 / rate - 1) for p, rate in pairs if rate > 1e-5 and p < 0.99
        ]
    mean, most = sum(gaps) / len(gaps), max(gaps)
    print(f"Rates above 1e-5 differ by {mean:.1%} on average, and {most:.1%} at most")
    print(f"shakeloss computes {theirs / per_site:,.0f} times as many sites a second")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources")
    parser.add_argument("border")
    parser.add_argument("--cell-km", type=float, default=0.5)
    parser.add_argument("--model", default="bindi2014", help="not with --oq")
    parser.add_argument("--tree", help="a built-in logic tree of models, such as eshm20")
    parser.add_argument("--only", help="a pattern that the ids of the sources to keep contain")
    parser.add_argument("--scaling", help="in place of PointMSR, such as WC1994")
    parser.add_argument("--baseline", action="store_true", help="also time the NumPy baseline")
    parser.add_argument("--oq")
    parser.add_argument("--sample", type=int, default=500, help="OpenQuake's many sites")
    parser.add_argument("--mesh-km", type=float, default=1, help="OpenQuake's mesh")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.oq and (arguments.tree or arguments.model != "bindi2014"):
        parser.error("OpenQuake is run with bindi2014 only")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_sources(folder, arguments)
        border, job = json.dumps(str(Path(arguments.border).resolve())), folder / "job.toml"
        models = (
            f'models = "{arguments.tree}"' if arguments.tree else f'model = "{arguments.model}"'
        )
        job.write_text(
            OURS.format(border=border, cell_km=arguments.cell_km, models=models, levels=LEVELS)
        )
        commands = {"shakeloss": running(job, folder / "ours")}
        measure(commands["shakeloss"])  # fills the cache of compiled code
        commands |= {"baseline": numpy_draws(*BASELINE)} if arguments.baseline else {}
        costs = side_by_side(commands, arguments.rounds)
        commands["shakeloss"] += ["--workers", 1]
        processor = {name: processor_seconds(command) for name, command in commands.items()}
        sites = json.loads((folder / "ours/summary.json").read_bytes())["sites"]
        seconds = median_seconds(costs["shakeloss"])
        print(
            f"shakeloss  {sites:7,} sites  {seconds:6.1f} s  {sites / seconds:9,.0f} sites/s  "
            f"{peak_gb(costs['shakeloss']):.2f} GB; {processor['shakeloss']:.1f} s on one core",
            flush=True,
        )
        if arguments.baseline:
            baseline = median_seconds(costs["baseline"], self_timed=True)
            print(f"NumPy draws {baseline:.1f} s; shakeloss takes {seconds / baseline:.2f} x that")
            ratio = processor["shakeloss"] / processor["baseline"]
            print(f"On one core, in processor time, {ratio:.2f} x")
        if arguments.oq:
            compare_with_openquake(folder, arguments)


if __name__ == "__main__":
    main()
