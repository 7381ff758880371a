"""What a ground-motion model may know of a site."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from shakeloss.numerics.arrays import Array, distinct

GEOLOGY = (
    "holocene",
    "pleistocene",
    "cenozoic",
    "cretaceous",
    "jurassic-triassic",
    "paleozoic",
    "precambrian",
    "unknown",
)


@dataclass(frozen=True)
class Site:
    """Each parameter is one value, or an array with a value for each distance.

    A depth that is None or NaN is not known, and a model then takes its own from Vs30.
    """

    vs30: Any  # m/s
    vs30_measured: Any = False
    z1pt0_m: Any = None  # depth to a shear-wave velocity of 1 km/s
    z2pt5_km: Any = None  # and of 2.5 km/s
    region: Any = 0  # of attenuation in ESHM20, 1 to 5; 0 is none
    slope: Any = None  # of the ground, in m/m
    geology: Any = "unknown"  # one of GEOLOGY
    xvf_km: Any = None  # from the volcanic front, positive in the fore-arc
    backarc: Any = False
    others: Mapping[str, Any] = field(default_factory=dict, hash=False)  # by hazardlib's names

    def take(self, index: Array | slice | int) -> "Site":
        def part(value: Any) -> Any:
            return value[index] if np.ndim(value) else value

        named: dict[str, Any] = {n: part(v) for n, v in vars(self).items() if n != "others"}
        return Site(**named, others={name: part(value) for name, value in self.others.items()})

    def varying(self, parameters: Iterable[str]) -> list[Array]:
        """Those of the parameters that are arrays, fit to be told apart by `distinct`."""
        values: list[Any] = []
        for name in parameters:
            values += self.others.values() if name == "others" else [getattr(self, name)]
        arrays = (np.asarray(value) for value in values if np.ndim(value))
        return [np.unique(array, return_inverse=True)[1] for array in arrays]

    def classes(self, count: int, parameters: Iterable[str]) -> tuple[Array, list["Site"]]:
        """Group `count` sites that are alike in these: the group of each, and a site of each."""
        group, examples = distinct(np.zeros(count, int), *self.varying(parameters))
        return group, [self.take(int(example)) for example in examples]


SITE_PARAMETERS = tuple(parameter.name for parameter in fields(Site))


def known_or(given: Any, default: Any) -> Any:
    """A site parameter, with `default` wherever it is None or NaN."""
    return default if given is None else np.where(np.isnan(given), default, given)
