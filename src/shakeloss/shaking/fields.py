"""Fields of shaking: ln Y = ln median + tau eta + phi epsilon (Babič et al. 2021, eq. 1)."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from shakeloss.numerics.arrays import Array
from shakeloss.shaking.conditioning import Conditioning
from shakeloss.shaking.measures import LN_STILL, Measure
from shakeloss.shaking.models.base import Prediction
from shakeloss.shaking.residuals import Residuals, Strata
from shakeloss.shaking.sites import SoilSites
from shakeloss.shaking.soil import SoilFactors

_NODES = 61


class Shaking(Protocol):
    """Anything that yields blocks of fields. A field is the same in whichever block it is asked.

    Motion is in g, or cm/s for PGV, as float32 logarithms. Where all fields are alike, a block
    has one column.
    """

    def ln_surface(self, fields: range) -> Array:
        """(measure x soil site, field)."""

    def ln_rock(self, fields: range) -> Array:
        """(measure, site, field)."""

    def ln_median_surface(self, measure: int) -> Array:
        """Per soil site."""

    def means(self, measure: int) -> tuple[Array, Array]:
        """The expected motion, on rock per site and at the surface per soil site."""

    def surface_nodes(self, measure: int) -> Iterator[tuple[Array, Array]]:
        """The distribution, in parts: values (soil site, node) and the nodes' weights."""


@dataclass(frozen=True)
class Ground:
    """The soil sites of a stock, and what their soil does to the motion that is drawn for them."""

    measures: tuple[Measure, ...]
    soil_sites: SoilSites
    soil_factors: SoilFactors | None = None
    min_levels: tuple[float, ...] = ()  # by measure: weaker shaking counts as none
    min_levels_together: bool = False  # but only where that of every measure is weaker

    def amplify(self, ln_motion: Array, measure: int) -> Array:
        if self.soil_factors is not None:
            ln_motion = self.soil_factors.amplify(
                ln_motion, self.soil_sites.soil[:, None], self.measures[measure]
            )
        if self.min_levels and self.min_levels[measure] and not self._is_joint:
            ln_motion = np.where(self._is_weak(ln_motion, measure), LN_STILL, ln_motion)
        return ln_motion

    def at_surface(self, ln_motions: Iterable[Array]) -> Array:
        """From (soil site, field) of each measure to (measure x soil site, field)."""
        surface = [self.amplify(ln_motion, index) for index, ln_motion in enumerate(ln_motions)]
        if self._is_joint and all(self.min_levels):
            weak = np.all([self._is_weak(m, index) for index, m in enumerate(surface)], axis=0)
            surface = [np.where(weak, LN_STILL, ln_motion) for ln_motion in surface]
        return surface[0] if len(surface) == 1 else np.concatenate(surface)

    @property
    def _is_joint(self) -> bool:
        return self.min_levels_together and len(self.min_levels) > 1

    def _is_weak(self, ln_motion: Array, measure: int) -> Array:
        return ln_motion < math.log(self.min_levels[measure]) - 1e-6


@dataclass(frozen=True)
class Branch:
    """One model's prediction of each measure.

    `rock` is per site. `ground` is per soil site: on rock where soil factors follow, else on its
    soil.
    """

    rock: list[Prediction]
    ground: list[Prediction]
    conditioning: Conditioning | None = None

    def marginals(self, measure: int, soil_sites: SoilSites) -> tuple[Prediction, Prediction]:
        """On rock and on the ground, given any readings."""
        rock, ground = self.rock[measure], self.ground[measure]
        if self.conditioning is None:
            return rock, ground
        return (
            self.conditioning.posterior(measure, rock, np.arange(len(rock.tau))),
            self.conditioning.posterior(measure, ground, soil_sites.site),
        )


