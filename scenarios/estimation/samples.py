"""Banks' ratios at one date, and what then became of each."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from depositsim.core.arrays import Paths
from depositsim.core.errors import InputError, suggest
from depositsim.regulators.early_warning import logit
from depositsim.scenarios.data.sources.bank_columns import COLUMNS
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.sources.failure_list import read_failures
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.reader import Source

_NEEDED = {
    "loans": "LNLSGR",
    "nonaccrual_loans": "NALNLS or NCLNLS",
    "past_due_loans": "P9LNLS or P9ASSET",
    "net_income": "NETINC",
}


@dataclass(frozen=True, eq=False)
class Sample:
    """The banks of a table that an early-warning model can score, and those that it cannot."""

    source: str
    banks: pd.DataFrame
    ratios: pd.DataFrame
    unscored: pd.DataFrame
    """Id, name and reason."""

    def columns(self) -> logit.Ratios:
        """Return the ratios as a model takes them."""
        return {name: self.ratios[name].to_numpy() for name in self.ratios.columns}


def read_sample(source: Source, reading: ReadOptions | None, further: Iterable[str] = ()) -> Sample:
    """Work out Wang's ratios for a table of banks, and any further ones. Capital is equity."""
    further, needed = list(dict.fromkeys(further)), dict(_NEEDED)
    columns = {str(name): column for name, column in logit.FURTHER_COLUMNS.items()}
    for name in further:
        if name not in columns:
            raise InputError(f"also: there is no variable {name!r}. {suggest(name, columns)}")
        needed[columns[name]] = " or ".join(COLUMNS[columns[name]].fdic)
    table = read_banks(source, reading)
    banks = table.frame
    reasons = pd.Series("", index=banks.index).mask(banks["loans"] <= 0, "no loans")
    for column, fields in needed.items():
        if banks[column].isna().all():
            raise InputError(
                f"{table.source}: the model needs {column} (FDIC field {fields}). Add the column."
            )
        reasons = reasons.mask(banks[column].isna() & (reasons == ""), f"{column} is blank")
    unscored = banks.loc[reasons != "", ["id", "name"]].assign(reason=reasons[reasons != ""])
    banks = banks[reasons == ""].reset_index(drop=True)
    if banks.empty:
        raise InputError(f"{table.source}: no bank has loans and all the model's figures.")

    def over_assets(column: str) -> Paths:
        return (banks[column] / banks["assets"]).to_numpy()

    ratios = logit.ratios(
        assets=banks["assets"].to_numpy(),
        capital=over_assets("equity"),
        loans=over_assets("loans"),
        nonaccrual=over_assets("nonaccrual_loans"),
        past_due=over_assets("past_due_loans"),
        income=over_assets("net_income"),
    )
    others = logit.further_ratios(
        capital=over_assets("equity"),
        loans=over_assets("loans"),
        **{column: over_assets(column) for column in columns.values()},
    )
    frame = pd.DataFrame({**ratios, **{name: others[name] for name in further}})
    return Sample(table.source, banks, frame, unscored.reset_index(drop=True))


def years_to_failure(
    banks: pd.DataFrame,
    failures: Source,
    horizon: int,
    as_of: str | None = None,
    reading: ReadOptions | None = None,
) -> Paths:
    """Return the year after their report date in which banks failed, from 1; NaN if in none.

    Assistance is not failure. A bank that was bought, or that wound itself down, has survived.
    """
    dates = banks["report_date"].dropna()
    if as_of is None and dates.empty:
        raise InputError("The banks have no report date. Give it with --as-of, such as 2008-12-31.")
    try:
        start = pd.Timestamp.fromisoformat(as_of or dates.iloc[0])
    except ValueError:
        raise InputError(f"as_of: {as_of!r} is not a date. Write it like 2008-12-31.") from None
    ends = pd.DatetimeIndex([start + pd.DateOffset(years=n) for n in range(horizon + 1)])
    if ends[-1] > pd.Timestamp.now():
        raise InputError(
            f"{horizon} years from {start:%Y-%m-%d} are not over, so survivors are not yet known. "
            "Use earlier banks or a shorter horizon."
        )
    table = read_failures(failures, reading, "--read-failures ")
    events = table.frame[~table.frame["assistance"].astype(bool) & (table.frame["date"] > start)]
    if table.frame["id"].isna().all():
        raise InputError(f"{table.source}: it has no ids to match banks by. Add id or CERT.")
    first = events.dropna(subset="id").groupby("id")["date"].min()
    year = pd.Series(ends.searchsorted(pd.DatetimeIndex(first)), index=first.index, dtype=float)
    years: Paths = year.where(year <= horizon).reindex(banks["id"]).to_numpy()
    if np.isnan(years).all():
        raise InputError(
            f"{table.source}: there are no failures among these banks from {start:%Y-%m-%d} to "
            f"{ends[-1]:%Y-%m-%d}. Check that the two files share ids and cover those years."
        )
    return years
