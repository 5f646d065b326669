"""A panel: every bank at each of a run of year-ends, and the failures of those years."""

import os
import re
import zlib
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from depositsim.agents.bank.profile import NEW_CAPITAL
from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources.bank_columns import MONEY_COLUMNS
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.failure_list import read_failures
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.reader import Source

PanelSource: TypeAlias = str | os.PathLike[str] | Mapping[int, Source]
"""A folder with a file for each year-end, or each year's table by its year."""

_NOT_TABLES = (".md", ".toml", ".html", ".pdf", ".png", ".py", ".log")
_NAMED_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?=1231|\D|$)")
_FEWEST_SHARED = 0.5


@dataclass(frozen=True, eq=False)
class Panel:
    """Banks by year-end, and failures with their calendar ``year``. Assistance is left out."""

    source: str
    tables: dict[int, BankTable]
    failures: pd.DataFrame
    last_known: int
    """The last year whose failures are all known."""
    banks_at_start: int
    """In the first year, before any were left out."""
    which_half: int | None = None

    @property
    def years(self) -> range:
        """The year-ends."""
        return range(min(self.tables), max(self.tables) + 1)

    def known_by(self, year: int) -> Self:
        """Return what was known at a year's end."""
        tables = {n: table for n, table in self.tables.items() if n <= year}
        failures = self.failures[self.failures["year"] <= year]
        return replace(self, tables=tables, failures=failures, last_known=year)

    def half(self, which: int) -> Self:
        """Return half 0 or half 1 of the banks. A digest of each id picks its half for good."""
        tables = {}
        for year, table in self.tables.items():
            kept = _half_of(table.frame["id"]) == which
            extra = table.extra if table.extra.empty else table.extra[kept.to_numpy()]
            tables[year] = replace(
                table, frame=table.frame[kept].reset_index(drop=True), extra=extra
            )
        return replace(self, tables=tables, which_half=which)

    def failures_of(self, year: int, horizon: int, with_new: bool = False) -> pd.DataFrame:
        """Return the failures, within some years, of the banks that were open at a year's end.

        ``with_new`` adds those of the banks that joined the panel later.
        """
        ends = [n for n in range(year, year + (horizon if with_new else 1)) if n in self.tables]
        ids = pd.concat(self.tables[n].frame["id"] for n in ends).drop_duplicates()
        within = self.failures["year"].between(year + 1, year + horizon)
        listed = self.failures[within & self.failures["id"].isin(ids)]
        return listed.sort_values("date").drop_duplicates("id")

    def failures_before(self, year: int, horizon: int) -> pd.DataFrame:
        """Return the failures of the years up to a year's end: of this half, if it is one."""
        listed = self.failures[self.failures["year"].between(year - horizon + 1, year)]
        return (
            listed if self.which_half is None else listed[_half_of(listed["id"]) == self.which_half]
        )

    @cached_property
    def bank_years(self) -> pd.DataFrame:
        """A row for each bank and year-end but the last. Money is over assets.

        ``year`` is the year that follows. ``next_`` columns are for its end, if the bank is there.
        ``age`` is a new bank's years since its first year-end, by then. Others' is infinite.
        """
        rows = []
        for year in self.years[:-1]:
            now, then = (_ratios(self.tables[n].frame) for n in (year, year + 1))
            failed = self.failures_of(year, 1).set_index("id")
            later = then.add_prefix("next_").reindex(now.index)
            facts: dict[str, Any] = {"failed": now.index.isin(failed.index), "year": year + 1}
            rows.append(now.join(later).assign(**facts, date=failed["date"], cost=failed["cost"]))
        banks = pd.concat(rows).copy().reset_index()  # A copy joins the many columns in memory.
        opened = self.new_banks["year"].reindex(banks["id"]).to_numpy(float, na_value=-np.inf)
        return banks.assign(age=banks["year"] - opened)

    @cached_property
    def new_banks(self) -> pd.DataFrame:
        """A row for each newly founded bank, at its first year-end. Money is over assets.

        A bank that joins the panel with usual capital had been in business before, and is left out.
        """
        first = pd.concat(_ratios(self.tables[year].frame).assign(year=year) for year in self.years)
        first = first[~first.index.duplicated()]
        return first[(first["year"] > self.years[0]) & (first["capital"] > NEW_CAPITAL)]


def _half_of(ids: "pd.Series[str]") -> "pd.Series[int]":
    return ids.fillna("").map(lambda id: zlib.crc32(id.encode()) >> 8 & 1)


