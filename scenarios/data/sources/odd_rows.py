"""Rows whose figures cannot be right.

An official file has a few, which are repaired or left out. Many of them, or large ones, show that a
column or a unit is wrong, and then the table is refused.
"""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from depositsim.core.units import DOLLARS
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, REQUIRED
from depositsim.scenarios.data.tables.notes import of_assets
from depositsim.scenarios.data.tables.table import Table

# Reports are rounded and sometimes amended in part. A gap up to this share of assets is no fault.
_ROUNDING = 0.001
# A credit union's net worth leaves out unrealised losses, which can come to this share of assets.
_WIDEST_REPAIR = 0.1

MOST_LEFT_OUT = 0.05
"""Of the rows, and of the assets."""
_MOST_REPAIRED = 0.25
"""Of the rows."""
_MOST_MOVED = 0.01
"""All repairs together, over all assets."""
_MOST_UNREPORTED = 0.5
"""Of the rows."""

_ONE_ROW_EACH = "Give each bank one row and its own id."
_FIGURES = [column for column in REQUIRED if COLUMNS[column].is_money]
_PARTS = [
    name
    for name, column in COLUMNS.items()
    if column.unit == "money" and name not in (*REQUIRED, "market_equity")
]


class _Fault(NamedTuple):
    rows: "pd.Series[bool]"
    what: str
    cure: str = "Correct it, or remove the row."


def are_few(rows: "pd.Series[bool]", most: float) -> bool:
    """Say whether these are at most a share of the rows. One among several always is few."""
    return bool(rows.sum() <= max(most * len(rows), len(rows) > 1))


def refuse_odd_rows(table: Table) -> None:
    """Refuse a table of banks that has any odd row."""
    _refuse_repeated_ids(table, table.cells)
    for fault in _faults(table.cells):
        table.refuse(fault.rows, f"{fault.what}. {fault.cure}")
    _refuse_excess(table, _excess(table.cells) > _ROUNDING * table.cells["assets"])
    table.refuse(table.cells["insured_deposits"] < 0, "insured_deposits is negative. Correct it.")


def without_odd_rows(table: Table) -> pd.DataFrame:
    """Return a table's banks with the odd ones repaired or left out, and note each kind."""
    banks = table.cells
    unreported = banks[_FIGURES].isna().all(axis="columns")
    if are_few(unreported, _MOST_UNREPORTED):
        table.notes.add("left out", banks[unreported], "no figures are reported")
        banks = banks[~unreported]
    _refuse_repeated_ids(table, banks)
    banks = _repaired(table, _leave_out(table, banks))
    for column in _PARTS:
        if not are_few(over := banks[column] > 2 * banks["assets"], _MOST_REPAIRED):
            table.refuse(over, f"{column} is over twice the assets. Check the column and its unit.")
    return banks


def _faults(banks: pd.DataFrame) -> Iterator[_Fault]:
    for column in REQUIRED:
        yield _Fault(banks[column].isna(), f"{column} is blank", "Fill it in, or remove the row.")
    for column in ("assets", "deposits"):
        yield _Fault(banks[column] < 0, f"{column} is negative")
    if (repeated := banks["id"].duplicated() & banks["id"].notna()).any():
        yield _Fault(repeated, _duplicate(banks, repeated), _ONE_ROW_EACH)


def _duplicate(banks: pd.DataFrame, repeated: "pd.Series[bool]") -> str:
    id = banks["id"][repeated].iloc[0]
    return f"duplicate id {id}, first used in row {banks.index[banks['id'].isin([id])][0]}"


def _refuse_repeated_ids(table: Table, banks: pd.DataFrame) -> None:
    """Where two rows for one bank differ, there is no telling which is right."""
    shared = banks[banks["id"].duplicated(keep=False) & banks["id"].notna()]
    if len(shared) and (differs := shared["id"].duplicated() & ~shared.duplicated()).any():
        table.refuse(differs, f"{_duplicate(shared, differs)}. {_ONE_ROW_EACH}")


def _leave_out(table: Table, banks: pd.DataFrame) -> pd.DataFrame:
    beyond_repair = _excess(banks) > _WIDEST_REPAIR * banks["assets"]
    faults, odd = list(_faults(banks)), pd.Series(False, index=banks.index)
    for fault in (*faults, _Fault(beyond_repair, "deposits and equity are far over assets")):
        table.notes.add("left out", banks[fault.rows & ~odd], fault.what, banks, "assets")
        odd |= fault.rows
    sizes = banks[["assets", "deposits"]].abs().max(axis="columns")
    if not are_few(odd, MOST_LEFT_OUT) or sizes[odd].sum() > MOST_LEFT_OUT * sizes.sum():
        share = sizes[odd].sum() / (sizes.sum() or 1)
        held = f" and {of_assets(share)}" if share else ""
        why = f" Odd rows are {odd.sum():,} of {len(odd):,}{held}, too much to leave out."
        worst = max(faults, key=lambda fault: fault.rows.sum())
        if worst.rows.sum() < beyond_repair.sum():
            _refuse_excess(table, beyond_repair, why)
        table.refuse(worst.rows, f"{worst.what}. {worst.cure}{why}")
    return banks[~odd].copy()


def _repaired(table: Table, banks: pd.DataFrame) -> pd.DataFrame:
    """Equity gives way, since deposits are counted and capital has several definitions."""
    excess = _excess(banks)
    over = excess > _ROUNDING * banks["assets"]
    moved = excess[over].sum()
    if not are_few(over, _MOST_REPAIRED) or moved > _MOST_MOVED * banks["assets"].sum():
        _refuse_excess(table, over, f" {DOLLARS.show(moved)} in all is too much to repair.")
    reason = "equity cut to assets less deposits; as given, it stands in for any missing tier 1"
    table.notes.add("repaired", banks[over], reason, banks)
    banks["tier1_capital"] = banks["tier1_capital"].fillna(banks["equity"].where(over))
    banks["equity"] -= excess.where(over, 0)
    negative = banks["insured_deposits"] < 0
    if not are_few(negative, _MOST_REPAIRED):
        table.refuse(negative, "insured_deposits is negative. Correct it.")
    table.notes.add("repaired", banks[negative], "negative insured_deposits made blank", banks)
    banks["insured_deposits"] = banks["insured_deposits"].mask(negative)
    return banks


def _excess(banks: pd.DataFrame) -> "pd.Series[float]":
    return banks["deposits"] + banks["equity"] - banks["assets"]


def _refuse_excess(table: Table, over: "pd.Series[bool]", why: str = "") -> None:
    if over.any():
        first = table.cells.loc[over.index[over]].iloc[0]
        deposits, assets, equity = (
            DOLLARS.show(first[column], digits=5) for column in ("deposits", "assets", "equity")
        )
        table.refuse(
            over,
            f"deposits of {deposits} exceed liabilities, which are assets of {assets} less equity "
            f"of {equity}. Check the three figures and that they share a unit.{why}",
        )
