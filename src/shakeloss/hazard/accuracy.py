"""Choosing the steps of the hazard integral, by halving them at a sample of the sites."""

from dataclasses import dataclass, field, replace

import numpy as np

from shakeloss.hazard.curves import CurveMaker, SiteBlock
from shakeloss.hazard.groups import groups_of
from shakeloss.hazard.model import Branch, HazardModel, Steps
from shakeloss.numerics.arrays import Array
from shakeloss.seismicity.local_map import unit_vectors
from shakeloss.shaking.measures import Measure

TOLERANCE = 0.02
_AIM = 0.015  # at the sample, which leaves room for the sites that were not tried
_FEWEST_SPREAD, _MOST_SPREAD, _NEAR_SITES = 16, 56, 8
_FINEST, _FINEST_MAGNITUDES = 256, 0.001
# No step is halved again once that would take more pairs of a rupture and a site than this.
_PAIRS_PER_TRIAL, _PAIRS_PER_RUN = 1e8, 1e10
_NO_SCATTER_FINENESS = 4


@dataclass(frozen=True)
class Accuracy:
    """The largest relative errors in rate at the sample of sites.

    `error` is that of the `steps` to use. `by_step` is what each of the user's own steps adds.
    """

    steps: Steps
    error: float
    by_step: dict[str, float]
    sites: int


@dataclass(frozen=True)
class _Trials:
    hazard: HazardModel
    sites: SiteBlock
    measures: list[Measure]
    levels: Array
    lowest_rate: float
    rates: dict[Steps, Array] = field(default_factory=dict)
    pairs: dict[Steps, int] = field(default_factory=dict)

    def error(self, steps: Steps, *halved: Steps) -> float:
        """From the trials with one step halved each. A midpoint rule's error is 4/3 of what
        halving its step changes."""
        found = self.at(steps)
        return self.gap(found, found + sum(4 / 3 * (self.at(other) - found) for other in halved))

    def gap(self, found: Array, truth: Array) -> float:
        matters = np.maximum(found, truth) >= self.lowest_rate
        gaps = np.abs(found - truth) / np.maximum(truth, self.lowest_rate)
        return float(gaps[matters].max(initial=0))

    def at(self, steps: Steps) -> Array:
        if steps not in self.rates:
            hazard = replace(self.hazard, steps=steps)
            maker = CurveMaker(hazard, self.measures, self.levels)
            groups = groups_of(hazard.tree.mean_sources, hazard)
            self.rates[steps] = np.sum([maker.rates(g, self.sites)[0] for g in groups], axis=0)
            self.pairs[steps] = maker.buffer.count
        return self.rates[steps]


def choose_steps(
    hazard: HazardModel,
    fixes_magnitudes: bool,
    sites: SiteBlock,
    measures: list[Measure],
    levels: Array,
    lowest_rate: float,
) -> Accuracy:
    """For the heaviest model of each set, at `levels` (measure, level) of at least that rate.

    The model's steps on faults and in areas are kept if it has them, and that in magnitude if
    `fixes_magnitudes`.
    """
    sample, given = sites.take(_sample(hazard, sites)), hazard.steps
    heaviest: list[Branch] = [max(each, key=lambda b: b.weight) for each in hazard.sets.values()]
    trials = _Trials(
        replace(hazard, branches=tuple(heaviest)), sample, measures, levels, lowest_rate
    )
    most_pairs = min(_PAIRS_PER_TRIAL, 4 * _PAIRS_PER_RUN * len(sample.lon) / len(sites.lon))
    has_bins = any(
        len(source.bins(given.magnitude / 2)[0]) != len(source.bins(given.magnitude)[0])
        for source in hazard.tree.mean_sources
    )
    steps = Steps(given.magnitude, fineness=_NO_SCATTER_FINENESS if hazard.truncation == 0 else 1)
    while True:
        closer = replace(steps, fineness=2 * steps.fineness)
        narrower = replace(steps, magnitude=steps.magnitude / 2) if has_bins else steps
        in_space, in_magnitude = trials.error(steps, closer), trials.error(steps, narrower)
        if hazard.truncation == 0 and in_space <= _AIM and 16 * trials.pairs[closer] < most_pairs:
            # Sums of step functions converge by fits and starts, and two may agree by chance.
            closest = replace(steps, fineness=8 * steps.fineness)
            in_space = max(in_space, trials.gap(trials.at(steps), trials.at(closest)))
        is_free = not fixes_magnitudes and steps.magnitude >= 2 * _FINEST_MAGNITUDES
        error = in_space
        if not fixes_magnitudes:  # errors that cancel at the sample need not do so elsewhere
            error = max(in_space, in_magnitude, trials.error(steps, closer, narrower))
        finer = narrower if is_free and in_magnitude > in_space else closer
        next_cost = trials.pairs[closer] * (4 if finer == closer else 2)
        if error <= _AIM or finer.fineness > _FINEST or next_cost > most_pairs:
            break
        steps = finer
    by_step = {"magnitude": in_magnitude} if fixes_magnitudes else {}
    for name in ("fault_km", "area_km"):
        if km := getattr(given, name):
            by_step[name] = trials.gap(trials.at(replace(steps, **{name: km})), trials.at(closer))
    chosen = replace(steps, fault_km=given.fault_km, area_km=given.area_km)
    return Accuracy(chosen, error, by_step, len(sample.lon))


def _sample(hazard: HazardModel, sites: SiteBlock) -> Array:
    """Some that are spread over the list, and those nearest to the sources that matter most."""
    count = len(sites.lon)
    spread = min(max(count // 32, _FEWEST_SPREAD), _MOST_SPREAD)
    if count <= spread + _NEAR_SITES:
        return np.arange(count)
    some = np.arange(0, count, max(count // 2000, 1))
    sources = sorted(hazard.tree.mean_sources, key=lambda source: source.has_point_ruptures)[:2000]
    centres = unit_vectors(*np.array([source.centre for source in sources]).T)
    cosines = np.einsum("pa,sa->ps", centres, unit_vectors(sites.lon[some], sites.lat[some]))
    moments = np.array([source.rates @ 10 ** (0.5 * source.magnitudes) for source in sources])
    stakes = moments / (1 - cosines.max(axis=1) + 1e-6)
    nearest = some[cosines.argmax(axis=1)[np.argsort(-stakes, kind="stable")[:_NEAR_SITES]]]
    return np.union1d(np.linspace(0, count - 1, spread).astype(int), nearest)
