"""The table of banks that a scenario runs on, and the checks that every such table passes."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from depositsim.agents.machinery.units import DOLLARS
from depositsim.scenarios.sources.bank_columns import COLUMNS, REQUIRED
from depositsim.scenarios.tables.notes import Note, Notes
from depositsim.scenarios.tables.table import Table

MARKET_COLUMNS = ("market_equity", "equity_volatility", "equity_beta")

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
    extra: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The source's other columns as they were written, by bank id, for a user's own agents."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BankTable):
            return False
        no_extra = self.extra.empty and other.extra.empty
        return self.frame.equals(other.frame) and (no_extra or self.extra.equals(other.extra))


def with_every_column(banks: pd.DataFrame) -> pd.DataFrame:
    """Return a table with just our columns, each of its type. Those that it lacks are blank."""
    types = {name: "string" if c.unit == "text" else "float64" for name, c in COLUMNS.items()}
    return banks.reindex(columns=list(COLUMNS)).astype(types)


def checked_banks(table: Table, notes: Notes) -> pd.DataFrame:
    """Return a table of plain columns in dollars, complete and consistent, or refuse it."""
    banks = with_every_column(table.cells)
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
