"""The mean and quantile curves of some sites, as a pure task."""

from dataclasses import dataclass, field

import numpy as np

from shakeloss.hazard.curves import CurveMaker
from shakeloss.hazard.model import HazardModel, level_at_rate, weighted_quantile
from shakeloss.numerics.arrays import Array, Piece
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.models.base import Site

# Return periods are read off these levels, in g, and not off the job's, which may be coarse.
_FINE_LEVELS = np.concatenate([[1e-6, 1e-5, 1e-4, 3e-4], np.geomspace(1e-3, 10, 44)])


@dataclass(frozen=True)
class SiteCurves:
    model: HazardModel
    measure: Measure
    levels: list[float]
    return_periods: list[float]
    quantiles: list[float]
    _latest: list[tuple[Site, list[CurveMaker]]] = field(default_factory=list)

    def _makers(self, ground: Site) -> list[CurveMaker]:
        """Tasks on one ground follow each other, and share their tables."""
        for site, makers in self._latest[:]:
            if site == ground:
                return makers
        levels = np.concatenate([self.levels, _FINE_LEVELS if self.return_periods else []])
        makers = [
            CurveMaker(self.model, branch, self.measure, levels, ground)
            for branch in self.model.branches
        ]
        self._latest[:] = [(ground, makers)]
        return makers

    def __call__(self, task: tuple[Site, Array, Array]) -> Piece:
        """`rates` and `levels`, (statistic, level or period, site), and the mean's `ends`."""
        ground, lon, lat = task
        choices, weights = self.model.combinations()
        weights, asked = weights / weights.sum(), len(self.levels)
        by_branch = np.array([maker.rates(lon, lat) for maker in self._makers(ground)])
        by_choice = by_branch[choices].sum(axis=1)
        quantiles = (weighted_quantile(by_choice, weights, share) for share in self.quantiles)
        curves = np.array([np.einsum("c,csl->sl", weights, by_choice), *quantiles])
        levels = np.empty((len(curves), len(self.return_periods), len(lon)))
        for i, years in enumerate(self.return_periods):
            levels[:, i] = level_at_rate(_FINE_LEVELS, curves[..., asked:], 1 / years)
        ends = curves[0][:, [min(asked, curves.shape[2] - 1), -1]].T
        return Piece(
            {"rates": curves[..., :asked].swapaxes(1, 2).copy(), "levels": levels, "ends": ends}, {}
        )
