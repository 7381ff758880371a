"""A loss curve to a chosen precision beside a scenario on the same stock, and what strata save.

Usage: python benchmarks/event_loss.py SCENARIO.toml SOURCES [--precision P] [--rounds N]

It also compares the mean annual loss with that of `annual_loss`, which takes another route.
"""

import argparse
import json
import tempfile
import tomllib
from pathlib import Path

import tomli_w

from measure import measure, print_beside_first, running, side_by_side


def summary_of(folder: Path) -> dict:
    return json.loads((folder / "summary.json").read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=Path)
    parser.add_argument("sources", type=Path)
    parser.add_argument("--precision", type=float, default=0.05)
    parser.add_argument("--rounds", type=int, default=1)
    arguments = parser.parse_args()
    given = tomllib.loads(arguments.job.read_text("utf-8"))
    stock = (arguments.job.parent / given["exposure"]["file"]).resolve()
    common = {
        "exposure": given["exposure"] | {"file": str(stock)},
        "hazard": {"sources": str(arguments.sources.resolve())},
        "shaking": {"soil_factors": "ec8_draft", "truncation": 3},
        "damage": {"model": given["damage"]["model"]},
        "consequences": given["consequences"],
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder, commands = Path(scratch), {}
        own_keys = {"event_loss": {"events": {"precision": arguments.precision}}, "annual_loss": {}}
        for name, keys in own_keys.items():
            (folder / f"{name}.toml").write_text(tomli_w.dumps({"analysis": name} | common | keys))
            commands[name] = running(folder / f"{name}.toml", folder / name)
        measure(running(arguments.job, folder / "stratified", "shaking.stratify=true"))
        commands = {"scenario": running(arguments.job, folder / "scenario"), **commands}
        print_beside_first(side_by_side(commands, arguments.rounds))
        loss = {
            name: summary_of(folder / name)["totals"]["loss"] for name in (*commands, "stratified")
        }
        print(f"{summary_of(folder / 'event_loss')['events']:,} earthquakes")
        print((folder / "event_loss/return_periods.csv").read_text())
    events = loss["event_loss"]
    print(f"Mean annual loss {events['mean']:.4g} ± {events['standard_error']:.2g}")
    print(f"By annual_loss   {loss['annual_loss']['mean']:.4g}")
    needed = (loss["stratified"]["standard_error"] / loss["scenario"]["standard_error"]) ** 2
    print(f"Strata save {1 - needed:.0%} of the scenario's fields, for one error of its mean loss")


if __name__ == "__main__":
    main()
