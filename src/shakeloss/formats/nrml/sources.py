"""Source models in NRML 0.4 and 0.5, the format of the European and global hazard models."""

import re
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from shakeloss.core.errors import InputError
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.formats.nrml.elements import Node
from shakeloss.formats.nrml.rates import LAWS, box_splits_a_bin, read_law, read_laws
from shakeloss.formats.nrml.surfaces import RUPTURES, read_surfaces
from shakeloss.formats.source import Source
from shakeloss.formats.xml_files import xml_numbers
from shakeloss.geo.polygons import along_great_circles
from shakeloss.hazard.vicinity import Vicinity
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.magnitudes import ListedRates
from shakeloss.seismicity.scaling import CONSTANT_SCALING
from shakeloss.seismicity.sources import (
    AreaSource,
    FaultSource,
    Mechanism,
    PointSource,
    RuptureSource,
    SeismicSource,
    WholeRupture,
)
from shakeloss.seismicity.surface_shapes import drawn

_SCALINGS = {
    "PointMSR": "point",
    "WC1994": "wells_coppersmith1994",
    "Leonard2014_Interplate": "leonard2014",
    "Leonard2014_SCR": "leonard2014_stable",
    "Leonard2010_SCR": "leonard2010_stable",
    "PeerMSR": "peer",
    "StrasserInterface": "strasser2010_interface",
    "StrasserIntraslab": "strasser2010_slab",
    "ThingbaijamStrikeSlip": "thingbaijam2017_strike_slip",
    "ThingbaijamNormalFault": "thingbaijam2017_normal",
    "ThingbaijamReverseFault": "thingbaijam2017_reverse",
    "ThingbaijamInterface": "thingbaijam2017_interface",
    "AllenHayesInterfaceLinear": "allen_hayes2017_interface",
    "AllenHayesInterfaceBilinear": "allen_hayes2017_interface_bilinear",
    "AllenHayesIntraslab": "allen_hayes2017_slab",
    "CEUS2011": "ceus2011",
    "GermanyMSR": "germany2018",
}
_CONSTANT = re.compile(r"(?:CScalingMSR\.|\[CScalingMSR\]\s*)C\s*=\s*([345](?:\.[0-9]*)?)")
_CENTRED = ("magScaleRel", "ruptAspectRatio", "nodalPlaneDist", "hypoDepthDist")
_FLOATING = ("magScaleRel", "ruptAspectRatio", "rake", *LAWS)
# Each kind of source, with the parts that it may have.
KINDS = {
    "areaSource": ("areaGeometry", *_CENTRED, *LAWS),
    "pointSource": ("pointGeometry", *_CENTRED, *LAWS),
    "multiPointSource": ("multiPointGeometry", *_CENTRED, "multiMFD"),
    "simpleFaultSource": ("simpleFaultGeometry", *_FLOATING),
    "complexFaultSource": ("complexFaultGeometry", *_FLOATING),
    "characteristicFaultSource": ("surface", "rake", *LAWS),
    "nonParametricSeismicSource": RUPTURES,
}
# The attributes that are honoured, or that cannot matter. Weights count only in exclusive groups.
_ATTRIBUTES = {
    **LAWS,
    **dict.fromkeys((*KINDS, "sourceGroup"), "tectonicRegion rup_weights srcs_weights"),
    **dict.fromkeys(RUPTURES, "probs_occur"),
    **dict.fromkeys(
        ("topLeft", "topRight", "bottomLeft", "bottomRight", "hypocenter"), "lon lat depth"
    ),
    "sourceModel": "investigation_time start_time",
    "areaGeometry": "discretization",
    "simpleFaultGeometry": "spacing",
    "multiMFD": "kind size",
    "nodalPlane": "probability strike dip rake",
    "hypoDepth": "probability depth",
    "planarSurface": "strike dip",
}
_LABELS = ("id", "name", "srsName", "srsDimension")
_PLAIN = {
    "src_interdep": "indep",
    "rup_interdep": "indep",
    "cluster": "false",
    "grp_probability": "1",
    "tom": "poissontom",
    "temporal_occurrence_model": "poissontom",
}
_WITH_DEPTH = ("complexFaultGeometry", "griddedSurface", "profile")
# How far beyond a source's own coordinates its ruptures may reach: at the very most, and as a rule.
_WIDEST_OVERHANG_KM, _USUAL_OVERHANG_KM = 600, 100
_MOST_PROBLEMS = 12


