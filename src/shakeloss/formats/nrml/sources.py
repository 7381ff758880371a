"""Source models in NRML 0.4 and 0.5, the format of the European and global hazard models."""

from collections import Counter
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from shakeloss.core.errors import InputError
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.source import Source
from shakeloss.formats.tables.table import Range
from shakeloss.formats.xml_files import read_xml, xml_numbers
from shakeloss.geo.polygons import along_great_circles
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.sources import (
    Mechanism,
    SeismicSource,
    gutenberg_richter,
    rate_from_a_value,
)

SOURCE_RANGES = {
    "magnitude": Range(1, 10),
    "a_value": Range(-20, 20),
    "b_value": Range(0.01, 5),
    "rate": Range(0, 1e9),
    "depth_km": Range(0, 750),
    "strike": Range(0, 360),
    "dip": Range(1, 90),
    "rake": Range(-180, 180),
    "aspect_ratio": Range(0.01, 1000),
    "weight": Range(0, 1),
    "degrees": Range(-360, 360),
}
_SCALINGS = {
    "PointMSR": "point",
    "WC1994": "wells_coppersmith1994",
    "Leonard2014_Interplate": "leonard2014",
    "Leonard2014_SCR": "leonard2014_stable",
    "PeerMSR": "peer",
}
_KINDS = {
    "areaSource": "areaGeometry",
    "pointSource": "pointGeometry",
    "simpleFaultSource": "simpleFaultGeometry",
}
_RECURRENCES = ("truncGutenbergRichterMFD", "incrementalMFD", "arbitraryMFD")
_PARTS = ("magScaleRel", "ruptAspectRatio", "nodalPlaneDist", "hypoDepthDist", "rake")
_PLAIN_GROUP = {
    "src_interdep": "indep",
    "rup_interdep": "indep",
    "cluster": "false",
    "grp_probability": "1",
}
_MOST_PROBLEMS = 12


def read_nrml_sources(source: Source, magnitude_step: float, notes: Notes) -> list[SeismicSource]:
    model = read_xml(source, notes).find("sourceModel")
    if model is None:
        raise source.refusal("It holds no <sourceModel>.", "Give a source model, not a logic tree.")
    members = []
    for child in model:
        is_group = child.tag == "sourceGroup"
        for key, plain in _PLAIN_GROUP.items() if is_group else ():
            if child.get(key, plain).lower().removesuffix(".0") != plain:
                what = f"A <sourceGroup> with {key}={quoted(child.get(key))} is not supported."
                raise source.refusal(what, "Only independent, Poissonian sources are.")
        members += [
            (member, child.get("tectonicRegion", "")) for member in (child if is_group else [child])
        ]
    if others := Counter(member.tag for member, _ in members if member.tag not in _KINDS):
        what = (
            "It has sources of a kind that is not supported: "
            f"{listed(f'{n} <{tag}>' for tag, n in others.items())}."
        )
        raise source.refusal(what, f"Remove them, or model them as {listed(_KINDS, joint='or')}.")
    sources, known = [], len(notes.problems)
    for member, region in members:
        with notes.gathering():
            sources.append(_Node(member, source).to_source(region, magnitude_step))
        if len(notes.problems) >= known + _MOST_PROBLEMS:
            break
    notes.stop_if_wrong()
    return sources


