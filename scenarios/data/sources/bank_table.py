"""The table of banks that a scenario runs on, and the checks that every such table passes."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from depositsim.core.units import DOLLARS
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, REQUIRED
from depositsim.scenarios.data.sources.odd_rows import OddRows, are_few
from depositsim.scenarios.data.sources.plausibility import refuse_what_cannot_be_banks
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.notes import Note, Notes
from depositsim.scenarios.data.tables.table import Table

MARKET_COLUMNS = ("market_equity", "equity_volatility", "equity_beta")
BLANK_IS_ZERO = ("foreign_deposits", "secured_debt", "subordinated_debt")
"""The agencies leave these blank for a bank that has none."""

# Reports are rounded and sometimes amended in part. A gap up to this share of assets is no fault.
_ROUNDING = 0.001
# A credit union's net worth leaves out unrealised losses, which can come to this share of assets.
_WIDEST_REPAIR = 0.1
_MOST_MOVED = 0.01
"""All repairs together, over all assets."""
_RANGES = {
    "default_probability": (0, 1, "Write a fraction, or add a % sign: 0.025 or 2.5%."),
    "examiner_rating": (1, 5, "It runs from 1 to 5."),
    "asset_growth": (-1, 10, "Write a fraction, or add a % sign: 0.16 or 16%."),
    "asset_volatility": (0, 1, "Write a fraction: 0.25 for 25%."),
    "equity_volatility": (0, 3, "Write a fraction: 0.25 for 25%."),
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
    money_unit: float = 1
    """What 1 stands for under a plain name, in the source and in the tables that go with it."""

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
    text = banks.reindex(columns=[name for name, c in COLUMNS.items() if c.unit == "text"])
    figures = banks.reindex(columns=[name for name in COLUMNS if name not in text])
    return pd.concat([text.astype("string"), figures.astype(float)], axis=1)[list(COLUMNS)]


def checked_banks(
    table: Table, notes: Notes, options: ReadOptions | None = None, currency: str | None = None
) -> pd.DataFrame:
    """Return a table of plain columns in dollars, complete and consistent, or refuse it.

    Banks that come with no ``options`` were not read from a file. None of them may be odd, and they
    may be as unlike real banks as their author wishes.
    """
    whole = Table(table.source, banks := with_every_column(table.cells), notes=notes)
    members = banks["members"].fillna(1)
    whole.refuse((members < 1) | (members % 1 != 0), "members must be a whole number, from 1.")
    refuse_out_of_range(whole)
    if options is not None:
        # The FDIC gives 0 for a bank that files only a leverage ratio.
        weightless = banks["risk_weighted_assets"] <= 0
        notes.add("assumed", banks[weightless], "risk_weighted_assets of 0 is blank")
        banks["risk_weighted_assets"] = banks["risk_weighted_assets"].mask(weightless)
    banks = _balanced(whole, options is None or options.strict)
    notes.add("left out", banks[banks["assets"] == 0], "no assets")
    kept = replace(whole, cells=banks[banks["assets"] != 0].copy())
    if (banks := kept.cells).empty:
        raise table.error("there are no banks in it. It needs a row for each insured bank.")
    if options is not None:
        refuse_what_cannot_be_banks(kept, currency)
    banks["name"] = banks["name"].fillna("Bank " + banks["id"])
    _fit_liabilities(OddRows(kept, bool(options and options.strict)))
    return banks.reset_index(drop=True)


def refuse_out_of_range(table: Table) -> None:
    """Refuse rates, counts and market values that cannot be meant."""
    for name in table.cells.columns.intersection(list(_RANGES)):
        (low, high, cure), values = _RANGES[name], table.cells[name]
        table.refuse((values < low) | (values > high), f"{name} is out of range. {cure}")
    table.refuse(table.cells["market_equity"] <= 0, "market_equity must be above 0. Correct it.")


def _balanced(table: Table, strict: bool) -> pd.DataFrame:
    """Return the banks that have one balance sheet, whose deposits and equity fit in its assets."""
    unreported = table.cells[["assets", "equity", "deposits"]].isna().all(axis="columns")
    if not strict and are_few(unreported, 0.5):
        table.notes.add("left out", table.cells[unreported], "no figures are reported")
        table = replace(table, cells=table.cells[~unreported].copy())
    banks, odd = table.cells, OddRows(table, strict)
    odd.leave_out_repeats()
    for name in REQUIRED:
        cure = ", or in the FDIC's data add the field BKCLASS" * (name == "equity")
        fault = f"{name} is blank"
        odd.leave_out(banks[name].isna(), fault, f"{fault}. Fill it in, or remove the row{cure}.")
    for name in ("assets", "deposits"):
        odd.leave_out(banks[name] < 0, f"{name} is negative")
    excess = banks["deposits"] + banks["equity"] - banks["assets"]
    far = odd.kept & (excess > _WIDEST_REPAIR * banks["assets"])
    odd.leave_out(far, "deposits and equity are far over assets", _excess_in(banks[far]))
    over = odd.kept & (excess > _ROUNDING * banks["assets"])
    table.refuse(over & strict, _excess_in(banks[over]))
    if not are_few(over) or excess[over].sum() > _MOST_MOVED * banks["assets"].sum():
        moved = f" {DOLLARS.show(excess[over].sum())} in all is too much to repair."
        table.refuse(over, _excess_in(banks[over]) + moved)
    # Equity gives way, since deposits are counted and capital has several definitions.
    banks["tier1_capital"] = banks["tier1_capital"].fillna(banks["equity"].where(over))
    done = "equity cut to assets less deposits; as given, it stands in for any missing tier 1"
    odd.repair("equity", over, "is too large", banks["equity"] - excess, done)
    odd.repair_negative("insured_deposits", np.nan)
    return banks[odd.kept]


def _excess_in(banks: pd.DataFrame) -> str:
    if banks.empty:
        return ""
    first = banks[["deposits", "assets", "equity"]].head(1).sum()
    deposits, assets, equity = (DOLLARS.show(figure, digits=5) for figure in first)
    return (
        f"deposits of {deposits} exceed liabilities, which are assets of {assets} less equity of "
        f"{equity}. Check the three figures and that they share a unit."
    )


def _fit_liabilities(odd: OddRows) -> None:
    """Cut each part of a bank's liabilities to fit within the whole that it belongs to."""
    banks = odd.table.cells

    def cap(name: str, most: "pd.Series[float]", whole: str) -> None:
        over = banks[name] > most + 1e-12 * banks["assets"]
        odd.repair(name, over, f"is more than {whole}", most, f"{name} cut to {whole}")
        banks[name] = np.minimum(banks[name], most)

    cap("equity", banks["assets"], "assets")
    liabilities = banks["assets"] - banks["equity"]
    cap("deposits", liabilities, "liabilities")
    for name in BLANK_IS_ZERO:
        odd.repair(name, banks[name] < 0, "is negative", 0, f"negative {name} set to 0")
        banks[name] = banks[name].fillna(0.0)
    cap("foreign_deposits", banks["deposits"], "deposits")
    cap("insured_deposits", banks["deposits"] - banks["foreign_deposits"], "domestic deposits")
    borrowed = liabilities - banks["deposits"]
    cap("secured_debt", borrowed, "liabilities other than deposits")
    cap("subordinated_debt", borrowed - banks["secured_debt"], "the liabilities left")
