"""The part of summary.json that every analysis writes."""

from typing import Any

from shakeloss.formats.result import FORMAT
from shakeloss.job.jobs import Job
from shakeloss.notes import Notes
from shakeloss.version import VERSION


def summarise(job: Job, notes: Notes, findings: dict[str, Any]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "analysis": job.analysis,
        "version": VERSION,
        "seed": job.seed,
        **findings,
        "warnings": notes.warnings,
        "assumptions": notes.assumptions,
        "adjustments": notes.adjustments,
        "readings": notes.readings,
        "citations": notes.citations,
        "inputs": notes.inputs,
        "job": job.model_dump(mode="json"),
    }