@dataclass(frozen=True)
class _Node:
    element: Element
    file: Source

    def wrong(self, what: str, remedy: str = "Correct it.") -> InputError:
        return self.file.refusal(f"Source {quoted(self.element.get('id', '?'))}: {what}", remedy)

    def child(self, tag: str) -> Element:
        found = self.element.find(f".//{tag}")
        if found is None:
            raise self.wrong(f"it has no <{tag}>.", "Add it.")
        return found

    def numbers(self, element: Element, kind: str, attribute: str | None = None) -> Array:
        text = (element.get(attribute) if attribute else element.text) or ""
        values = np.array(xml_numbers(text))
        if len(values) == 0 or SOURCE_RANGES[kind].excludes(values).any():
            what = f"{attribute or element.tag} cannot be {quoted(text.strip())}."
            raise self.wrong(what, f"Give a number that is {SOURCE_RANGES[kind]}.")
        return values

    def number(self, element: Element, kind: str, attribute: str | None = None) -> float:
        values = self.numbers(element, kind, attribute)
        if len(values) > 1:
            raise self.wrong(f"{attribute or element.tag} has several numbers.", "Give one.")
        return float(values[0])

    def to_source(self, region: str, magnitude_step: float) -> SeismicSource:
        for part in self.element:
            if part.tag not in (_KINDS[self.element.tag], *_RECURRENCES, *_PARTS):
                raise self.wrong(
                    f"<{part.tag}> is not supported.",
                    f"Rates may be given as {listed(_RECURRENCES, joint='or')}; remove other "
                    "parts.",
                )
        scaling = (self.child("magScaleRel").text or "").strip()
        if scaling not in _SCALINGS:
            raise self.wrong(
                f"the scaling {quoted(scaling)} is not supported.",
                f"Use {listed(_SCALINGS, joint='or')}.",
            )
        top, bottom = (
            self.number(self.child(f"{end}SeismoDepth"), "depth_km") for end in ("upper", "lower")
        )
        return SeismicSource(
            self.element.get("id", "?"),
            self.shape(),
            *self.recurrence(magnitude_step),
            self.mechanisms((top + bottom) / 2),
            _SCALINGS[scaling],
            self.number(self.child("ruptAspectRatio"), "aspect_ratio"),
            top,
            bottom,
            self.element.get("tectonicRegion", region),
        )

    def shape(self) -> shapely.Geometry:
        kind = self.element.tag
        values = self.numbers(self.child("pos" if kind == "pointSource" else "posList"), "degrees")
        fewest = {"pointSource": 2, "simpleFaultSource": 4, "areaSource": 6}[kind]
        if len(values) % 2 or len(values) < fewest or np.abs(values[1::2]).max() > 90:
            raise self.wrong("its coordinates are not enough pairs of longitude and latitude.")
        if self.element.find(".//interior") is not None:
            raise self.wrong(
                "a hole, <interior>, is not supported.", "Give the zone in a GIS file."
            )
        corners = values.reshape(-1, 2)
        if kind == "areaSource":
            return shapely.Polygon(along_great_circles(np.vstack([corners, corners[:1]])))
        return shapely.Point(corners[0]) if kind == "pointSource" else shapely.LineString(corners)

    def recurrence(self, step: float) -> tuple[Array, Array]:
        law = next((part for part in self.element if part.tag in _RECURRENCES), None)
        if law is None:
            raise self.wrong("it has no rates.", f"Add {listed(_RECURRENCES, joint='or')}.")
        if law.tag == "truncGutenbergRichterMFD":
            a, b = self.number(law, "a_value", "aValue"), self.number(law, "b_value", "bValue")
            low, high = (self.number(law, "magnitude", name) for name in ("minMag", "maxMag"))
            if high <= low:
                raise self.wrong("maxMag is not above minMag.")
            return gutenberg_richter(rate_from_a_value(a, b, low, high), b, low, high, step)
        rates = self.numbers(self.child("occurRates"), "rate")
        if law.tag == "incrementalMFD":
            first, width = (
                self.number(law, "magnitude", "minMag"),
                self.number(law, "weight", "binWidth"),
            )
            return (first + width * np.arange(len(rates))).round(9), rates
        magnitudes = self.numbers(self.child("magnitudes"), "magnitude")
        if len(magnitudes) != len(rates):
            raise self.wrong("it has unequal numbers of magnitudes and rates.")
        return magnitudes, rates

    def mechanisms(self, middle_km: float) -> tuple[Mechanism, ...]:
        if self.element.tag == "simpleFaultSource":
            dip, rake = (self.number(self.child(name), name) for name in ("dip", "rake"))
            return (Mechanism(1, middle_km, 0, dip, rake),)
        planes = self.choices("nodalPlaneDist", strike="strike", dip="dip", rake="rake")
        depths = self.choices("hypoDepthDist", depth="depth_km")
        return tuple(Mechanism(p[0] * d[0], d[1], *p[1:]) for p in planes for d in depths)

    def choices(self, tag: str, **kinds: str) -> list[list[float]]:
        """Each with its probability first."""
        kinds = {"probability": "weight", **kinds}
        rows = [
            [self.number(item, kind, name) for name, kind in kinds.items()]
            for item in self.child(tag)
        ]
        if abs(sum(row[0] for row in rows) - 1) > 1e-4:
            raise self.wrong(f"the probabilities of <{tag}> do not add up to 1.")
        return rows
