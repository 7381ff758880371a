"""The checked inputs of level 1 fragility."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shakeloss.analyses.macroseismic_fragility.job import MacroseismicJob
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, quoted
from shakeloss.damage.macroseismic import GRADES
from shakeloss.formats.source import Source
from shakeloss.formats.tables.reader import read_table
from shakeloss.formats.tables.table import Range
from shakeloss.formats.tables.totals import without_totals
from shakeloss.inputs.damage.model import DamageModel, read_damage_model
from shakeloss.inputs.shaking.levels import doubt_shaking
from shakeloss.numerics.arrays import Array
from shakeloss.shaking.intensity import CONVERSIONS, Conversion
from shakeloss.shaking.measures import PGA
from shakeloss.steps.overview import Overview
from shakeloss.steps.summary import BITOLA
from shakeloss.steps.surveys import GRADE_ALIASES, doubt_undamaged, read_grades

_SURVEY_COLUMNS = {
    "class": ("taxonomy", "building_class", "typology"),
    "intensity": ("ems", "mmi", "mcs"),
    "pga_g": ("pga",),
    "grade": GRADE_ALIASES,
    "count": ("buildings",),
}
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
Survey = tuple[Array, Array, Array]  # intensity, grade and count


@dataclass(frozen=True)
class MacroseismicInputs:
    job: MacroseismicJob
    notes: Notes
    surveys: dict[str, Survey]
    model: DamageModel | None

    @property
    def conversion(self) -> Conversion:
        return CONVERSIONS[self.job.macroseismic.intensity_to_pga]

    @property
    def origins(self) -> list[tuple[str, str]]:
        """Each class, and where its index comes from."""
        return [
            *((name, "given") for name in self.job.macroseismic.vulnerability_index),
            *((name, "survey") for name in self.surveys),
            *((name, "curves") for name in (self.model.curves.classes if self.model else ())),
        ]

    def table_names(self) -> list[str]:
        names = ["model", "calibration", "damage_matrices", "damage_curves"]
        return names + ["shares"] * bool(self.surveys)

    def overview(self) -> Overview:
        origins = pd.DataFrame(self.origins, columns=["classes", "index from"])
        facts = {"To compute": f"curves in PGA by {self.job.macroseismic.intensity_to_pga}"}
        return Overview(facts, origins.groupby("index from", as_index=False).count())

    def memory_needed(self, workers: int) -> tuple[float, str]:
        return 100 * sum(
            len(survey[0]) for survey in self.surveys.values()
        ), "Count alike rows together."


def prepare(job: MacroseismicJob, notes: Notes) -> MacroseismicInputs:
    settings, surveys, model = job.macroseismic, {}, None
    conversion = CONVERSIONS[settings.intensity_to_pga]
    notes.cite(BITOLA)
    notes.cite(conversion.source)
    if not conversion.confirmed:
        notes.warn(f"The coefficients of {settings.intensity_to_pga} are unconfirmed.")
    with notes.gathering():
        if settings.survey:
            surveys = _read_survey(settings.survey.source("macroseismic.survey"), conversion, notes)
    if settings.curves:
        model = read_damage_model(settings.curves.source("macroseismic.curves"), notes)
        if model.curves.states != 4 or set(model.curves.measures) != {PGA}:
            raise refusal(
                "An index needs curves of four states in PGA.", "Give such curves.", model.name
            )
    inputs = MacroseismicInputs(job, notes, surveys, model)
    names = [name.casefold() for name, _ in inputs.origins]
    if twice := dict.fromkeys(
        name for name, _ in inputs.origins if names.count(name.casefold()) > 1
    ):
        raise refusal(
            f"The class {listed(map(quoted, twice))} is given twice.", "Give each class one origin."
        )
    if small := [name for name, index in settings.vulnerability_index.items() if 0 < index <= 1.02]:
        notes.warn(
            f"The index of {listed(map(quoted, small))} looks like RISK-UE's V, from 0 to 1. It is "
            "read as Iv, which is (V - 0.464) / 0.008."
        )
    notes.assume(f"Intensity turns into PGA by {settings.intensity_to_pga}, with no scatter.")
    notes.assume("The four states are the EMS-98 grades from 2, from 3, from 4, and 5.")
    return inputs


def _read_survey(source: Source, conversion: Conversion, notes: Notes) -> dict[str, Survey]:
    table = without_totals(read_table(source, _SURVEY_COLUMNS, notes))
    table.warn_if_passed_over("count", "each row is one building")
    table.require("class", "grade")
    if table.has("pga_g") and not table.has("intensity"):
        pga = table.filled_numbers("pga_g", Range(0, 5, above_low=True, unit="g"))
        doubt_shaking(table, "pga_g", PGA, pga)
        intensity = conversion.intensity(pga)
    else:
        table.require("intensity", reason=' or "pga_g"')
        roman = table.labels("intensity").lookup(_ROMAN)
        intensity = np.where(
            roman < 0, table.numbers("intensity", Range(1, 12), roman >= 0), roman + 1
        )
        table.reject_blanks(np.isnan(intensity), "intensity")
    grade = read_grades(table, "grade", GRADES)
    count = (
        table.filled_numbers("count", Range(0, 1e9)) if table.has("count") else np.ones(len(table))
    )
    labels = table.filled_labels("class")
    notes.stop_if_wrong()
    doubt_undamaged(source.name, grade, count, conversion.pga(intensity), notes)
    rows = {name: np.flatnonzero(labels.codes == code) for code, name in enumerate(labels.names)}
    return {name: (intensity[index], grade[index], count[index]) for name, index in rows.items()}
