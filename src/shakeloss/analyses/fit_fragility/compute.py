"""Fitting each class of a survey, and writing the curves as a model that any job can load."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from shakeloss.analyses.fit_fragility.inputs import SurveyInputs
from shakeloss.core.errors import InputError, Problem, refusal
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.damage.fragility import Fragility
from shakeloss.execution import Runner
from shakeloss.formats.results.result import FORMAT, Result
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.steps.model_tables import curve_table
from shakeloss.steps.summary import summarise
from shakeloss.steps.surveys import doubt_undamaged, share_table
from shakeloss.survey import probit
from shakeloss.survey.error_field import Points, error_field
from shakeloss.survey.shares import Shares

_Z95, _LARGEST_BETA = 1.959964, 3
_FLAT = "its damage does not rise with the shaking"
_POOR_FIT = "Look for classes that mix unlike buildings, and for errors in the shaking."


def compute(inputs: SurveyInputs, runner: Runner) -> Result:
    notes, names = inputs.notes, inputs.classes.names
    runner.stage("Fitting")
    rows = _ordered_rows(inputs)
    grade, survey = inputs.grade[rows], _graded(inputs, rows)
    is_in_g = inputs.measure.unit == "g"
    doubt_undamaged(
        inputs.name, grade, survey.count, np.exp(survey.ln_level) if is_in_g else None, notes
    )
    alone = {name: _alone(inputs, survey, index) for index, name in enumerate(names)}
    unfitted = {name: found for name, found in alone.items() if isinstance(found, str)}
    fitted = [index for index, name in enumerate(names) if name not in unfitted]
    parts: dict[str, list[pd.DataFrame]] = {"model": [], "intervals": [], "shares": []}
    if fitted:
        kept = np.flatnonzero(np.isin(survey.class_index, fitted))
        grade, survey = grade[kept], _taken(survey, kept)
        curves = probit.fit(
            survey, [found for found in alone.values() if not isinstance(found, str)]
        )
        if curves is None:
            raise refusal(
                "The survey cannot tell its curves from the error of the shaking.",
                "Give stations or more buildings, or set shaking.residuals = false.",
            )
        for position, name in enumerate(names[index] for index in fitted):
            if curves.estimates[position][-1] > np.log(_LARGEST_BETA):
                unfitted[name] = _FLAT
                continue
            for table, frame in _tables(inputs, name, position, survey, grade, curves).items():
                parts[table].append(frame)
    if not parts["model"]:
        remedy = "Merge it with a similar class, or add data."
        whats = (
            f"The class {quoted(name)} cannot be fitted: {why}." for name, why in unfitted.items()
        )
        raise InputError(*[Problem(what, remedy, inputs.name) for what in whats][:12])
    for name, why in unfitted.items():
        notes.warn(f"The class {quoted(name)} is not in the model: {why}.")
    frames = {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
    frames["damage_curves"] = curve_table(_as_fragility(inputs, frames["model"]))
    notes.assume("Grade k of the survey is state DSk. The model has no costs, collapses or deaths.")
    findings = {
        "buildings": float(inputs.count.sum()),
        "measure": str(inputs.measure),
        "shaking_error": survey.error is not None,
        "unfitted": unfitted,
    }
    return Result(summarise(inputs.job, notes, findings), frames)


def _ordered_rows(inputs: SurveyInputs) -> Array:
    """Those with buildings, in an order of their own, so that the file's leaves no trace."""
    place = inputs.estimate.km.T if inputs.estimate else ()
    order = np.lexsort((inputs.count, inputs.grade, *place, inputs.level, inputs.classes.codes))
    return order[inputs.count[order] > 0]


def _graded(inputs: SurveyInputs, rows: Array) -> probit.Graded:
    codes, count, estimate = inputs.classes.codes[rows], inputs.count[rows], inputs.estimate
    pair, _ = distinct(codes, inputs.grade[rows])
    lowest = np.full(len(inputs.classes.names), len(rows))
    np.minimum.at(lowest, codes, pair)
    survey = probit.Graded(codes, pair - lowest[codes], count, np.log(inputs.level[rows]))
    if estimate is None:
        return survey
    read = estimate.readings
    stations = (Points(read.km, read.prior), read.ln_value, read.error) if read else None
    buildings = Points(estimate.km[rows], estimate.prior.take(rows))
    ln_level, error = error_field(buildings, count, estimate.range_km, stations)
    return replace(survey, ln_level=ln_level, error=error if inputs.job.shaking.residuals else None)


