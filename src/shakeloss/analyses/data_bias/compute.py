"""The bias of annual loss at twelve levels of knowledge (Babič et al. 2023, sections 4 to 6)."""

import numpy as np
import pandas as pd

from shakeloss.analyses.annual_loss.inputs import AnnualInputs
from shakeloss.analyses.annual_loss.rates import AnnualRates
from shakeloss.analyses.annual_loss.regions import index_table, regions_of
from shakeloss.consequences.knowledge import LEVELS, STEPS
from shakeloss.core.wording import listed, quoted
from shakeloss.execution import Runner
from shakeloss.formats.results.result import Result
from shakeloss.numerics.arrays import Array
from shakeloss.steps.model_tables import model_table
from shakeloss.steps.shapes import border_table
from shakeloss.steps.summary import stock_amounts, summarise

# Each index foretells one kind of step, named by the characters that change.
_FORETOLD = {"homogeneity": ("a", "b"), "hazard_variation": ("2", "3")}


def compute(inputs: AnnualInputs, runner: Runner) -> Result:
    annual = AnnualRates.of(inputs, runner)
    runner.stage("Integrating over the hazard")
    regions = dict(regions_of(annual, annual.at_soil_sites()[0]))
    losses = pd.DataFrame(
        [region.losses() for region in regions.values()],
        pd.Index(list(regions), name="region"),
        LEVELS,
        float,
    )
    deltas = _residuals(losses)
    if len(lossless := losses.index[losses["4c"] == 0]):
        inputs.notes.warn(
            f"There is no loss, and so no residual, in {listed(map(quoted, lossless))}."
        )
    changes = pd.DataFrame({step: deltas[step[1]] - deltas[step[0]] for step in STEPS})
    indexes = index_table(regions)

    region, level = np.repeat(losses.index, len(LEVELS)), np.tile(LEVELS, len(losses))
    whole = losses.dropna().sum().to_frame().T
    frames = {
        "bias": pd.DataFrame(
            {
                "region": region,
                "level": level,
                "annual_loss": np.ravel(losses),
                "delta": np.ravel(deltas),
            }
        ),
        "overall": pd.DataFrame(
            {"level": LEVELS, "annual_loss": np.ravel(whole), "delta": np.ravel(_residuals(whole))}
            | {f"delta_{name}": deltas.agg(name).to_numpy() for name in ("mean", "min", "max")}
        ),
        "steps": pd.DataFrame(
            [
                (name, *step, change)
                for name, line in changes.iterrows()
                for step, change in line.items()
            ],
            columns=["region", "from_level", "to_level", "change"],
        ),
        "indexes": indexes,
        "correlations": pd.DataFrame(
            [
                (
                    index,
                    *step,
                    _correlation(indexes[index].to_numpy(), changes[step].abs().to_numpy()),
                )
                for index, (low, high) in _FORETOLD.items()
                for step in STEPS
                if step[0].replace(low, high) == step[1]
            ],
            columns=["index", "from_level", "to_level", "correlation"],
        ),
        "model": model_table(inputs.portfolio.model, inputs.portfolio.consequences),
    }
    if borders := inputs.portfolio.buildings.regions:
        frames["borders"] = border_table(borders)
    totals = {"loss": {"mean": float(losses["4c"].sum())}}
    findings = {
        **stock_amounts(inputs.portfolio, slice(None)),
        "regions": len(regions),
        "totals": totals,
    }
    return Result(summarise(inputs.job, inputs.notes, findings), frames)


def _residuals(losses: pd.DataFrame) -> pd.DataFrame:
    """Equation 6: ln(loss / loss with full data)."""
    positive = losses.where(losses > 0)
    return np.log(positive.div(positive["4c"], axis=0))


def _correlation(x: Array, y: Array) -> float:
    """Pearson's; NaN with under three regions, or where one of the two does not vary."""
    known = ~np.isnan(x + y)
    if known.sum() < 3 or min(np.ptp(x[known]), np.ptp(y[known])) < 1e-12:
        return np.nan
    return float(np.corrcoef(x[known], y[known])[0, 1])
