"""Reading a file that may hold banks or failures."""

from pathlib import Path

from depositsim.scenarios.data.sources import bank_file, failure_list, ffiec
from depositsim.scenarios.data.sources.bank_columns import COLUMNS
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.failure_list import DATE_HEADINGS
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.sources.reading import headings_of
from depositsim.scenarios.data.tables.reader import best_sheet, open_sheets
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.data.tables.unsettled import asking_once


def read_either(path: Path, options: ReadOptions) -> BankTable | failure_list.FailureTable:
    """Read a file as failures if it has their dates, or a date and no balance sheets."""
    if download := ffiec.Download.at(path):
        return download.banks(options)
    return asking_once(lambda how: _either(path, how), options)


def _either(path: Path, options: ReadOptions) -> BankTable | failure_list.FailureTable:
    sheets = open_sheets(path, (*bank_file.HEADINGS, *failure_list.HEADINGS), options)
    lists = [sheet for sheet in sheets if _lists_failures(sheet, options)]
    others = (sheet for sheet in sheets if sheet not in lists)
    if lists and not any(_has(sheet, "equity", options) for sheet in others):
        return failure_list.failures_in(best_sheet(lists, failure_list.HEADINGS), options)
    return bank_file.banks_in(sheets, options)


def _lists_failures(table: Table, options: ReadOptions) -> bool:
    dated = "date" in options.columns or table.heading("date", "QBFASSET", *DATE_HEADINGS)
    has_deposits = _has(table, "deposits", options) and not table.heading("cost", *DATE_HEADINGS)
    return bool(dated) and not (has_deposits or _has(table, "equity", options))


def _has(table: Table, name: str, options: ReadOptions) -> bool:
    return name in options.columns or bool(table.heading(*headings_of({name: COLUMNS[name]})))
