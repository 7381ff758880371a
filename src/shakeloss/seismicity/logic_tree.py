"""Doubt about the sources, as sets of weighted alternatives of which a path takes one each."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

from shakeloss.seismicity.magnitudes import Mixture
from shakeloss.seismicity.sources import SeismicSource

Condition = tuple[tuple[int, int], ...]  # pairs of a branch set and its branch, all to be taken
Change = Callable[[SeismicSource], SeismicSource]


@dataclass(frozen=True)
class BranchSet:
    """Each branch brings `sources`, or makes one of the `changes` to the sources in `applies_to`.

    With `after`, the set counts only on paths that have taken one of those branches.
    """

    names: tuple[str, ...]
    weights: tuple[float, ...]
    sources: tuple[Sequence[SeismicSource], ...] = ()
    changes: tuple[Change, ...] = ()
    applies_to: Callable[[SeismicSource], bool] = lambda source: True
    after: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class SourceTree:
    """The sources that exist under each condition, and the weights of each set's branches."""

    weights: tuple[tuple[float, ...], ...]
    sources: dict[Condition, list[SeismicSource]]

    def chance(self, condition: Condition) -> float:
        return prod(self.weights[index][branch] for index, branch in condition)

    @property
    def open_sets(self) -> list[int]:
        """Those on which any source depends."""
        return sorted({index for condition in self.sources for index, _ in condition})

    def kept(self, keep: Callable[[SeismicSource], bool]) -> "SourceTree":
        groups = ((c, list(filter(keep, sources))) for c, sources in self.sources.items())
        return SourceTree(self.weights, {c: sources for c, sources in groups if sources})

    def changed(self, change: Change) -> "SourceTree":
        groups = {c: list(map(change, sources)) for c, sources in self.sources.items()}
        return SourceTree(self.weights, groups)

    @cached_property
    def mean_sources(self) -> list[SeismicSource]:
        """Rates of exceedance add up, so the mean over all paths is the hazard of these sources,
        whose rates are weighted by the chance of their conditions.

        Sources of one name and different geometry are told apart by a number.
        """
        variants: dict[Hashable, list[tuple[SeismicSource, float]]] = defaultdict(list)
        for condition, sources in self.sources.items():
            for source in sources:
                variants[source.name, source.geometry].append((source, self.chance(condition)))
        seen: dict[str, int] = defaultdict(int)
        merged = []
        for weighted in variants.values():
            source = mixed(weighted)
            seen[source.name] += 1
            if seen[source.name] > 1:
                source = replace(source, name=f"{source.name} ({seen[source.name]})")
            merged.append(source)
        return merged


def mixed(weighted: Sequence[tuple[SeismicSource, float]]) -> SeismicSource:
    """One source with the weighted sum of the rates of several that share their geometry."""
    first, weights = weighted[0][0], [weight for _, weight in weighted]
    if weights == [1]:
        return first
    by_part = zip(*(source.laws for source, _ in weighted), strict=True)
    return replace(
        first, laws=tuple(Mixture(tuple(zip(laws, weights, strict=True))) for laws in by_part)
    )


class TooManyVariantsError(Exception):
    """Its argument is the name of the source."""


def grow_tree(sets: Sequence[BranchSet], most_variants: int) -> SourceTree:
    """Only the sets that touch a source are combined for it, so whole paths are never listed."""
    groups: dict[Condition, list[SeismicSource]] = defaultdict(list)
    for origin, branch_set in enumerate(sets):
        for branch, sources in enumerate(branch_set.sources):
            for source in sources:
                variants = _variants(sets, source, origin, branch)
                for count, (condition, variant) in enumerate(variants):
                    if count == most_variants:
                        raise TooManyVariantsError(source.name)
                    groups[condition].append(variant)
    weights = tuple(tuple(w / sum(each.weights) for w in each.weights) for each in sets)
    return SourceTree(weights, dict(groups))


def _variants(
    sets: Sequence[BranchSet], source: SeismicSource, origin: int, origin_branch: int
) -> Iterator[tuple[Condition, SeismicSource]]:
    changing = {
        index
        for index in range(origin + 1, len(sets))
        if sets[index].changes and sets[index].applies_to(source)
    }
    relevant = {origin, *changing}
    for index in reversed(range(max(relevant) + 1)):
        if index in relevant:
            relevant |= {earlier for earlier, _ in sets[index].after}
    order = sorted(relevant)

    def walk(
        depth: int, taken: Condition, variant: SeismicSource
    ) -> Iterator[tuple[Condition, SeismicSource]]:
        if depth == len(order):
            yield tuple(pair for pair in taken if len(sets[pair[0]].weights) > 1), variant
            return
        index = order[depth]
        branch_set = sets[index]
        if branch_set.after and not set(branch_set.after) & set(taken):
            if index != origin:
                yield from walk(depth + 1, taken, variant)
            return
        for branch in [origin_branch] if index == origin else range(len(branch_set.weights)):
            if branch_set.weights[branch]:
                changed = branch_set.changes[branch](variant) if index in changing else variant
                yield from walk(depth + 1, (*taken, (index, branch)), changed)

    return walk(0, (), source)
