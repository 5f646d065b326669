"""Finding the table among rows that may also hold titles, units, totals and footnotes."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, TypeAlias

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables.notes import Note, Notes
from depositsim.scenarios.data.tables.stated_units import split_unit
from depositsim.scenarios.data.tables.table import Table, folded, stem
from depositsim.scenarios.data.tables.unit_words import StatedUnit, unit_in

Row: TypeAlias = Sequence[Any]

HEADER_WITHIN = 50
"""How many rows that are not empty are searched for the header."""

_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum|summe|gesamt|all (banks|institutions)", re.I)
_COLUMN_NUMBER = re.compile(r"[-(\[]?(?:(\d{1,3})(?:\.0?)?|[^\W\d])[)\]]?(?: ?=.*)?")
_UNIT_LABEL = re.compile(r"units?:?|number|count|text|date|no\.?|#", re.I)
_FOOTNOTE = re.compile(r"[#*`]|(sources?|notes?)\b", re.I)


def find_header(rows: Iterable[Row], known: frozenset[str]) -> tuple[int, tuple[int, int]]:
    """Return the header's position, and its score: how many known headings, then how many in all.

    ``known`` holds folded headings. With none of them in sight, the first full row is the header.
    """
    filled = ((position, texts) for position, row in enumerate(rows) if (texts := _filled(row)))
    top = dict(islice(filled, HEADER_WITHIN))
    widest = max(map(len, top.values()), default=0)
    hits = {
        position: len(known & {form(text) for text in texts for form in (folded, stem)})
        for position, texts in top.items()
        if 2 * len(texts) >= widest
    }
    if not hits:
        return 0, (0, 0)
    position = max(hits, key=lambda p: (hits[p], len(top[p]) if hits[p] else len(top[p]) > 1))
    return position, (hits[position], len(top[position]))


def table_in(source: str, rows: Sequence[Row], known: frozenset[str], notes: Notes) -> Table:
    """Return the table that these rows hold. Whatever is set aside is noted."""
    position, (_, headings) = find_header(rows, known)
    if not headings:
        raise InputError(f"{source}: the file is empty. It needs a header and a row of data.")
    header = [" ".join(str(cell).split()) for cell in rows[position]]
    body = {
        number: row
        for number, row in enumerate(rows[position + 1 :], position + 2)
        if any(str(cell).strip() for cell in row)
    }
    captions = [" ".join(texts) for row in rows[:position] if (texts := _filled(row))]
    if captions:
        notes.append(Note("left out", len(captions), "above the header"))
    _drop_column_numbers(body, notes)
    units = _take_units(body, header, captions, notes)
    _drop_column_numbers(body, notes)
    captions += _take_footnotes(body, headings, notes)
    _drop_totals_and_headers(body, rows[position], notes)
    while not header[-1]:
        header.pop()
    captions += _take_subheadings(body, len(header), notes)
    _refuse_ragged(source, body, len(header), len(rows[position]))
    cells = [row[: len(header)] for row in body.values()]
    frame = pd.DataFrame(cells, index=list(body), columns=header, dtype=object)
    return Table(source, frame, tuple(captions), notes, units=units)


def _filled(row: Row) -> list[str]:
    return [text for cell in row if (text := str(cell).strip())]


def _drop_column_numbers(body: dict[int, Row], notes: Notes) -> None:
    """Remove a first row that only numbers the columns, and its repeats on later pages."""
    first = next(iter(body.values()), ())
    marks = [_COLUMN_NUMBER.fullmatch(text) for text in _filled(first)]
    while marks and marks[0] and not marks[0][1]:
        marks.pop(0)  # The columns of labels may be lettered instead.
    numbers = [int(mark[1]) if mark and mark[1] else 0 for mark in marks]
    start = numbers[0] if numbers else 0
    in_turn = numbers == list(range(start, start + len(numbers)))
    if in_turn and 1 <= start <= len(first) - len(numbers) + 1 and len(numbers) > 3 - (start > 1):
        for number in [number for number, row in body.items() if row == first]:
            notes.append(Note("left out", 1, f"the columns' numbers, in row {number}"))
            del body[number]


def _take_units(
    body: dict[int, Row], header: list[str], captions: list[str], notes: Notes
) -> dict[str, StatedUnit]:
    """Remove a first row that holds only units, and return them by heading.

    A unit that stands alone in the row may be meant for every column, so it is a caption too.
    """
    number, row = next(iter(body.items()), (0, ()))
    texts = {place: text for place, cell in enumerate(row) if (text := str(cell).strip("-= "))}
    # A heading that is merged with the cell below it stands in both rows.
    texts = {place: text for place, text in texts.items() if [text] != header[place : place + 1]}
    units = {place: _unit_alone(text) for place, text in texts.items()}
    found = {place: unit for place, unit in units.items() if unit}
    others = [texts[place] for place in units.keys() - found.keys()]
    if not body or (others and not found) or not all(map(_UNIT_LABEL.fullmatch, others)):
        return {}
    del body[number]
    notes.append(Note("left out", 1, f"units, in row {number}"))
    captions += [texts[place] for place in found if len(found) == 1]
    return {header[place]: unit for place, unit in found.items() if place < len(header)}


def _unit_alone(text: str) -> StatedUnit | None:
    if re.search(r"[2-9]|^[\d.,' ]*[1-9][\d.,' ]*$", text):
        return None
    return split_unit(f"- ({text})")[1] if re.search(r"[(\[,]", text) else unit_in(text)


def _take_footnotes(body: dict[int, Row], headings: int, notes: Notes) -> list[str]:
    """Remove lone cells below the data. One that could be a row cut short stays, to be refused."""
    lone: list[int] = []
    for number in reversed(body):
        if headings == 1 or len(_filled(body[number])) > 1:
            break
        lone.insert(0, number)
    while lone:
        text = _filled(body[lone[0]])[0]
        if _FOOTNOTE.match(text) or (lone[0] - 1 not in body and " " in text):
            notes.append(Note("left out", len(lone), f"footnotes, from row {lone[0]}"))
            break
        lone.pop(0)
    return [_filled(body.pop(number))[0] for number in lone]


def _take_subheadings(body: dict[int, Row], headings: int, notes: Notes) -> list[str]:
    """Remove words that stand alone on a line above other rows, such as "By type of bank"."""
    numbers = [
        number
        for number, row in list(body.items())[:-1]
        if len(row) == 1 and headings > 2 and not re.search(r"[\d,;\t|^]", str(row[0]))
    ]
    texts = [str(body.pop(number)[0]).strip() for number in numbers]
    if texts:
        reason = f"subheadings, from {texts[0]!r} in row {numbers[0]}"
        notes.append(Note("left out", len(texts), reason))
    return texts


def _drop_totals_and_headers(body: dict[int, Row], header: Row, notes: Notes) -> None:
    for number, row in list(body.items()):
        label = next(text for cell in row if (text := str(cell).strip()))
        if _TOTAL.fullmatch(label) or row == header:
            what = "the header again" if row == header else f"totals, labelled {label!r}"
            notes.append(Note("left out", 1, f"{what}, in row {number}"))
            del body[number]


def _refuse_ragged(source: str, body: dict[int, Row], named: int, header_width: int) -> None:
    """Refuse a row whose cells may have slipped from under their headings."""
    # Empty cells at the end are harmless if the header has them too, or every row has.
    widths = {len(row) for row in body.values()}
    for number, row in body.items():
        overlong = len(row) > header_width and (len(widths) > 1 or _filled(row[header_width:]))
        if len(row) < named or overlong:
            cure = (
                "Put quotes around any cell that holds the separator."
                if overlong
                else "Complete the row, or remove it. The file may have been cut short."
            )
            raise InputError(
                f"{source}, row {number}: {len(row)} cells under {named} headings. {cure}"
            )
