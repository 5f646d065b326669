"""Arguments and options that several commands share."""

from __future__ import annotations

import os
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.core.errors import InputError
from depositsim.scenarios.document.assignments import changes_from
from depositsim.scenarios.own_code import load_code

if TYPE_CHECKING:
    import pandas as pd

    from depositsim.scenarios.scenario import Scenario

ScenarioName = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A bundled scenario, a TOML file or a stored result."),
]
Banks = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Use these banks in place of the scenario's.")
]
Companies = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The parents' own figures, such as FR Y-9.")
]
Macro = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Follow a Federal Reserve scenario; give its history too."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key: assessment.max_rate=17bp."),
]
PathCount = Annotated[
    int | None,
    typer.Option("--paths", metavar="N", help="How many histories; the scenario's if not given."),
]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same numbers.")]
Shortcuts = Annotated[
    bool, typer.Option(help="Use importance sampling, and a sample of the banks, where they help.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Processes; one per core by default.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="URL", help="Run on this Dask cluster.")]
ResultFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A result saved by 'run --out'.")]
PathNumber = Annotated[
    int | None, typer.Option("--path", metavar="K", help="The path to tell; the worst by default.")
]
TableFile = Annotated[
    Path | None, typer.Option("--out", metavar="FILE", help="Also write the table: .csv or .xlsx.")
]
ReportFile = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a one-file report.")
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


def load_scenario(
    name: str,
    banks: Path | None,
    settings: list[str] | None,
    macro: list[Path] | None = None,
    companies: Path | None = None,
) -> Scenario:
    """Return the scenario that a command line describes."""
    from depositsim.scenarios.catalogue import bundled_files
    from depositsim.scenarios.loading import load

    if name not in bundled_files() and os.path.isdir(name):  # noqa: PTH112 (never raises)
        from depositsim.results.result import open_result

        if banks or macro or companies:
            raise InputError(
                f"{name}: a stored result runs again on its own banks and economy. For others, "
                f"write its scenario to a file first: depositsim show {shlex.quote(name)}"
            )
        return open_result(name).scenario.replace(changes_from(settings))
    return load(
        name, banks=banks, changes=changes_from(settings), macro=macro or None, companies=companies
    )


def table_writer(file: Path | None, overwrite: bool) -> Callable[[pd.DataFrame], None]:
    """Return what writes a table to ``--out``. A file that cannot be written is refused now."""
    from depositsim.scenarios.data.tables.writer import check_file, write_table

    if file is None:
        return lambda table: None
    check_file(file, overwrite)
    return lambda table: write_table(table, file, overwrite)
