"""What really happened to a bank, to set beside its futures."""

from typing import Any, NamedTuple

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.results.futures import Futures
from depositsim.scenarios.data.sources.failure_list import read_failures
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.estimation.banks.panel import PanelSource, year_ends

_YEARS_BEFORE = 4


class RealPath(NamedTuple):
    """A real bank's figures, by years from the run's start."""

    figures: pd.DataFrame
    start: int
    """The calendar year at whose end the run starts."""
    left_in: int | None
    """The year of the run in which it failed, or else went missing from the panel."""
    failure: "pd.Series[Any] | None"
    """Its row in the list of failures."""


def real_path(
    futures: Futures, panel: PanelSource | None, failures: Source | None
) -> RealPath | None:
    """Read it from a panel, for the run's years and a few before them."""
    facts, ids = futures.result.facts, list(futures.ids)
    if panel is None:
        if failures is not None:
            raise InputError("failures: this goes with a panel. Give the panel too.")
        return None
    if (start := facts.report_year) is None:
        raise InputError(
            "panel: only real banks with a report date have a real path. Leave it out."
        )
    tables = year_ends(panel, among=range(start - _YEARS_BEFORE, start + facts.years + 1))
    rows = {year - start: t.frame[t.frame["id"].isin(ids)] for year, t in tables.items()}
    rows = {year: row for year, row in rows.items() if -_YEARS_BEFORE <= year <= facts.years}
    if not (present := {year: _figures(row) for year, row in rows.items() if len(row)}):
        raise InputError(
            f"panel: {futures.name} (id {', '.join(ids)}) is at none of its year-ends around "
            f"{start}. Give a panel of those years, with the same ids."
        )
    left_in, failure = min((year for year in rows if year > max(present)), default=None), None
    if failures is not None:
        listed = read_failures(failures).frame
        within = listed["date"].dt.year.between(start + 1, start + facts.years)
        own = listed[listed["id"].isin(ids) & within & ~listed["assistance"].astype(bool)]
        if len(own):
            failure = own.sort_values("date").iloc[0]
            left_in = failure["date"].year - start
    return RealPath(pd.DataFrame.from_dict(present, orient="index"), start, left_in, failure)


def _figures(banks: pd.DataFrame) -> dict[str, float]:
    sums = banks.assign(tier1_capital=banks["tier1_capital"].fillna(banks["equity"]))
    total = sums.select_dtypes("number").sum(min_count=1)
    bad = total[["nonaccrual_loans", "past_due_loans", "foreclosed_property"]].sum(min_count=1)
    return {
        "capital_ratio": total["tier1_capital"] / total["assets"],
        "bad_loan_ratio": bad / total["assets"],
        "return_on_assets": total["net_income"] / total["assets"],
        "assets": total["assets"],
    }
