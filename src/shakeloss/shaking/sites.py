"""Where shaking is computed."""

from dataclasses import dataclass

from shakeloss.geo.grid import Cells, Plane
from shakeloss.numerics.arrays import Array, distinct


@dataclass(frozen=True)
class Sites:
    """Distinct positions, in an order that does not depend on the buildings' order."""

    lon: Array
    lat: Array
    of_building: Array

    @classmethod
    def at(cls, lon: Array, lat: Array) -> "Sites":
        of_building, example = distinct(lat, lon)
        return cls(lon[example], lat[example], of_building)

    @classmethod
    def at_centres(cls, plane: Plane, cells: Cells) -> "Sites":
        return cls(*plane.unproject(*cells.centres_km), cells.of_point)


@dataclass(frozen=True)
class SoilSites:
    """Distinct pairs of a site and a soil: the buildings of one soil site shake alike.

    `soil` is a class where soil factors apply, and a Vs30 in m/s where the model's own term does.
    """

    site: Array
    soil: Array
    of_building: Array

    @classmethod
    def of(cls, sites: Sites, soil: Array) -> "SoilSites":
        of_building, example = distinct(sites.of_building, soil)
        return cls(sites.of_building[example], soil[example], of_building)
