"""The settings of a job.ini. Each must be used, be known to be harmless, or be refused."""

import ast
import re
from collections.abc import Callable, Iterable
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
from shakeloss.job.openquake import known_keys

Keys = dict[str, Any]
_FALSE = ("0", "0.0", "false", "no")
_EMPTY = ("", "none", "{}", "[]")


@dataclass
class Settings:
    values: dict[str, Setting]
    path: Path
    notes: Notes
    _used: set[str] = field(default_factory=set)
    _idle: set[str] = field(default_factory=set)
    _of_hazard: dict[str, Setting] | None = None

    @classmethod
    def read(cls, path: Path, notes: Notes) -> "Settings":
        return cls(read_ini(path, "job", notes), path, notes)

    @property
    def mode(self) -> str:
        return self.text("calculation_mode") or ""

    def add_hazard_job(self, path: Path) -> None:
        """The shaking is the hazard job's, whatever the risk job says of it."""
        hazard = self._of_hazard = read_ini(path, "job (hazard)", self.notes)
        self.notes.read_as(f"{self.path.name} has no hazard, so that of {path.name} is taken.")
        too_late = [
            key
            for key in self.values
            if key in known_keys.SHAKING_OPTIONS or (key in known_keys.SHAKING and key in hazard)
        ]
        if changed := [key for key in too_late if not _alike(self.values[key], hazard.get(key))]:
            self.notes.warn(
                f"{listed(changed, 100)} of {self.path.name} cannot change the shaking, which is "
                f"that of {path.name}, as in OpenQuake. Set that there."
            )
        self.values = hazard | {k: value for k, value in self.values.items() if k not in too_late}

    def is_known_to_hazard(self, *keys: str) -> bool:
        """Of a pair of jobs, OpenQuake computes the shaking from the hazard job alone."""
        return any(key in (self._of_hazard or self.values) for key in keys)

    def differs(self, how: str) -> None:
        """Say where the answer is not OpenQuake's, and why."""
        self.notes.warn(f"Unlike OpenQuake: {how}")

    def gathered(self, *sections: Callable[["Settings"], Keys]) -> Keys:
        """The keys of these, merged; a refusal is kept for later, so that all are told at once."""
        keys: Keys = {}
        for section in sections:
            with self.notes.gathering():
                keys = merged(keys, section(self))
        return keys

    def has(self, *keys: str) -> bool:
        return any(key in self.values and self.values[key].text for key in keys)

    def wrong(self, key: str, fault: str, remedy: str) -> InputError:
        if (written := self.values.get(key)) is None:
            return InputError(Problem(f"{key} is missing.", remedy, self.path.name))
        what = f"{printable(key)} = {quoted(' '.join(written.text.split()))} {fault}."
        return InputError(Problem(what, remedy, written.file.name, line=written.line))

    def unsupported(self, key: str) -> InputError:
        if lacking := known_keys.what_is_lacking(key):
            return self.wrong(key, f"needs {lacking[0]}, which shakeloss lacks", lacking[1])
        fault = f"is not supported in {printable(self.mode)}, and could change the result"
        return self.wrong(key, fault, known_keys.REMOVE)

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
        if text not in (*_EMPTY, *_FALSE, "true", "1", "yes"):
            raise self.wrong(key, "is neither true nor false", "Write one of them.")
        return text not in (*_EMPTY, *_FALSE)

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
        if any(len(point) not in (2, 3) for point in points):
            raise self.wrong(
                key, "is not pairs of longitude and latitude", "Write lon lat, lon lat."
            )
        self.state_depths([depth for point in points for depth in point[2:]])
        return [point[:2] for point in points]

    def state_depths(self, km: Iterable[float]) -> None:
        if farthest := max(map(abs, km), default=0):
            self.differs(
                f"every site is at sea level, though some are given up to {farthest:g} km above or "
                "below it. That changes Rrup and the hypocentral distance."
            )

    def beside(self, key: str, name: str) -> Source:
        return Source((self.values[key].file.parent / name.strip()).resolve(), key)

    def by_key(self, key: str) -> dict[str, float]:
        """One number or a dictionary of them, with "*" for OpenQuake's "default"."""
        given = self.literal(key)
        table = given if isinstance(given, dict) else {} if given is None else {"*": given}
        if not all(isinstance(k, str) and is_number(value) for k, value in table.items()):
            raise self.wrong(key, "is not numbers", 'Give one, or {"default": 1, ...}.')
        return {"*" if name == "default" else name: value for name, value in table.items()}

    def names(self, key: str) -> list[str]:
        return [name.strip() for name in (self.text(key) or "").split(",") if name.strip()]

    def files(self, *keys: str) -> list[Source]:
        """Of the first of these keys that is given."""
        for key in keys:
            if text := self.text(key):
                text = text.replace("\0", "")
                names = [text] if self.beside(key, text).file.exists() else text.split()
                return [self.beside(key, name) for name in names]
        return []

    def file(self, *keys: str) -> Source | None:
        if len(files := self.files(*keys)) > 1:
            raise self.wrong(files[0].setting, "names several files", "Merge them into one.")
        return next(iter(files), None)

    def account_for_the_rest(self) -> None:
        """After a refusal some keys were never reached, so only those known to be lacking count."""
        was_refused, ignored, unwritten = bool(self.notes.problems), [], []
        for key, setting in self.values.items():
            text = setting.text.lower()
            if key in self._used:
                continue
            if key in known_keys.OUTPUTS and text not in (*_EMPTY, *_FALSE):
                unwritten.append(key)
            elif (
                key in (*known_keys.HARMLESS, *known_keys.OUTPUTS, *self._idle)
                or text in _EMPTY
                or (text in _FALSE and key in known_keys.OFF_BY_DEFAULT)
            ):
                ignored.append(key)
            elif not was_refused or known_keys.what_is_lacking(key):
                self.notes.problems += self.unsupported(key).problems
        if ignored:
            names = listed(map(printable, ignored), 100)
            self.notes.read_as(
                f"{self.path.name}: ignored, as they cannot change the result: {names}."
            )
        if unwritten:
            self.differs(f"the further outputs of {listed(unwritten, 100)} are not written.")


def _alike(first: Setting, second: Setting | None) -> bool:
    texts = first.text, second.text if second else ""
    return (xml_numbers(texts[0]) or texts[0]) == (xml_numbers(texts[1]) or texts[1])


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def merged(first: Keys, second: Keys) -> Keys:
    """Tables that both have are merged too."""
    both = {
        key: merged(first[key], value)
        for key, value in second.items()
        if isinstance(value, dict) and isinstance(first.get(key), dict)
    }
    return first | second | both
