"""What was understood of a job, before anything is computed."""

from dataclasses import dataclass

import pandas as pd

from shakeloss.core.wording import counted
from shakeloss.steps.portfolio import Portfolio
from shakeloss.steps.stock_tables import stock_by


@dataclass(frozen=True)
class Overview:
    facts: dict[str, str]
    breakdown: pd.DataFrame


def stock_overview(portfolio: Portfolio, facts: dict[str, str]) -> Overview:
    classes, register = portfolio.classes, portfolio.buildings.register
    by_class = pd.DataFrame({"class": classes.names, **stock_by(portfolio, classes)})
    lon, lat = register.positions.lon, register.positions.lat
    stock = {
        "Buildings": f"{by_class['buildings'].sum():,.0f} in {counted(len(register), 'row')}",
        "Extent": f"longitude {lon.min():.3f} to {lon.max():.3f}, latitude {lat.min():.3f} to "
        f"{lat.max():.3f}",
    }
    return Overview(stock | facts, by_class)
