"""What a workbook holds besides its cells' values, and that changes what a sheet displays."""

import io
from dataclasses import dataclass, field
from xml.etree import ElementTree

from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.data.tables.cells import UNCALCULATED
from depositsim.scenarios.data.tables.files import Archive


@dataclass
class Formats:
    """One sheet's formats. A cell is given by its row and its place in the row, each from 0."""

    numbers: list[tuple[int, int, str]] = field(default_factory=list)
    """Each cell that has a number format, with the format."""
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """Each merged range's first row, the row after its last, and its first place."""
    hidden_rows: list[int] = field(default_factory=list)
    """Their numbers, from 1."""


def of_xls(data: bytes) -> dict[str, Formats]:
    """Return the formats of each sheet in a workbook of Excel 97 to 2003."""
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except Exception as error:  # It has no one class for its complaints.
        raise ValueError(error) from None
    found = {}
    for sheet in book.sheets():
        found[sheet.name] = formats = Formats()
        formats.merged = [cells[:3] for cells in sheet.merged_cells]
        formats.hidden_rows = [row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden]
        for row in range(sheet.nrows):
            for place, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    formats.errors[row, place] = xlrd.error_text_from_code[int(cell.value)]
                elif cell.ctype == xlrd.XL_CELL_NUMBER:
                    code = book.format_map[book.xf_list[cell.xf_index or 0].format_key].format_str
                    formats.numbers.append((row, place, code or ""))
    return found


def of_xlsx(archive: Archive) -> dict[str, Formats]:
    """Return the formats of each sheet in an .xlsx workbook."""

    def entries(part: str, path: str) -> list[dict[str, str]]:
        xml = archive.read(part) if part in archive.names else b"<none/>"
        found = ElementTree.fromstring(xml).iterfind(path)
        return [{key.rpartition("}")[2]: x for key, x in each.items()} for each in found]

    own = entries("xl/styles.xml", "{*}numFmts/*")
    codes = {"9": "0%", "10": "0.00%"} | {each["numFmtId"]: each["formatCode"] for each in own}
    styles = [codes.get(xf.get("numFmtId", "")) for xf in entries("xl/styles.xml", "{*}cellXfs/*")]
    parts = {
        link["Id"]: "xl/" + link["Target"].removeprefix("/").removeprefix("xl/")
        for link in entries("xl/_rels/workbook.xml.rels", "*")
        if link["Type"].endswith("/worksheet")
    }
    return {
        sheet["name"]: _of_sheet(archive, parts[sheet["id"]], dict(enumerate(styles)))
        for sheet in entries("xl/workbook.xml", "{*}sheets/*")
        if sheet["id"] in parts
    }


def _of_sheet(archive: Archive, part: str, styles: dict[int, str | None]) -> Formats:
    """A sheet's values are held as a full rectangle, so its span is checked against the limits."""
    from openpyxl.utils import coordinate_to_tuple

    formats, row, width = Formats(), 0, 0
    for _, element in ElementTree.iterparse(io.BytesIO(archive.read(part))):
        if element.tag.endswith("}mergeCell"):
            corners = list(map(coordinate_to_tuple, element.attrib["ref"].split(":")))
            formats.merged.append((corners[0][0] - 1, corners[-1][0], corners[0][1] - 1))
        elif element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 1)), 0
            formats.hidden_rows += [row] * (element.get("hidden") in ("1", "true"))
            for cell in element:
                column = coordinate_to_tuple(ref)[1] if (ref := cell.get("r")) else column + 1
                inside = {each.tag.rpartition("}")[2]: each.text for each in cell}
                kind, value = cell.get("t"), inside.get("v")
                width = max(width, column) if inside else width
                if kind == "e" or ("f" in inside and not value and kind != "str"):
                    formats.errors[row - 1, column - 1] = value or UNCALCULATED
                elif value and kind in (None, "n") and (code := styles.get(int(cell.get("s", 0)))):
                    formats.numbers.append((row - 1, column - 1, code))
            if any(map(len, element)):
                limits.check_table(archive.source, row, row * width)
            element.clear()
    return formats
