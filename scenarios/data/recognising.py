"""Reading a file that may hold banks or failures."""

from pathlib import Path

from depositsim.scenarios.data import banks, failures, fdic, ffiec
from depositsim.scenarios.data.bank_table import BankTable
from depositsim.scenarios.data.opening import open_table
from depositsim.scenarios.data.options import ReadOptions


def read_either(path: Path, options: ReadOptions) -> BankTable | failures.FailureTable:
    """Read a file as failures if it has their dates, or a date and no balance sheets."""
    if download := ffiec.Download.at(path):
        return download.banks(options)
    table = open_table(path, (*banks.HEADINGS, *failures.HEADINGS), options)
    dated = "date" in options.columns or table.heading("date", *failures.DATE_HEADINGS)
    equity = "equity" in options.columns or table.heading("equity", *fdic.MONEY_FORMULAS["equity"])
    deposits = "deposits" in options.columns or table.heading("deposits", "DEP")
    could_be_banks = equity or (deposits and not table.heading("cost", *failures.DATE_HEADINGS))
    if (dated or table.heading("QBFASSET")) and not could_be_banks:
        return failures.failures_in(table, options)
    return banks.banks_in(table, options)
