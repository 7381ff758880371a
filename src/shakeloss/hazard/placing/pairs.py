"""Pairs of a rupture and a site, as every kind of source hands them to the hazard integral."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.rupture import POINT_WIDTH_KM, Distances
from shakeloss.seismicity.sources import Mechanism
from shakeloss.shaking.models.base import GroundMotionModel

# The rows of a buffer. The last two are the epicentre, in km on the source's map.
RATE, RJB, RRUP, RX, RY0, REPI, RHYPO, EAST, NORTH = range(9)
ROWS = {"rjb": RJB, "rrup": RRUP, "rx": RX, "repi": REPI, "rhypo": RHYPO, "ry0": RY0}
_FIRST_SIZE = 2**16 + 72  # rows a power of two apart would share their cache lines


MAGNITUDE_CLASSES = 22


def class_of(magnitudes: Array) -> Array:
    """Quarters of a unit from Mw 4."""
    return np.clip(4 * (magnitudes - 4) + 1e-6, 0, MAGNITUDE_CLASSES - 1).astype(int)


class Targets(NamedTuple):
    """Sites as unit vectors, and the source's `rivals` (site, class of magnitude) at them."""

    vectors: Array
    rivals: Array

    @classmethod
    def alone(cls, vectors: Array) -> "Targets":
        return cls(vectors, np.ones((len(vectors), MAGNITUDE_CLASSES), np.float32))


class Batch(NamedTuple):
    """Ruptures that a ground-motion model can tell apart only by their distances."""

    magnitude: float
    rake: float
    dip: float
    depth_km: float
    top_km: float
    width_km: float

    @classmethod
    def of_points(cls, magnitude: float, mechanism: Mechanism) -> "Batch":
        depth = mechanism.depth_km
        return cls(magnitude, mechanism.rake, mechanism.dip, depth, depth, POINT_WIDTH_KM)


@dataclass(frozen=True)
class Needs:
    """What some ground-motion models read of a rupture.

    With `depth_classes_km`, they see of its depth only which of the classes it is in.
    """

    distances: frozenset[str]
    parameters: frozenset[str]
    depth_classes_km: tuple[float, ...] = ()

    @classmethod
    def of(cls, model: GroundMotionModel) -> "Needs":
        parameters = frozenset(model.quake_parameters)
        classes = () if parameters & {"top_km", "width_km"} else model.depth_classes_km
        return cls(frozenset(model.distances_used), parameters, tuple(classes))

    @property
    def only_distance(self) -> str | None:
        return next(iter(self.distances)) if len(self.distances) == 1 else None

    @property
    def has_sides(self) -> bool:
        return bool(self.distances & {"rx", "ry0"})

    @property
    def is_slant(self) -> bool:
        """Whether a deep rupture is far from every site."""
        return self.distances <= {"rrup", "rhypo"}

    def simplified(self, batch: Batch, keeps_depth: bool = False) -> Batch:
        """With a standard value for all that is not read, so that more batches are equal."""
        read, depth, classes = self.parameters, batch.depth_km, self.depth_classes_km
        if not keeps_depth and "depth_km" not in read:
            depth = 10.0
        elif not keeps_depth and classes:
            depth = next((edge for edge in classes if depth <= edge), classes[-1] + 1)
        return Batch(
            batch.magnitude,
            batch.rake if "rake" in read else 0.0,
            batch.dip if "dip" in read else 90.0,
            depth,
            batch.top_km if "top_km" in read else 0.0,
            batch.width_km if "width_km" in read else 10.0,
        )


@dataclass(frozen=True)
class Pairs:
    """In order of batch. Of the `values` (row, pair), only those that were asked for are set."""

    values: Array
    batch: Array
    site: Array

    @cached_property
    def _blank(self) -> Array:
        return np.broadcast_to(np.nan, len(self.batch))

    def by_batch(self) -> Iterator[tuple[int, slice]]:
        starts = [0, *(np.flatnonzero(np.diff(self.batch)) + 1).tolist(), len(self.batch)]
        for start, stop in pairwise(starts):
            yield int(self.batch[start]), slice(start, stop)

    def distances(self, part: slice, names: Iterable[str]) -> Distances:
        """The others are NaN, so that a model that reads more than it declares is refused."""
        given = {name: self.values[ROWS[name], part] for name in names}
        blank = self._blank[part]
        return Distances(**{name: given.get(name, blank) for name in ROWS})


class PairBuffer:
    """Room for pairs, which one thread fills again and again. `count` tallies its work."""

    def __init__(self) -> None:
        self.count = 0
        self._allocate(_FIRST_SIZE)

    def _allocate(self, size: int) -> None:
        self._values, self._owners = np.empty((9, size)), np.empty((2, size), np.int32)

    def filled(
        self, fill: Callable[[int, Array, Array], tuple[int, int]], units: int
    ) -> Iterator[Pairs]:
        """A unit is one batch at one site. `fill` writes whole units from a given one on, for as
        long as they fit, and gives the next unit and the number of pairs."""
        done = 0
        while done < units:
            reached, count = fill(done, self._values, self._owners)
            if reached == done:
                self._allocate(2 * self._values.shape[1])
            elif count:
                self.count += count
                yield Pairs(self._values[:, :count], *self._owners[:, :count])
            done = reached


class Placement(ABC):
    """One source's ruptures, ready for any sites. Threads may share it."""

    batches: list[Batch]

    @abstractmethod
    def pairs(self, targets: Targets, buffer: PairBuffer) -> Iterator[Pairs]:
        """Those within the distance limit. Each lot is valid until the next is taken."""
