"""Checking what a public figure is asked for."""

from collections.abc import Callable, Collection
from functools import wraps
from typing import Concatenate, ParamSpec

from matplotlib.figure import Figure

from shakeloss.core.errors import refusal
from shakeloss.core.notes import log
from shakeloss.core.wording import choices, quoted
from shakeloss.formats.results.result import Result
from shakeloss.report.fonts import add_fallbacks, missing_fonts

Arguments = ParamSpec("Arguments")


Drawing = Callable[Concatenate[Result, Arguments], Figure]


def figure_of(*analyses: str) -> Callable[[Drawing[Arguments]], Drawing[Arguments]]:
    def decorate(draw: Drawing[Arguments]) -> Drawing[Arguments]:
        @wraps(draw)
        def checked(result: Result, *args: Arguments.args, **options: Arguments.kwargs) -> Figure:
            if result.summary["analysis"] not in analyses:
                what = (
                    f"This figure is of a {analyses[0]} result, not of "
                    f"{result.summary['analysis']}."
                )
                raise refusal(what, "Choose a figure of that analysis.")
            figure = draw(result, *args, **options)
            if illegible := add_fallbacks(figure):
                log.warning(missing_fonts(illegible))
            return figure

        return checked

    return decorate


def chosen(name: str, known: Collection[str], kind: str) -> str:
    if name not in known:
        raise refusal(f"The result has no {kind} {quoted(name)}.", choices(str(name), list(known)))
    return name


def having(result: Result, table: str, remedy: str) -> Result:
    if table not in result.tables:
        raise refusal(f"The result has no table {table}.", f"{remedy}, and run again.")
    return result
