"""The tables that lie between two tables of banks, one kind of figure at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from depositsim.agents.bank.profile import KINDS_OF_LOAN
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, FLOWS, OF_PARENT
from depositsim.scenarios.data.sources.bank_table import BLANK_IS_ZERO, BankTable

_ONLY_A, _ONLY_B = OF_MEASUREMENT = "columns that only A has", "columns that only B has"
_IDENTITY = (
    *("name", "holding_company", "holding_company_name", "state", "charter", "members"),
    *OF_PARENT,
)
_FUNDING = (
    *("deposits", "insured_deposits", *BLANK_IS_ZERO, "brokered_deposits", "special_deposits"),
    *("large_accounts", "large_account_balances"),
)
_KINDS = {
    "banks' capital": ("equity", "tier1_capital", "tier2_capital", "market_equity"),
    "banks' deposits and debt": _FUNDING,
    "banks' loans and securities": (
        *("cash", "securities", "unrealised_losses", "loans", "construction_loans"),
        *(*KINDS_OF_LOAN, "risk_weighted_assets"),
    ),
    "banks' bad loans": (
        *("nonaccrual_loans", "past_due_loans", "early_past_due_loans", "restructured_loans"),
        "foreclosed_property",
    ),
    "banks' income": FLOWS,
    "banks' ratings": ("rating", "examiner_rating", "default_probability"),
    "banks' other figures": tuple(name for name in COLUMNS if name not in ("id", "report_date")),
}
_SUMS = [*(name for name, column in COLUMNS.items() if column.is_money), "large_accounts"]


def tables_between(a: BankTable, b: BankTable) -> list[tuple[str, BankTable]]:
    """Return a named table for each step that changes something. The last is ``b`` itself.

    A bank that both have keeps its ratios to assets until their turn comes. Columns that only one
    table has are steps of their own, since they change what is measured and not the banks.
    """
    steps, last = [], a
    for name, table in _candidates(a, b):
        if not _alike(last, table):
            steps.append((name, last := table))
    if _columns(b) - _columns(a):
        return [*steps, (_ONLY_B, b)]
    if b.report_year != a.report_year:
        return [*steps, ("banks' date", b)]
    return [*steps[:-1], (steps[-1][0] if steps else "banks", b)]


def _candidates(a: BankTable, b: BankTable) -> Iterator[tuple[str, BankTable]]:
    shared = _columns(a) & _columns(b)
    old, new = (_with_only(table.frame, shared).set_index("id") for table in (a, b))
    # What is estimated for a table depends on how its columns were read, so that moves with them.
    read = {name: how for name, how in a.columns_read if name in shared}

    def table(banks: pd.DataFrame, extra: pd.DataFrame = b.extra) -> BankTable:
        return replace(a, frame=banks.reset_index(), columns_read=tuple(read.items()), extra=extra)

    yield _ONLY_A, table(old, a.extra)
    banks, both = new.copy(), new.index.intersection(old.index)
    both = both[old.loc[both, "assets"] > 0]
    kept = old.loc[both].drop(columns=list(_IDENTITY))
    sums = kept.columns.intersection(_SUMS)
    kept[sums] = kept[sums].mul(new.loc[both, "assets"] / kept["assets"], axis="index")
    banks.loc[both, kept.columns] = kept
    banks["report_date"] = pd.Series(_date(old), banks.index, "string")
    yield "banks' number and sizes", table(banks)
    for name, columns in _KINDS.items():
        before, banks = banks, banks.assign(**{column: new[column] for column in columns})
        if not before["equity"].equals(banks["equity"]):  # Funding fills whatever capital does not.
            owed = [each["assets"] - each["equity"] for each in (banks, before)]
            scale = (owed[0] / owed[1].where(owed[1] > 0)).fillna(1)
            is_final = np.isclose(banks[list(_FUNDING)], new[list(_FUNDING)], equal_nan=True)
            scale = scale.mask(pd.Series(is_final.all(axis=1), banks.index), 1.0)
            banks[list(_FUNDING)] = banks[list(_FUNDING)].mul(scale, axis="index")
        read |= {column: how for column, how in b.columns_read if column in {*columns} & shared}
        yield name, table(banks)
    if _columns(b) - _columns(a):
        yield "banks' date", table(new)


def _date(banks: pd.DataFrame) -> object:
    dates = banks["report_date"].dropna()
    return None if dates.empty else dates.max()


def _columns(table: BankTable) -> set[str]:
    """Return the columns that a table gives. Some hold zeros where it gives none."""
    filled = {str(name) for name, column in table.frame.items() if column.notna().any()}
    return filled - (set(BLANK_IS_ZERO) - dict(table.columns_read).keys())


def _with_only(banks: pd.DataFrame, columns: set[str]) -> pd.DataFrame:
    dropped = {name: banks[name].where(np.zeros(len(banks), bool)) for name in COLUMNS}
    dropped |= dict.fromkeys(BLANK_IS_ZERO, 0.0 * banks["assets"])
    return banks.assign(**{name: blank for name, blank in dropped.items() if name not in columns})


def _alike(one: BankTable, other: BankTable) -> bool:
    """Say whether two tables have the same banks, to rounding, and start in the same year."""
    x, y = (
        table.frame.drop(columns=["name", "report_date"]).set_index("id").sort_index()
        for table in (one, other)
    )
    text = [name for name, column in COLUMNS.items() if column.unit == "text" and name in x]
    if one.report_year != other.report_year or not x[text].equals(y[text]):
        return False
    return np.allclose(x.drop(columns=text), y.drop(columns=text), 1e-9, 0, equal_nan=True)
