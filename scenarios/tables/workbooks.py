"""Reading the rows of a spreadsheet."""

import io
import re

from depositsim.agents.machinery.errors import InputError, suggest
from depositsim.scenarios.tables import limits
from depositsim.scenarios.tables.files import Archive, refusing_damage
from depositsim.scenarios.tables.layout import Row, find_header
from depositsim.scenarios.tables.table import folded, setting

OLD_EXCEL = b"\xd0\xcf\x11\xe0"

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_UNCALCULATED = re.compile(rb'\br="([A-Z]+\d+)"[^>]*><f[ >][^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_ERROR = re.compile(rb'\br="([A-Z]+\d+)"[^>]*\bt="e"')


def is_workbook(archive: Archive) -> bool:
    """Say whether a zip file is an Excel workbook."""
    return "xl/workbook.xml" in archive.names


def sheet_rows(
    data: bytes, source: str, known: frozenset[str], sheet: str | None
) -> tuple[str, list[Row]]:
    """Return the name and rows of the sheet asked for, or else of the one with known headings."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

    with refusing_damage(source, CalamineError):
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except PasswordError:
            raise InputError(f"{source}: the workbook has a password. Save it without.") from None
        names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        wanted = [name for name in names if sheet is None or folded(name) == folded(sheet)]
        if not wanted:
            raise InputError(
                f"{source}: no sheet is called {sheet!r}. {suggest(str(sheet), names)}"
            )
        sheets: dict[str, list[Row]] = {
            name: list(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in wanted
        }
    hits = {name: find_header(rows, known)[1][0] for name, rows in sheets.items()}
    best = max(hits, key=lambda name: (hits[name], len(sheets[name])))
    rivals = [name for name in hits if hits[name] >= max(min(hits[best], 4), 1)]
    if len(rivals) > 1:
        raise InputError(
            f"{source}: the sheets {', '.join(map(repr, rivals))} each hold such a table. "
            f"Pick one with {setting('sheet=NAME')}."
        )
    return best, sheets[best]


def check_sheets(archive: Archive) -> list[str]:
    """Refuse a sheet that spans too much, and return the cells that will wrongly look empty.

    A sheet is held as a full rectangle, so one stray cell far away would fill the memory.
    """
    valueless = []
    for name in archive.names:
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            xml = archive.read(name)
            rows, letters = 0, set()
            for cell in _FILLED_CELL.finditer(xml):
                rows = max(rows, int(cell[2]))
                letters.add(cell[1])
            limits.check_table(archive.source, rows, rows * max(map(_column, letters), default=0))
            valueless += [ref.decode() for p in (_ERROR, _UNCALCULATED) for ref in p.findall(xml)]
    return valueless


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
