"""Reading a table of banks, under the FDIC's field names, plain ones or the user's own."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from depositsim.scenarios.data.sources import fdic, ffiec, not_banks
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, UNINSURED
from depositsim.scenarios.data.sources.bank_table import BankTable, checked_banks
from depositsim.scenarios.data.sources.derived_figures import add_derived_figures
from depositsim.scenarios.data.sources.plausibility import refuse_unmarked_percentages
from depositsim.scenarios.data.sources.read_options import ANY_DATE, ReadOptions
from depositsim.scenarios.data.sources.reading import Reading, headings_of
from depositsim.scenarios.data.sources.report_dates import on_one_date, with_yearly_flows
from depositsim.scenarios.data.sources.sheets import joined
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.long_tables import PERIODS
from depositsim.scenarios.data.tables.other_columns import as_written
from depositsim.scenarios.data.tables.reader import Source, open_sheets
from depositsim.scenarios.data.tables.table import Table, folded, stem
from depositsim.scenarios.data.tables.unsettled import asking_once

DECLARED = COLUMNS | {UNINSURED.name: UNINSURED}
HEADINGS = (*headings_of(DECLARED), fdic.PARENT_BANK)
_NO_OWNER = r"(?i:0|no|independent|stand[ -]?alone|no (?:parent|owner|group|holding company))"


def read_banks(source: Source, options: ReadOptions | None = None) -> BankTable:
    """Read and check a table of banks, or the FFIEC's bulk download as a folder or a zip file."""
    options = options or ReadOptions()
    if not isinstance(source, pd.DataFrame) and (download := ffiec.Download.at(Path(source))):
        return download.banks(options)
    return asking_once(lambda how: banks_in(open_sheets(source, HEADINGS, how), how), options)


def banks_in(sheets: Sequence[Table], options: ReadOptions) -> BankTable:
    """Read and check the banks in a table that is already open, or in a workbook's sheets."""
    reading = _reading(joined(sheets, DECLARED, options), options)
    table, banks = reading.table, reading.frame()
    if (owner := banks.get("holding_company")) is not None:
        banks["holding_company"] = owner.mask(none := owner.astype(str).str.fullmatch(_NO_OWNER))
        for word in owner[none].unique():
            table.notes.assume(f"a bank whose holding_company is {word} is independent")
    banks = not_banks.still_open(not_banks.without_subtotals(banks, table.notes), reading)
    banks = not_banks.insured_only(on_one_date(banks, reading, options.report_date), reading)
    banks = add_derived_figures(banks, reading)
    banks = with_yearly_flows(banks, reading, options.income_period)
    refuse_unmarked_percentages(banks, reading)
    unused = reading.unused()
    currency = reading.currency or ("$" if "ASSET" in reading.fields else None)
    frame = checked_banks(Table(table.source, banks), table.notes, options, currency)
    # Of a bank's rows, the one that was kept is the first with figures.
    rows = banks.dropna(subset="assets").drop_duplicates("id")["id"]
    others = (*fdic.KEPT_AS_WRITTEN, *(name for c in DECLARED.values() for name in c.also))
    kept = [h for h in table.cells.columns if stem(h) in {*map(folded, others)}]
    extra = as_written(table, [*unused, *kept]).loc[rows.index].set_axis(pd.Index(rows))
    return BankTable(
        frame,
        table.source,
        notes=tuple(table.notes),
        columns_read=tuple((name, reading.read[name]) for name in COLUMNS if name in reading.read),
        columns_unused=unused,
        extra=extra.loc[frame["id"]],
        currency=reading.currency,
        money_unit=options.money_unit or reading.units.get(reading.headings.get("assets", ""), 1),
    )


def _reading(table: Table, options: ReadOptions) -> Reading:
    """Find the columns, and settle those that would change what a row is."""
    reading = Reading(table, DECLARED, options)
    if table.heading("IDRSSD") and not reading.has("assets") and not options.columns:
        raise table.error("this is one file of an FFIEC download. Name its folder or zip file.")
    has_members = "members" not in options.columns and table.heading("members") == "members"
    if has_members and not cells.identifiers(table, "members").fillna("1").eq("1").all():
        raise table.unsettled(
            "members may count the banks in each row, which makes the row a pool. If it counts "
            "something else, such as a credit union's customers, give columns.members=none.",
            {"columns.members": "members"},
        )
    if "id" not in reading.headings:
        return reading
    ids = cells.identifiers(table, reading.headings["id"], required=True)
    is_panel = ids.dropna().duplicated().any() or options.report_date not in (None, ANY_DATE)
    if is_panel and not reading.has("report_date") and (period := table.heading(*PERIODS)):
        options = options.model_copy(update={"columns": {"report_date": period, **options.columns}})
    if "assets" in reading.headings and ids.isna().any():
        table = not_banks.without_percentages(table, ids, reading.headings["assets"])
    return Reading(table, DECLARED, options)
