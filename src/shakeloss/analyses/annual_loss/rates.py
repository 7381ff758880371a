"""Rates of damage: fragility integrated over hazard curves (Babič et al. 2023, equation 2)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shakeloss.analyses.annual_loss.curves import CurveSites
from shakeloss.analyses.annual_loss.inputs import CURVE, AnnualInputs
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import rounded
from shakeloss.damage.zero_inflated import ZeroInflatedBeta
from shakeloss.execution import Runner
from shakeloss.hazard.integration import LN_LEVELS, Curves, in_bins
from shakeloss.numerics.arrays import Array, distinct, sum_by
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.soil import SOIL_CLASSES, SOIL_FACTORS
from shakeloss.steps.portfolio import Portfolio

RETURN_PERIOD_EDGES = np.array([0, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, np.inf])
_CURVES_AT_ONCE = 1024
_TOLERATED_AT_ENDS = 0.01


@dataclass(frozen=True)
class AnnualRates:
    """A soil site is here a hazard curve with a soil class: `site_of` and `soil_of` give them."""

    inputs: AnnualInputs
    sites: CurveSites
    soil_site: Array  # of each entry
    site_of: Array
    soil_of: Array

    @classmethod
    def of(cls, inputs: AnnualInputs, runner: Runner) -> "AnnualRates":
        register, row = inputs.portfolio.buildings.register, inputs.portfolio.entries.row
        site = register.marks[CURVE]
        if isinstance(inputs.hazard, CurveSites):
            sites = inputs.hazard
        else:
            from shakeloss.analyses.hazard.compute import rates_and_levels

            hazard = inputs.hazard
            rates = rates_and_levels(hazard, runner)[0][0]
            curves = {}
            for index, levels in enumerate(hazard.levels):
                falling = np.minimum.accumulate(rates[:, index, : len(levels)], axis=1)
                curves[str(hazard.measures[index])] = Curves(
                    np.broadcast_to(levels, falling.shape), falling
                )
            sites = CurveSites("the computed hazard", hazard.sites.lon, hazard.sites.lat, curves)
        soil_site, example = distinct(inputs.soil, site)
        return cls(inputs, sites, soil_site[row], site[example], inputs.soil[example])

    @cached_property
    def _classes_by_measure(self) -> dict[Measure, Array]:
        measures = self.inputs.portfolio.curves.measures
        return {
            m: np.flatnonzero([used == m for used in measures]) for m in dict.fromkeys(measures)
        }

    def chances(self, soil_shares: Array) -> Array:
        """The outcomes at each rock level, (class, outcome, bin), at these soils' mean factor."""
        curves = self.inputs.portfolio.curves
        factors = SOIL_FACTORS.get(self.inputs.job.shaking.soil_factors)
        surface, present = (
            np.empty((len(curves.classes), len(LN_LEVELS))),
            np.flatnonzero(soil_shares),
        )
        for measure, in_measure in self._classes_by_measure.items():
            ln = np.tile(LN_LEVELS, (len(present), 1))
            ln = factors.amplify(ln, present[:, None], measure) if factors else ln
            surface[in_measure] = soil_shares[present] @ np.exp(ln)
        if (strength := self.inputs.portfolio.stock.strength) is not None:
            surface /= strength[:, None]
        if isinstance(curves, ZeroInflatedBeta):  # its chance of a loss never falls to zero
            return curves.outcomes(surface) * (surface >= curves.fitted[:, :1])[:, None]
        return curves.outcomes(surface)

    def loss_ratios(self, chances: Array) -> Array:
        """Per class, from (class, state, ...) of each state or worse: equations 3 and 4.

        Without cost ratios it is the last outcome: a loss model's mean, or the last state's chance.
        """
        ratios = self.inputs.portfolio.consequences.cost_ratios
        if ratios is None:
            return chances[:, -1]
        return np.einsum("ck,ck...->c...", np.diff(ratios, axis=1, prepend=0), chances)

    def integrate(self, chances: Array, sites: Array) -> Array:
        """Per year, (class, ..., site), from (class, ..., bin)."""
        out = np.empty((*chances.shape[:-1], len(sites)))
        for in_measure, part, above, _ in self._binned(
            sites, self.inputs.job.hazard.beyond_ends == "extend"
        ):
            out[in_measure, ..., part] = chances[in_measure] @ in_bins(above).T
        return out

    def _binned(self, sites: Array, extend: bool) -> Iterator[tuple[Array, slice, Array, Array]]:
        for measure, in_measure in self._classes_by_measure.items():
            for start in range(0, len(sites), _CURVES_AT_ONCE):
                part = slice(start, start + _CURVES_AT_ONCE)
                yield in_measure, part, *self.sites.curves[str(measure)].binned(sites[part], extend)

    def at_soil_sites(self) -> tuple[Array, Array]:
        """The rates (class, state, soil site) of exceedance, and the loss by return period.

        It also warns if much of the loss comes from beyond the curves' ends.
        """
        stock, curves = self.inputs.portfolio.stock, self.inputs.portfolio.curves
        outcomes = curves.outcomes(np.ones(1)).shape[1]
        classes, soil_sites = len(curves.classes), len(self.site_of)
        amounts = stock.value_or_count
        exposed = sum_by(
            self.soil_site.astype(np.int64) * classes + stock.class_index,
            amounts,
            soil_sites * classes,
        ).reshape(soil_sites, classes)
        rates, by_period = (
            np.empty((classes, outcomes, soil_sites)),
            np.zeros(len(RETURN_PERIOD_EDGES) - 1),
        )
        extended, ends = self.inputs.job.hazard.beyond_ends == "extend", np.zeros(2)
        for soil in np.unique(self.soil_of):
            on_soil = np.flatnonzero(self.soil_of == soil)
            chances = self.chances(np.eye(len(SOIL_CLASSES))[soil])
            ratios = self.loss_ratios(chances)
            for extend in {extended, True}:
                for in_measure, part, above, beyond in self._binned(self.site_of[on_soil], extend):
                    within = in_bins(above)
                    loss = within * (exposed[on_soil[part]][:, in_measure] @ ratios[in_measure])
                    if extend:
                        ends += loss[beyond].sum(), loss.sum()
                    if extend == extended:
                        rates[np.ix_(in_measure, np.arange(outcomes), on_soil[part])] = (
                            chances[in_measure] @ within.T
                        )
                        period = np.searchsorted(-1 / RETURN_PERIOD_EDGES[1:-1], within / 2 - above)
                        by_period += np.bincount(period.ravel(), loss.ravel(), len(by_period))
        damaged = rates[stock.class_index, 0, self.soil_site].max(initial=0)
        self._judge_ends(ends[0] / (ends[1] or 1), damaged, extended)
        return rates, by_period

    def of_entries(self, chosen: Array, portfolio: Portfolio) -> Array:
        """The rates (entry, outcome) of some entries, which make a portfolio of their own."""
        soil_sites, soil_site = np.unique(self.soil_site[chosen], return_inverse=True)
        inputs = replace(self.inputs, portfolio=portfolio, notes=Notes())
        of_chosen = AnnualRates(
            inputs, self.sites, soil_site, self.site_of[soil_sites], self.soil_of[soil_sites]
        )
        return of_chosen.at_soil_sites()[0][portfolio.stock.class_index, :, soil_site]

    def _judge_ends(self, share: float, top_damage_rate: float, extended: bool) -> None:
        remedy = "Give curves with lower and higher levels."
        if extended and share > 0.5 and top_damage_rate > 1:
            what = (
                "Extended beyond their ends, the hazard curves damage a building "
                f"{rounded(top_damage_rate)} times a year: they start too high and too steeply."
            )
            raise refusal(what, f'{remedy} Or set hazard.beyond_ends = "hold".')
        if top_damage_rate == 0:
            self.inputs.notes.warn("The hazard curves damage no building, so every rate is 0.")
        if share > _TOLERATED_AT_ENDS:
            verb = "comes" if extended else "would, if they were extended, come"
            self.inputs.notes.warn(
                f"About {rounded(100 * share)} % of the annual loss {verb} from beyond the ends "
                f"of the hazard curves. {remedy}"
            )
