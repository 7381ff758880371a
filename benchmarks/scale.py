"""A scenario beside itself with ten times the fields or the buildings, and with 100 stations.

Usage: python benchmarks/scale.py JOB [--rounds N] [--only WORD]

The job's register must be Parquet or CSV with `lon` and `lat`. The larger stocks are ten copies of
it: in place, and side by side. The stations and their readings are synthetic.
"""

import argparse
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from measure import measure, print_beside_first, running, side_by_side


def write_inputs(register: Path, folder: Path) -> None:
    stock = (pd.read_parquet if register.suffix == ".parquet" else pd.read_csv)(register)
    stock, random = stock.drop(columns="id", errors="ignore"), np.random.default_rng(0)
    width, height = np.ptp(stock["lon"]), np.ptp(stock["lat"])
    for name, shift in (("dense", 0), ("wide", 1)):
        copies = pd.concat(
            stock.assign(
                lon=stock["lon"] + shift * width * (k % 4 - 1),
                lat=stock["lat"] + shift * height * (k // 4 - 1),
            )
            for k in range(10)
        )
        copies.assign(id=np.arange(len(copies))).to_parquet(folder / f"{name}.parquet", index=False)
    stations = stock[["lon", "lat"]].sample(min(100, len(stock)), random_state=random)
    readings = random.lognormal(-3, 0.5, len(stations))
    stations.assign(vs30=800, PGA=readings).to_csv(folder / "stations.csv", index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=Path)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--only", default="", help="a word of the variants to run")
    arguments = parser.parse_args()
    job = tomllib.loads(arguments.job.read_text("utf-8"))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_inputs(arguments.job.parent / job["exposure"]["file"], folder)
        changes = {
            "with 100 stations": f"shaking.stations={folder / 'stations.csv'}",
            "10 x the fields": f"shaking.fields={10 * job['shaking']['fields']}",
            "10 x the buildings": f"exposure.file={folder / 'dense.parquet'}",
            "and 10 x the area": f"exposure.file={folder / 'wide.parquet'}",
        }
        commands = {"the job": running(arguments.job, folder / "out")}
        for name, change in changes.items():
            if arguments.only in name:
                commands[name] = running(arguments.job, folder / "out", change)
        stations = changes["with 100 stations"]
        measure(running(arguments.job, folder / "out", stations, "shaking.fields=1"))  # compiles
        print_beside_first(side_by_side(commands, arguments.rounds))


if __name__ == "__main__":
    main()
