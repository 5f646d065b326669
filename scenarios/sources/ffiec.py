"""Reading the FFIEC's bulk download of Call Reports: a tab-separated file for each schedule."""

import os
import re
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath

import pandas as pd

from depositsim.agents.machinery.errors import InputError
from depositsim.agents.machinery.units import DOLLARS
from depositsim.scenarios.sources import call_report
from depositsim.scenarios.sources.bank_columns import COLUMNS, FLOWS, MONEY_COLUMNS
from depositsim.scenarios.sources.bank_table import BankTable, checked_banks
from depositsim.scenarios.sources.formulas import first_given
from depositsim.scenarios.sources.read_options import ANY_DATE, ReadOptions
from depositsim.scenarios.sources.report_dates import annualised, chosen_date
from depositsim.scenarios.tables import cells, files, limits
from depositsim.scenarios.tables.headings import FDIC_MONEY_UNIT
from depositsim.scenarios.tables.notes import Notes
from depositsim.scenarios.tables.numbers import read_numbers
from depositsim.scenarios.tables.reader import text_of
from depositsim.scenarios.tables.table import Table

_FILE = re.compile(
    r"FFIEC CDR Call (?:Bulk|Schedule) (?P<schedule>[A-Z]+) "
    r"(?P<month>0[369]|12)(?P<day>3[01])(?P<year>\d{4})"
    r" ?(?:\((?P<part>\d+) of (?P<parts>\d+)\))?\.txt",
    re.IGNORECASE,
)
_KEY, _CERT, _NAME = "IDRSSD", "FDIC Certificate Number", "Financial Institution Name"


class Download:
    """The files of a bulk download, in a folder or a zip file."""

    def __init__(self, source: Path, names: Iterable[str], read: Callable[[str], bytes]) -> None:
        self.source, self._read = str(source), read
        self._files = {
            name: match
            for name in sorted(names)
            if (match := _FILE.fullmatch(PurePosixPath(name).name.replace("_", " ")))
        }

    @classmethod
    def at(cls, path: Path) -> "Download | None":
        """Return the download at a path, or None if some other file is there."""
        path = Path(path)
        if os.path.isdir(path):  # noqa: PTH112 (never raises)
            found = (*path.glob("*"), *path.glob("*/*"))
            names = [file.relative_to(path).as_posix() for file in found]
            download = cls(path, names, lambda name: files.read_bytes(path / name))
            if not download._files:
                raise InputError(
                    f"{path}: cannot be read: it is a folder, and holds no FFIEC bulk download. "
                    "Name a file."
                )
            return download
        if not os.path.isfile(path) or not zipfile.is_zipfile(path):  # noqa: PTH113
            return None
        archive = files.Archive(files.read_bytes(path), str(path))
        download = cls(path, archive.names, archive.read)
        return download if download._files else None

    def banks(self, options: ReadOptions) -> BankTable:
        """Return the filers as banks."""
        found = sorted({_date(match) for match in self._files.values()})
        wanted = None if options.report_date == ANY_DATE else options.report_date
        day, notes = chosen_date(self.source, found, wanted) or found[0], Notes()
        schedules = [
            _schedule(f"{self.source}, {name}", self._read(name), options, notes)
            for schedule in call_report.SCHEDULES
            for name in self._parts(schedule, day)
        ]
        return _Filings(self.source, schedules, day, options, notes).banks()

    def _parts(self, schedule: str, day: str) -> list[str]:
        parts = {
            name: match
            for name, match in self._files.items()
            if match["schedule"].upper() == schedule and _date(match) == day
        }
        needed = schedule in call_report.REQUIRED_SCHEDULES
        due = max((int(match["parts"] or 1) for match in parts.values()), default=int(needed))
        if len(parts) != due or len({match["part"] for match in parts.values()}) != due:
            raise InputError(
                f"{self.source}: it has {len(parts)} of {due} files for {schedule} at {day}. "
                "Use one whole download of 'Call Reports -- Single Period', tab delimited."
            )
        return list(parts)


def _date(file: re.Match[str]) -> str:
    return f"{file['year']}-{file['month']}-{file['day']}"


