"""Macroseismic intensity as PGA."""

from dataclasses import dataclass

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.shaking.models.published import CM_S2_PER_G


@dataclass(frozen=True)
class Conversion:
    """I = a + b log10 PGA[cm/s²]; of two lines (a, b), the higher counts."""

    lines: tuple[tuple[float, float], ...]
    source: str
    validity: str
    confirmed: bool = True

    def pga(self, intensity: Array) -> Array:
        """In g."""
        return 10 ** np.min([(intensity - a) / b for a, b in self.lines], axis=0) / CM_S2_PER_G

    def intensity(self, pga: Array) -> Array:
        return np.max([a + b * np.log10(pga * CM_S2_PER_G) for a, b in self.lines], axis=0)


CONVERSIONS = {
    "murphy_obrien1977": Conversion(
        ((-1.0, 4.0),),
        "Murphy and O'Brien (1977), Bull. Seismol. Soc. Am. 67, 877-915",
        "Modified Mercalli intensity, worldwide",
    ),
    "trifunac_brady1975": Conversion(
        ((-0.014 / 0.3, 1 / 0.3),),
        "Trifunac and Brady (1975), Bull. Seismol. Soc. Am. 65, 139-162",
        "Modified Mercalli intensity, western United States; the coefficients are unconfirmed",
        confirmed=False,
    ),
    "wald1999": Conversion(
        ((1.0, 2.2), (-1.66, 3.66)),
        "Wald et al. (1999), Earthq. Spectra 15, 557-564",
        "Modified Mercalli intensity to VIII, California",
    ),
    "faenza_michelini2010": Conversion(
        ((1.68, 2.58),),
        "Faenza and Michelini (2010), Geophys. J. Int. 180, 1138-1152",
        "Mercalli-Cancani-Sieberg intensity to VIII, Italy",
    ),
    "worden2012": Conversion(
        ((1.78, 1.55), (-1.6, 3.7)),
        "Worden et al. (2012), Bull. Seismol. Soc. Am. 102, 204-221",
        "Modified Mercalli intensity to IX, California",
    ),
}


# The two lines of Worden et al. (2012), in cm/s² or cm/s; the best measure is first.
WORDEN = {
    "PGV": ((3.78, 1.47), (2.89, 3.16)),
    "PGA": CONVERSIONS["worden2012"].lines,
    "SA(1.0)": ((2.5, 1.51), (0.2, 2.9)),
    "SA(0.3)": ((1.26, 1.69), (-4.15, 4.14)),
}


def worden_intensity(measure: str, ln_level: Array) -> Array:
    """From ln of the level in g, or of PGV in cm/s."""
    log_level = ln_level / np.log(10) + np.log10(1 if measure == "PGV" else CM_S2_PER_G)
    return np.max([a + b * log_level for a, b in WORDEN[measure]], axis=0)
