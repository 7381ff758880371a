"""Slovenia's national risk matrix, as section 2 of Babič et al. (2021) describes it.

The paper gives the outer bounds of each scale, that 60 deaths are level 4, that 150 to 250 years
are likelihood 2, and that consequence 4 or 5 is then a high risk. The inner bounds and the other
cells are assumptions that agree with those facts.
"""

from collections.abc import Sequence

DEATHS = (5, 10, 50, 200)
DISPLACED = (20, 50, 200, 500)
LOSS_SHARES_OF_GDP = (0.0025, 0.006, 0.012, 0.024)
FIRST_LOSS_EUR = 100e6
RETURN_PERIODS = (5, 25, 100, 250)
RISKS = ("low", "medium", "high", "very high")
RISK_OF_CELL = (  # a row per likelihood, a column per consequence
    ("low", "low", "medium", "medium", "high"),
    ("low", "medium", "medium", "high", "high"),
    ("low", "medium", "high", "high", "very high"),
    ("medium", "medium", "high", "very high", "very high"),
    ("medium", "high", "very high", "very high", "very high"),
)


def consequence_level(value: float, bounds: Sequence[float]) -> int:
    """1 up to and with the first bound; 5 from the last bound on."""
    return 5 if value >= bounds[-1] else 1 + sum(value > bound for bound in bounds)


def likelihood_level(return_period: float, bounds: Sequence[float]) -> int:
    """5 for the most frequent earthquakes, 1 for the rarest."""
    return 6 - consequence_level(return_period, bounds)


def loss_bounds(gdp: float, currency: str | None) -> list[float]:
    """The first is 100 million where money is in euros, and otherwise its share of GDP, 0.25 %."""
    bounds = [share * gdp for share in LOSS_SHARES_OF_GDP]
    if (currency or "").upper() in ("EUR", "€") and bounds[1] > FIRST_LOSS_EUR:
        bounds[0] = FIRST_LOSS_EUR
    return bounds
