"""What real earthquakes say of a scenario: its model's record, and PAGER's second opinion."""

from statistics import NormalDist
from typing import Any

import numpy as np

from shakeloss.analyses.scenario.inputs import ScenarioInputs
from shakeloss.analyses.scenario.outcome import Outcome
from shakeloss.consequences import empirical_deaths
from shakeloss.consequences.model_error import LEVELS, ModelError
from shakeloss.core.wording import rounded
from shakeloss.inputs.parameters import parameter_rows
from shakeloss.numerics.arrays import Array, sum_by
from shakeloss.shaking.intensity import CONVERSIONS, WORDEN, worden_intensity

_APART = 10
_MOST_SAMPLES = 20_000


def with_model_error(inputs: ScenarioInputs, samples: dict[str, Array]) -> dict[str, Any]:
    job, notes, stock = inputs.job, inputs.notes, inputs.portfolio.stock
    known = {row["model"]: row for row in parameter_rows("record", "model_error")}
    if (row := known.get(job.damage.built_in)) is None:
        notes.assume(
            "This damage model has no record on real earthquakes, so the ranges leave out its "
            "own error, which may well be the largest."
        )
        return {}
    error = ModelError(float(row["bias"]), float(row["scatter"]))
    notes.assume(
        f"The range with model error multiplies each simulation by {np.exp(error.bias):.2g}, with "
        f"a lognormal scatter of {error.scatter:.2g}. It stops at all that there is to lose."
    )
    if not inputs.shaking_varies:
        notes.warn("The shaking is fixed, so even the range with model error is too narrow.")
    at_stake = {"loss": stock.value, "fatalities": stock.occupants}
    found = {}
    for name in filter(samples.__contains__, at_stake):
        values, held = samples[name], at_stake[name]
        most = np.inf if held is None or inputs.portfolio.parts else max(held.sum(), values.max())
        thinned = np.sort(values)[:: max(len(values) // _MOST_SAMPLES, 1)]
        found[name] = error.percentiles(thinned, most)
    record = {"model": row["model"], "bias": error.bias, "scatter": error.scatter}
    return {"with_model_error": found, "record": record} if found else {}


def second_opinion(
    inputs: ScenarioInputs, outcome: Outcome, samples: dict[str, Array]
) -> dict[str, Any]:
    """PAGER's deaths among the register's people, at the median shaking."""
    buildings, notes, drawn = inputs.portfolio.buildings, inputs.notes, [*map(str, inputs.measures)]
    numbers = buildings.register.numbers
    kinds = ("residents", "occupants_night", "occupants")  # a school has only the last
    who = next((name for name in kinds if name in numbers and numbers[name].any()), None)
    measure = next((name for name in WORDEN if name in drawn), None)
    if who is None or measure is None:
        return {}
    curves = {row["country"]: row for row in parameter_rows("record", "pager")}
    where, soil_sites = buildings.whereabouts(), outcome.shaking.ground.soil_sites
    ln_median = outcome.shaking.ln_median_surface(drawn.index(measure))
    intensity = worden_intensity(measure, np.maximum(ln_median, -50))
    codes, country = where.country.codes, list(where.country.names)
    if "US-CA" in where.region.names:
        codes = np.where(
            where.region.codes == where.region.names.index("US-CA"), len(country), codes
        )
        country.append("US-CA")
    deaths = {}
    for code, name in enumerate(country):
        if name not in curves:
            notes.assume(f"PAGER has no curve for {name}, so there is no second opinion.")
            return {}
        people = sum_by(soil_sites.of_building, numbers[who] * (codes == code), len(intensity))
        theta, beta = (float(curves[name][key]) for key in ("theta", "beta"))
        deaths[name] = float(people @ empirical_deaths.death_rate(intensity, theta, beta))
    total = sum(deaths.values())
    main = max(deaths, key=lambda name: (deaths[name], name == where.main))
    notes.cite(empirical_deaths.SOURCE)
    notes.cite(CONVERSIONS["worden2012"].source)
    notes.assume(
        f"PAGER's deaths follow from the register's {who.replace('_', ' at ')} and the intensity "
        f"of the median {measure}. They take no account of its classes."
    )
    if "fatalities" in samples:
        ours = float(np.median(samples["fatalities"]))
        if max(ours, total) > _APART * max(min(ours, total), 1):
            notes.warn(
                f"The deaths differ more than tenfold from a second opinion: a median of "
                f"{rounded(ours)} here, and {rounded(total)} by PAGER's national curve. Check the "
                "classes and the occupants; either model may be the wrong one."
            )
    error = NormalDist(0, float(curves[main]["sigma"]))
    spread = {name: total * float(np.exp(error.inv_cdf(level))) for name, level in LEVELS.items()}
    facts = {"country": main, "own_curve": curves[main]["own"] == "1", "measure": measure}
    return {"pager": {"fatalities": spread, **facts}}
