"""Reading the FFIEC's bulk download of Call Reports: tab-separated files, for one date or four."""

import os
import re
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources import call_report
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.ffiec_filings import Filings, required_heading
from depositsim.scenarios.data.sources.read_options import ANY_DATE, ReadOptions
from depositsim.scenarios.data.sources.report_dates import chosen_date
from depositsim.scenarios.data.tables import files, limits
from depositsim.scenarios.data.tables.dates import dates
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.reader import text_of
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.data.tables.unsettled import UnsettledError

_PART = r" ?(?:\((?P<part>\d+) of (?P<parts>\d+)\))?\.txt"
_FILE = re.compile(
    r"FFIEC CDR Call (?:Bulk|Schedule) (?P<schedule>[A-Z]+) "
    rf"(?P<month>0[369]|12)(?P<day>3[01])(?P<year>\d{{4}}){_PART}",
    re.IGNORECASE,
)
_YEARS_FILE = re.compile(
    rf"FFIEC CDR Call (?:Bulk )?Subset of Schedules (?P<year>\d{{4}}){_PART}", re.IGNORECASE
)
_PERIOD = "Reporting Period End Date"


class Download:
    """The files of a bulk download, in a folder or a zip file."""

    def __init__(self, source: Path, names: Iterable[str], read: Callable[[str], bytes]) -> None:
        self.source, self._read = str(source), read
        plain = {name: PurePosixPath(name).name.replace("_", " ") for name in sorted(names)}
        self._files, self._years_files = (
            {name: match for name, text in plain.items() if (match := pattern.fullmatch(text))}
            for pattern in (_FILE, _YEARS_FILE)
        )

    def __bool__(self) -> bool:
        return bool(self._files or self._years_files)

    @classmethod
    def at(cls, path: Path) -> "Download | None":
        """Return the download at a path, or None if some other file is there."""
        path = Path(path)
        if os.path.isdir(path):  # noqa: PTH112 (never raises)
            found = (*path.glob("*"), *path.glob("*/*"))
            names = [file.relative_to(path).as_posix() for file in found]
            download = cls(path, names, lambda name: files.read_bytes(path / name))
            if not download:
                raise InputError(
                    f"{path}: cannot be read: it is a folder, and holds no FFIEC bulk download. "
                    "Name a file."
                )
            return download
        if not os.path.isfile(path) or not zipfile.is_zipfile(path):  # noqa: PTH113
            return None
        archive = files.Archive(files.read_bytes(path), str(path))
        download = cls(path, archive.names, archive.read)
        return download or None

    def banks(self, options: ReadOptions) -> BankTable:
        """Return the filers as banks. A single period's files hold more, so they come first."""
        wanted, notes = None if options.report_date == ANY_DATE else options.report_date, Notes()

        def schedule(name: str) -> Table:
            return _schedule(f"{self.source}, {name}", self._read(name), options, notes)

        if self._files:
            found = sorted({_date(match) for match in self._files.values()})
            day = chosen_date(self.source, found, wanted) or found[0]
            names = (name for each in call_report.SCHEDULES for name in self._parts(each, day))
            schedules = list(map(schedule, names))
        else:
            day, schedules = self._one_period(list(map(schedule, self._year(wanted))), wanted)
        return Filings(self.source, schedules, day, options, notes).banks()

    def _parts(self, schedule: str, day: str) -> list[str]:
        parts = {
            name: match
            for name, match in self._files.items()
            if match["schedule"].upper() == schedule and _date(match) == day
        }
        needed = schedule in call_report.REQUIRED_SCHEDULES
        return self._whole(parts, needed, f"{schedule} at {day}", "Single Period")

    def _year(self, wanted: str | None) -> list[str]:
        """Return the files of the four-period download that hold a date."""
        years = sorted({match["year"] for match in self._years_files.values()})
        if wanted is None and len(years) > 1:
            doubt = f"it has the years {', '.join(years)}. Pick a quarter."
            raise UnsettledError(self.source, doubt, {"report_date": f"{years[-1]}Q4"})
        year = (wanted or years[0])[:4]
        parts = {name: match for name, match in self._years_files.items() if match["year"] == year}
        return self._whole(parts, True, year, "Four Periods")

    def _one_period(self, parts: list[Table], wanted: str | None) -> tuple[str, list[Table]]:
        days = [dates(t, required_heading(t, _PERIOD), True).dt.strftime("%Y-%m-%d") for t in parts]
        if not (found := days[0].dropna().unique().tolist()):
            raise parts[0].error("there are no banks in it. Download it again.")
        day = chosen_date(self.source, found, wanted) or found[0]
        return day, [replace(t, cells=t.cells[d == day]) for t, d in zip(parts, days, strict=True)]

    def _whole(
        self, parts: dict[str, re.Match[str]], needed: bool, what: str, product: str
    ) -> list[str]:
        due = max((int(match["parts"] or 1) for match in parts.values()), default=int(needed))
        if len(parts) != due or len({match["part"] for match in parts.values()}) != due:
            raise InputError(
                f"{self.source}: it has {len(parts)} of {due} files for {what}. "
                f"Use one whole download of Call Reports for '{product}', tab delimited."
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
