"""The modes of a job.ini that compute damage or loss."""

import math

from shakeloss.consequences.budget import annuity
from shakeloss.core.wording import listed
from shakeloss.job.openquake import ground_motion, hazard, scenario, sites, stock
from shakeloss.job.openquake.settings import Keys, Settings, merged

_FEWEST_DRAWS = 500
_USUAL_PERIODS = (1, 2, 5, 10, 20, 50, 100, 200, 475, 1000)  # years


def scenario_job(settings: Settings) -> Keys:
    job = settings.gathered(stock.sections, scenario.shaking_of_a_stock, _sampling)
    settings.ignore("return_periods")
    if job.get("shaking", {}).get("max_distance_km"):
        settings.notes.assume(
            "Assets beyond maximum_distance count as undamaged; OpenQuake leaves them out."
        )
    damage = job["damage"] = job.get("damage", {})
    is_drawn = damage.get("draws") is not False and not damage.get("mean_only")
    # OpenQuake's few draws would only add noise to the means.
    draws = math.ceil(_FEWEST_DRAWS / max(job.get("shaking", {}).get("fields", 100), 1))
    damage["simulations"] = draws if is_drawn else 1
    return {"analysis": "scenario", **job}


def _sampling(settings: Settings) -> Keys:
    if stock.model_kind(settings) == "fragility":
        return {
            "damage": {"draws": None if settings.flag("discrete_damage_distribution") else False}
        }
    settings.ignore("discrete_damage_distribution")
    if not settings.flag("ignore_covs"):
        settings.notes.assume(
            "Each building draws its own loss ratio, where OpenQuake draws one for an asset: the "
            "means are the same, and the scatter is less."
        )
    return {"damage": {"loss_correlation": settings.number("asset_correlation") or None}}


def annual_job(settings: Settings) -> Keys:
    job = settings.gathered(stock.sections, _hazard_curves)
    if parts := job.get("damage", {}).pop("parts", None):
        main = job["damage"].pop("part").removesuffix("_lost")
        if others := [name for name in parts if name != main]:
            settings.differs(
                f"only the {main} model is run, and not that of {listed(others)}. Give each "
                "of those a job of its own."
            )
    settings.ignore("investigation_time", "risk_investigation_time", "asset_correlation")
    settings.ignore("discrete_damage_distribution", "return_periods", "use_rates")
    if settings.mode == "classical_damage":
        settings.differs(
            "the results are rates per year. The chance of a state or worse in t years, which it "
            "gives, is 1 - exp(-rate t)."
        )
    else:
        settings.differs(
            "the results are mean losses per year, which count every earthquake; it takes the "
            "largest in risk_investigation_time. No loss curve is written for each asset."
        )
        settings.differs(
            "a vulnerability function is read between its levels, and holds above them. It reads "
            "only the levels, and leaves out all shaking beyond where the mean stops rising."
        )
    settings.differs(
        "hazard curves are interpolated in log-log, and shaking above the last level counts. It "
        "sums over the levels as they are, which is coarse where they are few."
    )
    return {"analysis": "annual_loss", **merged(job, {"shaking": {"soil_factors": "none"}})}


def _hazard_curves(settings: Settings) -> Keys:
    if curves := settings.files("hazard_curves_file", "hazard_curves_csv"):
        settings.ignore(*ground_motion.OF_A_MODEL, "sites", "sites_csv", "region_grid_spacing")
        keys: Keys = {
            "curves": [str(file.file) for file in curves],
            "years": settings.number("investigation_time"),
            "max_distance_km": sites.reach_of_assets(settings),
            "outside": "drop",
        }
        return {"hazard": keys | {"beyond_ends": "hold"}}
    settings.ignore("minimum_intensity")
    keys = {"cell_km": sites.cell_km(settings, 20), "levels": _refined(stock.levels(settings))}
    return merged(hazard.from_sources(settings), {"hazard": keys | {"beyond_ends": "hold"}})


def _refined(levels: dict[str, list[float]]) -> dict[str, list[float]] | None:
    """From each measure's first level, below which OpenQuake counts nothing, in fine steps."""
    refined = {}
    for name, given in levels.items():
        if given:
            low, high = max(given[0], 1e-5), max(given[-1], 1000 if name == "PGV" else 10)
            refined[name] = [float(f"{low * (high / low) ** (k / 47):.5g}") for k in range(48)]
    return refined or None


def benefit_cost_job(settings: Settings) -> Keys:
    key = "structural_vulnerability_retrofitted_file"
    if (retrofitted := settings.file(key)) is None:
        raise settings.wrong(key, "", "Give the vulnerability after the retrofit.")
    rate, years = (
        settings.number(key, required=True) or 0
        for key in ("interest_rate", "asset_life_expectancy")
    )
    programme = {"name": "retrofit", "model": str(retrofitted.file), "cost_column": "retrofitted"}
    if not (0 <= rate <= 0.4 and years > 0):
        raise settings.wrong("interest_rate", "is impossible", "Give 0 to 0.4, and a life above 0.")
    settings.differs(
        "the benefit is that of each year. It counts the loss of a whole investigation time as one "
        "year's, so with 50 years its ratio is up to 50 times ours."
    )
    appraisal = {"discount_rate": _yearly_rate(rate, years), "horizon_years": years}
    return annual_job(settings) | {"programme": [programme], "appraisal": appraisal}


def _yearly_rate(continuous: float, years: float) -> float:
    """OpenQuake discounts continuously. This rate gives payments at year ends the same worth."""
    from scipy.optimize import brentq

    if continuous < 1e-6:
        return 0.0
    worth = -math.expm1(-continuous * years) / continuous
    return round(brentq(lambda rate: annuity(rate, years) - worth, 0, 1), 8)


def event_job(settings: Settings) -> Keys:
    job = settings.gathered(stock.sections, _events, _sampling, _return_periods)
    job.get("damage", {}).pop("draws", None)
    if settings.number("risk_investigation_time") not in (None, 1) or (
        not settings.has("risk_investigation_time") and settings.number("investigation_time") != 1
    ):
        settings.differs("mean losses are per year, and not per investigation time.")
    return {"analysis": "event_loss", **job}


def _events(settings: Settings) -> Keys:
    span = hazard.event_set_years(settings)
    if settings.has("gmfs_file", "gmfs_csv"):
        periods = [period for period in _USUAL_PERIODS if period <= span][-4:] or [1]
        return scenario.given_fields(settings) | {
            "events": {"years": span, "return_periods": periods}
        }
    settings.ignore("number_of_ground_motion_fields")
    job = hazard.from_sources(settings)
    shaking = settings.gathered(scenario.correlation, scenario.min_levels)
    if "model" in job["shaking"] or "models" in job["shaking"]:
        shaking |= ground_motion.for_fields(settings, job["shaking"])
    settings.differs(
        f"earthquakes are drawn by their share of the risk, not as a catalogue of {span:g} years, "
        "and the results come with their standard errors. The cut is of the total residual, not of "
        "its two parts."
    )
    job = merged(merged(job, {"shaking": shaking}), scenario.placed(settings))
    return merged(job, stock.reference_soil(job["shaking"]))


def _return_periods(settings: Settings) -> Keys:
    periods = [period for period in settings.numbers("return_periods") if period >= 1]
    return {"events": {"return_periods": periods}} if periods else {}
