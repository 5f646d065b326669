import openpyxl
import pytest

from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.sources.read_options import ReadOptions


@pytest.fixture
def file(tmp_path):
    """Write text or bytes exactly as given."""

    def write(contents, name="table.csv"):
        (tmp_path / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return tmp_path / name

    return write


@pytest.fixture
def banks(file):
    """Read text or bytes as a table of banks, with these options."""
    return lambda contents, **options: read_banks(file(contents), ReadOptions(**options))


@pytest.fixture
def workbook(tmp_path):
    """Return the bytes of a workbook with these sheets of rows."""

    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return (tmp_path / "book.xlsx").read_bytes()

    return write
