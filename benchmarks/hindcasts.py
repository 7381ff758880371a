"""Real earthquakes: how often the ranges hold what was reported, and how sharp they are.

Usage: python benchmarks/hindcasts.py FOLDER [--changes] [--write]

FOLDER has an EVENT/job.toml for each earthquake, perhaps with EVENT/stations*.csv, and
observed.csv with event, quantity (loss in millions, or deaths), unit, low, high and scored.
The reported value is the geometric mean of low and high. The score is the mean pinball loss of the
5, 50 and 95 % values in log10(1 + x); lower is better, and a needlessly wide range scores worse.
"""

import argparse
import contextlib
import logging
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import shakeloss
from shakeloss.consequences.model_error import LEVELS, ModelError
from shakeloss.formats.source import DATA

Job = dict[str, Any]
Change = Callable[[Job], object]
SOURCE = (
    "Reported figures: NOAA NCEI and EM-DAT, as tabulated in the ESRM20 scenario tests (Crowley "
    "et al.); Lorca's from GEM's Earthquake Scenario Database"
)


def with_stations(job: Job) -> None:
    for file in Path().glob("stations*.csv"):
        job["shaking"]["stations"] = str(file)


def with_model(name: str) -> Change:
    return lambda job: job["shaking"].update(model=name)


def without(section: str, key: str) -> Change:
    return lambda job: job[section].pop(key, None)


CHANGES: dict[str, Change] = {
    "each district at one point": without("exposure", "spread"),
    "soil B in place of the Vs30 maps": without("exposure", "soil_map"),
    "no truncation": without("shaking", "truncation"),
    "no limit of distance": without("shaking", "max_distance_km"),
    "curves read as the larger component": lambda job: job["damage"].update(component="larger"),
    **{
        f"{name} alone": with_model(name) for name in ("kotha2020_eshm20", "akkar2014", "bindi2014")
    },
}


@dataclass(frozen=True)
class Case:
    event: str
    title: str
    quantity: str
    unit: str
    reported: float
    samples: np.ndarray
    pager: list[float] | None

    @property
    def simulated(self) -> list[float]:
        return list(np.quantile(self.samples, list(LEVELS.values())))


def run(folder: Path, change: Change = lambda job: None) -> list[Case]:
    observed, cases = pd.read_csv(folder / "observed.csv").query("scored"), []
    for event, rows in observed.groupby("event"):
        with contextlib.chdir(folder / str(event)):
            job = tomllib.loads(Path("job.toml").read_text())
            change(job)
            result = shakeloss.run(job, report=False)
        totals, pager = result.tables["simulations"], result.summary.get("pager")
        for row in rows.itertuples():
            is_loss = row.quantity == "loss"
            samples = totals["loss"] / 1e6 if is_loss else totals["fatalities"]
            opinion = list(pager["fatalities"].values()) if pager and not is_loss else None
            reported = np.sqrt(row.low * row.high)
            facts = row.event, job["title"], row.quantity, row.unit, reported
            cases.append(Case(*facts, samples.to_numpy(), opinion))
    return cases


def fitted(cases: Iterable[Case]) -> ModelError:
    return ModelError.fitted([(case.reported, case.samples) for case in cases])


def left_out(cases: list[Case], known: list[Case]) -> list[list[float]]:
    """Each case's percentiles, with the error fitted to the other earthquakes."""
    events = {case.event for case in cases}
    errors = {event: fitted(case for case in known if case.event != event) for event in events}
    return [list(errors[case.event].percentiles(case.samples).values()) for case in cases]


def scores(cases: list[Case], ranges: list[Any] | None = None) -> dict[str, str]:
    ranges, levels, found = ranges or [c.simulated for c in cases], np.array([*LEVELS.values()]), {}
    for quantity in ("loss", "deaths"):
        pairs = [
            (c.reported, r)
            for c, r in zip(cases, ranges, strict=True)
            if c.quantity == quantity and r
        ]
        if not pairs:
            continue
        reported, ours = map(np.array, zip(*pairs, strict=True))
        miss = np.log10(1 + reported[:, None]) - np.log10(1 + ours)
        inside = (ours[:, 0] <= reported) & (reported <= ours[:, 2])
        found[f"{quantity} inside"] = f"{inside.sum()} of {len(inside)}"
        found[f"{quantity} ratio"] = f"{np.median(ours[:, 1] / reported):.2f}"
        found[f"{quantity} score"] = f"{np.maximum(levels * miss, (levels - 1) * miss).mean():.3f}"
    return found


def write_record(cases: list[Case], widened: list[list[float]], error: ModelError) -> None:
    names = [*LEVELS, *(f"error_{name}" for name in LEVELS)]
    rows = [
        [case.title, case.quantity, case.unit, case.reported, *case.simulated, *its]
        for case, its in zip(cases, widened, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["earthquake", "quantity", "unit", "reported", *names])
    written = "# Note: written by benchmarks/hindcasts.py\n"
    text = table.to_csv(index=False, float_format="%.5g")
    (DATA / "record" / "esrm20.csv").write_text(f"# Source: {SOURCE}\n{written}{text}")
    parameters = f"model,bias,scatter\nesrm20,{error.bias:.3f},{error.scatter:.3f}\n"
    (DATA / "record" / "model_error.csv").write_text(written + parameters)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("--changes", action="store_true", help="also change one setting at a time")
    parser.add_argument("--write", action="store_true", help="rewrite the built-in record")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    plain, recorded = run(arguments.folder), run(arguments.folder, with_stations)
    # Stations narrow the simulations and leave the model's error, so both kinds of run tell of it.
    known = plain + recorded
    error, widened = fitted(known), left_out(plain, known)
    if arguments.write:
        write_record(plain, widened, error)
    rows = {
        "simulated": scores(plain),
        "with model error, leaving one out": scores(plain, widened),
        "with stations": scores(recorded),
        "with stations and model error": scores(recorded, left_out(recorded, known)),
        "PAGER": scores(plain, [case.pager for case in plain]),
    }
    for name, change in CHANGES.items() if arguments.changes else ():
        rows[name] = scores(run(arguments.folder, change))
    print(pd.DataFrame(rows).T.fillna("").to_string())
    print(f"Model error: a bias of {error.bias:.3f} and a scatter of {error.scatter:.3f}, in ln.")


if __name__ == "__main__":
    main()
