"""Synthetic buildings, damage grades and accelerograms for Bitola. None of them is real."""

import numpy as np
import pandas as pd

from shakeloss.damage.macroseismic import mean_damage
from shakeloss.geo.sphere import lon_lat

# The share of the stock, the spread round the centre in km, and the floor area in m². The paper
# says only that the first three types are over 60 %.
_TYPES = {
    "M1.2": (0.14, 0.5, 110),
    "BK": (0.18, 0.4, 100),
    "M3.1": (0.3, 0.7, 140),
    "M3.4": (0.14, 0.9, 180),
    "M5": (0.1, 1.1, 220),
    "RC1": (0.11, 1.2, 700),
    "RC4": (0.03, 1.0, 1800),
}


def bitola_tables() -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(2004)
    records = {f"synthetic_record_{n}.csv": _record(random, 2 + 0.35 * n) for n in range(1, 8)}
    return {
        "synthetic_buildings.csv": _buildings(random),
        "synthetic_survey.csv": _survey(random),
        **records,
    }


def _buildings(random: np.random.Generator, size: int = 8000) -> pd.DataFrame:
    share, spread_km, area = np.array(list(_TYPES.values())).T
    class_index = random.choice(len(_TYPES), size, p=share)
    east, north = random.normal(0, spread_km[class_index], (2, size))
    lon, lat = lon_lat(21.335, 41.03, east, north)
    floor_area = (area[class_index] * random.lognormal(0, 0.3, size)).round()
    columns = {
        "id": np.arange(1, size + 1),
        "lon": lon.round(5),
        "lat": lat.round(5),
        "class": np.array(list(_TYPES))[class_index],
    }
    return pd.DataFrame(
        columns | {"floor_area": floor_area, "residents": random.poisson(floor_area / 35)}
    )


def _survey(random: np.random.Generator) -> pd.DataFrame:
    """Grades drawn with the paper's index of 42."""
    intensity = np.repeat([6.0, 7.0, 8.0], 150)
    grades = pd.DataFrame(
        {
            "class": "BK",
            "intensity": intensity,
            "grade": random.binomial(5, mean_damage(intensity, 42)),
        }
    )
    return grades.value_counts().sort_index().reset_index()


def _record(random: np.random.Generator, ground_hz: float) -> pd.DataFrame:
    """White noise through the filters of Kanai-Tajimi and Clough-Penzien, under an envelope."""
    time = np.arange(2000) * 0.01
    rise = time / random.uniform(3, 5)
    noise = random.standard_normal(len(time)) * rise**2 * np.exp(2 * (1 - rise))
    hz = np.fft.rfftfreq(len(time), 0.01)
    soil, slow = 1j * hz / ground_hz, 1j * hz / 0.3
    filters = (1 + 1.2 * soil) / (1 + 1.2 * soil + soil**2) * slow**2 / (1 + 1.2 * slow + slow**2)
    acceleration = np.fft.irfft(np.fft.rfft(noise) * filters * (hz < 25))
    acceleration *= random.uniform(0.15, 0.4) / np.abs(acceleration).max()
    return pd.DataFrame({"time_s": time.round(2), "acceleration_g": acceleration.round(6)})
