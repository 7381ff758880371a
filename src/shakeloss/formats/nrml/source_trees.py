"""Logic trees of source models in NRML."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from shakeloss.core.wording import listed, quoted
from shakeloss.formats.nrml.elements import Node
from shakeloss.formats.nrml.rates import read_law
from shakeloss.formats.nrml.sources import SourceReader, read_scaling
from shakeloss.formats.source import Source
from shakeloss.formats.xml_files import read_xml, xml_numbers
from shakeloss.seismicity.changes import LawChange, NewRates, ShapeChange
from shakeloss.seismicity.logic_tree import BranchSet, Change
from shakeloss.seismicity.sources import SeismicSource

_FILES = ("sourceModel", "extendModel")
# What each changes, whether by a shift, and what the a-value then keeps.
_OF_LAWS = {
    "abGRAbsolute": (("a_value", "b_value"), False, "a_value"),
    "abMaxMagAbsolute": (("a_value", "b_value", "max_magnitude"), False, "a_value"),
    "bGRAbsolute": (("b_value",), False, "a_value"),
    "bGRRelative": (("b_value",), True, "moment_rate"),
    "maxMagGRAbsolute": (("max_magnitude",), False, "a_value"),
    "maxMagGRRelative": (("max_magnitude",), True, "moment_rate"),
    "maxMagGRRelativeNoMoBalance": (("max_magnitude",), True, "a_value"),
}
_OF_SHAPES = {
    "simpleFaultDipAbsolute": "dip",
    "simpleFaultDipRelative": "dip",
    "setAspectRatioAbsolute": "aspect_ratio",
    "setAspectRatioRelative": "aspect_ratio",
    "setUpperSeismDepthAbsolute": "top_km",
    "setLowerSeismDepthAbsolute": "bottom_km",
    "setLowerSeismDepthRelative": "bottom_km",
}
_TYPES = (*_FILES, *_OF_LAWS, "incrementalMFDAbsolute", "setMSRAbsolute", *_OF_SHAPES)
_FILTERS = ("applyToBranches", "applyToSources", "applyToTectonicRegionType", "applyToSourceType")
_SOURCE_TYPES = ("point", "area", "simpleFault", "complexFault", "characteristicFault")


def read_source_tree(
    root: Element, file: Source, reader: SourceReader, first: int
) -> list[BranchSet]:
    """Its branch sets, which will be numbered from `first` in the whole tree."""
    sets: list[BranchSet] = []
    places: dict[str, list[tuple[int, int]]] = {}
    read: dict[Path, list[SeismicSource]] = {}

    def sources_of(branch: Node) -> list[SeismicSource]:
        paths = [(file.file.parent / name).resolve() for name in branch.text.split()]
        for path in paths:
            if path not in read:
                model = replace(file, file=path, setting=f"{file.setting} ({len(read) + 1})")
                read[path] = reader.read(read_xml(model, reader.notes), model)
        return [source for path in paths for source in read[path]]

    elements = list(root.iter("logicTreeBranchSet"))
    if not elements or elements[0].get("uncertaintyType") != "sourceModel":
        what = "Its first branch set is not of the type sourceModel."
        raise file.refusal(
            what, "Give the logic tree of the sources here, and not that of the ground motion."
        )
    nodes = [Node(e, file, f"Branch set {quoted(e.get('branchSetID', '?'))}") for e in elements]
    for node in nodes:
        kind, (names, weights, models) = _type_of(node), _branches(node)
        branch_set = BranchSet(names, weights, after=_after(node, places))
        if kind in _FILES:
            branch_set = replace(branch_set, sources=tuple(map(sources_of, models)))
        else:
            changes = (_change(kind, *branch) for branch in zip(names, models, strict=True))
            branch_set = replace(
                branch_set, changes=tuple(changes), applies_to=_filter(node, reader)
            )
        for index, name in enumerate(names):
            places.setdefault(name, []).append((first + len(sets), index))
        sets.append(branch_set)
    for node in nodes:
        if unknown := set(node.element.get("applyToSources", "").split()) - reader.names:
            raise node.wrong(f"no source has the id {listed(map(quoted, sorted(unknown)))}.")
        if (
            region := node.element.get("applyToTectonicRegionType")
        ) and region not in reader.regions:
            raise node.wrong(f"no source has the tectonic region {quoted(region)}.")
    return sets


def _type_of(node: Node) -> str:
    if (kind := node.element.get("uncertaintyType", "")) not in _TYPES:
        remedy = (
            f"Write out its alternatives as source models, or use {listed(_TYPES, 20, joint='or')}."
        )
        raise node.wrong(f"the uncertaintyType {quoted(kind)} is not supported.", remedy)
    honoured = ("branchSetID", "uncertaintyType", *(_FILTERS[:1] if kind in _FILES else _FILTERS))
    if others := [key for key in node.element.attrib if key not in honoured]:
        raise node.wrong(f"{listed(others)} is not supported with {kind}.", "Remove that.")
    return kind


def _branches(node: Node) -> tuple[tuple[str, ...], tuple[float, ...], list[Node]]:
    branches = node.children("logicTreeBranch")
    if any(len(branch.children("uncertaintyWeight")) > 1 for branch in branches):
        raise node.wrong("a branch has several weights.", "Give each one.")
    weights = tuple(branch.child("uncertaintyWeight").number("weight") for branch in branches)
    if abs(sum(weights) - 1) > 1e-4:
        raise node.wrong(f"its weights add up to {sum(weights):g}.", "Make them add up to 1.")
    names = tuple(branch.element.get("branchID", "?") for branch in branches)
    return names, weights, [branch.child("uncertaintyModel") for branch in branches]


def _after(node: Node, places: dict[str, list[tuple[int, int]]]) -> tuple[tuple[int, int], ...]:
    """A name that several sets use means the latest branch of that name."""
    names = [name for name in node.element.get("applyToBranches", "").split() if name != "ALL"]
    if unknown := [name for name in names if name not in places]:
        raise node.wrong(f"no earlier branch has the id {listed(map(quoted, unknown))}.")
    return tuple(places[name][-1] for name in names)


def _filter(node: Node, reader: SourceReader) -> Callable[[SeismicSource], bool]:
    _, listing, region, kind = map(node.element.get, _FILTERS)
    names = set((listing or "").split())
    if kind and kind not in _SOURCE_TYPES:
        remedy = f"Use {listed(_SOURCE_TYPES, joint='or')}."
        raise node.wrong(f"applyToSourceType cannot be {quoted(kind)}.", remedy)
    return lambda source: (
        source in reader.tags
        and (not names or source.name in names)
        and (not region or source.tectonic_region == region)
        and (not kind or reader.tags[source] == f"{kind}Source")
    )


def _change(kind: str, name: str, model: Node) -> Change:
    if kind == "incrementalMFDAbsolute":
        return NewRates(name, read_law(model))
    if kind == "setMSRAbsolute":
        return ShapeChange(name, "scaling", read_scaling(model))
    values, wanted = xml_numbers(model.text), len(_OF_LAWS[kind][0]) if kind in _OF_LAWS else 1
    if len(values) != wanted:
        raise model.wrong(
            f"the branch {quoted(name)} cannot be {quoted(model.text)}.",
            f"Give it {wanted} number{'s' * (wanted > 1)}.",
        )
    if kind in _OF_SHAPES:
        return ShapeChange(name, _OF_SHAPES[kind], values[0], kind.endswith("Relative"))
    parameters, is_shift, keep = _OF_LAWS[kind]
    return LawChange(name, tuple(zip(parameters, values, strict=True)), is_shift, keep)
