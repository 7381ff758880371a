"""report.html: one file that needs no network. This is the frame for an analysis's sections."""

import jinja2

from shakeloss.formats.results.result import Result
from shakeloss.report.blocks import Map, Page


def _map_library(page: Page) -> str:
    if not any(isinstance(block, Map) for section in page.sections for block in section.blocks):
        return ""
    from bokeh.resources import Resources

    return "\n".join(Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw)


def render(result: Result, page: Page) -> str:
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
    seeded = f" with seed {summary['seed']}. The same inputs and seed give the same figures"
    text = templates.get_template("page.html").render(
        page=page,
        warnings=summary["warnings"],
        online=bool(summary["job"].get("report", {}).get("base_map")),
        bokeh=_map_library(page),
        footer=f"Computed by shakeloss {summary['version']}{seeded * ('days' in summary)}.",
    )
    return text.lstrip()
