"""Putting income and charge-offs at a yearly rate, whatever period a table gives them for."""

import re
from collections.abc import Mapping

import pandas as pd

from depositsim.scenarios.data.sources import fdic
from depositsim.scenarios.data.sources.bank_columns import FLOWS
from depositsim.scenarios.data.sources.report_dates import annualised
from depositsim.scenarios.data.tables.headings import Columns
from depositsim.scenarios.data.tables.table import folded, setting, stem

_SAYS_TO_DATE = re.compile(r"ytd|yeartodate|^(?:riad|bhck)\w{4}$")


def annualise(
    banks: pd.DataFrame, columns: Columns, headings: Mapping[str, str], stated: str | None
) -> pd.DataFrame:
    """Return the banks with yearly flows. A flow that has none of ``headings`` is the FDIC's."""
    banks, notes = banks.copy(), columns.table.notes
    for column in (column for column in FLOWS if column in banks):
        period = stated or _period_named(headings.get(column))
        if period is None:
            period = _period_assumed(banks, columns, column, headings)
        if period == "quarter":
            banks[column] *= 4
        elif period == "year_to_date" and "report_date" in banks:
            banks[column] = annualised(banks[column], banks["report_date"])
        elif period == "year_to_date" and stated:
            raise columns.missing("report_date", "REPDTE")
        else:
            if period == "year_to_date":
                notes.assume("with no REPDTE, income and charge-offs are for a whole year")
            continue
        columns.read[column] += ", annualised"
    return banks


def _period_named(heading: str | None) -> str | None:
    agencys = heading is None or stem(heading) in map(folded, fdic.BANK_FIELDS)
    return "year_to_date" if agencys or _SAYS_TO_DATE.search(stem(heading or "")) else None


def _period_assumed(
    banks: pd.DataFrame, columns: Columns, column: str, headings: Mapping[str, str]
) -> str:
    """The choice matters only before December, and is then noted."""
    if "report_date" not in banks:
        return "year"
    heading = headings[column]
    relabelled = stem(headings["report_date"]) == "repdte" and heading != column
    taken, other = ("year_to_date", "year") if relabelled else ("year", "year_to_date")
    early = banks["report_date"].str[5:7].fillna("12") != "12"
    meaning = "the year to date, as the FDIC gives it" if relabelled else "a whole year"
    reason = f"{heading} is for {meaning}. If not, use {setting(f'income_period={other}')}"
    columns.table.notes.add("assumed", banks[early & banks[column].notna()], reason, banks, column)
    return taken
