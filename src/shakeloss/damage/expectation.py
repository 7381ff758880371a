"""A damage model's outcomes, averaged over uncertain shaking."""

import numpy as np

from shakeloss.damage.model import DamageCurves
from shakeloss.numerics.arrays import Array

_LN_LEVELS = np.linspace(-12, 8, 10001)  # up to a PGV of 3,000 cm/s


def expected_outcomes(
    curves: DamageCurves, class_index: int, ln_levels: Array, weights: Array
) -> Array:
    """Of one class, (site, outcome), from the shaking's nodes (site, node) and their weights."""
    of_class = curves.take(np.array([class_index]))
    if len(weights) == 1:
        return of_class.outcomes(np.exp(ln_levels[:, 0]))[0].T * weights
    # Shared out between the two nearest levels of a fine table, whatever the model costs.
    table = of_class.outcomes(np.exp(_LN_LEVELS))[0]
    place = ((ln_levels - _LN_LEVELS[0]) / (_LN_LEVELS[1] - _LN_LEVELS[0])).clip(
        0, len(_LN_LEVELS) - 2
    )
    below = place.astype(np.int32)
    upper = (place - below) * weights * (ln_levels > _LN_LEVELS[0])
    lower = weights * (ln_levels > _LN_LEVELS[0]) - upper
    return np.column_stack(
        [
            np.einsum("sn,sn->s", row[below], lower) + np.einsum("sn,sn->s", row[1:][below], upper)
            for row in table
        ]
    )
