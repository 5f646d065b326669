"""Opening a user's table. Its format is told from its contents, and never from its name."""

import io
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from depositsim.agents.machinery.errors import InputError
from depositsim.scenarios.tables import files, json_records, limits, workbooks
from depositsim.scenarios.tables.delimited import split_rows
from depositsim.scenarios.tables.encodings import decode
from depositsim.scenarios.tables.layout import table_in
from depositsim.scenarios.tables.notes import Notes
from depositsim.scenarios.tables.options import TableOptions
from depositsim.scenarios.tables.table import Table, folded, setting

Source = str | os.PathLike[str] | pd.DataFrame

_PARQUET = b"PAR1"
_CELLS_NAMED = 5


def open_table(source: Source, headings: Iterable[str], options: TableOptions) -> Table:
    """Open a DataFrame or a file. The ``headings`` that may be in it show where its header is."""
    source = source if isinstance(source, pd.DataFrame) else Path(source)
    if isinstance(source, pd.DataFrame):
        table = _from_frame("the DataFrame", source, Notes())
    else:
        known = frozenset(map(folded, [*headings, *options.columns.values()]))
        table = _from_bytes(str(source), files.read_bytes(Path(source)), known, options)
    return replace(table, decimal_mark=options.decimal_mark, date_order=options.date_order)


def text_of(data: bytes, source: str, options: TableOptions, notes: Notes) -> str:
    """Return a table's text, and note it if the encoding had to be assumed."""

    def cure(likeliest: str) -> str:
        return (
            f"Save it as UTF-8, or name its encoding, perhaps {setting(f'encoding={likeliest}')}."
        )

    text, assumed = decode(data, source, options.encoding, cure)
    if assumed:
        notes.assume(
            "the text is in the Windows code page cp1252; the option encoding changes that"
        )
    return text


def _from_bytes(source: str, data: bytes, known: frozenset[str], options: TableOptions) -> Table:
    notes = Notes()
    data = _unpacked(source, data)
    if data.startswith(_PARQUET):
        return _from_frame(source, _parquet_frame(source, data), notes)
    if data.startswith((files.ZIP, workbooks.OLD_EXCEL)):
        return _from_workbook(source, data, known, options.sheet)
    text = text_of(data, source, options, notes)
    if text.lstrip().startswith("<"):
        raise InputError(f"{source}: this is a web page or XML. Save its table as CSV or .xlsx.")
    if json_records.looks_like_json(text):
        return _from_frame(source, json_records.json_frame(text, source, notes), notes)
    rows, separator = split_rows(text, source, known)
    return replace(table_in(source, rows, known, notes), favours_point=separator == ",")


def _unpacked(source: str, data: bytes) -> bytes:
    if data.startswith(files.GZIP):
        return files.gunzip(data, source)
    if not data.startswith(files.ZIP):
        return data
    archive = files.Archive(data, source)
    if workbooks.is_workbook(archive):
        return data
    if len(archive.names) != 1:
        raise InputError(
            f"{source}: this zip file holds {len(archive.names)} files and is no .xlsx workbook. "
            "Unpack it and name one table, or save it as CSV or .xlsx."
        )
    return archive.read(archive.names[0])


def _from_workbook(source: str, data: bytes, known: frozenset[str], sheet: str | None) -> Table:
    notes = Notes()
    if data.startswith(files.ZIP):
        archive = files.Archive(data, source)
        if not workbooks.is_workbook(archive):
            raise InputError(f"{source}: one archive is inside another. Unpack it.")
        if valueless := workbooks.check_sheets(archive):
            cells = ", ".join(valueless[:_CELLS_NAMED]) + ", ..." * (len(valueless) > _CELLS_NAMED)
            notes.assume(f"cells with an error or a formula not yet calculated are blank: {cells}")
    name, rows = workbooks.sheet_rows(data, source, known, sheet)
    return replace(table_in(f"{source}, sheet {name!r}", rows, known, notes), favours_point=False)


def _parquet_frame(source: str, data: bytes) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with files.refusing_damage(source, pa.ArrowException, LookupError, TypeError):
        about = pq.read_metadata(io.BytesIO(data))
        limits.check_table(source, about.num_rows, about.num_rows * about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_unpacked(source, sum(group.total_byte_size for group in groups))
        columns = pq.read_table(io.BytesIO(data))
        columns.validate(full=True)
        frame: pd.DataFrame = columns.to_pandas()
    return frame


def _from_frame(source: str, frame: pd.DataFrame, notes: Notes) -> Table:
    limits.check_table(source, len(frame), frame.size)
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    cells = frame.reset_index(level=named) if named else frame
    cells = cells.set_axis([str(heading).strip() for heading in cells.columns], axis="columns")
    return Table(source, cells.set_axis(range(1, len(cells) + 1)), notes=notes)
