"""Turning a column's cells into text, ids or flags."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import pandas as pd

from depositsim.scenarios.data.tables.identifiers import plain_id
from depositsim.scenarios.data.tables.table import Table

MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "<na>", "nat", "."})
"""What programs and people write in a cell that has no value, in lower case."""

NOT_REPORTED = frozenset(
    {"ni", "nr", "n/r", "n.r.", "nd", "n/d", "n.d.", "conf", "..", "...", "\u2026", ":"}
    | {"not reported", "not available", "unreported", "confidential"}
)
"""What agencies write in place of a figure. In a column of text these are words like any other."""

DASHES = frozenset({"-", "--", "\u2013", "\u2014"})

UNCALCULATED, SEVERAL = "#UNCALCULATED", "#SEVERAL"
FAULTS = {
    UNCALCULATED: "is a formula with no result. Open the workbook in a spreadsheet, and save it.",
    SEVERAL: "has different amounts in several of this bank's rows. Keep one, or name the part "
    "that you want in the option columns, as in 'Deposits / Sector 3'.",
} | {
    error: f"is {error!r}, which is a spreadsheet's error. Correct it, or empty the cell."
    for error in ("#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
}
"""What stands in a cell that cannot be read as anything, with the words that refuse it."""

# Terminal colour codes, characters of no width, and halves of characters.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\ufeff\u200b\ud800-\udfff]")
# An export escapes text for a spreadsheet with an apostrophe, or by writing ="text".
_ESCAPED = re.compile(r"""'([=+\-@\d].*)|="(.*)\"""")
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "assistance"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "0", "failure"), False)


class Shown(float):
    """A figure as a spreadsheet displays it, with what stands beside it, such as % or €."""

    beside: str

    def __new__(cls, value: float, beside: str = "") -> "Shown":
        shown = super().__new__(cls, value)
        shown.beside = beside
        return shown


def clean(cell: object) -> str:
    """Return a cell as trimmed, printable text. An empty cell gives no text."""
    if not isinstance(cell, str) and pd.isna(cell) is True:
        return ""
    text = str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
        text = re.sub(r"[\s\x00-\x1f\x7f-\x9f]", " ", text)
    text = text.strip()
    escaped = _ESCAPED.fullmatch(text)
    return (escaped[1] or escaped[2]) if escaped else text


def are_numbers(column: "pd.Series[Any]") -> bool:
    """Say whether a column is typed as numbers, as in Parquet, and so needs no interpreting."""
    return pd.api.types.is_float_dtype(column) or pd.api.types.is_integer_dtype(column)


def texts(table: Table, heading: str) -> "pd.Series[str]":
    """Return a column as text, with blank cells missing."""
    return _column(table, heading, lambda text: None if _is_blank(text) else text)


def identifiers(table: Table, heading: str, required: bool = False) -> "pd.Series[str]":
    """Return a column of ids, so that 628, "00628" and 628.0 are the same id.

    Where an id is ``required``, NA is one like any other; elsewhere it means that there is none.
    """
    if pd.api.types.is_integer_dtype(column := table.cells[heading]):
        return column.astype("string")
    return _column(
        table,
        heading,
        lambda text: plain_id(text) if (text if required else not _is_blank(text)) else None,
    )


def refuse_faults(table: Table, heading: str) -> None:
    """Refuse a column that has an error in place of a value."""
    for position, cell in enumerate(table.cells[heading].tolist()):
        if isinstance(cell, str) and cell in FAULTS:
            raise table.error(f"{heading} {FAULTS[cell]}", table.place(heading, position))


def flags(table: Table, heading: str) -> "pd.Series[bool]":
    """Return a column of yes and no. Blank is no."""
    written = identifiers(table, heading).fillna("no")
    words = written.str.normalize("NFKC").str.lower().str.rstrip(".")
    if (unknown := ~words.isin(list(_FLAGS))).any():
        cure = "Write true or false, or ASSISTANCE or FAILURE."
        table.refuse(unknown, f"{heading} is {written[unknown].iloc[0]!r}. {cure}")
    return words.isin([word for word, flag in _FLAGS.items() if flag])


def _column(table: Table, heading: str, read: Callable[[str], str | None]) -> "pd.Series[str]":
    column = table.cells[heading]
    if isinstance(column.dtype, pd.StringDtype):
        places, distinct = column.factorize(use_na_sentinel=False)
        values = pd.array([read(clean(cell)) for cell in distinct.tolist()], dtype="string")
        return pd.Series(values.take(places), index=column.index)
    return pd.Series([read(clean(c)) for c in column.tolist()], index=column.index, dtype="string")


def _is_blank(text: str) -> bool:
    return text.lower() in MISSING or text in DASHES
