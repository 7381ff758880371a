"""The one error that bad input raises."""

from dataclasses import dataclass

from shakeloss.core.wording import listed, printable, quoted


@dataclass(frozen=True)
class Problem:
    """What is wrong, where, and what to do. `rows` are the first few of `row_count`."""

    what: str
    remedy: str
    file: str | None = None
    column: str | None = None
    rows: tuple[int, ...] = ()
    row_count: int = 0
    line: int | None = None

    @property
    def place(self) -> str:
        """Where in the file."""
        parts = [f"line {self.line}"] if self.line else []
        if self.rows:
            noun = "rows" if len(self.rows) > 1 else "row"
            parts.append(f"{noun} {listed(self.rows, total=self.row_count)}")
        if self.column is not None:
            parts.append(f"column {quoted(self.column)}")
        return ", ".join(parts)

    def __str__(self) -> str:
        where = ", ".join(filter(None, [printable(self.file or ""), self.place]))
        return f"{where}{': ' if where else ''}{self.what}\n  Fix: {self.remedy}"


class InputError(ValueError):
    """The job or one of its files is wrong. The text lists every problem found, file by file."""

    def __init__(self, *problems: Problem) -> None:
        files = list(dict.fromkeys(problem.file for problem in problems))
        self.problems = tuple(sorted(dict.fromkeys(problems), key=lambda p: files.index(p.file)))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def refusal(what: str, remedy: str, file: str | None = None) -> InputError:
    return InputError(Problem(what, remedy, file))
