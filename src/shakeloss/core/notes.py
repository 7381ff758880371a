"""What a run has to tell its user: problems, warnings, assumptions and the files that it read."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from shakeloss.core.errors import InputError, Problem

log = logging.getLogger("shakeloss")


@dataclass
class Notes:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)
    citations: list[str] = field(default_factory=list)
    inputs: dict[str, dict[str, str]] = field(default_factory=dict)
    adjustments: list[dict[str, Any]] = field(default_factory=list)
    _announced: set[str] = field(default_factory=set)

    def warn(self, text: str) -> None:
        """Something that may make the result wrong."""
        _add(self.warnings, text)

    def assume(self, text: str) -> None:
        """A modelling choice that the user may not have made on purpose."""
        _add(self.assumptions, text)

    def read_as(self, text: str) -> None:
        """How a file was understood."""
        _add(self.readings, text)

    def cite(self, text: str) -> None:
        _add(self.citations, text)

    def announce(self) -> None:
        """Log what has not been logged yet."""
        for texts, level in ((self.readings, logging.INFO), (self.warnings, logging.WARNING)):
            for text in texts:
                if text not in self._announced:
                    self._announced.add(text)
                    log.log(level, text)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the block's refusal for later, so that one pass finds every problem."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    def error(self) -> InputError:
        return InputError(*self.problems)

    def stop_if_wrong(self) -> None:
        if self.problems:
            raise self.error()


def _add(texts: list[str], text: str) -> None:
    if text not in texts:
        texts.append(text)
