"""Arguments and options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.scenarios.own_code import load_code

if TYPE_CHECKING:
    import pandas as pd


ScenarioName = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A bundled scenario, a TOML file or a stored result."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key: assessment.max_rate=17bp, or with +=, -= or *=.",
    ),
]
Metrics = Annotated[
    list[str] | None, typer.Option("--metric", metavar="NAME", help="Report this metric.")
]
Group = Annotated[
    str | None,
    typer.Option("--by", metavar="GROUP", help="Split by size, state, or any column of the banks."),
]
Shortcuts = Annotated[
    bool, typer.Option(help="Use importance sampling, and a sample of the banks, where they help.")
]
BankSample = Annotated[
    bool, typer.Option(help="Use a sample of the banks, checked by all, where it helps.")
]
ResultFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A result saved by 'run --out'.")]
PathNumber = Annotated[
    int | None, typer.Option("--path", metavar="K", help="The path to tell; the worst by default.")
]
TableFile = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="Also write the table: .csv or .xlsx.")
]


def _load_code(files: list[Path] | None) -> None:
    for file in files or ():
        load_code(file)


Code = Annotated[
    list[Path] | None,
    typer.Option(
        "--code",
        metavar="FILE.py",
        callback=_load_code,
        help="First run this Python file, which defines classes of your own.",
    ),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there already.")]
AsJson = Annotated[
    bool, typer.Option("--json", help="Print only JSON, in plain sums and fractions.")
]


def table_writer(file: Path | None, overwrite: bool) -> Callable[[pd.DataFrame], None]:
    """Return what writes a table to ``--out``. A file that cannot be written is refused now."""
    from depositsim.scenarios.data.tables.writer import check_file, write_table

    if file is None:
        return lambda table: None
    check_file(file, overwrite)
    return lambda table: write_table(table, file, overwrite)
