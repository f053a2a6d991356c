"""The command that serves the page."""

from typing import Annotated

import typer

from isingcut.cli.shared import app
from isingcut.runtime.errors import missing_extra

PORT = "0 takes a free one. By default 8471, or a free one if that is taken."


@app.command()
def serve(
    port: Annotated[int | None, typer.Option(metavar="N", min=0, max=65535, help=PORT, show_default=False)] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a page in the browser: paste a cut list, and see the plan. It runs on this computer alone."""
    with missing_extra("web", "serve"):
        from isingcut.web import server

    server.serve(port, not no_browser)