@dataclass
class SourceReader:
    """Reads only what may be within reach, and notes the names and regions of all.

    `years` and `bin_width` are for probabilities and for lists of rates whose file gives none.
    """

    vicinity: Vicinity
    years: float | None
    bin_width: float | None
    notes: Notes
    names: set[str] = field(default_factory=set)
    regions: set[str] = field(default_factory=set)
    tags: dict[SeismicSource, str] = field(default_factory=dict)
    with_split_bins: list[str] = field(default_factory=list)

    def read(self, root: Element, file: Source) -> list[SeismicSource]:
        if root.find("geometryModel") is not None:
            what = "It holds the sections of multi-fault sources, which are not supported."
            raise file.refusal(what, "Give their ruptures as a nonParametricSeismicSource.")
        if (model := root.find("sourceModel")) is None:
            raise file.refusal(
                "It holds no <sourceModel>.", "Give a source model, or a logic tree of them."
            )
        _check_attributes(Node(model, file, "Its <sourceModel>"), [model])
        sources, known = [], len(self.notes.problems)
        for child in model:
            group = child if child.tag == "sourceGroup" else Element("sourceGroup")
            for member in group if group is child else [child]:
                node = Node(member, file, f"Source {quoted(member.get('id', '?'))}")
                with self.notes.gathering():
                    sources += self._if_near(node, group, model)
                if len(self.notes.problems) >= known + _MOST_PROBLEMS:
                    raise self.notes.error()
        self.notes.stop_if_wrong()
        return sources

    def _if_near(self, node: Node, group: Element, model: Element) -> list[SeismicSource]:
        name = node.element.get("id", "?")
        region = node.element.get("tectonicRegion", group.get("tectonicRegion", ""))
        self.names.add(name)
        self.regions.add(region)
        corners = _coordinates(node.element)
        beyond = self.vicinity.km_beyond(corners, region) if len(corners) else 0
        is_point = (node.element.findtext("magScaleRel") or "").strip() == "PointMSR"
        overhang = 0 if is_point and "Fault" not in node.tag else _WIDEST_OVERHANG_KM
        if beyond > overhang:
            return []
        try:
            _check_parts(node, group)
            common = {"name": name, "tectonic_region": region}
            source = self._source(node, common, model, overhang)
        except InputError:
            if beyond <= _USUAL_OVERHANG_KM:
                raise
            self.notes.assume(
                f"{node.file.name} has sources that cannot be read. They lie over "
                f"{_USUAL_OVERHANG_KM} km beyond the distance limit, and are passed over."
            )
            return []
        if source is None:
            return []
        self.tags[source] = node.tag
        return [source]

    def _source(
        self, node: Node, common: dict[str, Any], model: Element, overhang_km: float
    ) -> SeismicSource | None:
        if node.tag == "nonParametricSeismicSource":
            return _non_parametric(node, common, self._span(node, model))
        if node.tag == "multiPointSource":
            points = node.child("posList").positions(1)
            laws = read_laws(node, len(points), self.bin_width)
            near = np.flatnonzero(
                self.vicinity.each_beyond(points, common["tectonic_region"]) <= overhang_km
            )
            common |= {
                "shape": shapely.multipoints(points[near]),
                "laws": tuple(laws[i] for i in near),
            }
            return PointSource(**common, **_centred(node)) if len(near) else None
        common["laws"] = (read_law(node),)
        self.with_split_bins += [common["name"]] * box_splits_a_bin(node)
        if node.tag == "pointSource":
            return PointSource(
                shape=shapely.Point(node.child("pos").positions(1)[0]), **common, **_centred(node)
            )
        if node.tag == "areaSource":
            if node.element.find(".//interior") is not None:
                raise node.wrong(
                    "a hole, <interior>, is not supported.", "Give the zone in a GIS file."
                )
            corners = node.child("posList").positions(3)
            zone = shapely.Polygon(along_great_circles(np.vstack([corners, corners[:1]])))
            return AreaSource(shape=zone, **common, **_centred(node))
        rake = node.child("rake").number("rake")
        if node.tag == "characteristicFaultSource":
            outlines = read_surfaces(node.child("surface"))
            return RuptureSource(
                shape=drawn(outlines), ruptures=(WholeRupture(outlines, rake),), **common
            )
        outline = read_surfaces(node)[0]
        return FaultSource(
            shape=drawn([outline]), outline=outline, rake=rake, **common, **_scaled(node)
        )

    def _span(self, node: Node, model: Element) -> float:
        if "investigation_time" in model.attrib:
            years = Node(model, node.file, node.owner).number("rate", "investigation_time")
        elif (years := self.years or 0) and years:
            self.notes.assume(f"The probabilities of {node.file.name} are for {years:g} years.")
        if not years:
            raise node.wrong(
                "its probabilities have no time span.",
                "Give <sourceModel> an investigation_time, or set hazard.years.",
            )
        return years


