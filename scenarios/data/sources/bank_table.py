"""The table of banks that a scenario runs on, and the checks that every such table passes."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from depositsim.scenarios.data.sources.bank_columns import COLUMNS
from depositsim.scenarios.data.sources.odd_rows import refuse_odd_rows, without_odd_rows
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.notes import Note, Notes
from depositsim.scenarios.data.tables.table import Table

MARKET_COLUMNS = ("market_equity", "equity_volatility", "equity_beta")
BLANK_IS_ZERO = ("foreign_deposits", "secured_debt", "subordinated_debt")
"""The agencies leave these blank for a bank that has none."""

RANGES = {
    "default_probability": (0, 1, "Write a fraction, or add a % sign: 0.025 or 2.5%."),
    "examiner_rating": (1, 5, "It runs from 1 to 5."),
    "asset_growth": (-1, 10, "Write a fraction, or add a % sign: 0.16 or 16%."),
    "large_accounts": (0, np.inf, "It is a count."),
}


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
    currency: str | None = None
    """The sign or code that the source puts on its sums, if it has one."""

    @property
    def was_read(self) -> bool:
        """Whether it is a user's table, and not generated or written out in a scenario."""
        return bool(self.columns_read)

    @property
    def report_year(self) -> int | None:
        """The calendar year whose end is nearest to the date of the banks' figures."""
        dates = self.frame["report_date"].dropna()
        return None if dates.empty else (pd.Timestamp(dates.max()) - pd.Timedelta(days=182)).year

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BankTable):
            return False
        no_extra = self.extra.empty and other.extra.empty
        return self.frame.equals(other.frame) and (no_extra or self.extra.equals(other.extra))


def with_every_column(banks: pd.DataFrame) -> pd.DataFrame:
    """Return a table with just our columns, each of its type. Those that it lacks are blank."""
    types = {name: "string" if c.unit == "text" else "float64" for name, c in COLUMNS.items()}
    return banks.reindex(columns=list(COLUMNS)).astype(types)


def checked_banks(table: Table, notes: Notes, options: ReadOptions | None = None) -> pd.DataFrame:
    """Return a table of plain columns in dollars, complete and consistent, or refuse it.

    Banks that come with no ``options`` were not read from a file, so none of them may be odd.
    """
    whole = Table(table.source, with_every_column(table.cells), notes=notes)
    members = whole.cells["members"].fillna(1)
    whole.refuse((members < 1) | (members % 1 != 0), "members must be a whole number, from 1.")
    refuse_bad_risk(whole)
    for column, (low, high, cure) in RANGES.items():
        values = whole.cells[column]
        whole.refuse((values < low) | (values > high), f"{column} is out of range. {cure}")
    if options is not None:
        # The FDIC gives 0 for a bank that files only a leverage ratio.
        weightless = whole.cells["risk_weighted_assets"] <= 0
        notes.add("assumed", whole.cells[weightless], "risk_weighted_assets of 0 is blank")
        whole.cells["risk_weighted_assets"] = whole.cells["risk_weighted_assets"].mask(weightless)
    if options is None or options.strict:
        refuse_odd_rows(whole)
        banks = whole.cells
    else:
        banks = without_odd_rows(whole)
    empty = banks["assets"] == 0
    notes.add("left out", banks[empty], "no assets")
    banks = banks[~empty].copy()
    if banks.empty:
        raise table.error("there are no banks in it. It needs a row for each insured bank.")
    banks["name"] = banks["name"].fillna("Bank " + banks["id"])
    _fit_liabilities(Table(table.source, banks, notes=notes), bool(options and options.strict))
    return banks.reset_index(drop=True)


def refuse_bad_risk(table: Table) -> None:
    """Refuse market values and volatilities that cannot be meant."""
    rows = table.cells
    table.refuse(rows["market_equity"] <= 0, "market_equity must be above 0. Correct it.")
    for column, most in (("asset_volatility", 1), ("equity_volatility", 3)):
        if column in rows:
            wrong = (rows[column] < 0) | (rows[column] > most)
            table.refuse(wrong, f"{column} is out of range. Write a fraction: 0.25 for 25%.")


def _fit_liabilities(table: Table, strict: bool) -> None:
    """Cut each part of a bank's liabilities to fit within the whole that it belongs to."""
    banks = table.cells

    def repair(rows: "pd.Series[bool]", fault: str, remedy: str) -> None:
        table.refuse(rows & strict, f"{fault}. Correct it, or turn the option strict off.")
        table.notes.add("repaired", banks[rows], remedy, banks)

    def cap(column: str, most: "pd.Series[float]", whole: str) -> None:
        over = banks[column] > most + 1e-12 * banks["assets"]
        repair(over, f"{column} is more than {whole}", f"{column} cut to {whole}")
        banks[column] = np.minimum(banks[column], most)

    cap("equity", banks["assets"], "assets")
    liabilities = banks["assets"] - banks["equity"]
    cap("deposits", liabilities, "liabilities")
    for column in BLANK_IS_ZERO:
        repair(banks[column] < 0, f"{column} is negative", f"negative {column} set to 0")
        banks[column] = banks[column].fillna(0.0).clip(lower=0)
    cap("foreign_deposits", banks["deposits"], "deposits")
    cap("insured_deposits", banks["deposits"] - banks["foreign_deposits"], "domestic deposits")
    borrowed = liabilities - banks["deposits"]
    cap("secured_debt", borrowed, "liabilities other than deposits")
    cap("subordinated_debt", borrowed - banks["secured_debt"], "the liabilities left")
