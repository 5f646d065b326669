"""Splitting text into rows, at commas, semicolons, tabs, bars or carets.

The separator is chosen by the headings that it yields. ``csv.Sniffer`` gives up on a table with a
title or a footnote, and takes decimal commas for separators.
"""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.data.tables.layout import Row, find_header

_SEPARATORS = ",;\t|^"
_SAMPLE = 1_000_000
_OPEN_QUOTE = "a quotation mark opens a cell and is not closed in its row. Close it, or remove it."


def split_rows(text: str, source: str, known: frozenset[str]) -> tuple[list[Row], str]:
    """Return the rows, and the separator: the one under which most headings are known."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda s: _header_score(text[:_SAMPLE], s, known))
    lines = text.count("\n")
    limits.check_table(source, lines, lines + text.count(separator))
    rows: list[Row] = []
    try:
        # As tuples, which the garbage collector does not keep looking through.
        rows.extend(map(tuple, _reader(text, separator)))
    except csv.Error:
        raise InputError(
            f"{source}, row {len(rows) + 1}: a cell is far too long. Perhaps {_OPEN_QUOTE}"
        ) from None
    if len(rows) < text.rstrip("\n").count("\n") + 1:
        _refuse_stray_quote(text, rows, separator, source)
    return rows, separator


def _reader(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _header_score(sample: str, separator: str, known: frozenset[str]) -> tuple[int, int]:
    def rows() -> Iterator[list[str]]:
        with suppress(csv.Error):
            yield from _reader(sample, separator)

    return find_header(rows(), known)[1]


def _refuse_stray_quote(text: str, rows: list[Row], separator: str, source: str) -> None:
    """A stray quote takes the rows after it into its cell, where they would be lost unseen.

    If another closes it in the same column, the cell has the separators of some whole rows.
    """
    paired = False
    with suppress(csv.Error):
        paired = bool(list(_reader(text, separator, strict=True)))
    for number, row in enumerate(rows, 1):
        for inside in (cell.count(separator) for cell in row if "\n" in cell):
            if inside and not (paired and (len(row) == 1 or inside % (len(row) - 1))):
                raise InputError(f"{source}, row {number}: {_OPEN_QUOTE}")
