"""Asking whether a table, as it was read, could be of banks.

A wrong column, unit or currency moves every row, by a hundred times or more. So each test goes by
most of the rows, and its bounds are far outside any real industry. One odd bank passes.
"""

import numpy as np
import pandas as pd

from depositsim.core.units import money_in
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, FLOWS, OF_PARENT, REQUIRED
from depositsim.scenarios.data.sources.not_banks import sums_of_others
from depositsim.scenarios.data.sources.reading import Reading
from depositsim.scenarios.data.tables.numbers import signs_in
from depositsim.scenarios.data.tables.stated_units import units_in
from depositsim.scenarios.data.tables.table import Table

_MOST_BANKS = 200_000
# The largest bank has under $10tn. Countries with pesos write $ too, and have larger figures.
_LARGEST = dict.fromkeys(("€", "EUR", "£", "GBP", "CHF"), 5e13) | {"$": 1e15}
_LARGEST_IN_ANY = 1e19
_FEWEST = 3  # It takes this many rows to show what is usual, where one or two may be extreme.
MARKET_VALUE = ("market_equity", "assets", 5e-4, 10, 1)
_RATIOS = (
    # A figure, what it is set against, the least and the most of their ratio, and the fewest rows.
    ("equity", "assets", 5e-4, np.inf, 1),
    ("equity", "assets", 0, 0.6, _FEWEST),
    ("deposits", "assets", 5e-3, np.inf, 2),
    ("insured_deposits", "deposits", 2e-3, 1.1, 2),
    ("tier1_capital", "equity", 0.1, np.inf, _FEWEST),
    ("tier1_capital", "assets", 5e-4, np.inf, 1),
    MARKET_VALUE,
    ("loans", "assets", 2e-3, np.inf, 2),
    ("risk_weighted_assets", "assets", 0.01, np.inf, 1),
    *(
        (name, "assets", 0, 2, 2 if name in FLOWS else 1)
        for name, column in COLUMNS.items()
        if column.is_money and name not in (*REQUIRED, *OF_PARENT, "market_equity")
    ),
)
_LIKELY_IN_PERCENT = 0.05  # A median chance of failing, each year.
LEAST_PARENT, MOST_PARENT = 1 / 3, 30
"""A parent's assets, over the equity of its banks."""


def refuse_what_cannot_be_banks(table: Table, currency: str | None) -> None:
    """Refuse a table of plain columns whose count, sizes or ratios no banks could have."""
    banks, money = table.cells, money_in(currency or "")
    if (count := banks["members"].sum()) > max(_MOST_BANKS, len(banks)):
        raise table.error(
            f"its rows would be {count:,.0f} banks, which is more than any country has. members "
            "must count the banks in a row, and not their customers. Remove columns.members."
        )
    if (largest := banks["assets"].max()) > _LARGEST.get(currency or "", _LARGEST_IN_ANY):
        raise table.error(
            f"this bank would have assets of {money.show(largest)}, which no bank has. The figures "
            "are likely in a smaller unit or another currency than is stated. Correct that.",
            banks["assets"].idxmax(),
        )
    for ratio in _RATIOS:
        refuse_ratio(table, *ratio)
    for name in ("equity", "deposits", "insured_deposits", "tier1_capital"):
        # A ratio in the place of a sum is much the same for a small bank as for a large one.
        rows = banks.loc[banks[name] > 0, [name, "assets"]]
        spread = rows.quantile(0.9) / rows.quantile(0.1)
        if len(rows) > _FEWEST and 1 < spread[name] < 2 and spread["assets"] > 20:
            raise table.error(
                f"{name} is much the same at small and large banks, so it is likely a ratio. Give "
                "it as an amount."
            )
    table.refuse(
        sums_of_others(banks),
        "this row is called a total, or its figures are the sums of the rows next to it. Remove "
        "it. If it is a bank, rename it or move it.",
    )
    refuse_unfitting_parents(table)


def refuse_ratio(
    table: Table, name: str, whole: str, least: float, most: float, fewest: int = 1
) -> None:
    """Refuse a column that is far too small or too large beside another, in most of its rows."""
    if table.cells[name].count() < fewest:
        return
    ratios = (table.cells[name] / table.cells[whole]).abs()
    ratios = ratios[(ratios > 0) & (ratios < np.inf)]
    for odd, side, bound in ((ratios < least, "under", least), (ratios > most, "over", most)):
        if len(ratios) >= fewest and odd.mean() > 0.5:
            raise table.error(
                f"{name} is {side} {100 * bound:g}% of {whole} here and in {odd.sum():,} of "
                f"{len(odd):,} rows in all, which cannot be. It is likely a ratio, another figure, "
                f"or in another unit than {whole}. Check its column and its unit.",
                odd.idxmax(),
            )


def refuse_unfitting_parents(table: Table) -> None:
    """Refuse parents far too small or too large for their banks, if they are many or own much."""
    owner = table.cells["holding_company"]
    stakes = table.cells["equity"].clip(lower=0).groupby(owner).sum()
    figures = table.cells[list(OF_PARENT)].groupby(owner).max().div(stakes[stakes > 0], axis=0)
    assets = 1 + figures["parent_other_assets"] + figures["parent_cash"].fillna(0)
    largest = figures.abs().max(axis="columns")
    too_small = (assets < LEAST_PARENT) | largest.between(0, 1e-4, "neither")
    for odd, size in ((too_small, "small"), (largest > MOST_PARENT, "large")):
        if odd[largest.notna()].mean() > 0.5 or stakes[odd].sum() > stakes.sum() / 4:
            raise table.error(
                f"the parent of company {odd.idxmax()} is far too {size} for its banks, as are "
                f"{odd.sum():,} of {largest.count():,} in all. The parents are likely in another "
                "unit or currency than the banks. State it in their headings, as in debt ($m)."
            )


def refuse_unmarked_percentages(banks: pd.DataFrame, reading: Reading) -> None:
    """Refuse a rate with no mark of its unit, if a title or its size says that it is in percent."""
    table = reading.table
    titles = [text for text, unit in units_in(table.captions) if (unit.size or 1) < 1]
    for name, heading in reading.headings.items():
        is_rate = reading.declared[name].unit == "rate"
        if not is_rate or table.unit(heading) or "%" in signs_in(table, heading):
            continue
        cure = "If it is in percent, add (%) to its heading. If not, write 0.25 as 25%."
        if titles and banks[name].notna().any():
            raise table.error(f"{heading} states no unit, but the file says {titles[0]!r}. {cure}")
        is_chance = name == "default_probability" and banks[name].count() >= _FEWEST
        if is_chance and (middle := banks[name].median()) > _LIKELY_IN_PERCENT:
            raise table.error(f"{heading} has a median of {middle:.0%} a year. {cure}")
