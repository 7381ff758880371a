"""report.html: one file that needs no network. This is the frame for an analysis's sections."""

from collections.abc import Callable

import jinja2
from bokeh.resources import Resources

from shakeloss.formats.result import Result
from shakeloss.report.blocks import Page
from shakeloss.report.scenario import scenario_page

_PAGES: dict[str, Callable[[Result], Page]] = {"scenario": scenario_page}


def render(result: Result) -> str:
    summary = result.summary
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("shakeloss.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # Bokeh reads its models in order, so the keys must not be sorted.
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    library = Resources(mode="inline", components=["bokeh"], log_level="warn")
    page = templates.get_template("page.html").render(
        page=_PAGES[summary["analysis"]](result),
        warnings=summary["warnings"],
        online=bool(summary["job"]["report"]["base_map"]),
        bokeh="\n".join(library.js_raw),
        footer=f"Computed by shakeloss {summary['version']} with seed {summary['seed']}. "
        "The same inputs and seed give the same figures.",
    )
    return page.lstrip()
