"""How two results differ: in their totals, and in what went into them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from shakeloss import analyses
from shakeloss.consequences.statistics import Design
from shakeloss.core.errors import refusal
from shakeloss.core.wording import is_money, listed, quoted, states_among
from shakeloss.formats.results.result import Result
from shakeloss.report.basis import file_name, settings_of
from shakeloss.report.mapping.layers import currency_of
from shakeloss.shaking.residuals import Strata

STANDARD_ERRORS = 2  # beyond which a difference is not put down to sampling
BY_CLASS = tuple(
    f"consequences.{key}." for key in ("cost_ratios", "collapse_share", "fatality_rate")
)
_PER_YEAR = {"annual_loss", "event_loss", "data_bias"}


@dataclass(frozen=True)
class Case:
    name: str
    result: Result


def require_comparable(cases: Sequence[Case]) -> None:
    if len(cases) < 2:
        raise refusal("A comparison needs at least two results.", "Name the folder of each.")
    analyses = {case.result.summary["analysis"] for case in cases}
    if len(analyses) > 1 and not analyses <= _PER_YEAR:
        kinds = listed(f"{quoted(c.name)} is {c.result.summary['analysis']}" for c in cases)
        what = f"These results answer different questions: {kinds}."
        raise refusal(what, "Compare results of one analysis.")


def is_per_year(result: Result) -> bool:
    return result.summary["analysis"] in _PER_YEAR


def obstacle(first: Result, other: Result, total: str) -> str:
    """Why a total cannot be subtracted, if it cannot."""
    totals = [result.summary.get("totals", {}) for result in (first, other)]
    if not all(total in of_result for of_result in totals):
        return "only one has it"
    if is_money(total) and currency_of(first).casefold() != currency_of(other).casefold():
        return "the currencies differ"
    if total.startswith("ds") and states_among(totals[0]) != states_among(totals[1]):
        return "the damage states differ"
    return ""


@dataclass(frozen=True)
class Difference:
    """Of the means. The error is 0 where nothing was sampled, and NaN where it is unknown."""

    base: float
    change: float
    standard_error: float
    is_paired: bool

    @property
    def is_none(self) -> bool:
        return abs(self.change) <= 1e-9 * abs(self.base)

    @property
    def exceeds_error(self) -> bool:
        return not self.is_none and abs(self.change) > STANDARD_ERRORS * self.standard_error


def difference(first: Result, other: Result, total: str) -> Difference:
    """Runs with one seed share their random numbers, so their simulations are taken in pairs."""
    spreads = [result.summary["totals"][total] for result in (first, other)]
    base, change = spreads[0]["mean"], spreads[1]["mean"] - spreads[0]["mean"]
    if design := _shared_design(first, other, total):
        one, two = (result.tables["simulations"][total].to_numpy() for result in (first, other))
        return Difference(base, change, float(design.standard_error(two - one)), True)
    errors = (spread.get("standard_error", 0) for spread in spreads)
    error = math.hypot(*(math.nan if value is None else value for value in errors))
    return Difference(base, change, error, False)


def _shared_design(first: Result, other: Result, total: str) -> Design | None:
    """The design that gives both results' own standard errors back, if there is one."""
    tables = [result.tables.get("simulations") for result in (first, other)]
    if first.summary["seed"] != other.summary["seed"] or tables[0] is None or tables[1] is None:
        return None
    if not np.array_equal(tables[0]["field"], tables[1]["field"]):
        return None
    fields = first.summary["fields"]
    strata = Strata.dividing(first.summary["job"]["shaking"]["fields"], first.summary["seed"])
    per_field = len(tables[0]) // fields
    designs = [Design(per_field), Design()]
    if fields % strata.count == 0 and fields > strata.count:
        designs.append(Design(per_field, strata.of(np.arange(fields))))

    def fits(design: Design, result: Result) -> bool:
        stated = result.summary["totals"][total]["standard_error"]
        found = design.standard_error(result.tables["simulations"][total].to_numpy())
        return stated is not None and math.isclose(found, stated, rel_tol=1e-6)

    return next((d for d in designs if fits(d, first) and fits(d, other)), None)


def differing_settings(cases: Sequence[Case]) -> dict[str, list[str]]:
    """By key, each case's value. A file counts by its name, and not by its folder."""
    found = [
        {"version": case.result.summary["version"]} | dict(settings_of(case.result.summary["job"]))
        for case in cases
    ]

    rows = _differing(found, but=("title", *_added_since(cases)))
    # A rate by class mostly follows from another setting, which comes first.
    return dict(sorted(rows.items(), key=lambda row: row[0].startswith(BY_CLASS)))


def _added_since(cases: Sequence[Case]) -> Iterator[str]:
    """Keys that one case's release lacked, and that the others leave at their default."""
    jobs = [case.result.summary["job"] for case in cases]
    for name, field in analyses.job_class(jobs[0]["analysis"]).model_fields.items():
        sections = [job.get(name) for job in jobs]
        kinds = (get_args(field.annotation) or (field.annotation,))[:1]
        if all(isinstance(section, dict) for section in sections):
            for key, inner in getattr(kinds[0], "model_fields", {}).items():
                values = [section[key] for section in sections if key in section]
                if len(values) < len(jobs) and all(value == inner.default for value in values):
                    yield f"{name}.{key}"


def differing_inputs(cases: Sequence[Case]) -> dict[str, list[str]]:
    """By setting, each case's file with the start of its checksum, where the contents differ."""
    inputs = [case.result.summary["inputs"] for case in cases]
    sums = [{key: entry["sha256"] for key, entry in files.items()} for files in inputs]
    return {
        key: [
            f"{file_name(files[key]['file'])} ({files[key]['sha256'][:8]})" if key in files else "–"
            for files in inputs
        ]
        for key in _differing(sums, but=("job",))
    }


def _differing(mappings: Sequence[dict[str, str]], but: tuple[str, ...]) -> dict[str, list[str]]:
    keys = dict.fromkeys(key for mapping in mappings for key in mapping if key not in but)
    rows = {key: [mapping.get(key, "–") for mapping in mappings] for key in keys}
    return {key: row for key, row in rows.items() if len(set(row)) > 1}
