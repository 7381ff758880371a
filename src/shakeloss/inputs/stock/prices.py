"""Default prices per m², each with its source."""

from dataclasses import dataclass
from statistics import median

from shakeloss.exposure.uses import USES, sector_of
from shakeloss.inputs.parameters import parameter_rows
from shakeloss.inputs.stock.countries import AMERICAN, SECTORS, european, in_words, national_average
from shakeloss.inputs.stock.uses import use_facts, use_name

_SECTOR_NAMES = ("homes", "commercial buildings", "industrial buildings")
_COLUMNS = tuple(f"eur_per_m2_{sector.lower()}" for sector in SECTORS)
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
    row, name = european(country), _SECTOR_NAMES[sector]
    known = [other for other, column in enumerate(_COLUMNS) if row.get(column)]
    if known and sector not in known:
        ours, other = _COLUMNS[sector], _COLUMNS[known[0]]
        rows = parameter_rows("stock", "esrm20_countries")
        ratio = median(float(r[ours]) / float(r[other]) for r in rows if r[ours] and r[other])
        source = (
            f"ESRM20's average for {_SECTOR_NAMES[known[0]]} in {in_words(row['name'])}, times "
            f"Europe's usual {ratio:.2f} for {name}, with contents"
        )
        return Price(round(float(row[other]) * ratio, -1), "EUR 2020", source)
    price, whose = national_average(country, _COLUMNS[sector])
    source = f"ESRM20's average for {name} in {in_words(whose)}, with contents"
    return Price(price, "EUR 2020", source)


def national_prices(country: str) -> list[Price]:
    return [national_price(country, use) for use in USES]
