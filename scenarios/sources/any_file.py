"""Reading a file that may hold banks or failures."""

from pathlib import Path

from depositsim.scenarios.sources import bank_file, failure_list, fdic, ffiec
from depositsim.scenarios.sources.bank_table import BankTable
from depositsim.scenarios.sources.read_options import ReadOptions
from depositsim.scenarios.tables.reader import open_table


def read_either(path: Path, options: ReadOptions) -> BankTable | failure_list.FailureTable:
    """Read a file as failures if it has their dates, or a date and no balance sheets."""
    if download := ffiec.Download.at(path):
        return download.banks(options)
    table = open_table(path, (*bank_file.HEADINGS, *failure_list.HEADINGS), options)
    dated = "date" in options.columns or table.heading("date", *failure_list.DATE_HEADINGS)
    equity = "equity" in options.columns or table.heading("equity", *fdic.MONEY_FORMULAS["equity"])
    deposits = "deposits" in options.columns or table.heading("deposits", "DEP")
    could_be_banks = equity or (deposits and not table.heading("cost", *failure_list.DATE_HEADINGS))
    if (dated or table.heading("QBFASSET")) and not could_be_banks:
        return failure_list.failures_in(table, options)
    return bank_file.banks_in(table, options)
