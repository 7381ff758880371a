"""How far apart ruptures stand.

The chance of exceeding a level falls about as a power k of the distance r. Two Gauss points across
a stretch s then err by about (k s / r)^4 / 4320, and one point by (k s / r)² / 24.
"""

import math

from shakeloss.numerics.compiled import inline

SATURATION_KM = 5.0  # within about this of a rupture, shaking hardly changes with distance
RELATIVE_STRETCH = 0.25
ONE_POINT = 0.15  # a stretch under this share of the longest allowed needs one point only
GAUSS = 0.5 - 0.5 / math.sqrt(3)


@inline
def longest_stretch(km: float, nearest_km: float, fineness: float) -> float:
    """For ruptures `km` from the site. Where others are much nearer, these matter less."""
    scale = km + SATURATION_KM
    slack = min(max(math.sqrt(scale / (nearest_km + SATURATION_KM)), 1.0), 2.0)
    return RELATIVE_STRETCH / fineness * scale * slack


@inline
def widest_cell(km: float, side: float, nearest_km: float, fineness: float) -> float:
    """For a cell of a zone whose middle is `km` from the site.

    A zone's rare, strong shaking comes from its nearest edge, so cells grow quickly behind that.
    """
    least = min(km, nearest_km)
    behind = max(km - side / 2 - least, 0.0)
    return (max(0.25 * (least + SATURATION_KM), 3.0) + 1.3 * behind) / fineness


@inline
def relaxed(fineness: float, rivals: float) -> tuple[float, float]:
    """The fineness for ruptures that have at most 1 / `rivals` of the hazard, and that where the
    distance limit cuts them. Their error grows as its inverse to the fourth, or to the first."""
    root = math.sqrt(rivals)
    return fineness / min(math.sqrt(root), 2.0), fineness / min(root, 16.0)


@inline
def node_of(point: int, order: int) -> float:
    """In stretches from the start, where each has `order` points, 1 or 2."""
    if order == 1:
        return point + 0.5
    return point // 2 + (1 - GAUSS if point % 2 else GAUSS)
