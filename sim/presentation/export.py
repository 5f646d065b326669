"""A result's tables, for a spreadsheet."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from depositsim.core.errors import InputError, suggest
from depositsim.results.result import Result
from depositsim.scenarios.data.tables.writer import write_table, write_workbook
from depositsim.scenarios.description.facts import Assumption

_TABLES: dict[str, Callable[[Result], pd.DataFrame]] = {
    "summary": Result.summary,
    "by_year": Result.by_year,
    "banks": lambda result: result.banks,
    "companies": lambda result: result.companies,
    "assumptions": lambda result: pd.DataFrame(
        result.facts.assumptions, columns=Assumption._fields
    ),
    "prices": lambda result: result.prices,
    "by_path": lambda result: result.by_path,
    "fund": lambda result: result.fund,
    "failures": lambda result: result.failures,
}
# These have a row for each path, which is more than most readers of a workbook want.
_LONG = ("by_path", "fund", "failures")


def export(result: Result, file: Path, table: str | None, by: str | None, overwrite: bool) -> None:
    """Write the named table. With no name, a workbook gets a sheet for each but the long ones."""
    if table not in (None, *_TABLES):
        raise InputError(f"There is no table {table!r}. {suggest(str(table), _TABLES)}")
    if by is not None and table != "prices":
        raise InputError("by: only the price list is split by group. Add --table prices.")
    if by is not None:
        write_table(result.prices_by(by), file, overwrite)
    elif table is None and file.suffix.lower() == ".xlsx":
        left_out = (*_LONG, *["prices"] * ("priced_cost" not in result.banks))
        sheets = {name: get(result) for name, get in _TABLES.items() if name not in left_out}
        write_workbook(sheets, file, overwrite)
    else:
        write_table(_TABLES[table or "summary"](result), file, overwrite)
