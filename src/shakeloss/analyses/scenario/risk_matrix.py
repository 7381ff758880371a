"""Placing a scenario in the national risk matrix."""

from collections.abc import Mapping
from typing import Any

from shakeloss.analyses.scenario.job import ScenarioJob
from shakeloss.consequences.risk_matrix import consequence_level, likelihood_level, loss_bounds
from shakeloss.consequences.statistics import PERCENTILES


def place_in_matrix(job: ScenarioJob, totals: Mapping[str, Any]) -> dict[str, Any] | None:
    """The impact on people is the worse of deaths and displacement, as in the paper."""
    settings, gdp = job.report.risk_matrix, job.consequences.gdp
    if job.earthquake is None or job.earthquake.return_period is None:
        return None
    loss = settings.loss or (loss_bounds(gdp, job.consequences.currency) if gdp else None)
    scales = {"fatalities": settings.deaths, "displaced": settings.displaced, "loss": loss}
    bounds = {name: scale for name, scale in scales.items() if scale and name in totals}
    likelihood = likelihood_level(job.earthquake.return_period, settings.return_periods)
    impacts: dict[str, dict[str, Any]] = {}
    for impact, names in (("people", ("fatalities", "displaced")), ("economy", ("loss",))):
        if known := [name for name in names if name in bounds]:
            levels = {
                p: max(consequence_level(totals[name][p], bounds[name]) for name in known)
                for p in PERCENTILES
            }
            impacts[impact] = {**levels, "risk": settings.risk[likelihood - 1][levels["p50"] - 1]}
    return {"likelihood": likelihood, "impacts": impacts, "bounds": bounds}
