"""All that the user has chosen on the page. The server keeps it, so a reload loses nothing."""

from dataclasses import dataclass, field, replace
from typing import Any

from shakeloss.core.errors import refusal
from shakeloss.core.wording import quoted

EXAMPLES = {
    "schools": "Thirty synthetic schools in Zagreb",
    "town": "A synthetic town of 3,500 buildings",
    "ljubljana": "A synthetic Slovenia of 520,800 buildings",
}
EARTHQUAKE = tuple(
    f"earthquake.{key}"
    for key in ("magnitude", "time_of_day", "lon", "lat", "depth_km", "strike", "dip", "rake")
)
MODELS = (
    "damage.model",
    "shaking.model",
    "exposure.soil",
    "consequences.cost_per_m2",
    "consequences.currency",
    "exposure.group_by",
    "shaking.fields",
)
READING = ("exposure.sheet", "exposure.header_row", "exposure.crs", "exposure.encoding")
PROGRAMME = ("programme.median_factor", "programme.cost_share", "programme.built_before")
# Tables of [exposure] whose keys are the user's words.
MENDS = ("columns", "units", "aliases", "gaps", "accept")
Value = str | float | int | None


@dataclass(frozen=True)
class Choices:
    """`origin` is `register`, `job` or `country`; `name` is that of the file or the country.

    A setting of None stands for the job's default, and a missing one for what was chosen for it.
    """

    origin: str
    name: str
    revision: int = 0  # of the files
    settings: dict[str, Value] = field(default_factory=dict)
    mends: dict[str, dict[str, Value]] = field(default_factory=dict)
    shakemap: str | None = None

    def changed(self, changes: Any) -> "Choices":
        """By keys and values from the page. A mend's key is like `aliases.opeka`."""
        if not isinstance(changes, dict):
            raise refusal("The changes are no table.", "Reload the page.")
        settings, mends = dict(self.settings), {name: dict(m) for name, m in self.mends.items()}
        for key, value in changes.items():
            if not isinstance(value, Value) or len(str(value)) > 2000:
                raise refusal(f"{quoted(key)} cannot have that value.", "Give a number or a word.")
            table, _, word = key.partition(".")
            if key in (*EARTHQUAKE, *MODELS, *READING, *PROGRAMME):
                settings[key] = value
            elif table in MENDS and word:
                mends.setdefault(table, {})[word] = value
            else:
                raise refusal(f"The page has no setting {quoted(key)}.", "Reload the page.")
        shakemap = None if "earthquake.lon" in changes else self.shakemap
        return replace(self, settings=settings, mends=mends, shakemap=shakemap)


@dataclass(frozen=True)
class Stage:
    """One run on the way from a rough answer to the final one."""

    job: dict[str, Any]
    revision: int
    is_final: bool


@dataclass(frozen=True)
class Reading:
    """What follows from the choices before anything is simulated. `plane` is the map's."""

    parts: dict[str, Any]
    stages: list[Stage]
    plane: Any
