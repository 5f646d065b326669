"""Reading a list of bank failures."""

from dataclasses import dataclass, replace

import pandas as pd

from depositsim.scenarios.data.sources.bank_columns import Column
from depositsim.scenarios.data.sources.fdic import FAILURE_FIELDS, KEPT_OPEN, TRANSACTION
from depositsim.scenarios.data.sources.odd_rows import OddRows
from depositsim.scenarios.data.sources.plausibility import refuse_ratio
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.sources.reading import Reading, headings_of
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.look_alikes import likely_heading
from depositsim.scenarios.data.tables.notes import Note
from depositsim.scenarios.data.tables.options import ABSENT
from depositsim.scenarios.data.tables.reader import Source, open_table
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.data.tables.unsettled import SOME_HEADING, UnsettledError, asking_once

DATE_HEADINGS = ("FAILDATE", "Closing Date", "failure date")
_COLUMNS = (
    Column("id", fdic=("CERT",), unit="text", also=("bank id",), form="id"),
    Column("name", unit="text", also=("Bank Name",)),
    Column("date", unit="text", also=DATE_HEADINGS, required=True, form="date"),
    Column("assets", fdic=("QBFASSET",), never_nothing=True),
    Column("cost", fdic=("ESTLOSS",)),
    Column("fund", fdic=("SAVR",), unit="text", form="code"),
    Column("assistance", fdic=("RESTYPE",), unit="text", form="flag"),
)
_DECLARED = {column.name: column for column in _COLUMNS}
HEADINGS = tuple(headings_of(_DECLARED))


@dataclass(frozen=True, eq=False)
class FailureTable:
    """A row per event: ``id``, ``name``, ``date``, ``assets``, ``cost``, ``fund``, ``assistance``.

    Money is in dollars. Only the date is always there.
    """

    frame: pd.DataFrame
    source: str
    notes: tuple[Note, ...] = ()
    columns_read: tuple[tuple[str, str], ...] = ()
    columns_unused: tuple[str, ...] = ()
    currency: str | None = None

    def require(self, column: str) -> None:
        """Refuse a list in which no row gives this column, and name any heading that may."""
        if self.frame[column].isna().all():
            likely = likely_heading(column, self.columns_unused) or SOME_HEADING
            doubt = f"it gives no {column} (FDIC field {FAILURE_FIELDS[column]})."
            raise UnsettledError(self.source, doubt, {f"columns.{column}": likely})


def read_failures(
    source: Source, options: ReadOptions | None = None, flag: str = "--read "
) -> FailureTable:
    """Read a list of failures, under the FDIC's names, plain ones or the user's own.

    ``flag`` is how the command that reads it takes options.
    """
    options = options or ReadOptions()
    try:
        return asking_once(lambda how: failures_in(open_table(source, HEADINGS, how), how), options)
    except UnsettledError as error:
        error.flag = flag
        raise


def failures_in(table: Table, options: ReadOptions) -> FailureTable:
    """Read the failures in a table that is already open."""
    reading = _reading(table, options)
    types = {c.name: float if c.is_money else "string" for c in _COLUMNS if c.form != "flag"}
    events = reading.frame().reindex(columns=list(_DECLARED)).astype(types)
    events["date"] = pd.to_datetime(events["date"]).dt.as_unit("ns")
    events["assistance"] = events["assistance"].eq(True)
    if "assistance" not in options.columns and (heading := table.heading(TRANSACTION)):
        _mark_assistance(events, reading, heading)
    if events.empty:
        raise table.error("there are no failures in it. It needs a row for each.")
    when, odd = reading.headings["date"], OddRows(replace(table, cells=events), options.strict)
    odd.leave_out(events["date"].isna(), f"{when} is blank")
    odd.leave_out(events["date"] > pd.Timestamp.now(), f"{when} is in the future")
    odd.repair_negative("assets", float("nan"))
    repeated = events["id"].notna() & table.cells.astype(str).duplicated()
    table.notes.add("left out", events[repeated], "the same as an earlier row in every cell")
    refuse_ratio(replace(table, cells=events), "cost", "assets", 1e-3, 2)
    unused = reading.unused()
    read = tuple((name, reading.read[name]) for name in _DECLARED if name in reading.read)
    frame = events[odd.kept & ~repeated].reset_index(drop=True)
    return FailureTable(frame, table.source, tuple(table.notes), read, unused, reading.currency)


def _reading(table: Table, options: ReadOptions) -> Reading:
    """In the FDIC's files, ID is the event, Fund the receivership, and COST is in thousands."""
    declared, columns = dict(_DECLARED), dict(options.columns)
    if from_service := table.heading("FAILDATE", "QBFASSET"):
        declared["cost"] = replace(declared["cost"], fdic=("COST", "ESTLOSS"))
    if from_service or all(map(table.heading, ("Closing Date", "Cert"))):
        declared["date"] = replace(declared["date"], fdic=DATE_HEADINGS[:2])
        for name in ("id", "fund"):
            columns.setdefault(name, table.heading(FAILURE_FIELDS[name]) or ABSENT)
    return Reading(table, declared, options.model_copy(update={"columns": columns}))


def _mark_assistance(events: pd.DataFrame, reading: Reading, heading: str) -> None:
    reading.used.add(heading)
    kept_open = cells.texts(reading.table, heading).str.upper().isin(KEPT_OPEN)
    codes = f"{heading} of {' or '.join(KEPT_OPEN)}"
    if marked_by := reading.read.get("assistance"):
        reason = f"assistance, by {codes}, though {marked_by} says failure"
        unmarked = events[kept_open & ~events["assistance"]]
        reading.table.notes.add("repaired", unmarked, reason, events)
    reading.read["assistance"] = ", or ".join(filter(None, [marked_by, codes]))
    events["assistance"] |= kept_open
