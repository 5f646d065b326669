"""Reading numbers as people and spreadsheets write them.

A table has one decimal mark. Most cells that use it can be read only one way, and settle it for the
cells, such as 1,234, that cannot.
"""

import math
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.currencies import without_currency
from depositsim.scenarios.data.tables.table import Table

_MARKS = {"point": ".", "comma": ","}
_WHOLE = re.compile(r"-?\d{1,300}", re.ASCII)
_PLAINLY_POINT = re.compile(r"-?\d{1,30}\.(?!\d{3}$)\d+", re.ASCII)
_FORMATTED = re.compile(
    r"(?P<before>[-+(]?) ?(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)(?P<exponent>[eE][-+]?\d{1,3})?"
    r" ?(?P<percent>%?) ?(?P<after>[-)]?)",
    re.ASCII,
)
_SIGNS = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("(", ")"): "-", ("", "-"): "-"}
_WITHOUT_DIGITS = str.maketrans("", "", "0123456789")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def _digits(decimal: str, thousands: str) -> re.Pattern[str]:
    """Digits in threes, or in India's twos before the last three, and then any decimals."""
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{thousands}' ])(?:\d{{2,3}}(?P=by))*\d{{3}}"
    return re.compile(rf"(?=.*\d)(?P<whole>{grouped}|\d*)(?:[{decimal}](?P<decimals>\d*))?")


_DIGITS = {"point": _digits(".", ","), "comma": _digits(",", ".")}


class _Figure(NamedTuple):
    text: str
    values: dict[str, float]
    """Under each decimal mark that makes sense of the cell. Text that is no number has none."""
    percent: bool = False
    dash: bool = False

    @property
    def ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1


def read_numbers(
    table: Table, heading: str, percent: float | None = None, dash_is_zero: bool = True
) -> "pd.Series[float]":
    """Return a column as floats, with blank cells NaN.

    A cell that ends in % is multiplied by ``percent``, and is refused if that is not given.
    """
    values, written = _sort_out(table, heading, percent)
    if written:
        cells.refuse_faults(table, heading)

    def refusal(position: int, what: str) -> InputError:
        message = f"{heading} is {written[position]!r}, which is {what}."
        return table.error(message, table.place(heading, position))

    figures = {}
    for position, text in written.items():
        if text.lower() in cells.NOT_REPORTED:
            table.notes.assume(f"{text!r} stands for a figure that is not reported")
            continue
        figures[position] = figure = _figure(text)
        if not figure.values or (figure.percent and percent is None):
            what = "a percentage, where an amount is due" if figure.values else "not a number"
            raise refusal(position, f"{what}. Correct it")
    mark = _decimal_mark(table, heading, figures)
    for position, figure in figures.items():
        if mark not in figure.values:
            cure = "Correct it, or change the option decimal_mark"
            raise refusal(position, f"no number with a decimal {mark}. {cure}")
        values[position] = figure.values[mark] * (percent or 1 if figure.percent else 1)
    if dashes := [position for position, figure in figures.items() if figure.dash]:
        values[dashes] = 0 if dash_is_zero else np.nan
        table.notes.assume(f"a dash in {heading} is {0 if dash_is_zero else 'blank'}")
    return pd.Series(values, index=table.cells.index, dtype=float)


def holds_numbers(table: Table, heading: str) -> bool:
    """Say whether any cell in a column is a number."""
    values, written = _sort_out(table, heading)
    return not np.isnan(values).all() or any(_figure(text).values for text in written.values())


def signs_in(table: Table, heading: str) -> str:
    """Return all that stands beside the figures of a column, such as currencies and % signs."""
    if cells.are_numbers(column := table.cells[heading]):
        return ""
    written = (getattr(cell, "beside", cell) for cell in column.tolist())
    return " ".join(text for text in written if isinstance(text, str)).translate(_WITHOUT_DIGITS)