@dataclass(frozen=True)
class LognormalShaking:
    """Field f follows the branch `pattern[f % len(pattern)]`; without residuals, its median."""

    ground: Ground
    branches: tuple[Branch, ...]
    pattern: Array
    residuals: Residuals | None

    def ln_rock(self, fields: range) -> Array:
        return np.array(self._sample(fields, on_rock=True))

    def ln_surface(self, fields: range) -> Array:
        return self.ground.at_surface(self._sample(fields, on_rock=False))

    def _sample(self, fields: range, on_rock: bool) -> list[Array]:
        drawn = self.residuals.draw(fields) if self.residuals else None
        if len(self.branches) == 1:
            return self._of_branch(self.branches[0], fields, on_rock, drawn)
        followed = self.pattern[np.array(fields) % len(self.pattern)]
        motions: list[Array] = []
        for index in np.unique(followed):
            columns = np.flatnonzero(followed == index)
            some = drawn and (drawn[0][:, columns], [within[:, columns] for within in drawn[1]])
            numbers = [fields[column] for column in columns]
            of_branch = self._of_branch(self.branches[index], numbers, on_rock, some)
            motions = motions or [np.empty((len(m), len(fields)), m.dtype) for m in of_branch]
            for whole, part in zip(motions, of_branch, strict=True):
                whole[:, columns] = part
        return motions

    def _of_branch(
        self,
        branch: Branch,
        fields: Sequence[int],
        on_rock: bool,
        drawn: tuple[Array, list[Array]] | None,
    ) -> list[Array]:
        if drawn is None:
            pairs = (branch.marginals(m, self.ground.soil_sites) for m in range(len(branch.rock)))
            return [pair[not on_rock].ln_median.astype(np.float32)[:, None] for pair in pairs]
        between, within = drawn
        if branch.conditioning is not None:
            between, within = branch.conditioning.apply(fields, between, within)
        site = slice(len(branch.rock[0].tau)) if on_rock else self.ground.soil_sites.site
        parts = zip(branch.rock if on_rock else branch.ground, between, within, strict=True)
        return [motion(prediction, eta, epsilon[site]) for prediction, eta, epsilon in parts]

    @property
    def _weighted(self) -> list[tuple[float, Branch]]:
        shares = np.bincount(self.pattern, minlength=len(self.branches)) / len(self.pattern)
        return list(zip(shares, self.branches, strict=True))

    def ln_median_surface(self, measure: int) -> Array:
        """Soil factors never fall as the motion rises, so they keep the median."""
        medians = (
            share * branch.marginals(measure, self.ground.soil_sites)[1].ln_median
            for share, branch in self._weighted
        )
        return self.ground.amplify(np.asarray(sum(medians))[:, None], measure)[:, 0]

    def means(self, measure: int) -> tuple[Array, Array]:
        """By quadrature, so it has no sampling noise."""
        rock = np.zeros(len(self.branches[0].rock[0].tau))
        surface = np.zeros(len(self.ground.soil_sites.site))
        for share, branch in self._weighted:
            (on_rock, weights), (on_ground, _) = (
                self._nodes(marginal, 13)
                for marginal in branch.marginals(measure, self.ground.soil_sites)
            )
            rock += share * np.einsum("sn,n->s", np.exp(on_rock), weights)
            surface += share * np.einsum(
                "sn,n->s", np.exp(self.ground.amplify(on_ground, measure)), weights
            )
        return rock, surface

    def _nodes(self, prediction: Prediction, count: int) -> tuple[Array, Array]:
        if self.residuals is None:
            return prediction.ln_median[:, None], np.ones(1)
        return quadrature(prediction, self.residuals.truncation, count)

    def surface_nodes(self, measure: int) -> Iterator[tuple[Array, Array]]:
        for share, branch in self._weighted:
            ln_motion, weights = self._nodes(
                branch.marginals(measure, self.ground.soil_sites)[1], _NODES
            )
            yield self.ground.amplify(ln_motion, measure), share * weights

    def stratified(self, strata: Strata, stakes: Array) -> "LognormalShaking":
        """With strata of the mean of ln Y, weighted by `stakes` (measure, soil site).

        That mean is the between-event term plus the weighted mean of the within-event field.
        """
        assert self.residuals is not None
        site, sites = self.ground.soil_sites.site, self.residuals.sites
        pairs = list(zip(stakes, self.branches[0].ground, strict=True))
        between = np.array([[np.sum(stake * predicted.tau)] for stake, predicted in pairs])
        within = np.array(
            [np.bincount(site, stake * predicted.phi, sites) for stake, predicted in pairs]
        )
        weights = self.residuals.of_noise(between, within[..., None].astype(np.float32))
        direction = np.concatenate([part.ravel() for part in weights])
        if not direction.any():
            direction[0] = 1
        direction = (direction / np.sqrt(np.sum(direction**2))).astype(np.float32)
        return replace(self, residuals=replace(self.residuals, strata=strata, direction=direction))


