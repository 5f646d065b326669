"""Reading a file that may hold banks or failures."""

from pathlib import Path

from depositsim.scenarios.data.sources import bank_file, failure_list, ffiec
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.read_options import ReadOptions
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
    if lists and not any("equity" in bank_file.held_by(sheet, options) for sheet in others):
        return failure_list.failures_in(best_sheet(lists, failure_list.HEADINGS), options)
    return bank_file.banks_in(sheets, options)


def _lists_failures(table: Table, options: ReadOptions) -> bool:
    dated = "date" in options.columns or table.heading("date", *failure_list.DATE_HEADINGS)
    equity = "equity" in options.columns or "equity" in bank_file.held_by(table, options)
    deposits = "deposits" in options.columns or table.heading("deposits", "DEP")
    could_be_banks = equity or (deposits and not table.heading("cost", *failure_list.DATE_HEADINGS))
    return bool(dated or table.heading("QBFASSET")) and not could_be_banks
