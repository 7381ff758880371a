"""The PEER verification cases, written out from their definitions.

Hale, Abrahamson and Bozorgnia (2018), Probabilistic Seismic Hazard Analysis Code Verification,
PEER Report 2018/03. The rates and the meshes are those of the USGS's solutions.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import source_models as nrml
from pyproj import Geod

LEVELS = [0.001, 0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7]
LEVELS += [0.8, 0.9, 1.0]
HIGH_LEVELS = [0.001, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7]
FAULT_SITES = [[-122, 38.113], [-122.114, 38.113], [-122.57, 38.111], [-122, 38], [-122, 37.91]]
FAULT_SITES += [[-122, 38.225], [-121.886, 38.113]]
AREA_SITES = [[-122, lat] for lat in (38, 37.55, 37.099, 36.874)]
SET2_SITES = [[lon, 0] for lon in (-64.91005, -65.04497, -65.08995, -65.1349, -65.22483)]
SET2_SITES += [[-65.009, -0.42718]]
NGA_WEST2 = {
    "a": "abrahamson2014",
    "b": "boore2014",
    "c": "campbell_bozorgnia2014",
    "d": "chiou_youngs2014",
}


@dataclass(frozen=True)
class Fault:
    """`trace` is at the surface, as longitude, latitude, longitude, latitude."""

    trace: tuple
    dip: float = 90
    top_km: float = 0
    bottom_km: float = 12
    rake: float = 0

    def source(self, law):
        layer = f"<upperSeismoDepth>{self.top_km}</upperSeismoDepth>"
        layer += f"<lowerSeismoDepth>{self.bottom_km}</lowerSeismoDepth>"
        shape = f"{nrml.line(_words(self.trace))}<dip>{self.dip}</dip>{layer}"
        scaled = "<magScaleRel>PeerMSR</magScaleRel><ruptAspectRatio>2</ruptAspectRatio>"
        body = f"<simpleFaultGeometry>{shape}</simpleFaultGeometry>{scaled}{law}"
        return nrml.source("simpleFaultSource", f"{body}<rake>{self.rake}</rake>")


@dataclass(frozen=True)
class Area:
    """A circle of 100 km, of point ruptures at these depths."""

    depths_km: tuple

    @property
    def corners(self):
        centre = np.full(90, -122), np.full(90, 38)
        lon, lat, _ = Geod(ellps="WGS84").fwd(*centre, np.arange(0, 360, 4), np.full(90, 1e5))
        return np.column_stack([lon, lat]).round(3)

    def source(self, law):
        ring = f"<gml:posList>{_words(self.corners.ravel())}</gml:posList>"
        layer = "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>30</lowerSeismoDepth>"
        share = 1 / len(self.depths_km)
        depths = "".join(
            f'<hypoDepth probability="{share}" depth="{km}"/>' for km in self.depths_km
        )
        return nrml.source(
            "areaSource",
            f"<areaGeometry>{ring}{layer}</areaGeometry><magScaleRel>PointMSR</magScaleRel>"
            f"<ruptAspectRatio>1</ruptAspectRatio>{law}<hypoDepthDist>{depths}</hypoDepthDist>"
            '<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/>'
            "</nodalPlaneDist>",
        )


@dataclass(frozen=True)
class Case:
    """`law` is magnitudes and annual rates; `mesh_km` is the USGS's spacing."""

    place: Fault | Area
    law: tuple
    sites: list
    truncation: float | None
    mesh_km: float
    model: str = "sadigh1997"
    levels: tuple = tuple(LEVELS)

    def job(self, folder, **settings):
        magnitudes, rates = map(_words, self.law)
        law = f"<occurRates>{rates}</occurRates><magnitudes>{magnitudes}</magnitudes>"
        text = nrml.model(self.place.source(f"<arbitraryMFD>{law}</arbitraryMFD>"))
        shaking = {
            "model": self.model,
            "truncation": self.truncation,
            "max_distance_km": 500,
            "vs30": 800 if self.model == "sadigh1997" else 760,
            "vs30_measured": True,
            "z1pt0_m": 48,
            "z2pt5_km": 0.607,
        }
        settings |= {"levels": list(self.levels), "years": 1}
        return nrml.hazard_job(nrml.written(folder, text), shaking, self.sites, **settings)