def _ratios(banks: pd.DataFrame) -> pd.DataFrame:
    banks = banks.set_index("id")
    ratios = banks[list(MONEY_COLUMNS)].div(banks["assets"], axis="index")
    capital = ratios["tier1_capital"].fillna(ratios["equity"])
    provisions = ratios["loan_loss_provisions"].fillna(ratios["net_charge_offs"]).fillna(0)
    bad = ratios[["nonaccrual_loans", "past_due_loans", "foreclosed_property"]].sum(axis="columns")
    kept_blank = {
        "insured_deposits": ratios["insured_deposits"],
        **{name: ratios[name] for name in ("interest_income", "interest_expense")},
        "operating_income": ratios["operating_income"].fillna(ratios["net_income"] + provisions),
    }
    return ratios.fillna(0).assign(
        **kept_blank,
        assets=banks["assets"],
        state=banks["state"].fillna(""),
        log_size=np.log(banks["assets"] / 1e9).clip(lower=0),
        capital=capital,
        bad_loans=bad.clip(0, 1),
        loan_losses=provisions,
    )


def read_panel(
    banks: PanelSource,
    failures: Source,
    reading: ReadOptions | None = None,
    reading_failures: ReadOptions | None = None,
) -> Panel:
    """Read a panel, and refuse one that has gaps, too few years or no failures."""
    source = "the panel" if isinstance(banks, Mapping) else os.fspath(banks)
    tables = year_ends(banks, reading)
    if len(tables) < 2:
        found = f"only {next(iter(tables))}" if tables else "no bank files"
        raise InputError(
            f"{source}: it has {found}. A panel needs a file for each of several year-ends."
        )
    if gaps := [str(year) for year in range(min(tables), max(tables)) if year not in tables]:
        raise InputError(
            f"{source}: there is no file for {', '.join(gaps)}. Fill the gap, or start later."
        )
    for year in list(tables)[1:]:
        if tables[year - 1].frame["id"].isin(tables[year].frame["id"]).mean() < _FEWEST_SHARED:
            raise InputError(
                f"{source}: most ids of {year - 1} are not in {year}. A bank must keep its id."
            )
    listed = read_failures(failures, reading_failures, "--read-failures ")
    events = listed.frame[~listed.frame["assistance"].astype(bool)]
    events = events.assign(year=events["date"].dt.year)
    last_known = max(max(tables), int(listed.frame["date"].dt.year.max()) - 1)
    panel = Panel(source, tables, events, last_known, len(tables[min(tables)].frame))
    if all(panel.failures_of(year, 1).empty for year in panel.years):
        raise InputError(
            f"{listed.source}: there are no failures among the panel's banks after {min(tables)}. "
            "Check that the two share ids and cover the same years."
        )
    return panel


def year_ends(
    banks: PanelSource, reading: ReadOptions | None = None, among: Container[int] | None = None
) -> dict[int, BankTable]:
    """Return a panel's tables by year. A file that is named for a year not ``among`` is skipped."""
    if isinstance(banks, Mapping):
        wanted = (year for year in banks if among is None or year in among)
        tables = {year: read_banks(banks[year], reading) for year in wanted}
    else:
        tables = _tables_in(Path(banks), reading, among)
    return {year: _dated(tables[year], year) for year in sorted(tables)}


def _tables_in(
    folder: Path, reading: ReadOptions | None, among: Container[int] | None
) -> dict[int, BankTable]:
    if not folder.is_dir():
        raise InputError(
            f"{folder}: this is no folder. Name one with a bank file for each year-end."
        )
    tables: dict[int, BankTable] = {}
    for file in sorted(folder.iterdir()):
        if file.name.startswith((".", "~")) or file.suffix.lower() in _NOT_TABLES:
            continue
        named = _NAMED_YEAR.search(file.stem)
        if among is not None and named and int(named[0]) not in among:
            continue
        table = read_banks(file, reading)
        if (year := _year_end(table, file)) in tables:
            raise InputError(f"{file}: {tables[year].source} is for {year} too. Keep one of them.")
        tables[year] = table
    return tables


def _year_end(table: BankTable, file: Path) -> int:
    dates = table.frame["report_date"].dropna()
    if dates.empty:
        if named := _NAMED_YEAR.search(file.stem):
            return int(named[0])
        raise InputError(f"{file}: it has no report date. Add one, or put the year in its name.")
    if not dates.max().endswith("-12-31"):
        raise InputError(
            f"{file}: it is for {dates.max()}. A panel takes only year-ends: move it out."
        )
    return int(dates.max()[:4])


def _dated(table: BankTable, year: int) -> BankTable:
    dates = table.frame["report_date"].fillna(f"{year}-12-31")
    return replace(table, frame=table.frame.assign(report_date=dates))
