"""Rupture length and width, in km, from moment magnitude and rake."""

import math
from collections.abc import Callable
from dataclasses import dataclass


def _is_strike_slip(rake: float) -> bool:
    return abs(rake) <= 45 or abs(rake) >= 135


def _size(magnitude: float, a: float, b: float) -> float:
    """X in Leonard's M = a + b log10 X."""
    return 10 ** ((magnitude - a) / b)


def leonard2014(magnitude: float, rake: float) -> tuple[float, float]:
    """Interplate faults. The width is area / length, so that the plane has the right area."""
    if _is_strike_slip(rake):
        area, length = _size(magnitude, 3.99, 1), _size(magnitude, 4.17, 1.667)
        if length > 45:
            length = _size(magnitude, 5.27, 1)
    else:
        area, length = _size(magnitude, 4.00, 1), _size(magnitude, 4.24, 1.667)
        if length < 5.4:
            length = _size(magnitude, 4.00, 2)
    return length, area / length


def leonard2014_stable(magnitude: float, rake: float) -> tuple[float, float]:
    """Stable continental regions; the width is area / length."""
    if _is_strike_slip(rake):
        area, length = _size(magnitude, 4.18, 1), _size(magnitude, 4.25, 1.667)
        if length > 60:
            length = _size(magnitude, 5.44, 1)
    else:
        area, length = _size(magnitude, 4.19, 1), _size(magnitude, 4.32, 1.667)
    return length, area / length


def wells_coppersmith1994(magnitude: float, rake: float) -> tuple[float, float]:
    """Subsurface length and down-dip width, each as log10 X = a + b M."""
    if _is_strike_slip(rake):
        length, width = (-2.57, 0.62), (-0.76, 0.27)
    elif rake > 0:
        length, width = (-2.42, 0.58), (-1.61, 0.41)
    else:
        length, width = (-1.88, 0.50), (-1.14, 0.35)
    return 10 ** (length[0] + length[1] * magnitude), 10 ** (width[0] + width[1] * magnitude)


def _sides(
    length: tuple[float, float], width: tuple[float, float]
) -> Callable[[float, float], tuple[float, float]]:
    """Each as log10 X = a + b M."""
    return lambda m, rake: (10 ** (length[0] + length[1] * m), 10 ** (width[0] + width[1] * m))


_THINGBAIJAM = {
    "strike_slip": _sides((-2.943, 0.681), (-0.543, 0.261)),
    "normal": _sides((-1.722, 0.485), (-0.829, 0.323)),
    "reverse": _sides((-2.693, 0.614), (-1.669, 0.435)),
    "interface": _sides((-2.412, 0.583), (-0.880, 0.366)),
}


def thingbaijam2017(magnitude: float, rake: float) -> tuple[float, float]:
    """Crustal faults, by their style."""
    style = "strike_slip" if _is_strike_slip(rake) else "reverse" if rake > 0 else "normal"
    return _THINGBAIJAM[style](magnitude, rake)


@dataclass(frozen=True)
class ScalingLaw:
    dimensions: Callable[[float, float], tuple[float, float]]
    source: str
    validity: str


_LEONARD = "Leonard (2014), Bull. Seismol. Soc. Am. 104, 2953-2965"
_THINGBAIJAM_SOURCE = "Thingbaijam, Mai and Goda (2017), Bull. Seismol. Soc. Am. 107, 2225-2246"
SCALING_LAWS = {
    "leonard2014": ScalingLaw(leonard2014, _LEONARD, "interplate crustal faults"),
    "leonard2014_stable": ScalingLaw(leonard2014_stable, _LEONARD, "stable continental regions"),
    "wells_coppersmith1994": ScalingLaw(
        wells_coppersmith1994,
        "Wells and Coppersmith (1994), Bull. Seismol. Soc. Am. 84, 974-1002",
        "shallow crustal faults, about Mw 4.8 to 8.1",
    ),
    "thingbaijam2017": ScalingLaw(thingbaijam2017, _THINGBAIJAM_SOURCE, "crustal faults"),
    "thingbaijam2017_interface": ScalingLaw(
        _THINGBAIJAM["interface"], _THINGBAIJAM_SOURCE, "subduction interfaces"
    ),
}


def _wells_coppersmith_area(magnitude: float, rake: float) -> float:
    a, b = (-3.42, 0.90) if _is_strike_slip(rake) else (-3.99, 0.98) if rake > 0 else (-2.87, 0.82)
    return 10 ** (a + b * magnitude)


def _log_linear(a: float, b: float) -> Callable[[float, float], float]:
    return lambda magnitude, rake: 10 ** (a + b * magnitude)


def _area_of(
    sides: Callable[[float, float], tuple[float, float]],
) -> Callable[[float, float], float]:
    return lambda magnitude, rake: math.prod(sides(magnitude, rake))


def _allen_hayes_bilinear(magnitude: float, rake: float) -> float:
    return 10 ** (-5.62 + 1.22 * magnitude if magnitude <= 8.63 else 2.23 + 0.31 * magnitude)


# For the ruptures of a source, whose shape follows from an aspect ratio: km² by magnitude and rake.
RUPTURE_AREAS: dict[str, Callable[[float, float], float]] = {
    "point": lambda magnitude, rake: 0.0,
    "leonard2014": _area_of(leonard2014),
    "leonard2014_stable": _area_of(leonard2014_stable),
    "wells_coppersmith1994": _wells_coppersmith_area,
    "peer": _log_linear(-4, 1),
    # Leonard (2010), Bull. Seismol. Soc. Am. 100, 1971-1988
    "leonard2010_stable": _log_linear(-4.19, 1),
    # Strasser, Arango and Bommer (2010), Seismol. Res. Lett. 81, 941-950
    "strasser2010_interface": _log_linear(-3.476, 0.952),
    "strasser2010_slab": _log_linear(-3.225, 0.890),
    "thingbaijam2017": _area_of(thingbaijam2017),
    **{f"thingbaijam2017_{style}": _area_of(sides) for style, sides in _THINGBAIJAM.items()},
    # Allen and Hayes (2017), Bull. Seismol. Soc. Am. 107, 1240-1253
    "allen_hayes2017_interface": _log_linear(-3.63, 0.96),
    "allen_hayes2017_interface_bilinear": _allen_hayes_bilinear,
    "allen_hayes2017_slab": _log_linear(-3.89, 0.96),
    # The central and eastern United States (NUREG-2115), and Germany's national model of 2018
    "ceus2011": _log_linear(-4.366, 1),
    "germany2018": _log_linear(-2.44, 0.59),
}
CONSTANT_SCALING = "magnitude minus "  # and then C, in log10 area = M - C


def rupture_area(scaling: str, magnitude: float, rake: float) -> float:
    """In km²."""
    if scaling.startswith(CONSTANT_SCALING):
        return 10 ** (magnitude - float(scaling.removeprefix(CONSTANT_SCALING)))
    return RUPTURE_AREAS[scaling](magnitude, rake)
