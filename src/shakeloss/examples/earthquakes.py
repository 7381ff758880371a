"""A synthetic earthquake catalogue round Bitola. No earthquake in it is real."""

import numpy as np
import pandas as pd

_START, _END = 1800, 2025
_RATE, _B_VALUE, _LOWEST, _HIGHEST = 6.0, 1.0, 3.0, 6.6  # per year, over the whole box
_BOX = (20.8, 22.0), (40.5, 41.5)
_RECORDED_FROM = {3.0: 1995, 3.5: 1980, 4.0: 1950, 4.5: 1900, 5.0: _START}


def example_catalogue() -> pd.DataFrame:
    """Poissonian main shocks with aftershocks, of which the early small ones are mostly missed."""
    random = np.random.default_rng(1994)
    count = random.poisson(_RATE * (_END - _START))
    span = 1 - 10 ** (-_B_VALUE * (_HIGHEST - _LOWEST))
    magnitude = _LOWEST - np.log10(1 - span * random.random(count)) / _B_VALUE
    year, lon, lat = (random.uniform(low, high, count) for low, high in ((_START, _END), *_BOX))

    parent = np.repeat(np.arange(count), random.poisson(0.06 * 10 ** (0.9 * (magnitude - _LOWEST))))
    following = np.minimum(_LOWEST + random.exponential(0.4, len(parent)), magnitude[parent] - 0.1)
    magnitude = np.append(magnitude, following).round(1)
    year = np.append(year, year[parent] + random.exponential(0.01, len(parent)))
    lon, lat = (np.append(v, v[parent] + random.normal(0, 0.03, len(parent))) for v in (lon, lat))

    since = np.array([np.inf, *_RECORDED_FROM.values()])[
        np.digitize(magnitude, list(_RECORDED_FROM))
    ]
    recorded = ((year >= since) | (random.random(len(year)) < 0.03)) & (year < _END)
    time = np.datetime64("2000-01-01") + ((year - 2000) * 365.2425 * 86_400).astype("m8[s]")
    columns = {
        "time": time.astype(str),
        "longitude": lon.round(3),
        "latitude": lat.round(3),
        "depth": random.gamma(9, 1.2, len(year)).round(1),
        "magnitude": magnitude,
    }
    return pd.DataFrame(columns)[recorded].sort_values("time")
