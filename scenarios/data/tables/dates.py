"""Reading dates in their many spellings.

The spellings are told apart here, because pandas guesses in silence: it takes 24-12-31 for a day in
2031, and 1-May-60 for one in 2060.
"""

import re
from collections.abc import Hashable
from contextlib import suppress
from datetime import date, timedelta

import pandas as pd

from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.identifiers import plain_id
from depositsim.scenarios.data.tables.table import Table

_ORDERS = ("day_first", "month_first")
_MONTHS = "january february march april may june july august september october november december"
_YEARS = range(1800, 2200)
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_TIME = re.compile(r"(?:[t ]|, )\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-][\d:]+)?$")
_NOISE = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(?:st|nd|rd|th)\b")
_FDIC_SPELLING = re.compile(r"[1-9]\d?/[1-9]\d?/\d{4}")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
# 2019.1 is not among these: it may be a quarter, or October without its last digit.
_WHOLE_MONTH = re.compile(r"(\d\d?|[a-z]{3,})[-/. ]+(\d{4})|(\d{4})[-/ m]?(\d\d|[a-z]{3,})")
_WHOLE_YEAR = re.compile(r"(?:fy ?)?(\d{4})(?:[.,]0+)?")
_ASSUMED = {
    _SERIAL: "{} counts days as spreadsheets do, from 1900",
    _WHOLE_MONTH: "a month in {} stands for its last day",
    _WHOLE_YEAR: "a year in {} stands for its last day",
    re.compile(r"(?!.*\d{4}).*\D\d\d"): "a two-digit year in {} is not in the future",
}


def dates(table: Table, heading: str, from_fdic: bool = False) -> "pd.Series[pd.Timestamp]":
    """Return a column of dates, with blank cells missing.

    A column has one order of day and month, which any day past the 12th shows.
    """
    written = cells.texts(table, heading)
    first_rows = {text: row for row, text in written.dropna().drop_duplicates().items()}
    readings = {text: _readings(text) for text in first_rows}
    for text, found in readings.items():
        if not found:
            message = f"{heading} is {text!r}, which is not a clear date. Write it like 2024-12-31."
            raise table.error(message, first_rows[text])
    order = table.date_order or _order(table, heading, readings, first_rows, from_fdic)
    for text, found in readings.items():
        if order not in found:
            raise table.error(
                f"{heading} is {text!r}, but the dates are {order.replace('_', ' ')}. "
                "Write them all like 2024-12-31.",
                first_rows[text],
            )
    for spelling, meaning in _ASSUMED.items():
        if any(spelling.fullmatch(_trimmed(text)) for text in readings):
            table.notes.assume(meaning.format(heading))
    days = {text: found[order].isoformat() for text, found in readings.items()}
    return pd.to_datetime(written.astype(object).map(days), format="%Y-%m-%d").dt.as_unit("ns")


def one_date(value: object) -> date:
    """Return a date given by itself, as in an option. A year or part of one is its end."""
    found = set(_readings(str(value)).values())
    if len(found) != 1 or _SERIAL.fullmatch(str(value)):
        raise ValueError(f"{value} is not a clear date. Write it like 2024-12-31 or 2024Q4.")
    return found.pop()


def _order(
    table: Table,
    heading: str,
    readings: dict[str, dict[str, date]],
    first_rows: dict[str, Hashable],
    from_fdic: bool,
) -> str:
    if clue := next((found for found in readings.values() if len(found) == 1), None):
        return next(iter(clue))
    doubtful = [text for text, found in readings.items() if len(set(found.values())) > 1]
    if not doubtful:
        return "month_first"
    if from_fdic and all(map(_FDIC_SPELLING.fullmatch, readings)):
        table.notes.assume(f"{heading} is month first, as the FDIC writes; date_order changes that")
        return "month_first"
    day_first, month_first = readings[doubtful[0]].values()
    raise table.unsettled(
        f"{heading} is {doubtful[0]!r}, which is {day_first} or {month_first}, and no other date "
        "tells which. Say day_first or month_first.",
        {"date_order": "day_first"},
        first_rows[doubtful[0]],
    )


def _trimmed(text: str) -> str:
    return _NOISE.sub("", _TIME.sub("", re.sub(r"^(\d{6})\.0$", r"\1", text.strip().lower())))


def _readings(text: str) -> dict[str, date]:
    """Return the date under each order of day and month that makes sense of the text."""
    readings = {}
    for order in _ORDERS:
        with suppress(ValueError, OverflowError):
            if (day := _read(_trimmed(text), order)).year in _YEARS:
                readings[order] = day
    return readings


def _read(text: str, order: str) -> date:
    if _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(days=int(text[:5]))
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", plain_id(text)):
        return date(*map(int, packed.groups()))
    if year_alone := _WHOLE_YEAR.fullmatch(text):
        return date(int(year_alone[1]), 12, 31)
    if whole := _WHOLE_MONTH.fullmatch(text):
        first = date(int(whole[2] or whole[3]), _month(whole[1] or whole[4]), 1)
        return pd.Period(first, "M").end_time.date()
    if re.fullmatch(r"\d\d-\d\d-\d\d", text):
        raise ValueError(text)  # The year could as well be first as last.
    match re.findall(r"\d+|[^\W\d]+", text):
        case [year, "q", quarter] | ["q", quarter, year] if len(year) == 4:
            return pd.Period(f"{year}Q{int(quarter)}").end_time.date()
        case [year, month, day] if len(year) == 4 and year.isdigit():
            pass
        case [month, day, year] if month.isalpha() or (order == "month_first" and day.isdigit()):
            pass
        case [day, month, year]:
            pass
        case _:
            raise ValueError(text)
    return date(_year(year), _month(month), int(day))


def _month(text: str) -> int:
    named = [n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(text)]
    return named[0] if named and len(text) > 2 else int(text)


def _year(text: str) -> int:
    this_year = date.today().year
    return this_year - (this_year - int(text)) % 100 if len(text) == 2 else int(text)
