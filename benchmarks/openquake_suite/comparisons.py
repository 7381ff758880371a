"""A result beside an OpenQuake job's expected files: ours, theirs, and the allowed difference."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

HAZARD_TOLERANCE, RISK_TOLERANCE, ERRORS, FIELDS = 0.05, 0.02, 4, 2000
SMALLEST_CHANCE = 1e-5  # differences far below this are not counted
MAIN_JOBS = ("job.ini", "job_risk.ini", "job_r.ini")  # those that expected/ belongs to
# Left over from older versions, or made with other settings than the job's own.
NOT_OF_THE_JOB = re.compile(
    r"case_2/expected/asset-loss|hc-shift|_fixed_dip|_sampling|ampl_|-rlzs-|quantile"
)
LOSS_TYPES = ("occupants", "business_interruption", "contents", "nonstructural", "structural")
TOTALS = {"occupants": "fatalities"}
OF_A_BRANCH = re.compile(r"rlz-?\d+|smltp.*|^hc\d+")


def setting(job, key, default=None):
    """From the job, or else from the hazard job beside it."""
    for file in (job, *sorted(job.parent.glob("job_h*.ini"))):
        if found := re.search(rf"(?m)^{key}\s*=[ \t]*(\S+)", file.read_text(errors="replace")):
            return found[1]
    return default


def number(job, key, default=1.0):
    return float(setting(job, key, default))


def references(job):
    """The expected files of this job, as `read_references` gives them."""
    pattern = "*.csv" if job.name in MAIN_JOBS else f"damage_{job.stem[4:]}.csv"
    files = sorted((job.parent / "expected").glob(pattern))
    return read_references(file for file in files if not NOT_OF_THE_JOB.search(file.as_posix()))


def read_references(files):
    """The name, the comment line and the table of each file that is not of one branch of many."""
    for file in files:
        branches = {OF_A_BRANCH.search(other.name) for other in file.parent.iterdir()} - {None}
        if not (OF_A_BRANCH.search(file.name) and len({found[0] for found in branches}) > 1):
            first = file.read_text(errors="replace").partition("\n")[0]
            with suppress(ValueError):  # not a table
                yield file.name, first, pd.read_csv(file, skiprows=int(first.startswith("#")))


def is_sampled(result):
    shaking = result.summary["job"]["shaking"]
    is_scenario = result.summary["analysis"] in ("scenario", "fields")
    return is_scenario and shaking["residuals"] and not shaking["file"]


def overrides_for(job, result, has_reference=False):
    """Enough fields for our own sampling error not to count."""
    if not (is_sampled(result) and (has_reference or any(references(job)))):
        return None
    return {"shaking.fields": FIELDS} | (
        {"damage.simulations": 1} if "buildings" in result.tables else {}
    )


def at_sites(ours, theirs):
    """Our rows at each of their sites that we have too."""
    for _, row in theirs.iterrows():
        near = ours[((ours.lon - row.lon).abs() < 6e-4) & ((ours.lat - row.lat).abs() < 6e-4)]
        if len(near):
            yield near, row


def of_measure(table, name):
    keys = [float(m[3:-1]) if m.startswith("SA(") else m for m in (name, *table.measure)]
    return table.loc[[key == keys[0] for key in keys[1:]]]


def count_of(job, head, key):
    """As refine.py states it in the head, or else as the job has it."""
    stated = re.search(rf"{key}=(\d+)", head)
    return int(stated[1]) if stated else number(job, key)


def catalogues(job, head):
    """How many spans of the investigation time OpenQuake's event set has, at the least."""
    samples = number(job, "number_of_logic_tree_samples", 0)
    return count_of(job, head, "ses_per_logic_tree_path") * max(samples, 1)


