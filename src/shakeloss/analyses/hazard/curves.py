"""Settling the steps of the hazard integral, and sharing its sites and measures among tasks."""

import numpy as np

from shakeloss.analyses.hazard.inputs import HazardInputs
from shakeloss.core.errors import refusal
from shakeloss.core.wording import counted, listed, rounded
from shakeloss.execution import Runner
from shakeloss.hazard.accuracy import TOLERANCE, Accuracy, choose_steps
from shakeloss.hazard.curves import SiteBlock
from shakeloss.hazard.paths import MOST_LISTED, Paths
from shakeloss.hazard.site_curves import SiteCurves, fine_levels
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.site import SITE_PARAMETERS

_LOWEST_RATE = 1e-6  # per year, down to which the error is controlled
_MOST_SITES, _FEWEST_SITES = 1024, 256
_VALUES_PER_TASK, _CURVES_PER_TABLE = 2**23, 32
_STEP_KEYS = {"magnitude": "magnitude_step", "fault_km": "fault_step_km", "area_km": "area_step_km"}


def settle_steps(inputs: HazardInputs, runner: Runner) -> Accuracy:
    """It also warns of an error above the tolerance, whether the job's steps or ours cause it."""
    runner.stage("Choosing the steps")
    settings, notes, measures = inputs.settings, inputs.notes, inputs.measures
    by_period = np.argsort([measure.equivalent_period for measure in measures], kind="stable")
    tried = np.unique(by_period[[0, -1]])
    accuracy = choose_steps(
        inputs.model,
        settings.magnitude_step is not None,
        _all_sites(inputs).take(_site_order(inputs)),
        [measures[index] for index in tried],
        _padded(inputs.levels)[tried],
        min(_LOWEST_RATE, 1 / max(settings.return_periods, default=1)),
    )
    where = f"at the {counted(accuracy.sites, 'site')} tried"
    for name, error in accuracy.by_step.items():
        if error > TOLERANCE:
            key = _STEP_KEYS[name]
            in_ini = name == "magnitude" and settings.round_magnitudes
            notes.warn(
                f"hazard.{key} = {getattr(settings, key):g}"
                f"{' (width_of_mfd_bin in a job.ini)' * in_ini} is coarse: it puts an error of "
                f"up to {rounded(100 * error)} % in the rates {where}. Remove it, and shakeloss "
                "chooses the step."
            )
    if accuracy.error > TOLERANCE:
        notes.warn(
            f"The rates have an error of discretisation of up to {rounded(100 * accuracy.error)} % "
            f"{where}, as finer steps would take too long. It is largest where a curve is steepest."
        )
    return accuracy


def curves_with_steps(inputs: HazardInputs, runner: Runner) -> tuple[Array, Array]:
    """Rates and levels, both (mean then quantiles, site, measure, level or return period).

    A measure with fewer levels than another repeats its last.
    """
    settings, hazard, measures = inputs.settings, inputs.model, inputs.measures
    levels, order, sites = _padded(inputs.levels), _site_order(inputs), _all_sites(inputs)
    shape = 1 + len(inputs.quantiles), len(order), len(measures)
    rates = np.empty((*shape, levels.shape[1]))
    found = np.empty((*shape, len(settings.return_periods)))
    mean_years = settings.years if settings.mean_of != "rates" and hazard.path_count > 1 else None
    paths = _paths(inputs) if inputs.quantiles or mean_years else None

    branches = max(map(len, hazard.sets.values()))
    fine = len(fine_levels(measures[0], hazard)) * bool(settings.return_periods)
    per_curve = (levels.shape[1] + fine) * (
        len(hazard.branches) + (len(paths.weights) if paths else 0)
    )
    together = min(
        _VALUES_PER_TASK // (per_curve * min(_FEWEST_SITES, len(order))),
        _CURVES_PER_TABLE // branches,
    )
    together = min(max(together, 1), len(measures))
    size = min(max(_VALUES_PER_TASK // (per_curve * together), 1), _MOST_SITES)
    tasks = [sites.take(rows) for rows in np.array_split(order, -(-len(order) // size))]
    for first in range(0, len(measures), together):
        part = slice(first, first + together)
        asked = settings.return_periods, inputs.quantiles, paths, mean_years
        work, name = (
            SiteCurves(hazard, measures[part], levels[part], *asked),
            listed(measures[part], 3),
        )
        gathered = runner.gather(
            f"Computing the curves of {name}", work, tasks, runner.gathering(f"curves {first}")
        )
        rates[:, order, part] = np.moveaxis(gathered.series("rates"), -1, 1)
        found[:, order, part] = np.moveaxis(gathered.series("levels"), -1, 1)
        for index, ends in enumerate(gathered.series("ends"), first):
            for period, years in enumerate(settings.return_periods):
                gaps = np.isnan(found[0, order, index, period])
                _account_for_gaps(inputs, measures[index], years, gaps, ends.T)
    return rates, found


def _paths(inputs: HazardInputs) -> Paths:
    if inputs.model.path_count > MOST_LISTED:
        inputs.notes.assume(
            f"Quantiles are over {inputs.settings.samples:,} sampled paths of the logic tree. The "
            "mean rate is exact."
        )
    return Paths.through(inputs.model, inputs.settings.samples, inputs.job.seed)


def _padded(levels: list[list[float]]) -> Array:
    most = max(map(len, levels))
    return np.array([row + row[-1:] * (most - len(row)) for row in levels], float)


def _all_sites(inputs: HazardInputs) -> SiteBlock:
    return SiteBlock(inputs.sites.lon, inputs.sites.lat, inputs.ground)


def _site_order(inputs: HazardInputs) -> Array:
    """Common grounds each together, and then along a Z-curve, so that a task's sites share much."""
    lon, lat, code = inputs.sites.lon, inputs.sites.lat, np.zeros(len(inputs.sites.lon), np.int64)
    x, y = (((degrees + 180) * 2**11).astype(np.int64) for degrees in (lon, lat))
    for bit in range(21):
        code |= (x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1
    ground = distinct(0 * code, *inputs.ground.varying(SITE_PARAMETERS))[0]
    common = np.where(np.bincount(ground)[ground] >= _FEWEST_SITES // 4, ground, -1)
    return np.lexsort((ground, lat, lon, code, common))


def _account_for_gaps(
    inputs: HazardInputs, measure: Measure, years: float, gaps: Array, ends: Array
) -> None:
    """Nothing is extrapolated: where a curve does not have the return period, say what it has."""
    if not gaps.any():
        return
    most, least = ends[gaps, 0].max(), ends[gaps, 1].min()
    span = "no source reaches them"
    if most > 0:
        longest = f" to {rounded(1 / least, 3)}" if least > 0 else ""
        span = (
            f"their curves, which end at {10 * measure.per_g:g} {measure.unit}, cover return "
            "periods from "
            f"{rounded(1 / most, 3)}{longest} years"
        )
    what = f"{measure} has no level for {years:g} years at {counted(gaps.sum(), 'site')}: {span}."
    if gaps.all() and inputs.needs_levels:
        raise refusal(what, "Change hazard.return_periods, or extend the source model.")
    inputs.notes.warn(f"{what} Those levels are blank.")