def _schedule(source: str, data: bytes, options: ReadOptions, notes: Notes) -> Table:
    """Return one file. Its quotes are ordinary characters, and free text may run over lines."""
    text = text_of(data, source, options, notes)
    limits.check_table(source, text.count("\n"), text.count("\t"))
    first, *lines = text.split("\n")
    header = [heading.strip('" ') for heading in first.rstrip("\t").split("\t")]
    rows: dict[int, list[str]] = {}
    row = header
    for number, line in enumerate(lines, 2):
        head, *rest = line.split("\t")
        if len(row) < len(header):
            row[-1] += f" {head}"
            row += rest
        elif head.strip():  # The second header row, of descriptions, has no id.
            row = rows[number] = [head, *rest]
    for number, row in rows.items():
        if len(row) < len(header) or "".join(row[len(header) :]).strip():
            raise InputError(
                f"{source}, row {number}: {len(row)} cells under {len(header)} headings. "
                "Download it again."
            )
    body = [row[: len(header)] for row in rows.values()]
    frame = pd.DataFrame(body, index=list(rows), columns=header, dtype=object)
    return Table(source, frame.mask(frame == "CONF"), notes=notes, decimal_mark="point")


class _Filings:
    """The schedules of one date, joined on each filer's IDRSSD."""

    def __init__(
        self, source: str, schedules: list[Table], day: str, options: ReadOptions, notes: Notes
    ) -> None:
        self.source, self.day, self.notes = source, day, notes
        self.unit = options.money_unit or FDIC_MONEY_UNIT
        self.schedules = {table: _filers(table) for table in schedules}
        self.panel = schedules[0]
        for table, filers in self.schedules.items():
            # Some filers skip some schedules, but none skips the balance sheet.
            absent = len(self.schedules[self.panel].difference(filers))
            if absent and table.heading("RCON2170"):
                raise table.error(f"{absent:,} of the filers have no row. Download it again.")

    def banks(self) -> BankTable:
        banks = pd.DataFrame(
            {
                "id": cells.identifiers(self.panel, _required(self.panel, _CERT)),
                "name": cells.texts(self.panel, _required(self.panel, _NAME)),
                "report_date": self.day,
            }
        )
        read = {"id": _CERT, "name": _NAME, "report_date": "the files' names"}
        for column in MONEY_COLUMNS:
            formulas = call_report.in_force(COLUMNS[column].ffiec, self.day)
            if found := first_given(formulas, self._item):
                banks[column] = found[0] * self.unit
                read[column] = f"{found[1]}, in units of {DOLLARS.write(self.unit)}"
                if column in FLOWS:
                    banks[column] = annualised(banks[column], banks["report_date"])
                    read[column] += ", annualised"
        uncertified = banks["id"].fillna("0") == "0"
        self.notes.add("left out", banks[uncertified], "no FDIC certificate")
        banks = banks[~uncertified]
        frame = checked_banks(Table(self.panel.source, banks), self.notes)
        self._note_gaps(frame)
        return BankTable(frame, self.source, False, tuple(self.notes), tuple(read.items()))

    def _item(self, name: str) -> "pd.Series[float] | None":
        """Return an item such as 2170, RCFN2200 or 250*F052 for every filer."""
        times, _, code = name.rpartition("*")
        values = None
        for prefix in call_report.PREFIXES if len(code) == 4 else ("",):
            for table, filers in self.schedules.items():
                if heading := table.heading(prefix + code):
                    found = read_numbers(table, heading).set_axis(filers)
                    found = found.reindex(self.schedules[self.panel]).set_axis(
                        self.panel.cells.index
                    )
                    values = found if values is None else values.fillna(found)
        return None if values is None else values * int(times or 1)

    def _note_gaps(self, banks: pd.DataFrame) -> None:
        trusts = banks[(banks["deposits"] == 0) & banks["insured_deposits"].isna()]
        self.notes.add("assumed", trusts, "insured, though it reports no deposits to insure")
        self.notes.assume("every bank is independent, as Call Reports name no holding company")
        if self._item(call_report.FHLB_ADVANCES[0]) is None:
            self.notes.assume("secured_debt has no FHLB advances, as Schedule RCM is not there")


def _required(table: Table, name: str) -> str:
    if (heading := table.heading(name)) is None:
        raise table.error(f"the column {name!r} is missing. Download it again.")
    return heading


def _filers(table: Table) -> "pd.Index[str]":
    ids = cells.identifiers(table, _required(table, _KEY), required=True)
    table.refuse(ids.duplicated(), f"this {_KEY} has a row already. Download it again.")
    return pd.Index(ids)
