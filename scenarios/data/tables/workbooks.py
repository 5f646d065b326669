"""Reading the rows of a spreadsheet as it displays them."""

import io
import re
from functools import lru_cache
from typing import Any

from depositsim.core.errors import InputError, suggest
from depositsim.scenarios.data.tables.cells import Shown
from depositsim.scenarios.data.tables.files import ZIP, Archive, refusing_damage
from depositsim.scenarios.data.tables.sheet_formats import Formats, of_xls, of_xlsx
from depositsim.scenarios.data.tables.table import folded

OLD_EXCEL = b"\xd0\xcf\x11\xe0"

# A number format's parts: quoted or escaped text, a currency, and then spacing and colours.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|[_*].|\[[^\]]*\]')


def sheets_in(
    data: bytes, source: str, sheet: str | None
) -> dict[str, tuple[list[list[Any]], list[int]]]:
    """Return the rows, and the numbers of any hidden ones, of a sheet or of each visible sheet."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

    with refusing_damage(source, CalamineError, LookupError, TypeError, SyntaxError):
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except PasswordError:
            raise InputError(f"{source}: the workbook has a password. Save it without.") from None
        formats = of_xlsx(Archive(data, source)) if data.startswith(ZIP) else of_xls(data)
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        names = [n for n in formats if (folded(n) == folded(sheet) if sheet else n in visible)]
        if not names:
            cure = suggest(str(sheet), formats)
            raise InputError(f"{source}: no sheet is called {sheet!r}. {cure}")
        stored = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
        return {n: (_displayed(stored[n], formats[n]), formats[n].hidden_rows) for n in names}


def _displayed(rows: list[list[Any]], formats: Formats) -> list[list[Any]]:
    for (row, place), error in formats.errors.items():
        rows += [[] for _ in range(len(rows), row + 1)]
        rows[row] += [""] * (place + 1 - len(rows[row]))
        rows[row][place] = error
    width = max(map(len, rows), default=0)
    rows = [row + [""] * (width - len(row)) for row in rows]
    for row, place, code in formats.numbers:
        scale, beside = _effect(code)
        if (scale != 1 or beside) and type(rows[row][place]) in (int, float):
            rows[row][place] = Shown(float(f"{rows[row][place] * scale:.15g}"), beside)
    for top, bottom, place in formats.merged:
        for below in rows[top + 1 : bottom] if place < width else ():
            cell = rows[top][place]
            # A year or an owner's id holds for every row, but a sum would be counted in each.
            is_number = isinstance(cell, int | float)
            below[place] = Shown(cell, "in a cell merged with the row above") if is_number else cell
    return rows


@lru_cache(maxsize=1024)
def _effect(code: str) -> tuple[float, str]:
    """Return what a number format multiplies a figure by, and what it writes beside it."""
    positive = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code)[0]
    beside = "".join("".join(texts) for texts in _LITERAL.findall(positive))
    digits = re.sub(r"(?i)general|E[+-]", "", _LITERAL.sub("", positive))
    thousands = sum(map(len, re.findall(r"(?<=[0#?]),+(?![,0#?])", digits)))
    beside += re.sub(r"[0#?.,/@]", "", digits)
    return 100.0 ** digits.count("%") / 1000**thousands, re.sub(r"[-+()]", "", beside).strip()