def hazard_pairs(job, result, head, theirs):
    """Of curves, maps and spectra. A curve from an event set has the noise of its counts."""
    if "lon" not in theirs or re.search(r"kind='(quantile|std|max|rlz-0*[1-9])", head):
        return
    years, is_counted = (
        number(job, "investigation_time"),
        "event" in setting(job, "calculation_mode"),
    )
    levels, measure = theirs.filter(regex="^poe-").columns, re.search(r"imt='(.+?)'", head)
    if len(levels) and measure:
        for ours, row in at_sites(of_measure(result.tables["curves"], measure[1]), theirs):
            chances = np.interp([float(name[4:]) for name in levels], ours.level, ours.probability)
            for a, b in zip(chances, row[levels], strict=True):
                noise = ERRORS * np.sqrt(max(a, b) / catalogues(job, head)) * is_counted
                yield a, b, HAZARD_TOLERANCE * (b + SMALLEST_CHANCE) + noise
    for column in () if is_counted else theirs:
        if found := re.fullmatch(
            r"(?=.*[~-])(?:([\d.]+)~)?(PG[AV]|SA\(.*\))(?:-([\d.]+))?", column
        ):
            period = -years / np.log1p(-float(found[1] or found[3]))
            maps = result.tables["return_periods"]
            maps = of_measure(maps[np.isclose(maps.return_period, period, 2e-3)], found[2])
            last = of_measure(result.tables["curves"], found[2]).level.max()
            for ours, row in at_sites(maps.dropna(subset="level"), theirs):
                # Outside the job's levels, OpenQuake writes 0 or the last level.
                if 0 < row[column] < 0.999 * last:
                    yield ours.level.iloc[0], row[column], HAZARD_TOLERANCE * row[column]


def field_pairs(job, result, head, theirs):
    """The mean of ln Y at each site, within OpenQuake's sampling error."""
    if "event_id" in theirs or "lon" not in theirs:
        return
    fields = number(job, "number_of_ground_motion_fields")
    for ours, row in at_sites(result.tables["fields"], theirs):
        for measure in result.summary["job"]["measures"]:
            if (b := row.get(measure, row.get(f"gmv_{measure}", 0))) > 0:
                floor = result.summary["job"]["shaking"]["min_levels"]
                ln = np.log(ours[measure].clip(lower=floor.get(measure, floor.get("*", 1e-10))))
                error = ERRORS * np.nan_to_num(ln.std()) / np.sqrt(fields) * is_sampled(result)
                yield np.exp(ln.mean()), b, b * np.expm1(RISK_TOLERANCE + error)


def first_line_of_curves(job):
    name = setting(job, "hazard_curves_csv")
    return (job.parent / name).read_text().partition("\n")[0] if name else ""


def annual_pairs(job, result, head, theirs):
    """The chances of each damage state or worse; mean losses; and ratios of benefit to cost."""
    in_curves = re.search(r"investigation_time=([\d.]+)", first_line_of_curves(job))
    years = number(job, "investigation_time", in_curves[1] if in_curves else 1)
    stated = re.search(r"risk_investigation_time=([\d.]+)", head)
    years = float(stated[1]) if stated else number(job, "risk_investigation_time", years)
    if "asset_id" not in theirs:
        return
    ids = theirs.asset_id.astype(str)
    ours = result.tables["buildings"].set_index("id").reindex(ids)
    if "structural-no_damage" in theirs:
        rates = ours.filter(regex=r"^p_ds[1-9]$").to_numpy()[:, ::-1].cumsum(axis=1)
        counts = theirs.filter(regex="^structural-").to_numpy()[:, ::-1].cumsum(axis=1)
        chances = counts[:, :-1] / counts[:, -1:]
        for a, b in zip(-np.expm1(-rates * years).ravel(), chances.ravel(), strict=True):
            yield a, b, HAZARD_TOLERANCE * (b + SMALLEST_CHANCE)
    elif "structural" in theirs and theirs.structural.dtype == float and "poe" not in theirs:
        for a, b in zip(ours.loss * years, theirs.structural, strict=True):
            yield a, b, HAZARD_TOLERANCE * b
    elif "annual_loss_orig" in theirs:
        for a, b in zip(ours.loss * years, theirs.annual_loss_orig, strict=True):
            yield a, b, HAZARD_TOLERANCE * b


