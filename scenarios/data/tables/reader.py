"""Opening a user's table. Its format is told from its contents, and never from its name."""

import io
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables import files, json_records, limits, stata, workbooks
from depositsim.scenarios.data.tables.delimited import split_rows
from depositsim.scenarios.data.tables.layout import find_header, table_in
from depositsim.scenarios.data.tables.long_tables import widened
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.options import TableOptions
from depositsim.scenarios.data.tables.table import Table, folded, setting, stem
from depositsim.scenarios.data.tables.unsettled import UnsettledError

Source = str | os.PathLike[str] | pd.DataFrame
SIGNS = re.compile(r" *(\+|(?<= )-(?= )) *")
"""What stands between the headings in a sum that the user gives for a column."""

_PARQUET = b"PAR1"
_ENCODING_CURE = f"Save it as UTF-8, or name its encoding with {setting('encoding=NAME')}."


def open_table(source: Source, headings: Iterable[str], options: TableOptions) -> Table:
    """Open a DataFrame or a file. The ``headings`` that may be in it show where its header is."""
    headings = [*headings, *options.columns.values()]
    return best_sheet(open_sheets(source, headings, options), headings)


def open_sheets(source: Source, headings: Iterable[str], options: TableOptions) -> list[Table]:
    """Open every table in a workbook or a zip file, or the one table in anything else."""
    known = known_names(headings, options)
    if isinstance(source, pd.DataFrame):
        tables = [_from_frame("the DataFrame", source)]
    else:
        tables = _from_bytes(str(Path(source)), files.read_bytes(Path(source)), known, options)
    ways = {"decimal_mark": options.decimal_mark, "date_order": options.date_order}
    return [widened(replace(table, **ways), known) for table in tables]  # type: ignore[arg-type]


def known_names(headings: Iterable[str], options: TableOptions) -> frozenset[str]:
    """Return these headings and those that the user names, as they are compared."""
    own = (term for sum in options.columns.values() for term in (sum, *SIGNS.split(sum)[::2]))
    return frozenset(form(name) for name in (*headings, *own) for form in (folded, stem))


def best_sheet(sheets: Sequence[Table], headings: Iterable[str]) -> Table:
    """Return the sheet that has most of these headings, unless another is much the same."""
    known = set(map(folded, headings))
    hits = {s: len(known & {f(h) for h in s.cells.columns for f in (folded, stem)}) for s in sheets}
    best = max(sheets, key=lambda sheet: (hits[sheet], len(sheet.cells)))
    refuse_ambiguous_sheets([s for s in sheets if hits[s] >= max(min(hits[best], 4), 1)])
    return best


def refuse_ambiguous_sheets(sheets: Sequence[Table]) -> None:
    """Refuse to choose among sheets that each hold the table wanted."""
    if len(sheets) > 1:
        names = ", ".join(repr(sheet.sheet) for sheet in sheets)
        file = sheets[0].source.removesuffix(f", sheet {sheets[0].sheet!r}")
        doubt = f"the sheets {names} each hold such a table, and one must be picked."
        raise UnsettledError(file, doubt, {"sheet": str(sheets[-1].sheet)})


def text_of(data: bytes, source: str, options: TableOptions, notes: Notes) -> str:
    """Return a table's text, and note it if the encoding had to be assumed."""
    text, encoding = files.decode(data, source, _ENCODING_CURE, options.encoding)
    if encoding == "cp1252" and not options.encoding:
        notes.assume(
            "the text is in the Windows code page cp1252; the option encoding changes that"
        )
    return text


def _from_bytes(
    source: str, data: bytes, known: frozenset[str], options: TableOptions, packed: bool = False
) -> list[Table]:
    data = files.gunzip(data, source) if data.startswith(files.GZIP) else data
    archive = files.Archive(data, source) if data.startswith(files.ZIP) else None
    if archive and "xl/workbook.xml" not in archive.names:
        if packed:
            raise InputError(f"{source}: one archive is inside another. Unpack it.")
        return _from_archive(archive, known, options)
    if archive or data.startswith(workbooks.OLD_EXCEL):
        return _from_workbook(source, data, known, options.sheet)
    if data.startswith(_PARQUET):
        return [_from_frame(source, _parquet_frame(source, data))]
    if stata.is_stata(data):
        return [_from_frame(source, stata.stata_frame(data, source))]
    text = text_of(data, source, options, notes := Notes())
    if text.count("\0", 0, 40) > 3:
        raise InputError(
            f"{source}: this is not text, nor a format that is read, or it is cut short. Check the "
            f"path. For UTF-16 with no byte-order mark, give {setting('encoding=utf-16-le')}."
        )
    if text.lstrip().startswith("<"):
        raise InputError(f"{source}: this is a web page or XML. Save its table as CSV or .xlsx.")
    if json_records.looks_like_json(text):
        return [replace(_from_frame(source, json_records.json_frame(text, source)), notes=notes)]
    rows, separator = split_rows(text, source, known)
    return [replace(table_in(source, rows, known, notes), favours_point=separator == ",")]


def _from_archive(
    archive: files.Archive, known: frozenset[str], options: TableOptions
) -> list[Table]:
    """Several CSV files in a zip file are like the sheets of a workbook."""
    if len(archive.names) == 1:
        return _from_bytes(archive.source, archive.read(archive.names[0]), known, options, True)
    tables: list[Table] = []
    for name in archive.names:
        if name.lower().endswith(".csv") and options.sheet in (None, name):
            source = f"{archive.source}, sheet {name!r}"
            found = _from_bytes(source, archive.read(name), known, options, True)
            tables.append(replace(found[0], sheet=name))
            limits.check_table(archive.source, 0, sum(table.cells.size for table in tables))
    if not tables:
        raise InputError(
            f"{archive.source}: this zip file holds {len(archive.names)} files, and none is "
            f"{options.sheet or 'a .csv file'}. Unpack it and name one table, or save it as .xlsx."
        )
    return tables


def _from_workbook(
    source: str, data: bytes, known: frozenset[str], sheet: str | None
) -> list[Table]:
    sheets, tables = workbooks.sheets_in(data, source, sheet), []
    filled = [name for name, (rows, _) in sheets.items() if find_header(rows, known)[1][1]]
    for name in filled or list(sheets)[:1]:
        rows, hidden = sheets[name]
        table = table_in(f"{source}, sheet {name!r}", rows, known, Notes())
        hidden_rows = tuple(row for row in hidden if row in table.cells.index)
        tables.append(replace(table, favours_point=False, sheet=name, hidden_rows=hidden_rows))
    return tables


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


def _from_frame(source: str, frame: pd.DataFrame) -> Table:
    limits.check_table(source, len(frame), frame.size)
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    cells = frame.reset_index(level=named) if named else frame
    cells = cells.set_axis([str(heading).strip() for heading in cells.columns], axis="columns")
    return Table(source, cells.set_axis(range(1, len(cells) + 1)))
