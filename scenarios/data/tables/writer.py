"""Writing a table for other programs: whole or not at all, and with text that stays text."""

import gzip
import io
import math
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.core.files import atomic_write
from depositsim.scenarios.data.tables import limits

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"-\d+(\.\d+)?")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Write a table as .csv, .csv.gz or .xlsx, by its name. The index is written if it has a name.

    Text that a spreadsheet would run as a formula is typed as text in a workbook, and follows an
    apostrophe in CSV. Our readers take the apostrophe off again.
    """
    path = Path(path)
    if path.suffix.lower() == ".xlsx":
        write_workbook({"table": frame}, path, overwrite)
        return
    check_file(path, overwrite)
    data = csv_bytes(_flat(frame))
    packed = path.suffix.lower() == ".gz"
    write_bytes(gzip.compress(data, mtime=0) if packed else data, path, overwrite)


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path, overwrite: bool) -> None:
    """Write each table to a sheet of its name."""
    check_file(path, overwrite)
    sheets = {name: _flat(frame) for name, frame in sheets.items()}
    for frame in sheets.values():
        limits.check_table(str(path), len(frame), frame.size)
    try:
        data = _workbook(sheets)
    except OSError as error:  # Each sheet goes through a temporary file.
        raise _unwritable(Path(tempfile.gettempdir()), error) from None
    write_bytes(data, path, overwrite)


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    return frame.reset_index() if named else frame


def check_file(
    path: Path, overwrite: bool, endings: Sequence[str] = (".csv", ".csv.gz", ".xlsx")
) -> None:
    """Refuse a file that cannot or must not be written, before any work is spent."""
    if not path.name.lower().endswith(tuple(endings)):
        choices = " or ".join(filter(None, (", ".join(endings[:-1]), endings[-1])))
        raise InputError(f"{path}: end the file's name in {choices}.")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is a folder or a device. Name a file.")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
    except OSError as error:
        raise _unwritable(path, error) from None
    if path.exists() and not overwrite:
        raise _already_exists(path)
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{path}: nothing can be written in {nearest}. Name another folder.")


def _already_exists(path: Path) -> InputError:
    return InputError(
        f"{path}: a file is already there. Name another, or replace it with --overwrite "
        "(overwrite=True in Python)."
    )


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}). Name another place.")


def write_bytes(data: bytes, path: Path, overwrite: bool) -> None:
    """Write any file whole or not at all, and make its folder if need be."""
    target = path.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(target) as file:
            file.write(data)
            if target.exists() and not overwrite:
                raise _already_exists(path)
    except OSError as error:
        raise _unwritable(path, error) from None


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Return a table as CSV, with any text that a spreadsheet would run kept as text."""

    def escaped(cell: Any) -> Any:
        runs = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
        return f"'{cell}" if runs else cell

    safe = frame.set_axis([escaped(str(heading)) for heading in frame.columns], axis="columns")
    for position, kind in enumerate(frame.dtypes):
        if kind.kind in "OU":
            column = [escaped(cell) for cell in frame.iloc[:, position]]
            safe.isetitem(position, pd.array(column, dtype=object))
    # With this line end a cell that holds either of its characters is quoted.
    return safe.to_csv(index=False, lineterminator="\r\n").encode(errors="replace")


def _workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)

    def typed(sheet: Any, value: Any) -> Any:
        if isinstance(value, datetime):
            return value.replace(tzinfo=None)
        if value is None or isinstance(value, date):
            return value
        if isinstance(value, Real) and math.isfinite(value):
            return value
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", str(value)))
        cell.data_type = "s"
        return cell

    for name, frame in sheets.items():
        sheet = book.create_sheet(name)
        sheet.append([typed(sheet, str(heading)) for heading in frame.columns])
        for row in (
            frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
        ):
            sheet.append([typed(sheet, value) for value in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