def event_pairs(job, result, head, theirs):
    """The mean loss of each type, within the error of OpenQuake's catalogue and of our draws.

    A catalogue so short that this is over half of the loss shows nothing, and is not compared.
    """
    years = number(job, "risk_investigation_time", number(job, "investigation_time"))
    events, totals = result.tables["events"], result.summary["totals"]
    main = result.summary["job"]["damage"]["part"]
    if {"loss_type", "loss_value"} <= set(theirs) and theirs.loss_type.is_unique:
        sums = dict(zip(theirs.loss_type, theirs.loss_value, strict=True))
    else:
        sums = dict(theirs.select_dtypes(float).sum()) if "asset_id" in theirs else {}
        sums = {name.removesuffix("-losses"): total for name, total in sums.items()}
    span = catalogues(job, head) * number(job, "investigation_time")
    is_given = bool(result.summary["job"]["shaking"]["file"])
    for name, b in sums.items():
        if (total := f"{name}_loss") not in totals:
            total = "loss" if name == main else name
        if total in totals:
            # Even given fields leave the noise of the loss ratios, which is no more than this.
            variance = (events.rate * events[total] ** 2).sum() / span
            error = np.sqrt(variance) * (0.1 if is_given else 1)
            error = np.hypot(error, 0 if is_given else totals[total]["standard_error"])
            if ERRORS * error < totals[total]["mean"] / 2:
                yield totals[total]["mean"] * years, b, RISK_TOLERANCE * b + ERRORS * error * years


def scenario_pairs(job, result, head, theirs):
    """Structural damage and every loss, by asset and in all, within OpenQuake's sampling error."""
    ours, draws = result.tables["buildings"].set_index("id"), result.tables["simulations"]
    sampled = is_sampled(result)
    fields = count_of(job, head, "number_of_ground_motion_fields")
    fields = fields if sampled else draws.field.nunique()
    loss = "structural_loss" if "structural_loss" in ours else "loss"

    def pair(a, b, total):
        noise = draws[total] - (0 if sampled else draws.groupby("field")[total].transform("mean"))
        error = np.nan_to_num(noise.std()) / np.sqrt(fields)
        return a, b, RISK_TOLERANCE * b + ERRORS * error + 1e-6

    if "modal-ds-structural" in theirs and not sampled:  # only whether it is "no damage"
        modal = ours.filter(regex=r"^p_ds\d$").idxmax(axis=1)
        for name, state in zip(theirs.asset_id, theirs["modal-ds-structural"], strict=True):
            yield float(modal.get(name) == "p_ds0"), float(state == "no_damage"), 0.5
    elif "asset_id" in theirs:
        states = theirs.filter(regex="^structural-").columns
        states = states[: len(ours.filter(regex=r"^p_ds\d$").columns)]  # consequences follow
        columns = {f"ds{k}": name for k, name in enumerate(states)} or {
            next((t for t in (f"{name}_loss", TOTALS.get(name)) if t in ours), "loss"): name
            for name in LOSS_TYPES
            if name in theirs
        }
        for total, column in columns.items():
            if total in draws:
                mine = ours[f"p_{total}"] * ours["count"] if len(states) else ours[total]
                for name, b in zip(theirs.asset_id, theirs[column], strict=True):
                    yield pair(mine.get(str(name), 0.0), b, total)
                if total != "ds0":  # OpenQuake leaves out distant assets
                    yield pair(mine.sum(), theirs[column].sum(), total)
    elif {"loss_type", "loss_value"} <= set(theirs) and "rlz_id" not in theirs and loss in ours:
        rows = theirs[theirs.loss_type == "structural"]
        yield from [pair(ours[loss].sum(), rows.loss_value.sum(), loss)] * bool(len(rows))


PAIRS = {
    "hazard": hazard_pairs,
    "fields": field_pairs,
    "annual_loss": annual_pairs,
    "event_loss": event_pairs,
    "scenario": scenario_pairs,
}


def worst_pair(job, result, tables=None):
    """The worst pair of numbers, as a share of its allowance, and in words; or None."""
    worst = None
    for name, head, theirs in tables or references(job):
        for a, b, allowed in PAIRS[result.summary["analysis"]](job, result, head, theirs):
            share = np.nan_to_num(abs(a - b) / max(allowed, 1e-12), nan=np.inf)
            if worst is None or share > worst[0]:
                worst = share, f"{name}: ours {a:.5g}, theirs {b:.5g}, allowed {allowed:.2g}"
    return worst
