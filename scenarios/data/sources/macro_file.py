"""Reading the Federal Reserve's stress-test tables, which have a row for each quarter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.dates import dates
from depositsim.scenarios.data.tables.numbers import read_numbers
from depositsim.scenarios.data.tables.options import TableOptions
from depositsim.scenarios.data.tables.reader import Source, open_table
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.data.tables.unsettled import without_options

_SERIES = {
    "house_prices": "House Price Index (Level)",
    "property_prices": "Commercial Real Estate Price Index (Level)",
    "unemployment": "Unemployment rate",
    "rate_change": "10-year Treasury yield",
}
_SHORT_RATE = "3-month Treasury rate"
"""Only a fit uses it. The ten-year yield stands in, if a file lacks it."""
_IN_PERCENT = ("unemployment", "rate_change")
_NAME, _HISTORY = "Scenario Name", r"(?i)actuals?|histor\w*"
_AS_PUBLISHED = "Give the file as the Federal Reserve published it."
_NO_START = (
    "Its first quarter's shock, often the largest, is missing, as the quarter before is not "
    "given. Give the Federal Reserve's historic file too, with a second --macro"
)
_ALL_HISTORY = "Its rows are all history, and are run as the future. Give a scenario's file too"
_LATER_HISTORY = (
    "Its history goes on past its start, so is of a later edition, whose price indices may have "
    "been revised. Use the history that was published with it"
)


class Future(NamedTuple):
    """A scenario's yearly changes, and any reason to doubt them."""

    changes: pd.DataFrame
    doubt: str | None


class _Quarters(NamedTuple):
    table: Table
    numbers: "pd.Series[int]"
    """By row, the quarters since the year 0, in order."""
    is_history: "pd.Series[bool]"


@without_options(_AS_PUBLISHED)
def read_macro(source: Source) -> pd.DataFrame:
    """Return each whole year's changes, by the calendar year in which it ends.

    Prices change in logs, and rates as fractions. Years run from the file's first quarter. The
    quarter before that is not in the file, so the first year's change is 4/3 of its last three.
    """
    table, numbers, _ = _quarters(source)
    levels = _levels(table, numbers)
    levels["short_rate_change"] = levels["rate_change"]
    if heading := table.heading(_SHORT_RATE):
        short = read_numbers(table, heading, percent=1, dash_is_zero=False)[numbers.index] / 100
        levels["short_rate_change"] = (
            short.to_numpy() if short.notna().all() else levels["rate_change"]
        )
    return _changes(levels, None)


@without_options(_AS_PUBLISHED)
def read_future(sources: Sequence[Source]) -> Future:
    """Return a scenario's changes, from the last quarter of history before it, if that is given.

    History is the rows that are named Actual, or else the earlier of two files.
    """
    if not 1 <= len(sources) <= 2:
        raise InputError("macro: give a scenario's file, or the history's and then the scenario's.")
    *earlier, last = sorted(map(_quarters, sources), key=lambda each: each.numbers.iloc[0])
    if last.is_history.all():
        if earlier:
            raise last.table.error("its rows are all history. Give a scenario that follows them.")
        return Future(_changes(_levels(last.table, last.numbers), None), _ALL_HISTORY)
    levels = _levels(last.table, last.numbers[~last.is_history])
    before = levels.index[0] - 1
    history = earlier[0] if earlier else last
    known = history.numbers if earlier else history.numbers[history.is_history]
    if known.empty:
        return Future(_changes(levels, None), _NO_START)
    if not known.eq(before).any():
        raise history.table.error(
            f"the scenario starts from {before // 4} Q{before % 4 + 1}, which is not in this "
            "history. Give the historic file that was published with the scenario."
        )
    start = _levels(history.table, known[known == before], least=1).iloc[0]
    return Future(_changes(levels, start), _LATER_HISTORY if known.max() > before else None)


def _quarters(source: Source) -> _Quarters:
    table = open_table(source, ("Date", *_SERIES.values()), TableOptions())
    if missing := [name for name in ("Date", *_SERIES.values()) if not table.heading(name)]:
        raise table.error(
            f"the column {' and '.join(map(repr, missing))} is missing. Give one of the "
            "Federal Reserve's domestic scenario files, as it was published."
        )
    days = dates(table, str(table.heading("Date")))
    table.refuse(days.isna(), "Date is blank. Fill it in, like 2026 Q1.")
    if days.empty:
        raise table.error("it has under four quarters. A run needs at least a year.")
    numbers = (days.dt.year * 4 + days.dt.quarter - 1).sort_values(kind="stable")
    names = cells.texts(table, name) if (name := table.heading(_NAME)) else days.astype("string")
    is_history = names.ffill().str.fullmatch(_HISTORY).fillna(False).astype(bool)
    return _Quarters(table, numbers, is_history[numbers.index])


def _levels(table: Table, numbers: "pd.Series[int]", least: int = 4) -> pd.DataFrame:
    """Return these rows by their quarter: the logs of prices, and rates as fractions."""
    table.refuse(numbers.diff().fillna(1) != 1, "each quarter needs one row, with none left out.")
    if len(numbers) < least:
        raise table.error("it has under four quarters. A run needs at least a year.")
    levels = pd.DataFrame(index=numbers.index)
    for name, series in _SERIES.items():
        column = read_numbers(table, str(table.heading(series)), percent=1, dash_is_zero=False)
        values, unit = column[numbers.index], table.unit(str(table.heading(series)))
        table.refuse(values.isna(), f"{series} is blank. Fill it in.")
        if name in _IN_PERCENT:
            if column.abs().max() < 0.2 or (unit and unit.size != 0.01):
                raise table.error(f"{series} is not in percent. Give it so: 4.5 for 4.5%.")
            table.refuse(values.abs() > 50, f"{series} is over 50%. Correct it.")
            levels[name] = values / 100
        else:
            table.refuse(values <= 0, f"{series} must be above 0. Correct it.")
            levels[name] = np.log(values)
    return levels.set_axis(pd.Index(numbers))


def _changes(levels: pd.DataFrame, start: "pd.Series[float] | None") -> pd.DataFrame:
    ends = levels.iloc[3::4]
    changes = ends.diff()
    from_first = (levels.iloc[3] - levels.iloc[0]) * 4 / 3
    changes.iloc[0] = from_first if start is None else levels.iloc[3] - start
    return changes.set_axis(pd.Index(ends.index // 4, name="year"))
