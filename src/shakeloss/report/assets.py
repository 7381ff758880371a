"""The templates, scripts and styles of a page. The server shares them."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import jinja2


def map_library() -> str:
    """BokehJS, from its wheel. Importing the package itself would take most of a second."""
    package = find_spec("bokeh")
    assert package is not None and package.origin is not None
    return (Path(package.origin).parent / "server/static/js/bokeh.min.js").read_text("utf-8")


@cache
def templates() -> jinja2.Environment:
    found = jinja2.Environment(
        loader=jinja2.PackageLoader("shakeloss.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return found
