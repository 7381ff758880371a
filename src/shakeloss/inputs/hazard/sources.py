"""A job's sources, from all its files, as one logic tree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from shakeloss.core.errors import Problem, refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import choices, listed, quoted
from shakeloss.formats.nrml.rupture_lists import is_rupture_list, read_rupture_list
from shakeloss.formats.nrml.source_trees import read_source_tree
from shakeloss.formats.nrml.sources import SourceReader
from shakeloss.formats.source import Source
from shakeloss.formats.xml_files import is_xml, read_xml
from shakeloss.hazard.vicinity import Vicinity
from shakeloss.inputs.hazard.source_tables import inline_table, read_source_table
from shakeloss.job.hazard import SourceBranches, SourceModel
from shakeloss.seismicity.changes import LawChange, RateFactor
from shakeloss.seismicity.logic_tree import (
    BranchSet,
    Change,
    SourceTree,
    TooManyVariantsError,
    grow_tree,
)
from shakeloss.seismicity.magnitudes import GutenbergRichter
from shakeloss.seismicity.sources import (
    USUAL_MAGNITUDE_STEP,
    CentredSource,
    FaultSource,
    SeismicSource,
)

_WIDEST_KM = 3500
_MOST_PROBLEMS, _MOST_VARIANTS = 12, 20_000


@dataclass(frozen=True)
class Sources:
    """`tree` has those in reach. `count` and `regions` are of all."""

    tree: SourceTree
    count: int
    regions: set[str]


def read_sources(settings: SourceModel, vicinity: Vicinity, notes: Notes) -> Sources:
    reader = SourceReader(vicinity, settings.years, settings.magnitude_step, notes)
    sets = _branch_sets(settings, reader)
    if not reader.names:
        raise refusal("The source model is empty.", "Give hazard.sources at least one source.")
    for number, branches in enumerate(settings.branches, 1):
        sets.append(_from_job(branches, f"hazard.branches[{number}]", reader))
    try:
        tree = grow_tree(sets, _MOST_VARIANTS)
    except TooManyVariantsError as error:
        raise refusal(
            f"The branches on the source {quoted(error.args[0])} combine in over "
            f"{_MOST_VARIANTS:,} ways.",
            "Confine each branch set to the sources that it is for.",
        ) from None
    if settings.round_magnitudes:
        step = settings.magnitude_step or USUAL_MAGNITUDE_STEP
        tree = tree.changed(lambda source: _rounded(source, step))
        notes.assume(f"The bounds of Gutenberg-Richter laws are rounded to multiples of {step:g}.")
        if names := list(dict.fromkeys(map(quoted, reader.with_split_bins))):
            notes.warn(
                f"Unlike OpenQuake: the characteristic magnitudes of {listed(names)} keep their "
                "bounds. It moves them to whole bins, which can change rare rates by a tenth."
            )
    shapes = {source.geometry: source for group in tree.sources.values() for source in group}
    flaws = dict.fromkeys((s.name, flaw) for s in shapes.values() if (flaw := _flaw_of(s)))
    notes.problems += [
        Problem(f"Source {quoted(name)} {what}.", remedy)
        for name, (what, remedy) in list(flaws)[:_MOST_PROBLEMS]
    ]
    notes.stop_if_wrong()
    return Sources(tree.kept(vicinity.reaches), len(reader.names), reader.regions)


def _branch_sets(settings: SourceModel, reader: SourceReader) -> list[BranchSet]:
    """First the sources that are always there, then the job's source models, then the rest."""
    later: list[BranchSet] = []

    def sources_in(file: Source, may_be_tree: bool = False) -> list[SeismicSource]:
        file = file.or_in_folder("sources.csv")
        if is_rupture_list(file):
            return reader.read(read_rupture_list(file, reader.notes), file)
        if not is_xml(file):
            sources, intervals = read_source_table(file, settings.recurrence_branches, reader.notes)
            reader.names.update(source.name for source in sources)
            reader.regions.update(source.tectonic_region for source in sources)
            later.extend(intervals)
            return sources
        root = read_xml(file, reader.notes)
        if root.find("logicTree") is None:
            return reader.read(root, file)
        if not may_be_tree:
            raise file.refusal("A logic tree cannot be a branch.", "Give it as hazard.sources.")
        later.extend(read_source_tree(root, file, reader, first=2 + len(later)))
        return []

    always = sources_in(settings.sources.source("hazard.sources"), True) if settings.sources else []
    always += sources_in(inline_table(settings.source)) if settings.source else []
    models = [
        [
            source
            for part, file in enumerate(model.sources, 1)
            for source in sources_in(file.source(f"hazard.source_models[{number}].sources[{part}]"))
        ]
        for number, model in enumerate(settings.source_models, 1)
    ]
    weights = tuple(model.weight for model in settings.source_models) or (1.0,)
    for sources in [*models, *(branch for each in later for branch in each.sources), []]:
        _refuse_repeats([*always, *sources])
    return [
        BranchSet(("",), (1.0,), (always,)),
        BranchSet(("",) * len(weights), weights, tuple(models)),
        *later,
    ]


def _refuse_repeats(sources: Sequence[SeismicSource]) -> None:
    if repeated := [name for name, times in Counter(s.name for s in sources).items() if times > 1]:
        what = f"Several sources have the id {listed(map(quoted, repeated))}."
        raise refusal(what, "Give each source an id of its own.")


def _from_job(settings: SourceBranches, key: str, reader: SourceReader) -> BranchSet:
    for name in settings.sources or ():
        if name not in reader.names:
            raise refusal(
                f"{key}: no source has the id {quoted(name)}.", choices(name, sorted(reader.names))
            )
    region = (settings.tectonic_region or "").casefold()
    if region and region not in {known.casefold() for known in reader.regions}:
        what = f"{key}: no source has the tectonic region {quoted(settings.tectonic_region)}."
        raise refusal(what, choices(region, sorted(reader.regions)))
    names = tuple(f"{key}, number {index + 1}" for index in range(len(settings.weights)))

    def change(index: int) -> Change:
        if settings.rate_factor:
            return RateFactor(names[index], settings.rate_factor[index])
        values = tuple((name, column[index]) for name, column in settings.law_values().items())
        keep = "a_value" if settings.a_value else settings.keep
        return LawChange(names[index], values, settings.relative, keep)

    def applies_to(source: SeismicSource) -> bool:
        is_named = not settings.sources or source.name in settings.sources
        return is_named and region in ("", source.tectonic_region.casefold())

    changes = tuple(map(change, range(len(names))))
    return BranchSet(names, tuple(settings.weights), changes=changes, applies_to=applies_to)


def _rounded(source: SeismicSource, step: float) -> SeismicSource:
    laws = (law.rounded(step) if isinstance(law, GutenbergRichter) else law for law in source.laws)
    return replace(source, laws=tuple(laws))


def _flaw_of(source: SeismicSource) -> tuple[str, str] | None:
    if isinstance(source, FaultSource) and (flaw := source.outline.flaw()):
        return flaw, "Correct its trace or its depths."
    if isinstance(source, CentredSource):
        if source.top_km >= source.bottom_km:
            return "has its bottom at or above its top", "Correct the depths of its layer."
        if not all(source.top_km <= km <= source.bottom_km for km in source.depths_km):
            return "has a hypocentre outside its layer", "Correct its depths."
    if source.kind == "area" and not (source.shape.is_valid and source.shape.area > 0):
        return "crosses itself, or has no area", "List its corners in order round the zone."
    if source.kind != "point" and source.radius_km > _WIDEST_KM:
        return f"reaches over {_WIDEST_KM:,} km from its centre", "Split it."
    return None
