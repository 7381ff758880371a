"""The elements of a source or a rupture in NRML, read with their checks."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from shakeloss.core.errors import InputError
from shakeloss.core.wording import quoted
from shakeloss.formats.source import Source
from shakeloss.formats.tables.table import Range
from shakeloss.formats.xml_files import xml_numbers
from shakeloss.numerics.arrays import Array

SOURCE_RANGES = {
    "magnitude": Range(1, 10),
    "a_value": Range(-20, 20),
    "b_value": Range(0.01, 5),
    "rate": Range(0, 1e9),
    "moment_rate": Range(0, 1e30),
    "bin_width": Range(0.0001, 1),
    "count": Range(1, 1e9),
    "depth_km": Range(0, 750),
    "strike": Range(0, 360),
    "dip": Range(1, 90),
    "rake": Range(-180, 180),
    "aspect_ratio": Range(0.01, 1000),
    "weight": Range(0, 1),
    "degrees": Range(-360, 360),
    "coordinate": Range(-360, 750),
}


@dataclass(frozen=True)
class Node:
    """`owner` is what messages call it, such as: Source "A"."""

    element: Element
    file: Source
    owner: str

    @property
    def tag(self) -> str:
        return self.element.tag

    @property
    def text(self) -> str:
        return (self.element.text or "").strip()

    def wrong(self, what: str, remedy: str = "Correct it.") -> InputError:
        return self.file.refusal(f"{self.owner}: {what}", remedy)

    def children(self, *tags: str) -> list["Node"]:
        """Its own, in order; with `tags`, only those."""
        found = (part for part in self.element if not tags or part.tag in tags)
        return [Node(part, self.file, self.owner) for part in found]

    def child(self, tag: str) -> "Node":
        """At any depth."""
        if (found := next(self.element.iter(tag), None)) is None:
            raise self.wrong(f"it has no <{tag}>.", "Add it.")
        return Node(found, self.file, self.owner)

    def numbers(self, quantity: str, attribute: str | None = None) -> Array:
        text = self.element.get(attribute, "") if attribute else self.text
        values, allowed = np.array(xml_numbers(text)), SOURCE_RANGES[quantity]
        if len(values) == 0 or allowed.excludes(values).any():
            what = f"{attribute or self.tag} cannot be {quoted(text.strip())}."
            raise self.wrong(what, f"Give a number that is {allowed}.")
        return values

    def number(self, quantity: str, attribute: str | None = None) -> float:
        values = self.numbers(quantity, attribute)
        if len(values) > 1:
            raise self.wrong(f"{attribute or self.tag} has several numbers.", "Give one.")
        return float(values[0])

    def positions(self, fewest: int, with_depth: bool = False) -> Array:
        """Rows of longitude and latitude, and perhaps depth."""
        size = 2 + with_depth
        values = self.numbers("coordinate" if with_depth else "degrees")
        if len(values) % size or len(values) < size * fewest or np.abs(values[1::size]).max() > 90:
            sets = (
                "triples of longitude, latitude and depth"
                if with_depth
                else "pairs of longitude and latitude"
            )
            raise self.wrong(f"its coordinates are not enough {sets}.")
        return values.reshape(-1, size)

    def corner(self) -> tuple[float, float, float]:
        lon, lat = (self.number("degrees", name) for name in ("lon", "lat"))
        if abs(lat) > 90:
            raise self.wrong(f"the latitude of <{self.tag}> cannot be {lat:g}.")
        return lon, lat, self.number("depth_km", "depth")
