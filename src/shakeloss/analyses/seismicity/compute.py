"""From a catalogue to a source model: decluster, find what is complete, and fit each zone."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from shakeloss.analyses.seismicity.inputs import SeismicityInputs
from shakeloss.core.wording import quoted
from shakeloss.execution import Runner
from shakeloss.formats.results.result import FORMAT, Result
from shakeloss.seismicity.catalogue import (
    Catalogue,
    Completeness,
    estimate_completeness,
    gardner_knopoff,
    magnitude_step,
)
from shakeloss.seismicity.recurrence import UNBOUNDED_MARGIN, Counts, Recurrence, fit_recurrence
from shakeloss.steps.shapes import border_table
from shakeloss.steps.summary import summarise

_BIN, _FINE_BIN, _USUAL_DEPTH_KM = 0.1, 0.01, 10.0
_ESTIMATES = ("rate", "b_value", "max_magnitude")
_SOURCE_COLUMNS = [
    "id",
    "format",
    "min_magnitude",
    *_ESTIMATES,
    "depth_km",
    "strike",
    "dip",
    "rake",
    "events",
    "largest_observed",
    *(f"{name}_{part}" for name in _ESTIMATES for part in ("error", "low", "high")),
    "wkt",
]
_BIN_COLUMNS = ["zone", "magnitude_from", "magnitude_to", "events", "years", "fitted_rate"]


def compute(inputs: SeismicityInputs, runner: Runner) -> Result:
    settings, notes, events = inputs.job.recurrence, inputs.notes, inputs.catalogue
    runner.stage("Fitting the recurrence")
    main = np.ones(len(events), bool)
    if settings.declustering != "none":
        # Before the zones are cut out, as a main shock across a border has aftershocks within it.
        main = gardner_knopoff(events, settings.foreshock_share)
        notes.cite("Gardner and Knopoff (1974), Bull. Seismol. Soc. Am. 64, 1363-1367")
        notes.assume(f"Declustering leaves {main.sum():,} main shocks of {len(events):,} events.")
    chosen = main & (inputs.zone >= 0)
    step = settings.magnitude_step
    if step is None:
        step = magnitude_step(events.magnitude[inputs.zone >= 0])
        notes.assume(
            f"Magnitudes are taken as rounded to {step:g}."
            if step
            else "Magnitudes are taken as exact."
        )
    completeness = _completeness(inputs, events.take(chosen if chosen.any() else main), step)
    width = max(step, _FINE_BIN) if settings.method == "aki" or step > _BIN else _BIN
    notes.cite(
        "Aki (1965), Bull. Earthq. Res. Inst. 43, 237-239"
        if settings.method == "aki"
        else "Weichert (1980), Bull. Seismol. Soc. Am. 70, 1337-1346"
    )

    shapes = border_table(inputs.zones).rename(columns={"region": "source"})
    sources, bins, unfitted = [], [], {}
    for code, (name, outline) in enumerate(shapes.itertuples(index=False)):
        inside = events.take(main & (inputs.zone == code))
        counts = Counts.of(inside, completeness, inputs.end, width, step)
        fit = _fit(inputs, inside, counts, step)
        if isinstance(fit, str):
            unfitted[name] = fit
            notes.warn(f"Zone {quoted(name)} has no source: {fit}.")
            continue
        row = {
            "id": name,
            "format": FORMAT,
            "events": counts.events.sum(),
            "wkt": shapely.from_wkb(outline).wkt,
        }
        sources.append(row | _source_row(inputs, name, inside, fit))
        bins += _bin_rows(name, counts, fit)

    catalogue = pd.DataFrame(vars(events)).assign(
        zone=np.array([*shapes["source"], ""])[inputs.zone],
        main_shock=main,
        complete=events.year >= completeness.start_of(events.magnitude + step / 2 - 1e-8),
    )
    frames = {
        "sources": _frame(sources, _SOURCE_COLUMNS, ("id", "wkt")),
        "recurrence": _frame(bins, _BIN_COLUMNS, ("zone",)),
        "completeness": pd.DataFrame(
            {"year": completeness.years, "magnitude": completeness.magnitudes}, dtype=float
        ),
        "catalogue": catalogue,
        "source_shapes": shapes,
    }
    findings = {
        "events": len(events),
        "main_shocks": int(main.sum()),
        "start_year": inputs.start,
        "end_year": inputs.end,
        "unfitted": unfitted,
    }
    return Result(summarise(inputs.job, notes, findings), frames)


def _frame(rows: list[dict[str, Any]], columns: list[str], texts: tuple[str, ...]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns).astype(
        {c: str if c in texts else float for c in columns}
    )


def _completeness(inputs: SeismicityInputs, events: Catalogue, step: float) -> Completeness:
    settings = inputs.job.recurrence
    if settings.completeness:
        years, magnitudes = np.array(settings.completeness).T
    else:
        estimated = estimate_completeness(events, inputs.start, inputs.end)
        years, magnitudes = estimated.years, estimated.magnitudes
        inputs.notes.warn(
            "Completeness was estimated, and the errors of the fit leave out the doubt about it. "
            "Check it against the figure, and then set recurrence.completeness."
        )
    if step:  # complete from 4.45, in a catalogue of tenths, is complete from its value 4.5
        magnitudes = (np.ceil(magnitudes / step - 1e-6) * step).round(6)
    used = slice(1 if settings.method == "aki" else None)
    return Completeness(magnitudes[used], years[used])


def _fit(
    inputs: SeismicityInputs, events: Catalogue, counts: Counts, step: float
) -> Recurrence | str:
    if len(events) == 0:
        return "it has no main shocks"
    largest = int(np.argmax(events.magnitude))
    error = float(np.nan_to_num(events.magnitude_error[largest]))
    bounds = inputs.job.recurrence.max_magnitude, inputs.job.source.min_magnitude
    return fit_recurrence(counts, float(events.magnitude[largest]), error, step, *bounds)


def _source_row(
    inputs: SeismicityInputs, name: str, events: Catalogue, fit: Recurrence
) -> dict[str, Any]:
    settings, notes = inputs.job.source, inputs.notes
    if inputs.job.recurrence.max_magnitude is None:
        notes.cite("Kijko (2004), Pure Appl. Geophys. 161, 1655-1681")
        if not fit.is_bounded:
            notes.warn(
                f"The catalogue does not bound the magnitudes of {quoted(name)}: its largest plus "
                f"{UNBOUNDED_MARGIN} is assumed. Set recurrence.max_magnitude from the geology."
            )
        elif np.isnan(fit.highest.high):
            notes.warn(
                f"The maximum magnitude of {quoted(name)} is an estimate with no upper 95 % bound."
            )
    depth = settings.depth_km
    if depth is None:
        known = events.depth_km[events.depth_km > 0]
        depth = float(np.median(known)) if len(known) else _USUAL_DEPTH_KM
        notes.assume(
            "A source's depth is its main shocks' median."
            if len(known)
            else f"With no depths given, a source is {depth:g} km deep."
        )
    notes.assume(
        f"The sources' earthquakes have strike {settings.strike:g}, dip {settings.dip:g} and rake "
        f"{settings.rake:g}."
    )
    row = settings.model_dump() | {
        "depth_km": depth,
        "min_magnitude": round(fit.lowest, 6),
        "largest_observed": events.magnitude.max(),
    }
    for key, estimate in zip(_ESTIMATES, (fit.rate, fit.b_value, fit.highest), strict=True):
        row |= {key: estimate.value} | {
            f"{key}_{part}": getattr(estimate, part) for part in ("error", "low", "high")
        }
    return row


def _bin_rows(name: str, counts: Counts, fit: Recurrence) -> list[dict[str, Any]]:
    beta, top = fit.b_value.value * np.log(10), fit.highest.value
    fitted = counts.shares(beta, top) * counts.events.sum() / counts.exposure(beta, top)
    columns = zip(
        counts.edges[:-1].round(6),
        counts.edges[1:].round(6),
        counts.events,
        counts.years,
        fitted,
        strict=True,
    )
    return [
        dict(zip(_BIN_COLUMNS, (name, *line), strict=True))
        for line in columns
        if line[2] or line[-1] > 0
    ]
