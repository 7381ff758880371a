"""Default prices per m², each with its source."""

from dataclasses import dataclass

from shakeloss.exposure.uses import USES, sector_of
from shakeloss.inputs.stock.countries import AMERICAN, SECTORS, national_average
from shakeloss.inputs.stock.uses import use_facts, use_name

_SECTOR_NAMES = ("homes", "commercial buildings", "industrial buildings")
_M2_PER_FT2 = 0.3048**2


@dataclass(frozen=True)
class Price:
    per_m2: float
    currency: str
    source: str


def national_price(country: str, use: str) -> Price:
    """Hazus's in the United States. Elsewhere ESRM20's, with contents, as its cost ratios need."""
    if country in AMERICAN:
        price = round(float(use_facts("usd_per_ft2")[USES.index(use)]) / _M2_PER_FT2, -1)
        return Price(price, "USD 2022", f"Hazus's average for {use_name(use)}, without contents")
    sector = sector_of(use)
    price, whose = national_average(country, f"eur_per_m2_{SECTORS[sector].lower()}")
    source = f"ESRM20's average for {_SECTOR_NAMES[sector]} in {whose}, with contents"
    return Price(price, "EUR 2020", source)


def national_prices(country: str) -> list[Price]:
    return [national_price(country, use) for use in USES]
