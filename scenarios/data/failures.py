"""Reading a list of bank failures."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from depositsim.scenarios.data import cells
from depositsim.scenarios.data.options import ReadOptions
from depositsim.scenarios.data.tables import folded, open_table


@dataclass(frozen=True, eq=False)
class FailureTable:
    """A row per event: ``id``, ``name``, ``date``, ``assets``, ``cost``, ``fund``, ``assistance``.

    Money is in dollars. Only the date is always there.
    """

    frame: pd.DataFrame
    source: str


def read_failures(source: Path | pd.DataFrame, options: ReadOptions | None = None) -> FailureTable:
    """Read a list of failures, under the FDIC's field names or plain ones."""
    table = open_table(source)
    dates = cells.texts(table, table.require("date", "FAILDATE", "closing date"))
    frame = pd.DataFrame({"date": pd.to_datetime(dates, format="mixed")})
    for column, fdic in {"id": "CERT", "name": "NAME", "fund": "SAVR"}.items():
        heading = table.heading(fdic, column)
        frame[column] = cells.identifiers(table, heading) if heading else None
    for column, fdic in {"assets": "QBFASSET", "cost": "COST"}.items():
        heading = table.heading(fdic, column)
        unit = (options and options.money_unit) or (1000 if table.heading("FAILDATE") else 1)
        frame[column] = cells.numbers(table, heading) * unit if heading else float("nan")
    kind = table.heading("RESTYPE")
    frame["assistance"] = cells.texts(table, kind).map(folded).eq("assistance") if kind else False
    return FailureTable(frame.reset_index(drop=True), table.source)
