"""Joining the sheets of a workbook, or the files of a zip, that each hold some of the columns."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from depositsim.scenarios.data.sources.reading import Declared, Reading, headings_of
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.dates import dates
from depositsim.scenarios.data.tables.options import TableOptions
from depositsim.scenarios.data.tables.reader import known_names, refuse_ambiguous_sheets
from depositsim.scenarios.data.tables.stated_units import units_in
from depositsim.scenarios.data.tables.table import Table, folded, stem


def joined(sheets: Sequence[Table], declared: Declared, options: TableOptions) -> Table:
    """Return the sheet with the banks' assets, and beside it what other sheets add for each id."""
    if len(sheets) == 1:
        return sheets[0]
    known = known_names(headings_of(declared), options)
    found = {sheet: Reading(_each_heading_once(sheet), declared, options) for sheet in sheets}
    required = [name for name, column in declared.items() if column.required]
    has = {sheet: {*filter(found[sheet].has, required)} for sheet in sheets}
    main = max(sheets, key=lambda s: ("assets" in has[s], len(has[s]), len(found[s].used)))
    if has[main] - {"id"}:
        refuse_ambiguous_sheets([sheet for sheet in sheets if has[main] <= has[sheet]])
    table, ours = main, found[main].headings
    for sheet in sheets:
        theirs = found[sheet].headings
        keys: list[str] = [key for key in ("id", "report_date") if key in ours and key in theirs]
        labels = {h for name, h in theirs.items() if name in ours and declared[name].unit == "text"}
        had = {*map(stem, table.cells.columns)}
        if "id" in keys and ({*map(stem, {*sheet.cells.columns} - labels)} & known) - had:
            rows = _keys(sheet, theirs, keys)
            table = _beside(table, _keys(table, ours, keys), sheet, rows, labels, known)
    after = Reading(_each_heading_once(table), declared, options).headings
    if twice := sorted(name for name in {*ours, *has[main]} if after.get(name) != ours.get(name)):
        doubt = f"another sheet gives {twice[0]} too, under another heading. Keep one."
        raise table.unsettled(doubt, {"sheet": str(main.sheet)})
    elsewhere = (h for s in sheets for h in s.headings if h not in table.cells.columns)
    return replace(table, elsewhere=tuple(dict.fromkeys(elsewhere)))


def _each_heading_once(sheet: Table) -> Table:
    """A heading that is there twice is refused only in a sheet that is read."""
    return replace(sheet, cells=sheet.cells.loc[:, ~sheet.cells.columns.map(stem).duplicated()])


def _keys(sheet: Table, headings: dict[str, str], keys: list[str]) -> "pd.Series[str]":
    ids = cells.identifiers(sheet, headings["id"], required=True)
    if "report_date" in keys:
        days = dates(sheet, headings["report_date"], folded(headings["report_date"]) == "repdte")
        ids = ids + " on " + days.dt.strftime("%Y-%m-%d")
    return ids.dropna()


def _beside(
    table: Table,
    ours: "pd.Series[str]",
    sheet: Table,
    theirs: "pd.Series[str]",
    labels: set[str],
    known: frozenset[str],
) -> Table:
    alone = f"To read sheet {table.sheet!r} alone, name it in the option sheet."
    sheet.refuse(theirs.duplicated(), f"this bank has a row already. Keep one. {alone}")
    sizes = [{u.size for _, u in units_in(t.captions) if (u.size or 2) > 1} for t in (table, sheet)]
    if all(sizes) and sizes[0] != sizes[1]:
        raise sheet.error(
            "its title states another unit than the other sheet's. Put each unit in its columns' "
            "headings instead, as in: Deposits (€m)."
        )
    rows = ours.map(pd.Series(theirs.index, pd.Index(theirs))).reindex(table.cells.index)
    added = sheet.cells.loc[:, ~sheet.cells.columns.isin(labels)].reindex(rows).set_axis(rows.index)
    had = {stem(heading): heading for heading in table.cells.columns}
    for heading in (h for h in added.columns if stem(h) in known and stem(h) in had):
        here = cells.identifiers(table, had[stem(heading)])
        differs = here.ne(cells.identifiers(replace(sheet, cells=added), heading)).fillna(False)
        table.refuse(differs, f"sheet {sheet.sheet!r} has another {heading} for this bank. {alone}")
    added = added.loc[:, ~added.columns.map(stem).isin(list(had))]
    table.notes.extend(sheet.notes.about(f"in {sheet.sheet!r}"))
    table.notes.assume(f"sheet {sheet.sheet!r} is about the same banks, and is joined by their ids")
    strangers = theirs[~theirs.isin(ours)].to_frame("id")
    table.notes.add("left out", strangers, f"in sheet {sheet.sheet!r} alone", column="assets")
    places = rows.astype("Int64").astype(str) + f" of sheet {sheet.sheet!r}"
    return replace(
        table,
        cells=pd.concat([table.cells, added], axis="columns"),
        captions=(*table.captions, *sheet.captions),
        units={**sheet.units, **table.units},
        places={**table.places, **dict.fromkeys(added.columns, places)},
    )