def _words(numbers):
    return " ".join(f"{number:.10g}" for number in numbers)


def _binned(density, high, rate):
    magnitudes = np.arange(5.005, high, 0.01)
    return magnitudes, rate * density(magnitudes) / density(magnitudes).sum()


def _exponential(magnitudes):
    return 10 ** (-0.9 * magnitudes)


def _normal(magnitudes):
    return np.exp(-(((magnitudes - 6.2) / 0.25) ** 2) / 2)


def _characteristic(magnitudes):
    return _exponential(np.where(magnitudes < 5.95, magnitudes, 4.945))


FAULT1 = Fault((-122, 38.2248, -122, 38))
FAULT2 = Fault((-121.993391, 38.2248, -121.993411, 38), 60, 1, 12, 90)
FAULT3 = Fault((-65, 0.38221, -65, -0.38221))
FAULT4 = Fault((-64.991007, 0.38221, -64.991007, -0.38221), 45, 1, 12, 90)
FAULT5, FAULT6 = (Fault((-65, 0.1124, -65, -0.1124), bottom_km=km) for km in (30, 12))
MW6, IN_AREA = ([6], [0.016042517]), _binned(_exponential, 6.5, 0.0395)
CASES = {
    "1.1": Case(FAULT1, ([6.5], [0.0028528077]), FAULT_SITES, 0, 1),
    "1.2": Case(FAULT1, MW6, FAULT_SITES, 0, 0.02),
    "1.4": Case(FAULT2, ([6], [0.016980611]), FAULT_SITES, 0, 0.05),
    "1.5": Case(FAULT1, _binned(_exponential, 6.5, 0.04068045), FAULT_SITES, 0, 0.1),
    "1.6": Case(FAULT1, _binned(_normal, 6.5, 0.007757597), FAULT_SITES, 0, 0.1),
    "1.7": Case(FAULT1, _binned(_characteristic, 6.45, 0.01161627), FAULT_SITES, 0, 0.1),
    "1.8a": Case(FAULT1, MW6, FAULT_SITES, None, 0.1),
    "1.8b": Case(FAULT1, MW6, FAULT_SITES, 2, 0.05),
    "1.8c": Case(FAULT1, MW6, FAULT_SITES, 3, 0.05),
    "1.10": Case(Area((5,)), IN_AREA, AREA_SITES, None, 1),
    "1.11": Case(Area((5, 6, 7, 8, 9, 10)), IN_AREA, AREA_SITES, None, 1),
    **{
        f"2.2{letter}": Case(
            FAULT3, _binned(_exponential, 7, 0.0714077), SET2_SITES, None, 0.25, model
        )
        for letter, model in NGA_WEST2.items()
    },
    **{
        f"2.3{letter}": Case(FAULT4, ([7], [0.0022360312]), SET2_SITES, 0, 0.05, model)
        for letter, model in NGA_WEST2.items()
    },
    "2.4a": Case(FAULT5, ([6], [0.040106292]), [[-65.009, 0]], 0, 0.05, NGA_WEST2["d"]),
    "2.5a": Case(
        FAULT6, MW6, [[-65.1349, 0]], None, 0.05, "chiou_youngs2014(sigma=0.65)", HIGH_LEVELS
    ),
}


def usgs_result(name):
    """Annual probabilities (site, level)."""
    lines = Path(__file__).with_name("peer_results.txt").read_text().splitlines()
    rows = [list(map(float, line.split()[2:])) for line in lines if line.split()[0] == name]
    return np.array([row + [0] * (len(LEVELS) - len(row)) for row in rows])
