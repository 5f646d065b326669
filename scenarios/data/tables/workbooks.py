"""Reading the rows of a spreadsheet."""

import io
import re
import warnings
from typing import Any

from depositsim.core.errors import InputError, suggest
from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.data.tables.files import ZIP, Archive, refusing_damage
from depositsim.scenarios.data.tables.layout import Row
from depositsim.scenarios.data.tables.numbers import Percentage
from depositsim.scenarios.data.tables.table import folded

OLD_EXCEL = b"\xd0\xcf\x11\xe0"

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_UNCALCULATED = re.compile(rb'\br="([A-Z]+\d+)"[^>]*><f[ >][^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_SHOWS_PERCENT = re.compile(r'(?:"[^"]*"|\\.|[^"\\%])*%')
_ERROR = re.compile(rb'\br="([A-Z]+\d+)"[^>]*\bt="e"')


def is_workbook(archive: Archive) -> bool:
    """Say whether a zip file is an Excel workbook."""
    return "xl/workbook.xml" in archive.names


def sheet_rows(data: bytes, source: str, sheet: str | None) -> dict[str, list[Row]]:
    """Return the rows of the sheet asked for, or else of every sheet, by its name."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

    with refusing_damage(source, CalamineError, LookupError, TypeError, SyntaxError):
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
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in wanted}
        if data.startswith(ZIP) and _has_percent_format(Archive(data, source)):
            _mark_percentages(data, sheets)
    return {name: list(rows) for name, rows in sheets.items()}


def _has_percent_format(archive: Archive) -> bool:
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.names else b""
    return re.search(rb'numFmtId="(9|10)"|formatCode="[^"]*%', styles) is not None


def _mark_percentages(data: bytes, sheets: dict[str, list[list[Any]]]) -> None:
    """A cell that shows 2.5% holds 0.025, even under a heading that says percent."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for name, rows in sheets.items():
        book[name].reset_dimensions()
        for row, formatted in zip(rows, book[name].iter_rows(min_row=1, min_col=1), strict=False):
            for place, (value, cell) in enumerate(zip(row, formatted, strict=False)):
                if type(value) in (int, float) and _SHOWS_PERCENT.match(cell.number_format or ""):
                    row[place] = Percentage(value)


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
