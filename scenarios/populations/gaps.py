"""The figures that a table of banks lacks, and what stands in for them."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from depositsim.scenarios.data.sources.bank_columns import COLUMNS, EITHER_WAY, NONE, Column
from depositsim.scenarios.data.sources.bank_table import BLANK_IS_ZERO, BankTable
from depositsim.scenarios.populations.missing import ESTIMATED

_COMMUNITY_BELOW = 10e9


@dataclass(frozen=True)
class Gap:
    """A column that some banks lack."""

    column: str
    banks: int
    share_of_assets: float
    stand_in: str
    """What was used in its place."""
    effect: str
    """What that does to the answer."""


def estimated_in(
    banks: pd.DataFrame, by_size: Mapping[str, "pd.Series[float]"]
) -> "pd.Series[str]":
    """Return the columns for which each bank will have a stand-in, with spaces between them."""
    blank = banks[[*ESTIMATED, "insured_deposits", "interest_income", "interest_expense"]].isna()
    blank = blank.assign(**{n: x != 0 for n, x in by_size.items() if n != "insured_deposits"})
    return pd.Series(blank.to_numpy(object) @ (blank.columns + " ").to_numpy(object), banks.index)


def gaps_in(
    banks: pd.DataFrame, table: BankTable, insured_stand_in: str, estimated: Collection[str] = ()
) -> Iterator[Gap]:
    """Yield the gaps in these banks of a table, before any is filled.

    Only a table that was read has gaps. In one that was generated or written out in a scenario,
    what is absent is meant to be.
    """
    if not table.was_read:
        return
    # What is assumed of a column, and of no rows, is that its figures are within another column.
    elsewhere = {n.column for n in table.notes if n.action == "assumed" and not n.count}
    for name, column in COLUMNS.items():
        if name not in elsewhere and (lacking := _lacking(banks, table, column)).any():
            share = float(banks["assets"][lacking].sum() / banks["assets"].sum())
            stand_in = insured_stand_in if name == "insured_deposits" else _stand_in(column)
            effect = column.bias
            if name in estimated and name != "insured_deposits":
                stand_in, effect = "an estimate from each bank's size and other figures", EITHER_WAY
            yield Gap(name, int(lacking.sum()), share, stand_in, effect)


def _lacking(banks: pd.DataFrame, table: BankTable, column: Column) -> "pd.Series[bool]":
    blank, is_absent = banks[column.name].isna(), column.name not in dict(table.columns_read)
    if column.name == "insured_deposits":
        return blank & (banks["deposits"] > banks["foreign_deposits"])
    if column.name == "tier1_capital":
        return (blank | is_absent) & banks["market_equity"].isna()
    if column.name in BLANK_IS_ZERO:
        return pd.Series(is_absent, index=banks.index)
    if column.name == "risk_weighted_assets":  # A community bank need not report them.
        return blank & (is_absent | (banks["assets"] >= _COMMUNITY_BELOW))
    return blank & (column.holding or column.name == "state")


def _stand_in(column: Column) -> str:
    if column.absent == NONE:
        return "zero"
    if column.typical is not None:
        return "the ratio in industry.typical_bank"
    words = column.absent[0].lower() + column.absent[1:]
    return f"a figure {words}" if column.inferred else words
