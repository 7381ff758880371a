"""Building block: what a damage model gives at a level of shaking."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shakeloss.api.arguments import as_numbers, noted
from shakeloss.api.loading import checked_section
from shakeloss.damage.model import LossCurves
from shakeloss.formats.tables.table import Range
from shakeloss.inputs.damage.consequences import cost_ratios_of
from shakeloss.inputs.damage.model import read_job_model
from shakeloss.job.stages import DamageCurves
from shakeloss.steps.stock_tables import state_shares


def damage_probabilities(
    model: Any, levels: ArrayLike, *, classes: str | Sequence[str] | None = None, **damage: Any
) -> pd.DataFrame:
    """The chance of each damage state, and the mean loss: a row for each class and level.

    `model` and any further keyword are keys of a job's [damage]: a built-in name, a file or a data
    frame. `levels` are in each class's `measure`: accelerations in g, and Rjb in km.

    A lognormal curve gives P(state k or worse) = Phi(ln(level / median_k) / beta_k), and the
    columns `p_ds0`, `p_ds1` and so on are the chances of exactly that state. `loss_ratio` is the
    mean loss over the value: the sum of each chance times its cost ratio, or a loss model's own
    mean. `p_collapse` is there if the model has collapse shares.

    >>> curves = pd.DataFrame({"class": ["A"], "median_ds1_g": 0.2, "beta_ds1": 0.5})
    >>> damage_probabilities(curves.assign(cost_ratio_ds1=0.6), 0.2)
      class measure  level  p_ds0  p_ds1  loss_ratio
    0     A     PGA    0.2    0.5    0.5         0.3
    """
    with noted() as notes:
        settings = checked_section(DamageCurves, "damage", damage | {"model": model})
        whole = read_job_model(settings, "damage", notes)
        used = whole.positions_of([classes] if isinstance(classes, str) else classes, "classes")
        chosen = whole.take(used)
        curves, is_loss_model = chosen.curves, isinstance(chosen.curves, LossCurves)
        in_g = all(measure.unit == "g" for measure in curves.measures)
        level = as_numbers("levels", levels, Range(0, 20, unit="g") if in_g else Range(0), notes)
        ratios = None if is_loss_model else cost_ratios_of(None, whole, used, notes)
    with np.errstate(divide="ignore"):  # at a level of 0
        outcomes = curves.outcomes(level).swapaxes(1, 2).reshape(len(used) * len(level), -1)
    of_row = np.repeat(np.arange(len(used)), len(level))
    table = {
        "class": np.array(curves.classes)[of_row],
        "measure": np.array(list(map(str, curves.measures)))[of_row],
        "level": np.tile(level, len(used)),
    }
    shares = state_shares(outcomes, curves.states)
    table |= {f"p_ds{k}": share for k, share in enumerate(shares)}
    if is_loss_model:
        return pd.DataFrame(table | {"loss_ratio": outcomes[:, -1]})
    if not np.isnan(collapse_share := chosen.facts["collapse_share"]).all():
        table["p_collapse"] = shares[-1] * collapse_share[of_row]
    if ratios is not None:
        table["loss_ratio"] = (np.transpose(shares[1:]) * ratios[of_row]).sum(axis=1)
    return pd.DataFrame(table)
