"""Reading a table that goes with a table of banks: their parents, their shares or their loans."""

from collections.abc import Sequence
from dataclasses import replace

from depositsim.scenarios.data.sources.bank_columns import Column
from depositsim.scenarios.data.sources.bank_table import MARKET_COLUMNS, BankTable
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.sources.reading import Reading, headings_of
from depositsim.scenarios.data.tables.currencies import are_one_currency
from depositsim.scenarios.data.tables.reader import Source, open_table
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.data.tables.unsettled import without_options

_SHARED = ("id", "holding_company", *MARKET_COLUMNS)
"""The columns for which the user's heading means the same in every table."""


def read_companion(
    source: Source, columns: Sequence[Column], banks: BankTable | None, options: ReadOptions
) -> tuple[Table, Reading]:
    """Return the columns that a table has, and how they were read.

    It is written in the same way as the banks' table, and is in their unit and currency unless it
    states its own.
    """
    declared = {column.name: column for column in columns}
    ways = options.model_dump(include={"decimal_mark", "date_order", "encoding"})
    with without_options("Use the manual's headings, with any unit in them, as in: debt ($m)."):
        table = open_table(source, headings_of(declared), ReadOptions(**ways))
        own = {n: h for n, h in options.columns.items() if n in _SHARED and table.heading(h)}
        reading = Reading(table, declared, ReadOptions(columns=own))
        frame = reading.frame(banks.money_unit if banks else 1)
    theirs = reading.currency or ("$" if reading.fields else None)
    ours = options.currency or (banks and banks.currency)
    if ours and theirs and not are_one_currency({ours, theirs}):
        raise table.error(
            f"it is in {theirs}, but the banks are in {ours}, and nothing is converted. Give both "
            f"in one currency. If the banks are in {theirs} too, set population.currency."
        )
    return replace(table, cells=frame), reading