def _sort_out(
    table: Table, heading: str, percent: float | None = 1
) -> tuple[NDArray[np.float64], dict[int, str]]:
    """Return the numbers that need no interpreting, and by position the text of the others."""
    column = table.cells[heading]
    if cells.are_numbers(column):
        values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
        if not np.isinf(values).any():
            return values, {}
    values, written = np.full(len(column), np.nan), {}
    for position, cell in enumerate(column.tolist()):
        typed = isinstance(cell, float | Decimal)
        if isinstance(cell, cells.Shown) and (sign := without_currency(cell.beside).strip()):
            if sign == "%" and percent:
                values[position] = cell * percent
            else:
                written[position] = f"{cell:.15g} {cell.beside}"
        elif math.isfinite(cell) if typed else _WHOLE.fullmatch(str(cell)):
            values[position] = float(cell)
        elif (text := cells.clean(cell)).lower() not in cells.MISSING:
            written[position] = text
    return values, written


def _figure(cell: str) -> _Figure:
    if _PLAINLY_POINT.fullmatch(cell):
        return _Figure(cell, {"point": float(cell)})
    text = without_currency(unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)).strip()
    if text in cells.DASHES:
        return _Figure(cell, dict.fromkeys(_MARKS, 0.0), dash=True)
    match = _FORMATTED.fullmatch(re.sub(" +", " ", text))
    if match is None or (sign := _SIGNS.get((match["before"], match["after"]))) is None:
        return _Figure(cell, {})
    values: dict[str, float] = {}
    for mark, pattern in _DIGITS.items():
        digits = pattern.fullmatch(match["digits"])
        if digits and not (digits["by"] and match["exponent"]):
            whole = re.sub(r"\D", "", digits["whole"])
            value = float(f"{sign}{whole}.{digits['decimals'] or 0}{match['exponent'] or ''}")
            values |= {mark: value} if math.isfinite(value) else {}
    return _Figure(cell, values, bool(match["percent"]))


def _clues(table: Table, heading: str, figures: dict[int, _Figure]) -> dict[str, str]:
    """Return each decimal mark that some cell must have, with the first such cell."""
    clues: dict[str, str] = {}
    for position, figure in figures.items():
        if len(figure.values) == 1 and (mark := next(iter(figure.values))) not in clues:
            clues[mark] = f"{figure.text!r} ({heading}, row {table.place(heading, position)})"
    return clues


def _decimal_mark(table: Table, heading: str, figures: dict[int, _Figure]) -> str:
    if table.decimal_mark:
        return table.decimal_mark
    seen = table.marks_seen
    seen.update(_clues(table, heading, figures) | seen)
    doubtful = next((position for position, figure in figures.items() if figure.ambiguous), None)
    if len(seen) > 1:
        raise table.error(
            f"{seen['point']} goes with a decimal point, but {seen['comma']} with a decimal comma. "
            "Write all numbers the same way."
        )
    if seen or doubtful is None:
        return next(iter(seen), "point")
    elsewhere: dict[str, str] = {}
    for other in table.cells.columns.drop_duplicates(keep=False):
        texts = _sort_out(table, other)[1]
        if all(_figure(text).values for text in texts.values()):
            elsewhere |= _clues(table, other, {p: _figure(text) for p, text in texts.items()})
    if len(elsewhere) == 1:
        seen.update(elsewhere)
        return next(iter(seen))
    with_comma = [p for p, figure in figures.items() if figure.ambiguous and "," in figure.text]
    if table.favours_point and not with_comma:
        table.notes.assume("the point in 1.234 is a decimal point; decimal_mark changes that")
        return "point"
    doubtful = next(iter(with_comma), doubtful)
    point, comma = figures[doubtful].values.values()
    raise table.unsettled(
        f"{heading} is {figures[doubtful].text!r}, which is {point:g} with a decimal point and "
        f"{comma:g} with a decimal comma, and no other number tells which. Say point or comma.",
        {"decimal_mark": "point"},
        table.place(heading, doubtful),
    )
