"""The table of banks that a scenario runs on, and the checks that every such table passes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from depositsim.agents.parameters.units import DOLLARS
from depositsim.scenarios.data.tables import Table

TEXT_COLUMNS = ("id", "name", "holding_company", "holding_company_name")
MONEY_COLUMNS = (
    "assets",
    "equity",
    "deposits",
    "insured_deposits",
    "foreign_deposits",
    "secured_debt",
    "subordinated_debt",
    "tier1_capital",
)
OTHER_COLUMNS = ("asset_volatility", "asset_beta")
REQUIRED = ("id", "assets", "equity", "deposits")

# Reports are rounded and sometimes amended in part. A gap up to this share of assets is mended.
_ROUNDING = 0.001
_EXAMPLES = 3


@dataclass(frozen=True)
class Note:
    """Something that was done to some rows on the way in."""

    action: Literal["left out", "repaired", "assumed"]
    count: int
    reason: str
    examples: tuple[str, ...] = ()
    """Ids of the first few rows."""

    def __str__(self) -> str:
        more = ", ..." if self.count > len(self.examples) else ""
        ids = f" (id {', '.join(self.examples)}{more})" if self.examples else ""
        return f"{self.action}, {self.count:,} row{'s' * (self.count != 1)}: {self.reason}{ids}"


class Notes(list[Note]):
    """The notes on one table."""

    def add(
        self, action: Literal["left out", "repaired", "assumed"], rows: pd.DataFrame, reason: str
    ) -> None:
        """Note what was done to these rows, if there are any."""
        if len(rows):
            self.append(Note(action, len(rows), reason, tuple(rows["id"].dropna()[:_EXAMPLES])))


@dataclass(frozen=True, eq=False)
class BankTable:
    """Banks under plain column names, in dollars. NaN stands for a figure that was not given."""

    frame: pd.DataFrame
    source: str
    synthetic: bool = False
    notes: tuple[Note, ...] = ()
    columns_read: tuple[tuple[str, str], ...] = ()
    """Each of our columns that the source has, with how it was read."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BankTable) and self.frame.equals(other.frame)


def checked_banks(table: Table, notes: Notes) -> pd.DataFrame:
    """Return a table of plain columns in dollars, complete and consistent, or refuse it."""
    banks = table.cells.reindex(columns=[*TEXT_COLUMNS, *MONEY_COLUMNS, *OTHER_COLUMNS])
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


def _refuse_impossible(table: Table) -> None:
    banks = table.cells

    def refuse(rows: "pd.Series[bool]", describe: Callable[[pd.DataFrame], str]) -> None:
        if rows.any():
            others = int(rows.sum()) - 1
            more = f" {others:,} more row{'s have' if others > 1 else ' has'} this fault."
            raise table.error(describe(banks[rows]) + more * bool(others), banks.index[rows][0])

    def money(rows: pd.DataFrame, column: str) -> str:
        return DOLLARS.show(rows[column].iloc[0], digits=5)

    def repeated(rows: pd.DataFrame) -> str:
        id = rows["id"].iloc[0]
        first = banks.index[banks["id"] == id][0]
        return (
            f"duplicate id {id}, first used in row {first}. Give each bank one row and its own id."
        )

    for column in REQUIRED:
        blank = f"{column} is blank. Fill it in, or remove the row."
        refuse(banks[column].isna(), lambda _, text=blank: text)  # type: ignore[misc]
    refuse(banks["id"].duplicated(), repeated)
    for column in ("assets", "deposits", "insured_deposits", "asset_volatility"):
        negative = f"{column} is negative. Correct it, or remove the row."
        refuse(banks[column] < 0, lambda _, text=negative: text)  # type: ignore[misc]
    refuse(
        banks["asset_volatility"] > 1,
        lambda _: "asset_volatility is over 1. Write it as a fraction: 0.03 for 3%.",
    )
    refuse(
        banks["deposits"] + banks["equity"] > banks["assets"] * (1 + _ROUNDING),
        lambda rows: (
            f"deposits of {money(rows, 'deposits')} exceed liabilities, which are assets of "
            f"{money(rows, 'assets')} less equity of {money(rows, 'equity')}. "
            "Check the three figures and that they share a unit."
        ),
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