def read_scaling(node: Node) -> str:
    if constant := _CONSTANT.fullmatch(node.text):
        return CONSTANT_SCALING + constant[1]
    if node.text not in _SCALINGS:
        raise node.wrong(
            f"the scaling {quoted(node.text)} is not supported.",
            f"Use {listed([*_SCALINGS, 'CScalingMSR.C=4.0'], len(_SCALINGS) + 1, joint='or')}.",
        )
    return _SCALINGS[node.text]


def _check_parts(node: Node, group: Element) -> None:
    if node.tag not in KINDS:
        raise node.wrong(
            f"a <{node.tag}> is not supported.", f"Model it as {listed(KINDS, 7, joint='or')}."
        )
    for part in node.element:
        if part.tag not in KINDS[node.tag]:
            remedy = f"Rates may be given as {listed(LAWS, joint='or')}; remove other parts."
            raise node.wrong(f"<{part.tag}> is not supported.", remedy)
    if len(node.child("ruptAspectRatio").element if "ruptAspectRatio" in KINDS[node.tag] else ()):
        raise node.wrong("an aspect ratio that varies is not supported.", "Give one number.")
    _check_attributes(node, [group, *node.element.iter()])


def _check_attributes(node: Node, elements: list[Element]) -> None:
    for element in elements:
        for key, value in element.items():
            if key in _LABELS or key[0] == "{" or key in _ATTRIBUTES.get(element.tag, "").split():
                continue
            if value.strip().lower().removesuffix(".0") != _PLAIN.get(key):
                raise node.wrong(
                    f"<{element.tag}> with {key}={quoted(value)} is not supported.",
                    "Only independent sources are, each Poissonian or non-parametric."
                    if key in _PLAIN
                    else "Remove it, if the model holds without it.",
                )


def _coordinates(source: Element) -> Array:
    """All its longitudes and latitudes, unchecked; none if any cannot be made out."""
    deep = {
        part for tag in _WITH_DEPTH for owner in source.iter(tag) for part in owner.iter("posList")
    }
    found = []
    for part in source.iter():
        if part.tag in ("pos", "posList") or "lon" in part.attrib:
            is_corner = "lon" in part.attrib
            values = xml_numbers(f"{part.get('lon')} {part.get('lat')}" if is_corner else part.text)
            size = 3 if part in deep else 2
            if not values or len(values) % size or max(map(abs, values[1::size])) > 90:
                return np.empty((0, 2))
            found.append(np.reshape(values, (-1, size))[:, :2])
    return np.concatenate(found) if found else np.empty((0, 2))


def _scaled(node: Node) -> dict[str, Any]:
    return {
        "scaling": read_scaling(node.child("magScaleRel")),
        "aspect_ratio": node.child("ruptAspectRatio").number("aspect_ratio"),
    }


def _centred(node: Node) -> dict[str, Any]:
    planes = _choices(node.child("nodalPlaneDist"), strike="strike", dip="dip", rake="rake")
    depths = _choices(node.child("hypoDepthDist"), depth="depth_km")
    return _scaled(node) | {
        "mechanisms": tuple(Mechanism(p[0] * d[0], d[1], *p[1:]) for p in planes for d in depths),
        "top_km": node.child("upperSeismoDepth").number("depth_km"),
        "bottom_km": node.child("lowerSeismoDepth").number("depth_km"),
    }


def _choices(node: Node, **quantities: str) -> list[list[float]]:
    """Each with its probability first."""
    quantities = {"probability": "weight", **quantities}
    rows = [[item.number(q, name) for name, q in quantities.items()] for item in node.children()]
    if abs(sum(row[0] for row in rows) - 1) > 1e-4:
        raise node.wrong(f"the probabilities of <{node.tag}> do not add up to 1.")
    return rows


def _non_parametric(node: Node, common: dict[str, Any], years: float) -> SeismicSource:
    """Its laws hold each rupture's mean number a year."""
    ruptures, laws = [], []
    for part in node.children():
        counts = part.numbers("weight", "probs_occur")
        if abs(counts.sum() - 1) > 1e-4:
            raise node.wrong("the probabilities of probs_occur do not add up to 1.")
        rake, hypocentre = part.child("rake").number("rake"), part.child("hypocenter").corner()
        ruptures.append(WholeRupture(read_surfaces(part), rake, hypocentre, tuple(counts.tolist())))
        rate = float(counts @ np.arange(len(counts))) / years
        laws.append(ListedRates((part.child("magnitude").number("magnitude"),), (rate,)))
    if not ruptures:
        raise node.wrong("it has no ruptures.", "Add them.")
    shape = drawn([outline for rupture in ruptures for outline in rupture.outlines])
    return RuptureSource(
        shape=shape, laws=tuple(laws), ruptures=tuple(ruptures), span_years=years, **common
    )