def _taken(survey: probit.Graded, rows: Array) -> probit.Graded:
    error = survey.error and replace(
        survey.error,
        place=survey.error.place[rows],
        local_variance=survey.error.local_variance[rows],
    )
    class_index, _ = distinct(survey.class_index[rows])
    return probit.Graded(
        class_index, survey.rank[rows], survey.count[rows], survey.ln_level[rows], error
    )


def _alone(inputs: SurveyInputs, survey: probit.Graded, index: int) -> Array | str:
    """A class's estimates with the shaking taken as known, or why it has none."""
    rows = survey.of_class(index)
    if rows.count.sum() < inputs.job.fit.min_buildings:
        return f"it has {counted(rows.count.sum(), 'building')}, under fit.min_buildings"
    if rows.rank.max() == 0:
        return "all its buildings have one grade"
    if np.ptp(rows.ln_level) < 1e-6:
        return "all its buildings have one level of shaking"
    if found := probit.fit(rows):
        return found.estimates[0]
    (_, together), _ = np.cov(rows.ln_level, rows.rank, aweights=rows.count, ddof=0)
    is_sharp = together > 0.5 * np.sqrt(np.var(rows.ln_level) * np.var(rows.rank))
    if is_sharp:
        return "its grades do not overlap in shaking, so beta is unknown"
    # The error of the shaking may be all that hides the rise.
    return probit.first_guess(rows)[0] if survey.error else _FLAT


def _tables(
    inputs: SurveyInputs,
    name: str,
    position: int,
    survey: probit.Graded,
    grade: Array,
    curves: probit.Curves,
) -> dict[str, pd.DataFrame]:
    rows, estimates = np.flatnonzero(survey.class_index == position), curves.estimates[position]
    grade, count, ln_level, variance = (
        v[rows] for v in (grade, survey.count, curves.ln_level, curves.variance)
    )
    errors, present = np.sqrt(np.diag(curves.covariances[position])), np.unique(grade)
    states = np.arange(1, inputs.grade[inputs.count > 0].max() + 1)
    # A grade that no building has takes the median of the next that some have.
    rank = np.searchsorted(present, states)
    is_known = (rank > 0) & (rank < len(present))
    at = np.clip(rank - 1, 0, len(present) - 2)
    ln_medians, error = estimates[at], np.where(is_known, errors[at], np.nan)

    def with_expected(buildings: float) -> float:
        def excess(ln_median: float) -> float:
            return (
                probit.reached(np.array([ln_median, estimates[-1]]), ln_level, variance)[0] @ count
                - buildings
            )

        return float(brentq(excess, ln_level.min() - 200, ln_level.max() + 200))

    if not is_known.all():
        ln_medians[rank == 0] = min(with_expected(count.sum() - 0.5), estimates[0])
        ln_medians[rank == len(present)] = max(with_expected(0.5), estimates[-2])
        inputs.notes.warn(
            f"The survey has no building of {quoted(name)} on one side of "
            f"{listed(f'DS{k}' for k in states[~is_known])}, so that median is only a bound: "
            "the one at which half a building is expected there."
        )
    beta = float(np.exp(estimates[-1]))
    row: dict[str, object] = {"class": [name], "measure": str(inputs.measure)}
    for k, ln_median in zip(states, ln_medians, strict=True):
        row |= {f"median_ds{k}_g": np.exp(ln_median), f"beta_ds{k}": beta}
    centre, error = np.append(ln_medians, estimates[-1]), np.append(error, errors[-1])
    predicted = probit.reached(centre, ln_level, variance)
    shares = Shares.of(np.exp(ln_level), grade, count, predicted)
    return {
        "model": pd.DataFrame(row | {"buildings": count.sum(), "format": float(FORMAT)}),
        "intervals": pd.DataFrame(
            {
                "class": name,
                "parameter": [*(f"median_ds{k}" for k in states), "beta"],
                "estimate": np.exp(centre),
                "ln_standard_error": error,
                "low": np.exp(centre - _Z95 * error),
                "high": np.exp(centre + _Z95 * error),
            }
        ),
        "shares": share_table(name, shares, inputs.measure.unit, _POOR_FIT, inputs.notes),
    }


def _as_fragility(inputs: SurveyInputs, model: pd.DataFrame) -> Fragility:
    medians, betas = (model.filter(like=part).to_numpy() for part in ("median_", "beta_"))
    measures = (inputs.measure,) * len(model)
    return Fragility.lognormal(
        tuple(model["class"]), measures, medians, betas, np.zeros(len(model))
    )
