"""The two horizontal components as one number. Inside shakeloss it is their geometric mean."""

import math

from shakeloss.shaking.measures import Measure

GEOMETRIC_MEAN, LARGER = "geometric_mean", "larger"
COMPONENTS = (GEOMETRIC_MEAN, "rotd50", LARGER)
BEYER_BOMMER = "Beyer and Bommer (2006), Bull. Seismol. Soc. Am. 96, 1512-1522"


def over_geometric_mean(component: str, measure: Measure) -> float:
    """The median ratio of a component to the geometric mean (Beyer and Bommer 2006).

    The larger one is 1.1 times the mean for PGA and up to 0.15 s, and 1.2 times from 0.8 s. Between
    those it is linear in ln period. For PGV it is 1.15. RotD50 is taken as the geometric mean.
    """
    if component != LARGER:
        return 1.0
    if str(measure) == "PGV":
        return 1.15
    period = min(max(measure.period, 0.15), 0.8)
    return 1.1 + 0.1 * math.log(period / 0.15) / math.log(0.8 / 0.15)
