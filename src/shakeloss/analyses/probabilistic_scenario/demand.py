"""The median demand on each building at each return period."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from shakeloss.analyses.hazard.compute import rates_and_levels
from shakeloss.analyses.hazard.earthquakes import earthquake_tables
from shakeloss.analyses.hazard.inputs import HazardInputs
from shakeloss.analyses.probabilistic_scenario.inputs import ProbabilisticInputs
from shakeloss.core.errors import refusal
from shakeloss.core.wording import listed, quoted
from shakeloss.execution import Runner
from shakeloss.hazard.consistent import rupture_in
from shakeloss.hazard.spectra import Spectrum
from shakeloss.numerics.arrays import Array, distinct
from shakeloss.shaking.measures import Measure
from shakeloss.shaking.soil import SOIL_FACTORS
from shakeloss.steps.shapes import source_table


@dataclass(frozen=True)
class Demands:
    """ln of each entry's level in g by return period: on rock where soil factors follow."""

    ln_level: dict[float, Array]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def find_demands(inputs: ProbabilisticInputs, runner: Runner) -> Demands:
    periods, class_index = inputs.job.demand.return_periods, inputs.portfolio.stock.class_index
    if not isinstance(inputs.demand, HazardInputs):
        return Demands(
            {years: np.log(inputs.demand[class_index, i]) for i, years in enumerate(periods)}
        )
    hazard, settings = inputs.demand, inputs.job.hazard
    assert settings is not None
    found = earthquake_tables(hazard, rates_and_levels(hazard, runner)[1][0], runner)
    quakes = found["earthquakes"]
    if settings.leading_source:
        quakes = quakes[quakes["source"] == settings.leading_source]
    quakes = quakes.drop_duplicates("return_period").reset_index(drop=True)
    if lacking := sorted(set(periods) - set(quakes["return_period"])):
        what = (
            f"{quoted(settings.leading_source)} adds nothing to the hazard at "
            f"{listed(f'{y:g}' for y in lacking)} years."
        )
        raise refusal(what, "Remove hazard.leading_source.")
    ln_level, medians = {}, []
    for quake in quakes.itertuples():
        ln_level[quake.return_period], at_site = _of_earthquake(inputs, hazard, quake)
        medians.append(at_site)
    quakes = quakes.assign(median_g=medians)
    if settings.anchor == "median":
        main = quakes[quakes["return_period"] == inputs.main.return_period].iloc[0]
        inputs.notes.warn(
            f"The demand is the earthquake's median: {main['median_g']:.2g} g of "
            f"{settings.measure} on rock at "
            f"{main['return_period']:g} years, where the hazard curve has {main['level']:.2g} g. "
            'For the shaking of that return period, set hazard.anchor = "hazard_level".'
        )
    else:
        inputs.notes.assume(
            f"Each earthquake's spectrum is scaled to the hazard level of {settings.measure} at "
            "the site."
        )
    spectra = found["spectra"].merge(quakes[["return_period", "source"]])
    shapes = source_table(hazard.sources)
    return Demands(ln_level, {"earthquakes": quakes, "spectra": spectra, "source_shapes": shapes})


def _of_earthquake(
    inputs: ProbabilisticInputs, hazard: HazardInputs, quake: pd.Series
) -> tuple[Array, float]:
    """Each entry's ln demand at its own position, and the median at the hazard's site."""
    portfolio, shaking, settings = inputs.portfolio, inputs.job.shaking, inputs.job.hazard
    assert settings is not None
    source = next(candidate for candidate in hazard.sources if candidate.name == quake.source)
    models = [(b.model, b.weight) for b in hazard.model.branches if source in b.sources]
    rupture = rupture_in(source, quake.magnitude, quake.lon, quake.lat)
    at_site = rupture.distances(hazard.sites.lon, hazard.sites.lat)
    period = Measure.named(settings.measure).period
    ln_at_site = Spectrum(models, shaking.site(shaking.vs30)).at(period, rupture, at_site)[0][0]
    positions, row = portfolio.buildings.register.positions, portfolio.entries.row
    soil_site, example = distinct(positions.lat, positions.lon, inputs.soil)
    vs30 = shaking.vs30 if shaking.soil_factors in SOIL_FACTORS else inputs.soil[example]
    distances = rupture.distances(positions.lon[example], positions.lat[example])
    spectrum, measures = Spectrum(models, shaking.site(vs30)), list(portfolio.users)
    ln_levels = np.array(
        [spectrum.at(measure.period, rupture, distances)[0] for measure in measures]
    )
    of_class = np.array([measures.index(measure) for measure in portfolio.curves.measures])
    shift = np.log(quake.level) - ln_at_site if settings.anchor == "hazard_level" else 0
    return ln_levels[of_class[portfolio.stock.class_index], soil_site[row]] + shift, float(
        np.exp(ln_at_site)
    )
