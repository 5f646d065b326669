"""Opening a user's table, whatever it holds."""

import csv
import gzip
import io
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from depositsim.agents.errors import InputError, suggest


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as they were found. The index is each row's number as a spreadsheet would show it."""

    source: str
    cells: pd.DataFrame

    def error(self, message: str, row: object = None) -> InputError:
        """Return an error that names this table, and a row of it."""
        return InputError(f"{self.source}{'' if row is None else f', row {row}'}: {message}")

    def refuse(self, rows: "pd.Series[bool]", message: str) -> None:
        """Raise an error for the first of these rows, if there is one, and count the others."""
        if rows.any():
            others = int(rows.sum()) - 1
            more = f" {others:,} more row{'s have' if others > 1 else ' has'} this fault."
            raise self.error(message + more * bool(others), rows.index[rows][0])

    def heading(self, *names: str) -> str | None:
        """Return the table's heading for the first of these names that it has."""
        for name in names:
            found = [heading for heading in self.cells.columns if folded(heading) == folded(name)]
            if len(found) > 1:
                raise self.error(f"there are {len(found)} columns called {name}. Keep one.")
            if found:
                return found[0]
        return None

    def require(self, name: str, *others: str) -> str:
        """Return the heading for a column that must be there, under one name or another."""
        heading = self.heading(*others, name)
        if heading is None:
            also = f" (or {', '.join(others)})" if others else ""
            raise self.error(
                f"the column {name!r}{also} is missing. Add it, or rename the one that holds it. "
                f"{suggest(name, self.cells.columns)}"
            )
        return heading


def folded(heading: str) -> str:
    """Return a heading without its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", heading.strip().lower())


def read_bytes(path: Path) -> bytes:
    """Return a file's contents, or say why they cannot be had."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read as a file ({error.strerror}).") from None


def open_table(source: Path | pd.DataFrame) -> Table:
    """Open a DataFrame, or a CSV, gzipped CSV or Parquet file, going by its contents."""
    if isinstance(source, pd.DataFrame):
        return _from_frame("the DataFrame", source)
    data = read_bytes(source)
    try:
        if data.startswith(b"PAR1"):
            return _from_frame(str(source), pd.read_parquet(io.BytesIO(data)))
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
        rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))
    except UnicodeDecodeError:
        raise InputError(f"{source}: this is not UTF-8 text. Save it as CSV in UTF-8.") from None
    except (OSError, EOFError, ValueError, zlib.error, csv.Error) as error:
        raise InputError(f"{source}: the file is damaged ({error}). Export it again.") from None
    return _from_rows(str(source), rows)


def _from_frame(source: str, frame: pd.DataFrame) -> Table:
    named_index = any(name is not None and name not in frame.columns for name in frame.index.names)
    cells = frame.reset_index(drop=not named_index).rename(columns=str)
    return Table(source, cells.set_axis(range(1, len(cells) + 1)))


def _from_rows(source: str, rows: list[list[str]]) -> Table:
    filled = {number: row for number, row in enumerate(rows, 1) if any(map(str.strip, row))}
    if not filled:
        raise InputError(f"{source}: the file is empty. It needs a header and a row of data.")
    header = filled.pop(min(filled))
    for number, row in filled.items():
        if len(row) != len(header):
            raise InputError(
                f"{source}, row {number}: {len(row)} cells under {len(header)} headings. "
                "Put quotes around any cell that holds a comma."
            )
    cells = pd.DataFrame(list(filled.values()), index=list(filled), columns=header, dtype=object)
    return Table(source, cells)