@dataclass(frozen=True)
class GivenShaking:
    """Fields that were not drawn here: `ln_motion` is (measure, site, field)."""

    ground: Ground
    ln_motion: Array

    def ln_rock(self, fields: range) -> Array:
        is_single = self.ln_motion.shape[2] == 1
        return self.ln_motion if is_single else self.ln_motion[..., fields.start : fields.stop]

    def ln_surface(self, fields: range) -> Array:
        site = self.ground.soil_sites.site
        return self.ground.at_surface(ln_motion[site] for ln_motion in self.ln_rock(fields))

    def _at_soil_sites(self, ln_motion: Array, measure: int) -> Array:
        return self.ground.amplify(ln_motion[self.ground.soil_sites.site], measure)

    def surface_nodes(self, measure: int) -> Iterator[tuple[Array, Array]]:
        fields = self.ln_motion.shape[2]
        for start in range(0, fields, _NODES):
            ln_motion = self._at_soil_sites(
                self.ln_motion[measure, :, start : start + _NODES], measure
            )
            yield ln_motion, np.full(ln_motion.shape[1], 1 / fields)

    def ln_median_surface(self, measure: int) -> Array:
        median = np.median(self.ln_motion[measure], axis=1, keepdims=True)
        return self._at_soil_sites(median, measure)[:, 0]

    def means(self, measure: int) -> tuple[Array, Array]:
        ln_motion = self.ln_motion[measure]
        return np.exp(ln_motion).mean(1, float), np.exp(
            self._at_soil_sites(ln_motion, measure)
        ).mean(1, float)


def motion(prediction: Prediction, between: Array, within: Array) -> Array:
    ln_median, tau, phi = (values.astype(np.float32)[:, None] for values in prediction)
    ln_motion = phi * within
    ln_motion += ln_median
    ln_motion += tau * between
    return ln_motion


def quadrature(
    prediction: Prediction, truncation: float | None, count: int = _NODES
) -> tuple[Array, Array]:
    """Values of ln Y (site, node) and their weights, which integrate over both residuals.

    The trapezoid rule suits steep fragility curves better than Gauss's nodes do.
    """
    if truncation is None:
        scores = np.linspace(-1, 1, count) * min(0.5 * count, 6)
        weights = np.exp(-(scores**2) / 2)
        total = Prediction(
            prediction.ln_median, 0 * prediction.tau, np.hypot(prediction.tau, prediction.phi)
        )
        return motion(total, np.zeros(1, "f4"), scores.astype("f4")), weights / weights.sum()
    scores, weights = np.polynomial.legendre.leggauss(8 + count // 6)
    scores = scores * min(truncation, 4 + count / 60)
    weights = np.outer(*[weights * np.exp(-(scores**2) / 2)] * 2).ravel()
    between, within = (grid.ravel().astype("f4") for grid in np.meshgrid(scores, scores))
    return motion(prediction, between, within), weights / weights.sum()
