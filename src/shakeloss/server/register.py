"""What was made of the register: its buildings on the map, its columns, and its problems."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.core.errors import Problem
from shakeloss.core.notes import Notes
from shakeloss.core.wording import counted, quoted
from shakeloss.formats.gis.coordinates import read_positions
from shakeloss.formats.tables.cells import as_text
from shakeloss.formats.tables.table import Table
from shakeloss.geo.grid import Cells, Plane
from shakeloss.geo.sphere import centre_of
from shakeloss.inputs.exposure.files import read_register_table
from shakeloss.job.exposure import GAP_COLUMNS, Exposure
from shakeloss.numerics.arrays import Array
from shakeloss.report.mapping.geography import Box, coarsened
from shakeloss.report.mapping.interactive import Frame, base_data, cell_data, layer_data
from shakeloss.report.mapping.layers import Layer, Scale
from shakeloss.server.study import DRAW_FROM_OTHERS

_COLUMNS = {
    "lon": "Longitude, or x",
    "lat": "Latitude, or y",
    "name": "Name",
    "id": "Id",
    "material": "Material",
    "class": "Class",
    "year": "Year built",
    "storeys": "Storeys",
    "use": "Use",
    "floor_area": "Floor area",
    "value": "Value",
    "residents": "Residents",
    "occupants": "Occupants",
    "count": "Number of buildings",
    "soil": "Soil class",
    "vs30": "Vs30",
}
_UNITS = {"floor_area": ["m2", "ft2", "ha"], "value": ["thousands", "millions"]}
MATERIALS = (
    *("brick", "stone", "adobe", "masonry", "confined masonry", "concrete", "concrete frame"),
    *("concrete walls", "precast concrete", "steel", "timber", "unknown"),
)
_PICK_COLUMN = (
    "Choose the right column under “Columns and units”, or mend the file and drop it again."
)
_SHOWN_PROBLEMS, _SHOWN_COLUMNS, _SHOWN_ROWS, _FEW_CELLS = 20, 7, 3, 2500


@dataclass(frozen=True)
class Inspection:
    """As much as could be read, however wrong the rest is."""

    table: Table | None
    plane: Plane | None = None
    x: Array | None = None  # of the rows that have a position, in km
    y: Array | None = None
    count: Array | None = None

    @classmethod
    def of(cls, exposure: Exposure, notes: Notes) -> "Inspection":
        table = positions = None
        with notes.gathering():
            table = read_register_table(exposure, False, notes, knows_footprints=True)
            if not exposure.spread or exposure.spread.over_places:
                positions = read_positions(table, strays="pass")
        if table is None or positions is None:
            return cls(table)
        count = table.parse("count").values if table.has("count") else np.ones(len(table))
        return cls.at(table, positions.lon, positions.lat, np.nan_to_num(count, nan=1))

    @classmethod
    def at(cls, table: Table | None, lon: Array, lat: Array, count: Array) -> "Inspection":
        if not (known := np.isfinite(lon + lat)).any():
            return cls(table)
        # A few strays must not pull the map away from the rest.
        middle = np.argsort(lat[known])[known.sum() // 4 : 3 * known.sum() // 4 + 1]
        plane = Plane(*(round(v, 1) for v in centre_of(lon[known][middle], lat[known][middle])))
        x, y = plane.project(lon[known], lat[known])
        away = np.hypot(x - np.median(x), y - np.median(y))
        near = away <= max(20 * np.quantile(away, 0.75), 100)
        return cls(table, plane, x[near], y[near], count[known][near].clip(0))

    def shaking_cell_km(self, most_sites: int) -> float:
        """The finest cells, of half a km or more, of which the buildings fill no more."""
        size = 0.5
        while self.x is not None and self.y is not None and size < 64:
            if len(Cells.holding(self.x, self.y, size).row) <= most_sites:
                break
            size = round(size * 1.3, 2)
        return size

    def map_part(self) -> dict[str, Any] | None:
        if self.plane is None or self.x is None or self.y is None or not len(self.x):
            return None
        frame, box = Frame(self.plane), Box.around(self.x, self.y, 1)
        around = box.grown(0.1 * max(box.width, box.height) + 6)
        found = Cells.holding(self.x, self.y, 0.25)
        cells = pd.DataFrame({"column": found.column, "row": found.row, "lon": 0, "lat": 0})
        cells["buildings"] = np.bincount(found.of_point, self.count)
        cells, size = coarsened(cells, 0.25, 100_000, 1000)
        layer, values = (
            Layer("buildings", "Buildings", "per cell", "cividis_r", 3),
            cells["buildings"].to_numpy(),
        )
        stock = {"layers": [layer_data(layer, values, Scale.fitting(layer, values, 0))]}
        stock |= cell_data(cells, size, frame)
        if len(cells) < min(_FEW_CELLS, (around.width / size) ** 2 / 100):
            stock["markers"] = frame.points(*((cells[a] + 0.5) * size for a in ("column", "row")))  # type: ignore[assignment]
        views = {"The buildings": around, "The region": around.grown(60)}
        return {"base": base_data(frame, views, None), "stock": stock}

    def part(
        self, exposure: Mapping[str, Any], problems: Sequence[Problem], readings: Sequence[str]
    ) -> dict[str, Any]:
        """`exposure` is the job's section."""
        table, summary = self.table, "The register could not be read."
        if table is not None:
            summary = f"{table.source.name}: {counted(len(table), 'row')}"
            summary += f", with {counted(len(problems), 'problem')}." if problems else "."
        shown = [self._beside_rows(problem) for problem in problems[:_SHOWN_PROBLEMS]]
        return {
            "file": table.source.name if table else "",
            "summary": summary,
            "columns": self._controls(exposure) if table else [],
            "problems": shown + self._strange_words(exposure),
            "readings": list(readings),
        }

    def _controls(self, exposure: Mapping[str, Any]) -> list[dict[str, Any]]:
        assert self.table is not None
        controls: list[dict[str, Any]] = []
        units = exposure.get("units")
        for name, label in _COLUMNS.items():
            if name == "use" and name in exposure:  # the job gives it for every building
                continue
            header, headers = self.table.names.get(name), list(self.table.columns)
            column = {"label": label, "value": header, "usual": "(none)", "options": headers}
            controls.append({"key": f"columns.{name}", **column})
            if header and name in _UNITS:
                value = units.get(name) if isinstance(units, Mapping) else None
                unit = {"value": value, "usual": "as the file says", "options": _UNITS[name]}
                controls.append(
                    {"key": f"units.{name}", "label": f"Unit of the {label.lower()}", **unit}
                )
        aliases = exposure.get("aliases")
        for word, meaning in aliases.items() if isinstance(aliases, Mapping) else ():
            if meaning != "unknown" and isinstance(meaning, str):  # so that a mend can be undone
                control = _word_control(word) | {"value": meaning}
                controls.append(
                    control if meaning in MATERIALS else control | {"options": None, "text": True}
                )
        return controls

    def _cells(self, header: str, index: Array) -> list[str]:
        assert self.table is not None
        return [
            (text or "")[:60]
            for text in as_text(self.table.columns[header].take(index)).to_pylist()
        ]

    def _rows(self, index: Array, column: str | None) -> dict[str, Any]:
        """A few columns of these rows: first what names them, and the one at fault."""
        if (table := self.table) is None or not len(index):
            return {"headers": [], "rows": [], "column": column}
        first = [table.names.get("name"), table.names.get("id"), column]
        first += [table.names.get("lat")] * (column == table.names.get("lon"))
        headers = [h for h in dict.fromkeys([*first, *table.columns]) if h in table.columns]
        headers = headers[:_SHOWN_COLUMNS]
        cells = (self._cells(str(header), index) for header in headers)
        rows = list(zip(map(str, table.rows[index]), *cells, strict=True))
        return {"headers": headers, "rows": rows, "column": column}

    def _beside_rows(self, problem: Problem) -> dict[str, Any]:
        table, index, mends = self.table, np.zeros(0, int), []
        if table is not None and problem.file == table.source.name:
            index = np.flatnonzero(np.isin(table.rows, problem.rows))
            name = next((n for n, header in table.names.items() if header == problem.column), "")
            mends = self._mends(name, index) if name and len(index) else []
        doubt = re.search(r'add "(\w+)" to exposure\.accept', problem.remedy)
        return {
            "where": ", ".join(filter(None, [problem.file, problem.place])),
            "what": problem.what,
            "fix": _PICK_COLUMN if "exposure.columns." in problem.remedy else problem.remedy,
            "mends": mends,
            "accept": doubt and f"accept.{doubt[1]}",
            **self._rows(index, problem.column),
        }

    def _mends(self, name: str, index: Array) -> list[dict[str, Any]]:
        assert self.table is not None
        mends: list[dict[str, Any]] = []
        for word in dict.fromkeys(self._cells(self.table.names[name], index)):
            if not word.strip() and name in GAP_COLUMNS:
                options = [DRAW_FROM_OTHERS, *MATERIALS * (name == "material")]
                mends.append(
                    {"key": f"gaps.{name}", "label": "Where it is blank", "options": options}
                )
            elif name in ("material", "class"):
                mends.append(_word_control(word))
            elif name in ("year", "storeys"):
                mends.append(
                    {"key": f"aliases.{word}", "label": f"{quoted(word)} means", "text": True}
                )
        return mends

    def _strange_words(self, exposure: Mapping[str, Any]) -> list[dict[str, Any]]:
        """Those that count as unknown until the user says what they mean. They stop nothing."""
        aliases, table = exposure.get("aliases"), self.table
        found: list[dict[str, Any]] = []
        if table is None or not isinstance(aliases, Mapping):
            return found
        for name in filter(table.has, ("class", "material")):
            labels = table.labels(name)
            for code, word in enumerate(labels.names):
                if aliases.get(word) == "unknown" and len(found) < _SHOWN_PROBLEMS:
                    index = np.flatnonzero(labels.codes == code)
                    notice = {
                        "where": f"{counted(len(index), 'row')} of {quoted(table.names[name])}",
                        "what": f"{quoted(word)} is not understood, so it counts as unknown.",
                        "fix": "Say what it means, for a narrower answer.",
                        "mends": [_word_control(word)],
                        "mild": True,
                    }
                    found.append(notice | self._rows(index[:_SHOWN_ROWS], table.names[name]))
        return found


def _word_control(word: str) -> dict[str, Any]:
    return {"key": f"aliases.{word}", "label": f"{quoted(word)} means", "options": list(MATERIALS)}
