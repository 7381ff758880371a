"""The settings of a job.ini. Each must be used, be known to be harmless, or be refused."""

import ast
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from shakeloss.core.errors import InputError, Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import listed, printable, quoted
from shakeloss.formats.ini import Setting, read_ini
from shakeloss.formats.source import Source
from shakeloss.formats.xml_files import xml_numbers

# They steer what OpenQuake stores, how it shares out its work, or how finely it approximates what
# is computed exactly here.
_HARMLESS = frozenset(
    """
    export_dir exports concurrent_tasks avg_losses cache collect_rlzs individual_rlzs
    individual_curves mean mean_hazard_curves max std hazard_maps uniform_hazard_spectra
    ground_motion_fields gmf_max_gb max_data_transfer max_sites_disagg max_sites_correl max_weight
    max_potential_paths max_aggregations assets_per_site_limit cholesky_limit split_sources
    split_time split_by_gsim tiling minimum_engine_version local_timestamp strict siteid
    ignore_encoding_errors ignore_master_seed rupture_mesh_spacing complex_fault_mesh_spacing
    pointsource_distance ps_grid_spacing steps_per_interval lrem_steps_per_interval
    continuous_fragility_discretization number_of_logic_tree_samples sampling_method use_rates
    total_losses aggregate_exposure modal_damage_state conditional_loss_poes disagg_by_src
    quantiles quantile_hazard_curves quantile_loss_curves correlation_cutoff
    reference_depth_to_1pt4km_per_sec
    """.split()  # noqa: SIM905
)
_OFF = ("", "0", "0.0", "false", "no", "none", "{}", "[]")
_REMEDIES = {
    "shakemap_id": "Download the ShakeMap, and name it in shaking.shakemap of a TOML job.",
    "shakemap_uri": "Name the ShakeMap in shaking.shakemap of a TOML job.",
    "region_grid_spacing": "Remove it, and each asset is shaken at its own position.",
    "hazard_calculation_id": "Put the settings of the hazard into this job.",
}


@dataclass
class Settings:
    values: dict[str, Setting]
    path: Path
    notes: Notes
    _used: set[str] = field(default_factory=set)
    _idle: set[str] = field(default_factory=set)

    @classmethod
    def read(cls, path: Path, notes: Notes) -> "Settings":
        return cls(read_ini(path, "job", notes), path, notes)

    def add_hazard_job(self, path: Path) -> None:
        self.values = read_ini(path, "job (hazard)", self.notes) | self.values
        self.notes.read_as(f"{self.path.name} has no hazard, so that of {path.name} is taken.")

    def has(self, *keys: str) -> bool:
        return any(key in self.values and self.values[key].text for key in keys)

    def wrong(self, key: str, fault: str, remedy: str) -> InputError:
        if (written := self.values.get(key)) is None:
            return InputError(Problem(f"{key} is missing.", remedy, self.path.name))
        what = f"{printable(key)} = {quoted(' '.join(written.text.split()))} {fault}."
        return InputError(Problem(what, remedy, written.file.name, line=written.line))

    def unsupported(self, key: str) -> InputError:
        remedy = _REMEDIES.get(key, "Remove it if the study can do without it.")
        return self.wrong(key, "could change the result, and is not supported", remedy)

    def ignore(self, *keys: str) -> None:
        """They cannot change this job's result."""
        self._idle.update(keys)

    def text(self, key: str) -> str | None:
        self._used.add(key)
        return self.values[key].text if self.has(key) else None

    def numbers(self, key: str) -> list[float]:
        text = self.text(key)
        if text and not (values := xml_numbers(re.sub(r"[\[\],]", " ", text))):
            raise self.wrong(key, "is not numbers", "Write plain numbers.")
        return values if text else []

    def number(self, key: str, required: bool = False) -> float | None:
        if len(values := self.numbers(key)) > 1 or (required and not values):
            raise self.wrong(key, "is not one number", "Give one.")
        return values[0] if values else None

    def flag(self, key: str) -> bool:
        text = (self.text(key) or "").lower()
        if text not in (*_OFF, "true", "1", "yes"):
            raise self.wrong(key, "is neither true nor false", "Write one of them.")
        return text not in _OFF

    def literal(self, key: str) -> Any:
        """A Python literal, which is parsed and never run; logscale and linscale are spelt out."""

        def levels(call: re.Match[str]) -> str:
            low, high, count = map(float, call[2].split(","))
            spread = np.geomspace if call[1] == "log" else np.linspace
            return str(spread(low, high, min(int(count), 10_000)).tolist())

        try:
            text = re.sub(r"(log|lin)scale\(([^)]*)\)", levels, self.text(key) or "None")
            return ast.literal_eval(re.sub(r"\b(true|false)\b", lambda word: word[0].title(), text))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            raise self.wrong(
                key, "cannot be read", "Write it as OpenQuake's manual does."
            ) from None

    def corners(self, key: str) -> list[list[float]]:
        points = [
            xml_numbers(pair) for pair in (self.text(key) or "").strip(" ,\n").split(",") if pair
        ]
        if any(len(point) != 2 and point[2:] != [0] for point in points):
            raise self.wrong(
                key, "is not pairs of longitude and latitude", "Write lon lat, lon lat."
            )
        return [point[:2] for point in points]

    def beside(self, key: str, name: str) -> Source:
        return Source((self.values[key].file.parent / name.strip()).resolve(), key)

    def file(self, *keys: str) -> Source | None:
        """Of the first of these keys that is given."""
        for key in keys:
            if text := self.text(key):
                source = self.beside(key, text.replace("\0", ""))
                if len(text.split()) > 1 and not source.file.exists():
                    raise self.wrong(key, "names several files", "Merge them into one.")
                return source
        return None

    def account_for_the_rest(self) -> None:
        ignored = []
        for key, written in self.values.items():
            if key in self._used:
                continue
            is_off = written.text.lower() in _OFF and not key.startswith(
                ("truncat", "rlz_", "rupture_id")
            )
            if key in _HARMLESS or key in self._idle or is_off:
                ignored.append(key)
            else:
                self.notes.problems += self.unsupported(key).problems
        if ignored:
            names = listed(map(printable, ignored), 100)
            self.notes.read_as(
                f"{self.path.name}: ignored, as they cannot change the result: {names}."
            )
