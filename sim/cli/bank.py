"""The ``bank`` command."""

import re
from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import options, output


def bank(
    folder: options.ResultFolder,
    name: Annotated[str, typer.Argument(metavar="ID", help="A bank's id or name.")],
    company: Annotated[
        bool, typer.Option("--company", help="ID is a holding company's, or one of its banks'.")
    ] = False,
    panel: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Add what really happened, from a panel.")
    ] = None,
    failures: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With a panel: the list of real failures.")
    ] = None,
    paths: Annotated[
        int | None,
        typer.Option(metavar="N", help="Run N paths again, for fans of more than the run kept."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="DIR/bank-ID.html if not given.")
    ] = None,
    overwrite: options.Overwrite = False,
    code: options.Code = None,
    as_json: options.AsJson = False,
) -> None:
    """Write a page on one bank over all paths: its risk, why, and how it fails."""
    from depositsim.presentation import institution
    from depositsim.results.result import open_result

    result = open_result(folder)
    futures = (result.company if company else result.bank)(name, paths=paths)
    stem = re.sub(r"[^\w-]+", "-", f"{'company' if company else 'bank'}-{futures.id}")[:80]
    file = out or folder / f"{stem}.html"
    if out is not None or not as_json:
        futures.report(file, panel=panel, failures=failures, overwrite=overwrite)
    if as_json:
        fan = futures.fan.T.unstack().T.reset_index()
        output.print_json(
            {
                "id": futures.id,
                "name": futures.name,
                "failure_probability": futures.failure_probability._asdict(),
                "expected_cost": futures.expected_cost._asdict(),
                "typical_path": futures.typical_path,
                "failures": output.records(futures.failures.reset_index()),
                "fan": output.records(fan),
            }
        )
        return
    output.heading(f"{futures.name} (id {futures.id})", first=True)
    for line in institution.verdict(futures):
        output.say(line)
    output.heading(f"Wrote {file}. Open it in a browser.")
