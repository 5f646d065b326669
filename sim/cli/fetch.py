"""The ``fetch`` commands."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.cli import output
from depositsim.cli.options import AsJson
from depositsim.core.errors import InputError

if TYPE_CHECKING:
    from depositsim.scenarios.data.sources.bankfind import Fetched

FDIC_URL = "https://api.fdic.gov/banks"

Out = Annotated[Path | None, typer.Option(metavar="FILE", help="A .csv, .csv.gz or .xlsx file.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace FILE if it is there.")]
Url = Annotated[
    str, typer.Option("--url", metavar="URL", envvar="DEPOSITSIM_FDIC_URL", help="The service.")
]
Key = Annotated[
    str | None,
    typer.Option(metavar="KEY", envvar="FDIC_API_KEY", help="Your key, if you have one."),
]

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Download from the FDIC.")


@app.command()
def banks(
    date: Annotated[str, typer.Option(metavar="D", help="A quarter's end: 2025-12-31 or 2025Q4.")],
    out: Out = None,
    overwrite: Overwrite = False,
    url: Url = FDIC_URL,
    api_key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Download every bank's report for a quarter, by default to financials_YYYYMMDD.csv."""
    from depositsim.scenarios.data.sources.bankfind import BankFind
    from depositsim.scenarios.data.tables.dates import one_date
    from depositsim.scenarios.data.tables.writer import check_file

    try:
        day = one_date(date)
    except ValueError as error:
        raise InputError(f"--date: {error}") from None
    out = out or Path(f"financials_{day:%Y%m%d}.csv")
    check_file(out, overwrite)
    _save(BankFind(url, api_key).banks(day), out, overwrite, as_json)


@app.command()
def failures(
    out: Out = None,
    overwrite: Overwrite = False,
    url: Url = FDIC_URL,
    api_key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Download every failure and case of assistance, by default to failures.csv."""
    from depositsim.scenarios.data.sources.bankfind import BankFind
    from depositsim.scenarios.data.tables.writer import check_file

    out = out or Path("failures.csv")
    check_file(out, overwrite)
    _save(BankFind(url, api_key).failures(), out, overwrite, as_json)


def _save(fetched: Fetched, out: Path, overwrite: bool, as_json: bool) -> None:
    from depositsim.scenarios.data.tables.writer import write_table

    write_table(fetched.frame, out, overwrite)
    rows, missing = len(fetched.frame), fetched.missing_fields
    if as_json:
        fields = list(fetched.frame.columns)
        output.print_json(
            {"file": str(out), "rows": rows, "fields": fields, "missing_fields": missing}
        )
    else:
        output.say(f"Saved {rows:,} rows. To see them: depositsim inspect {shlex.quote(str(out))}")
    if missing:
        output.warn(f"asked for, but in no row, so not in the file: {', '.join(missing)}.")
