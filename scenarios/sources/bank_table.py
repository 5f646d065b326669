"""The table of banks that a scenario runs on, and the checks that every such table passes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from depositsim.agents.machinery.units import DOLLARS
from depositsim.scenarios.tables.notes import Note as Note
from depositsim.scenarios.tables.notes import Notes as Notes
from depositsim.scenarios.tables.table import Table

TEXT_COLUMNS = ("id", "name", "holding_company", "holding_company_name", "charter", "report_date")
PORTFOLIO_COLUMNS = (
    "cash",
    "securities",
    "loans",
    "construction_loans",
    "commercial_property_loans",
    "nonaccrual_loans",
    "past_due_loans",
    "early_past_due_loans",
    "restructured_loans",
    "foreclosed_property",
    "net_charge_offs",
    "net_income",
)
MONEY_COLUMNS = (
    "assets",
    "equity",
    "deposits",
    "insured_deposits",
    "foreign_deposits",
    "secured_debt",
    "subordinated_debt",
    "tier1_capital",
    "market_equity",
    *PORTFOLIO_COLUMNS,
)
OTHER_COLUMNS = ("asset_volatility", "asset_beta", "equity_volatility", "equity_beta", "members")
BANK_COLUMNS = (*TEXT_COLUMNS, *MONEY_COLUMNS, *OTHER_COLUMNS)
MARKET_COLUMNS = ("market_equity", "equity_volatility", "equity_beta")
REQUIRED = ("id", "assets", "equity", "deposits")

# Reports are rounded and sometimes amended in part. A gap up to this share of assets is mended.
_ROUNDING = 0.001


@dataclass(frozen=True, eq=False)
class BankTable:
    """Banks under plain column names, in dollars. NaN stands for a figure that was not given."""

    frame: pd.DataFrame
    source: str
    synthetic: bool = False
    notes: tuple[Note, ...] = ()
    columns_read: tuple[tuple[str, str], ...] = ()
    """Each of our columns that the source has, with how it was read."""
    columns_unused: tuple[str, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BankTable) and self.frame.equals(other.frame)


def checked_banks(table: Table, notes: Notes) -> pd.DataFrame:
    """Return a table of plain columns in dollars, complete and consistent, or refuse it."""
    banks = table.cells.reindex(columns=list(BANK_COLUMNS))
    banks = banks.astype(dict.fromkeys(TEXT_COLUMNS, "string"))
    banks = banks.astype(dict.fromkeys(MONEY_COLUMNS + OTHER_COLUMNS, float))
    _refuse_impossible(Table(table.source, banks))
    empty = banks["assets"] == 0
    notes.add("left out", banks[empty], "no assets")
    banks = banks[~empty].copy()
    if banks.empty:
        raise table.error("there are no banks in it. It needs a row for each insured bank.")
    banks["name"] = banks["name"].fillna("Bank " + banks["id"])
    _fit_liabilities(banks, notes)
    return banks.reset_index(drop=True)


def refuse_bad_risk(table: Table) -> None:
    """Refuse market values and volatilities that cannot be meant."""
    rows = table.cells
    table.refuse(rows["market_equity"] <= 0, "market_equity must be above 0. Correct it.")
    for column, most in (("asset_volatility", 1), ("equity_volatility", 3)):
        if column in rows:
            wrong = (rows[column] < 0) | (rows[column] > most)
            table.refuse(wrong, f"{column} is out of range. Write a fraction: 0.25 for 25%.")


def _refuse_impossible(table: Table) -> None:
    banks = table.cells
    for column in REQUIRED:
        table.refuse(banks[column].isna(), f"{column} is blank. Fill it in, or remove the row.")
    if (repeated := banks["id"].duplicated()).any():
        id = banks["id"][repeated].iloc[0]
        table.refuse(
            repeated,
            f"duplicate id {id}, first used in row {banks.index[banks['id'] == id][0]}. "
            "Give each bank one row and its own id.",
        )
    for column in ("assets", "deposits", "insured_deposits"):
        table.refuse(banks[column] < 0, f"{column} is negative. Correct it, or remove the row.")
    members = banks["members"].fillna(1)
    table.refuse((members < 1) | (members % 1 != 0), "members must be a whole number, from 1.")
    refuse_bad_risk(table)
    if (over := banks["deposits"] + banks["equity"] > banks["assets"] * (1 + _ROUNDING)).any():
        deposits, assets, equity = (
            DOLLARS.show(banks[c][over].iloc[0], digits=5) for c in ("deposits", "assets", "equity")
        )
        table.refuse(
            over,
            f"deposits of {deposits} exceed liabilities, which are assets of {assets} less equity "
            f"of {equity}. Check the three figures and that they share a unit.",
        )


def _fit_liabilities(banks: pd.DataFrame, notes: Notes) -> None:
    """Cut each part of a bank's liabilities to fit within the whole that it belongs to."""

    def cap(column: str, most: "pd.Series[float]", whole: str) -> None:
        over = banks[column] > most + 1e-12 * banks["assets"]
        notes.add("repaired", banks[over], f"{column} cut to {whole}")
        banks[column] = np.minimum(banks[column], most)

    cap("equity", banks["assets"], "assets")
    liabilities = banks["assets"] - banks["equity"]
    cap("deposits", liabilities, "liabilities")
    for column in ("foreign_deposits", "secured_debt", "subordinated_debt"):
        if banks[column].isna().all():
            notes.append(Note("assumed", len(banks), f"no {column}, as none are given"))
        notes.add("repaired", banks[banks[column] < 0], f"negative {column} set to 0")
        banks[column] = banks[column].fillna(0.0).clip(lower=0)
    cap("foreign_deposits", banks["deposits"], "deposits")
    cap("insured_deposits", banks["deposits"] - banks["foreign_deposits"], "domestic deposits")
    borrowed = liabilities - banks["deposits"]
    cap("secured_debt", borrowed, "liabilities other than deposits")
    cap("subordinated_debt", borrowed - banks["secured_debt"], "the liabilities left")
