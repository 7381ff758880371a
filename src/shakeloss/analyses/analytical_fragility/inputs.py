"""The checked inputs of level 2 fragility."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shakeloss.analyses.analytical_fragility.job import AnalyticalJob, Structure
from shakeloss.analyses.analytical_fragility.records import read_records
from shakeloss.core.errors import refusal
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, quoted
from shakeloss.damage.analytical import FEWEST_RUNS
from shakeloss.dynamics.building import USUAL_MASS_T, ShearBuilding
from shakeloss.dynamics.records import Record
from shakeloss.numerics.arrays import Array
from shakeloss.steps.overview import Overview
from shakeloss.steps.summary import BITOLA

_PAPERS_RECORDS = 7


@dataclass(frozen=True)
class AnalyticalInputs:
    job: AnalyticalJob
    notes: Notes
    records: list[Record]
    buildings: list[ShearBuilding]  # of the job's structures
    levels: Array

    def table_names(self) -> list[str]:
        return ["model", "runs", "intervals", "loops", "records", "record_spectra"]

    def overview(self) -> Overview:
        runs = len(self.records) * len(self.levels)
        facts = {
            "Records": f"{len(self.records)}, with PGAs of {min(r.pga for r in self.records):.3g} "
            f"to {max(r.pga for r in self.records):.3g} g",
            "To compute": f"{counted(len(self.levels), 'level')} from {self.levels[0]:g} "
            f"to {self.levels[-1]:g} g",
        }
        names = [
            f"{structure.name}: {counted(len(building.mass_t), 'storey')}, "
            f"{building.periods_s[0]:.3g} s"
            for structure, building in zip(self.job.structure, self.buildings, strict=True)
        ]
        return Overview(facts, pd.DataFrame({"structure": names, "runs": runs}))

    def memory_needed(self, workers: int) -> tuple[float, str]:
        samples = max(len(record.acceleration) for record in self.records)
        storeys = max(len(building.mass_t) for building in self.buildings)
        return samples * (200 * storeys + 24 * workers), "Shorten the records."


def prepare(job: AnalyticalJob, notes: Notes) -> AnalyticalInputs:
    settings, records = job.analytical, read_records(job.records, notes)
    levels = np.linspace(settings.lowest_g, settings.highest_g, settings.level_count)
    levels = np.array(settings.levels, float) if settings.levels else levels.round(12)
    if len(records) * len(levels) < 2 * FEWEST_RUNS:
        what = f"{counted(len(records) * len(levels), 'run')} give no statistics."
        raise refusal(what, "Add records or levels.")
    if len(records) < _PAPERS_RECORDS:
        notes.warn(
            f"{counted(len(records), 'record')} show little of the scatter between earthquakes; "
            "the paper has seven."
        )
    notes.cite(BITOLA)
    notes.cite("Park and Ang (1985), J. Struct. Eng. 111, 722-739")
    notes.assume("Each record is scaled by its PGA, and acts in one direction.")
    notes.assume(
        "Storeys are bilinear springs that never degrade, with no effect of gravity on sway."
    )
    notes.assume("Damping is Rayleigh's, on the elastic stiffness.")
    return AnalyticalInputs(
        job, notes, records, [_building(structure) for structure in job.structure], levels
    )


def _building(structure: Structure) -> ShearBuilding:
    [storeys] = structure.storey_counts

    def each(values: list[float] | None) -> Array:
        return np.resize(np.array(values or USUAL_MASS_T, float), storeys)

    mass = each(structure.mass_t)
    stiffness = (
        ShearBuilding.stiffness_for(mass, structure.period_s)
        if structure.period_s
        else each(structure.stiffness_kn_m)
    )
    strength = (
        ShearBuilding.strength_for(mass, structure.yield_coefficient)
        if structure.yield_coefficient
        else each(structure.yield_kn)
    )
    at_yield = strength / stiffness
    ultimate = (
        at_yield * structure.ductility_capacity
        if structure.ductility_capacity
        else each(structure.ultimate_m)
    )
    building = ShearBuilding(
        mass, stiffness, strength, ultimate, structure.hardening, structure.damping
    )
    units = "Give masses in t, stiffness in kN/m, strength in kN and drifts in m."
    with np.errstate(invalid="ignore", divide="ignore"):
        periods = building.periods_s
    if not (0.019 < periods[0] < 10.1 and periods[:3][-1] > 1e-3):
        raise refusal(
            f"The structure {quoted(structure.name)} has a period of {periods[0]:.3g} s.", units
        )
    if (wrong := (ultimate < at_yield) | (ultimate > 5)).any():
        storey = int(np.argmax(wrong))
        what = (
            f"Storey {storey + 1} of {quoted(structure.name)} yields at a drift of "
            f"{at_yield[storey]:.3g} m "
            f"and fails at {ultimate[storey]:.3g} m."
        )
        raise refusal(what, units)
    return building
