"""Reading a list of bank failures."""

from dataclasses import dataclass

import pandas as pd

from depositsim.scenarios.data.sources.fdic import FAILURE_FIELDS, KEPT_OPEN, TRANSACTION
from depositsim.scenarios.data.sources.odd_rows import MOST_LEFT_OUT, are_few
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.dates import dates
from depositsim.scenarios.data.tables.headings import Columns
from depositsim.scenarios.data.tables.look_alikes import likely_headings
from depositsim.scenarios.data.tables.money_units import FDIC_MONEY_UNIT
from depositsim.scenarios.data.tables.notes import Note
from depositsim.scenarios.data.tables.reader import Source, open_table
from depositsim.scenarios.data.tables.table import Table, stem
from depositsim.scenarios.data.tables.unsettled import SOME_HEADING, UnsettledError, asking_once

DATE_HEADINGS = (FAILURE_FIELDS["date"], "Closing Date", "failure date")
HEADINGS = (*FAILURE_FIELDS, *FAILURE_FIELDS.values(), *DATE_HEADINGS, "Bank Name")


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

    def require(self, column: str) -> None:
        """Refuse a list in which no row gives this column, and name any heading that may."""
        if self.frame[column].isna().all():
            likely = likely_headings([column], self.columns_unused).get(column, SOME_HEADING)
            doubt = f"it gives no {column} (FDIC field {FAILURE_FIELDS[column]})."
            raise UnsettledError(self.source, doubt, {f"columns.{column}": likely})


def read_failures(
    source: Source, options: ReadOptions | None = None, flag: str = "--read "
) -> FailureTable:
    """Read a list of failures, under the FDIC's names, plain ones or the user's own.

    ``flag`` is how the command that reads it takes options.
    """
    try:
        return asking_once(
            lambda how: failures_in(open_table(source, HEADINGS, how), how),
            options or ReadOptions(),
        )
    except UnsettledError as error:
        raise error.under(flag) from None


def failures_in(table: Table, options: ReadOptions) -> FailureTable:
    """Read the failures in a table that is already open."""
    columns = Columns(table, options)
    when = columns.require("date", *DATE_HEADINGS)
    from_service = table.heading("FAILDATE", "QBFASSET") is not None
    from_fdic = from_service or all(map(table.heading, ("Closing Date", "Cert")))

    def find(column: str, *others: str) -> str | None:
        # In the FDIC's files ID numbers the event, and Fund the receivership.
        plain = () if from_fdic and column in ("id", "fund") else (column,)
        is_money = column in ("assets", "cost")
        return columns.find(column, FAILURE_FIELDS[column], *plain, *others, is_money=is_money)

    frame = pd.DataFrame(
        {
            "id": cells.identifiers(table, id)
            if (id := find("id", "bank id"))
            else columns.text(None),
            "name": columns.text(find("name", "Bank Name")),
            "date": dates(table, when, from_fdic),
        }
    )
    money = {column: heading for column in ("assets", "cost") if (heading := find(column))}
    implied = {
        "qbfasset": FDIC_MONEY_UNIT,
        "estloss": FDIC_MONEY_UNIT,
        "assets": 1,
        "cost": FDIC_MONEY_UNIT if from_service else 1,
    }
    columns.settle_money(money.values(), lambda heading: implied.get(stem(heading)))
    for column in ("assets", "cost"):
        frame[column] = columns.amounts(column, money[column]) if column in money else float("nan")
    frame["fund"] = columns.text(find("fund")).str.upper()
    frame["assistance"] = cells.flags(table, kind) if (kind := find("assistance")) else False
    if "assistance" not in options.columns and (heading := table.heading(TRANSACTION)):
        _mark_assistance(frame, columns, heading)
    frame = _checked(table, frame, when, options.strict)
    unused = columns.unused(("assets", "cost", "assistance"))
    read = tuple((column, columns.read[column]) for column in frame if column in columns.read)
    return FailureTable(frame, table.source, tuple(table.notes), read, unused)


def _mark_assistance(events: pd.DataFrame, columns: Columns, heading: str) -> None:
    columns.use(heading)
    kept_open = columns.text(heading).str.upper().isin(KEPT_OPEN)
    codes = f"{heading} of {' or '.join(KEPT_OPEN)}"
    if marked_by := columns.read.get("assistance"):
        reason = f"assistance, by {codes}, though {marked_by} says failure"
        columns.table.notes.add(
            "repaired", events[kept_open & ~events["assistance"]], reason, events
        )
    columns.read["assistance"] = ", or ".join(filter(None, [marked_by, codes]))
    events["assistance"] |= kept_open


def _checked(table: Table, events: pd.DataFrame, date_heading: str, strict: bool) -> pd.DataFrame:
    if events.empty:
        raise table.error("there are no failures in it. It needs a row for each.")
    undated, negative = events["date"].isna(), events["assets"] < 0
    sizes = events["assets"].abs()
    odd = undated | negative
    if strict or odd.mean() > MOST_LEFT_OUT or sizes[odd].sum() > MOST_LEFT_OUT * sizes.sum():
        table.refuse(undated, f"{date_heading} is blank. Fill it in, or remove the row.")
        table.refuse(negative, "assets is negative. Correct it, or leave it blank.")
    table.notes.add("left out", events[undated], f"{date_heading} is blank", events)
    table.notes.add("repaired", events[negative], "negative assets made blank")
    events["assets"] = events["assets"].mask(negative)
    to_come, ahead = events["date"] > pd.Timestamp.now(), f"{date_heading} is in the future"
    table.refuse(to_come & strict, f"{ahead}. Correct it.")
    if are_few(to_come, MOST_LEFT_OUT):
        table.notes.add("left out", events[to_come], ahead, events)
        undated |= to_come
    else:
        table.notes.add("assumed", events[to_come], f"a failure, though {ahead}", events)
    repeated = events["id"].notna() & table.cells.astype(str).duplicated()
    table.notes.add("left out", events[repeated], "the same as an earlier row in every cell")
    return events[~repeated & ~undated].reset_index(drop=True)
