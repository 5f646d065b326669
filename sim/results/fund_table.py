"""The table of paths and years, which is kept on disk once it is large."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from depositsim.core.arrays import Paths
from depositsim.core.errors import InputError

MOST_ROWS = 250_000
"""A table of more rows than this, which is about 45 MB, stays in a file until it is asked for."""

_OPEN_FILES_STAY = os.name == "nt"
"""Windows lets nobody replace a file that is open."""


class FundTable:
    """A row per path and year, held as a data frame or as an open Parquet file."""

    def __init__(self, rows: pd.DataFrame | IO[bytes]) -> None:
        self._file = None
        if isinstance(rows, pd.DataFrame):
            self.frame = rows
        else:
            self._file = rows
            weakref.finalize(self, rows.close)

    def __reduce__(self) -> tuple[type, tuple[pd.DataFrame]]:
        return FundTable, (self.frame,)

    @classmethod
    def open(cls, path: Path) -> FundTable:
        """Read a stored table. A large one is held open, so it outlasts its folder."""
        with pq.ParquetFile(path) as stored:
            if stored.metadata.num_rows <= MOST_ROWS:
                return cls(pd.read_parquet(path))
        if not _OPEN_FILES_STAY:
            return cls(path.open("rb"))
        table = cls(copy := tempfile.TemporaryFile())  # noqa: SIM115 (the table closes it)
        with path.open("rb") as file:
            shutil.copyfileobj(file, copy)
        return table

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The whole table."""
        return self._read(None)

    def by_year(self, column: str, paths: int) -> Paths:
        """Return one column, with a row for each path and a column for each year from 0."""
        rows = self.frame if "frame" in vars(self) else self._read([column])
        return rows[column].to_numpy().reshape(paths, -1)

    def write(self, path: Path) -> None:
        """Store the table as Parquet."""
        if self._file is None:
            self.frame.to_parquet(path)
            return
        self._file.seek(0)
        with path.open("wb") as copy:
            shutil.copyfileobj(self._file, copy)

    def _read(self, columns: list[str] | None) -> pd.DataFrame:
        try:
            table = pq.ParquetFile(self._file).read(columns, use_threads=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"The result's table of years is damaged ({error}). Copy it, or run it, again."
            ) from None
        rows: pd.DataFrame = table.to_pandas(split_blocks=True, self_destruct=True)
        pa.default_memory_pool().release_unused()
        return rows


class FundRows:
    """Takes that table block by block, and moves it to a temporary file if it grows large."""

    def __init__(self) -> None:
        self._held: list[pd.DataFrame] = []
        self._file: IO[bytes] | None = None
        self._writer: Any = None

    def add(self, rows: pd.DataFrame) -> None:
        """Take the next block's rows."""
        self._held.append(rows)
        if sum(map(len, self._held)) > MOST_ROWS:
            self._flush()

    def table(self) -> FundTable:
        """Return all the rows. No more can be added."""
        if self._file is None:
            return FundTable(pd.concat(self._held, ignore_index=True))
        self._flush(last=True)
        return FundTable(self._file)

    def _flush(self, last: bool = False) -> None:
        try:
            if self._held:
                rows = pa.Table.from_pandas(pd.concat(self._held), preserve_index=False)
                if self._file is None:
                    self._file = tempfile.TemporaryFile()  # noqa: SIM115 (the table closes it)
                    self._writer = pq.ParquetWriter(
                        self._file, rows.schema, use_dictionary=["regime"]
                    )
                self._writer.write_table(rows)
                self._held.clear()
            if last:
                self._writer.close()
        except OSError as error:
            raise InputError(
                f"{tempfile.gettempdir()}: a long run keeps its years here, and could not "
                f"({error}). Make room, or set TMPDIR to another folder."
            ) from None
