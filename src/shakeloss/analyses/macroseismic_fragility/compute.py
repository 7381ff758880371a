"""Level 1: from a vulnerability index to curves in PGA (Trendafiloski and Milutinovic 2004)."""

import math

import numpy as np
import pandas as pd

from shakeloss.analyses.macroseismic_fragility.inputs import MacroseismicInputs, Survey
from shakeloss.core.errors import refusal
from shakeloss.core.wording import counted, listed, quoted
from shakeloss.damage import macroseismic
from shakeloss.damage.curve_fitting import fit_lognormal
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.macroseismic import Calibration
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.shaking.measures import PGA
from shakeloss.steps.model_tables import curve_table, with_collapse_as_last_state
from shakeloss.steps.summary import summarise
from shakeloss.steps.surveys import share_table
from shakeloss.survey.shares import Shares

_LEAST_RISE = 0.05  # of a state's chance over the intensities, for a curve to be fitted


def compute(inputs: MacroseismicInputs, runner: Runner) -> Result:
    settings, notes = inputs.job.macroseismic, inputs.notes
    runner.stage("Deriving the curves")
    intensities = np.array(settings.intensities, float)
    pga = inputs.conversion.pga(intensities)
    found = {name: Calibration(index) for name, index in settings.vulnerability_index.items()}
    found |= {name: _from_survey(inputs, name, survey) for name, survey in inputs.surveys.items()}
    if inputs.model:
        curves = zip(inputs.model.curves.classes, inputs.model.curves.exceedance(pga), strict=True)
        found |= {name: macroseismic.from_curves(intensities, chances) for name, chances in curves}

    rows, matrices, extrapolated = [], [], []
    for name, calibrated in found.items():
        row = {"class": name, "iv": calibrated.index}
        for k, chances in enumerate(macroseismic.state_chances(intensities, calibrated.index), 1):
            if np.ptp(chances) < _LEAST_RISE:
                what = (
                    f"With an index of {calibrated.index:.3g}, the chance of DS{k} in "
                    f"{quoted(name)} hardly changes over the intensities."
                )
                raise refusal(what, "Check the index, or widen macroseismic.intensities.")
            extrapolated += [name] * (not chances[0] <= 0.5 <= chances[-1])
            start = math.exp(np.interp(0.5, chances, np.log(pga))), 0.5
            row[f"median_ds{k}_g"], row[f"beta_ds{k}"] = fit_lognormal(pga, chances, start)
        rows.append(row)
        damage = macroseismic.mean_damage(intensities, calibrated.index)
        grades = {f"p_grade{k}": p for k, p in enumerate(macroseismic.grade_chances(damage).T)}
        columns = {"class": name, "intensity": intensities, "pga_g": pga, "mean_damage": damage}
        matrices.append(pd.DataFrame(columns | grades))
    if extrapolated:
        names = listed(map(quoted, dict.fromkeys(extrapolated)))
        notes.warn(f"A median of {names} lies beyond the intensities, and is extrapolated.")

    model = pd.DataFrame(rows).assign(measure="PGA")
    medians, betas = (model.filter(like=part).to_numpy() for part in ("median", "beta"))
    fragility = Fragility.lognormal(
        tuple(found), (PGA,) * len(found), medians, betas, np.zeros(len(found))
    )
    surveyed = {name: survey[2].sum() for name, survey in inputs.surveys.items()}
    calibration = pd.DataFrame(
        [
            (name, origin, *vars(found[name]).values(), surveyed.get(name, np.nan))
            for name, origin in inputs.origins
        ],
        columns=["class", "origin", "iv", "iv_low", "iv_high", "dispersion", "buildings"],
    )
    frames = {
        "model": with_collapse_as_last_state(model, notes),
        "calibration": calibration,
        "damage_matrices": pd.concat(matrices, ignore_index=True),
        "damage_curves": curve_table(fragility),
    }
    if inputs.surveys:
        shares = [_shares(inputs, name, found[name].index) for name in inputs.surveys]
        frames["shares"] = pd.concat(shares, ignore_index=True)
    return Result(summarise(inputs.job, notes, {"classes": len(found), "measure": "PGA"}), frames)


def _from_survey(inputs: MacroseismicInputs, name: str, survey: Survey) -> Calibration:
    found, (intensity, grade, count) = macroseismic.from_survey(*survey), survey
    if math.isnan(found.low + found.high):
        bound = "" if math.isnan(found.high) else f" It is below {found.high:.0f}."
        bound += "" if math.isnan(found.low) else f" It is above {found.low:.0f}."
        raise refusal(
            f"The survey does not determine the index of {quoted(name)}.{bound}",
            "Add buildings with some damage and not all destroyed, or give the index yourself.",
        )
    damage = macroseismic.mean_damage(intensity, found.index)
    if ruled_out := count[((damage == 0) & (grade > 0)) | ((damage == 1) & (grade < 5))].sum():
        inputs.notes.warn(
            f"{counted(ruled_out, 'building')} of {quoted(name)} had a grade that the formula "
            ""
            "rules out at their intensity. They pull hard on its index."
        )
    inputs.notes.assume("A survey's intensities are exact, and its buildings independent.")
    return found


def _shares(inputs: MacroseismicInputs, name: str, index: float) -> pd.DataFrame:
    intensity, grade, count = inputs.surveys[name]
    chances = macroseismic.grade_chances(macroseismic.mean_damage(intensity, index))
    predicted = 1 - np.cumsum(chances, axis=1).T[:-1]
    held = count > 0
    level = inputs.conversion.pga(intensity)
    shares = Shares.of(level[held], grade[held], count[held], predicted[:, held])
    remedy = "One index cannot follow them; the analysis fit_fragility has more freedom."
    return share_table(name, shares, "g", remedy, inputs.notes)
