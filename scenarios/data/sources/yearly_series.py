"""Reading a yearly history."""

import pandas as pd

from depositsim.core.errors import suggest
from depositsim.scenarios.data.sources.bank_columns import Column
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.sources.reading import Reading
from depositsim.scenarios.data.tables.numbers import holds_numbers, read_numbers
from depositsim.scenarios.data.tables.reader import Source, open_table
from depositsim.scenarios.data.tables.table import Table


def read_series(
    source: Source, column: str | None = None, options: ReadOptions | None = None
) -> "pd.Series[float]":
    """Return one column by consecutive year, named by its heading.

    Numbers are as written, whatever unit the heading states, except that 1.5% is 0.015. With no
    column named, the table must have just one of numbers besides ``year``. Blank years at either
    end are left out; ``attrs["notes"]`` holds that and whatever else was left out or assumed.
    """
    options = options or ReadOptions()
    table = open_table(source, ("year", column or "year"), options)
    reading = Reading(
        table, {"year": Column("year", unit="text", required=True, form="id")}, options
    )
    written, year = reading.frame()["year"], reading.headings["year"]
    heading = _heading(table, year, column)
    wrong = ~written.str.fullmatch(r"[0-9]{1,4}").fillna(False).astype(bool)
    table.refuse(wrong, f"{year} is not a year. Write it like 2024, or remove the row.")
    rows = pd.DataFrame({"id": written, "year": written.astype(int)})
    rows["value"] = read_numbers(table, heading, percent=0.01)
    rows = rows.sort_values("year", kind="stable")
    table.refuse(rows["year"].duplicated(), "this year has a row already. Keep one.")
    inside = rows["value"].ffill().notna() & rows["value"].bfill().notna()
    if not inside.any():
        raise table.error(f"{heading} has no numbers. It needs one for each year.")
    table.notes.add("left out", rows[~inside], f"before the first {heading}, or after the last")
    rows = rows[inside]
    table.refuse(rows["value"].isna(), f"{heading} is blank. Fill it in.")
    table.refuse(rows["year"].diff() > 1, "the year before this one has no row. Fill the gap.")
    series = rows.set_index("year")["value"].rename(heading)
    series.attrs["notes"] = tuple(map(str, table.notes))
    return series


def _heading(table: Table, year: str, column: str | None) -> str:
    others = [heading for heading in table.headings if heading != year]
    if column is None:
        numeric = [h for h in others if table.heading(h) and holds_numbers(table, h)]
        if not numeric:
            raise table.error(f"it has no numbers besides {year}. It needs one for each year.")
        if len(numeric) > 1:
            raise table.error(f"name the column to use with --column: {', '.join(numeric)}.")
        return numeric[0]
    if (heading := table.heading(column)) is None:
        raise table.error(f"there is no column {column!r}. {suggest(column, others)}")
    return heading
