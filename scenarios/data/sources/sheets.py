"""Joining the sheets of a workbook that each hold some of the banks' columns."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from depositsim.scenarios.data.sources.bank_columns import REQUIRED
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.dates import dates
from depositsim.scenarios.data.tables.notes import Note
from depositsim.scenarios.data.tables.reader import refuse_ambiguous_sheets
from depositsim.scenarios.data.tables.stated_units import units_in
from depositsim.scenarios.data.tables.table import Table

_LABELS = frozenset({"id", "name", "report_date"})


def joined(sheets: Sequence[Table], held_by: Callable[[Table], dict[str, str]]) -> Table:
    """Return the sheet with the banks' assets, and beside it what other sheets add for each id.

    ``held_by`` gives the heading of each of our columns that a sheet has.
    """
    if len(sheets) == 1:
        return sheets[0]
    held = {sheet: held_by(sheet) for sheet in sheets}
    main = max(sheets, key=lambda s: (len(held[s].keys() & {*REQUIRED}), "assets" in held[s]))
    if "assets" not in held[main]:
        main = next((s for s in sheets if {"id", "assets"} <= held[s].keys()), main)
    required = held[main].keys() & {*REQUIRED}
    if required - _LABELS:
        refuse_ambiguous_sheets([sheet for sheet in sheets if required <= held[sheet].keys()])
    table, has = main, dict(held[main])
    for sheet in (sheet for sheet in sheets if sheet is not main):
        adds = held[sheet].keys() - _LABELS
        if adds and not adds & has.keys() and "id" in has.keys() & held[sheet].keys():
            keys: list[str] = [
                key for key in ("id", "report_date") if key in has and key in held[sheet]
            ]
            theirs = _keys(sheet, held[sheet], keys)
            if not theirs.duplicated().any() or adds & {*REQUIRED}:
                labels = [heading for c, heading in held[sheet].items() if c in has]
                table = _beside(table, _keys(table, has, keys), sheet, theirs, labels)
                has = held[sheet] | has
                continue
        for column in adds - has.keys():
            reason = f"{held[sheet][column]!r} of sheet {sheet.sheet!r}, which could not be joined"
            table.notes.append(Note("left out", 0, reason, column=column))
    elsewhere = (h for s in sheets for h in s.cells.columns if h and h not in table.cells.columns)
    return replace(table, elsewhere=tuple(dict.fromkeys(elsewhere)))


def _keys(sheet: Table, headings: dict[str, str], keys: list[str]) -> "pd.Series[str]":
    ids = cells.identifiers(sheet, headings["id"], required=True)
    if "report_date" in keys:
        ids = ids + " on " + dates(sheet, headings["report_date"]).dt.strftime("%Y-%m-%d")
    return ids.dropna()


def _beside(
    table: Table, ours: "pd.Series[str]", sheet: Table, theirs: "pd.Series[str]", labels: list[str]
) -> Table:
    sheet.refuse(theirs.duplicated(), "this bank has a row already. Keep one.")
    sizes = [{u.size for _, u in units_in(t.captions) if (u.size or 2) > 1} for t in (table, sheet)]
    if all(sizes) and sizes[0] != sizes[1]:
        raise sheet.error(
            "its title states another unit than the other sheet's. Put each unit in its columns' "
            "headings instead, as in: Deposits (€m)."
        )
    new = ~sheet.cells.columns.isin([*labels, *table.cells.columns])
    added = sheet.cells.loc[theirs.index, new].set_axis(pd.Index(theirs))
    added = added.reindex(ours.reindex(table.cells.index)).set_axis(table.cells.index)
    table.notes.extend(replace(n, reason=f"{n.reason}, in {sheet.sheet!r}") for n in sheet.notes)
    table.notes.assume(f"sheet {sheet.sheet!r} is about the same banks, and is joined by their ids")
    strangers = theirs[~theirs.isin(ours)].to_frame("id")
    table.notes.add("left out", strangers, f"in sheet {sheet.sheet!r} alone", column="assets")
    return replace(
        table,
        cells=pd.concat([table.cells, added], axis="columns"),
        captions=(*table.captions, *sheet.captions),
        units={**sheet.units, **table.units},
    )
