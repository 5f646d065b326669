"""The ``report``, ``export`` and ``app`` commands."""

from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import options, output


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
            help="summary, by_year, banks, companies, assumptions, prices, by_path or fund. By "
            "default a CSV file holds the first, and a workbook the first six.",
        ),
    ] = None,
    overwrite: options.Overwrite = False,
    code: options.Code = None,
) -> None:
    """Write a saved result's tables as CSV or a workbook."""
    from depositsim.results.result import open_result

    open_result(folder).export(out, table, overwrite=overwrite)
    output.heading(f"Wrote {out}.", first=True)


def app(
    name: Annotated[
        str, typer.Argument(metavar="[SCENARIO]", help="The one to start with: a name or a file.")
    ] = "classroom",
    port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="N", help="The port on 127.0.0.1.")
    ] = 8501,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Start the classroom app, for this computer only."""
    from depositsim.app.server import serve

    serve(name, port, browser)
