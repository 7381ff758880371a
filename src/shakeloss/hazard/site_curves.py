"""The mean and quantile curves of some sites, as a pure task."""

import threading
from dataclasses import dataclass, field, fields

import numpy as np

from shakeloss.hazard.curves import CurveMaker, SiteBlock
from shakeloss.hazard.groups import SourceGroup, groups_of
from shakeloss.hazard.model import HazardModel, level_at_rate
from shakeloss.hazard.paths import Paths
from shakeloss.numerics.arrays import Array, Piece
from shakeloss.shaking.measures import Measure

_PREPARING = threading.Lock()


def fine_levels(measure: Measure, hazard: HazardModel) -> Array:
    """Return periods are read off these, and not off the job's levels, which may be coarse.

    With little scatter a curve has steps, which only close levels can follow.
    """
    is_smooth = hazard.truncation is None or hazard.truncation >= 1
    strong = np.geomspace(1e-3, 10, 44 if is_smooth else 924)
    return np.concatenate([[1e-6, 1e-5, 1e-4, 3e-4], strong]) * measure.per_g


@dataclass(frozen=True)
class _Plan:
    """`on_paths` pairs each group of sources with the paths on which it exists."""

    maker: CurveMaker
    in_mean: list[SourceGroup]
    on_paths: list[tuple[SourceGroup, Array]]


@dataclass(frozen=True)
class SiteCurves:
    """`levels` is (measure, level). The mean is of the paths' rates, which is exact whatever the
    `paths`; or of their chances of exceedance in `mean_years`, if that is given."""

    model: HazardModel
    measures: list[Measure]
    levels: Array
    return_periods: list[float]
    quantiles: list[float]
    paths: Paths | None = None
    mean_years: float | None = None
    _plans: list[_Plan] = field(default_factory=list)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """What has been prepared stays on its machine."""
        return type(self), tuple(getattr(self, part.name) for part in fields(self)[:-1])

    def _plan(self) -> _Plan:
        hazard, levels, paths = self.model, self.levels, self.paths
        if self.return_periods:
            levels = np.hstack(
                [levels, [fine_levels(measure, hazard) for measure in self.measures]]
            )
        in_mean, on_paths = groups_of(hazard.tree.mean_sources, hazard), []
        for condition, sources in hazard.tree.sources.items():
            if paths and len(met := paths.meeting(condition)):
                groups = groups_of(sources, hazard) if hazard.tree.open_sets else in_mean
                on_paths += [(group, met) for group in groups]
        return _Plan(CurveMaker(hazard, self.measures, levels), in_mean, on_paths)

    def __call__(self, sites: SiteBlock) -> Piece:
        """`rates` and `levels`, (statistic, measure, level or period, site), and the rates at the
        `ends` of the mean's fine levels, (measure, end, site)."""
        with _PREPARING:
            if not self._plans:
                self._plans.append(self._plan())
        curves, asked = self._curves(self._plans[0], sites), self.levels.shape[1]
        levels = np.empty(
            (len(curves), len(self.measures), len(self.return_periods), len(sites.lon))
        )
        for index, measure in enumerate(self.measures):
            for period, years in enumerate(self.return_periods):
                fine = curves[:, :, index, asked:]
                levels[:, index, period] = level_at_rate(
                    fine_levels(measure, self.model), fine, 1 / years
                )
        by_site = np.moveaxis(curves, 1, -1)
        ends = by_site[0][:, [min(asked, curves.shape[-1] - 1), -1]]
        return Piece({"rates": by_site[:, :, :asked].copy(), "levels": levels, "ends": ends}, {})

    def _curves(self, plan: _Plan, sites: SiteBlock) -> Array:
        """(mean and then quantiles, site, measure, level)."""
        known = {group: plan.maker.rates(group, sites) for group in plan.in_mean}
        mean = np.sum([self._mean(group, rates) for group, rates in known.items()], axis=0)
        if (paths := self.paths) is None:
            return mean[None]
        by_path = np.zeros((len(paths.weights), *mean.shape))
        for group, met in plan.on_paths:
            rates = known[group] if group in known else plan.maker.rates(group, sites)
            if rates.any():
                for path, branch in zip(met, paths.of_models[group.set_name][met], strict=True):
                    by_path[path] += rates[branch]
        if years := self.mean_years:
            # The exact mean rate, times what the paths say of the ratio of the two means.
            least = by_path.min(axis=0)
            lost = np.einsum("p,p...->...", paths.weights, np.expm1(years * (least - by_path)))
            of_rates = np.einsum("p,p...->...", paths.weights, by_path)
            mean *= (least - np.log1p(lost) / years) / np.maximum(of_rates, 1e-300)
        if not self.quantiles:
            return mean[None]
        return np.concatenate([mean[None], paths.quantiles(by_path, self.quantiles)])

    def _mean(self, group: SourceGroup, rates: Array) -> Array:
        weights = np.array([branch.weight for branch in self.model.sets[group.set_name]])
        return np.einsum("b,b...->...", weights / weights.sum(), rates)
