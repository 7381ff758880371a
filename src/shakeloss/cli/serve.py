"""The command `serve`."""

from typing import Annotated

import typer


def serve(
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="By default 8765, or any that is free."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Open a page on this machine: drop a register, click on the map, and see the earthquake."""
    from shakeloss.server import app

    app.serve(port, not no_browser)
    print("Stopped. The uploads are removed.")
