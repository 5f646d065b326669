"""The ``report``, ``export`` and ``app`` commands."""

from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import options, output
from depositsim.core.errors import InputError


def report(
    folder: options.ResultFolder,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="DIR/report.html if not given.")
    ] = None,
    path: options.PathNumber = None,
    overwrite: options.Overwrite = False,
    code: options.Code = None,
) -> None:
    """Write a saved result as one self-contained HTML page."""
    from depositsim.results.result import open_result

    out = out or folder / "report.html"
    open_result(folder).report(out, path=path, overwrite=overwrite)
    output.heading(f"Wrote {out}. Open it in a browser.", first=True)


def export(
    folder: options.ResultFolder,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .csv.gz or .xlsx file.")],
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="summary, by_year, banks, companies, assumptions, prices, by_path, fund or "
            "failures. By default a CSV file holds the first, and a workbook the first six.",
        ),
    ] = None,
    by: options.Group = None,
    overwrite: options.Overwrite = False,
    code: options.Code = None,
) -> None:
    """Write a saved result's tables as CSV or a workbook."""
    from depositsim.results.result import open_result

    open_result(folder).export(out, table, by=by, overwrite=overwrite)
    output.heading(f"Wrote {out}.", first=True)


def app(
    name: Annotated[
        str,
        typer.Argument(metavar="[SCENARIO]", help="The one to start with, or a case of your own."),
    ] = "classroom",
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port.")] = 8501,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    for_class: Annotated[
        bool, typer.Option("--class", help="Serve only the game, to students who join with a code.")
    ] = False,
    address: Annotated[
        str | None,
        typer.Option(metavar="IP", help="With --class: this computer's, on the network."),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where games are kept: games, or class with --class."),
    ] = None,
) -> None:
    """Start the app, for this computer only, or the game for a whole class."""
    from depositsim.app.server import ADDRESS, serve, serve_class

    if for_class:
        serve_class(name, address or ADDRESS, port, folder or Path("class"), browser)
    elif address is not None:
        raise InputError("--address can only go with --class. Without it the app stays here.")
    else:
        serve(name, port, folder or Path("games"), browser)
