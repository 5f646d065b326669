"""Report dates: keeping to one, and scaling what is reported for the year so far."""

import re

import pandas as pd

from depositsim.scenarios.data.sources.bank_columns import COLUMNS, FLOWS
from depositsim.scenarios.data.sources.read_options import ANY_DATE
from depositsim.scenarios.data.sources.reading import Reading
from depositsim.scenarios.data.tables.table import folded, stem
from depositsim.scenarios.data.tables.unsettled import UnsettledError

_DATES_LISTED = 6
_SAYS_TO_DATE = re.compile(r"ytd|yeartodate|^(?:riad|bhck)\w{4}$")


def annualised(flows: "pd.Series[float]", days: "pd.Series[str] | None") -> "pd.Series[float]":
    """Return flows for the year to these days, or else for a quarter, at a yearly rate."""
    return flows * 12 / (3 if days is None else pd.to_datetime(days).dt.month.fillna(12))


def chosen_date(source: str, found: list[str], wanted: str | None) -> str | None:
    """Return the one report date to keep, or None to keep every row."""
    if wanted == ANY_DATE or (wanted is None and len(found) < 2):
        return None
    if wanted in found:
        return wanted
    found = sorted(found)
    listed = ", ".join(["..."] * (len(found) > _DATES_LISTED) + found[-_DATES_LISTED:])
    fault = f"nothing in it is for {wanted}" if wanted else f"it has {len(found)} report dates"
    advice = {"report_date": found[-1] if found else ANY_DATE}
    raise UnsettledError(source, f"{fault}, so one of ({listed}) must be picked.", advice)


def on_one_date(banks: pd.DataFrame, reading: Reading, wanted: str | None) -> pd.DataFrame:
    """Return the rows of the date that is wanted, which must be named if there are several."""
    table = reading.table
    if "report_date" not in banks:
        if wanted not in (None, ANY_DATE):
            raise reading.lacking("report_date")
        return banks
    days = banks["report_date"]
    to_come = banks[days.gt(f"{pd.Timestamp.now():%Y-%m-%d}").fillna(False)]
    table.notes.add("assumed", to_come, "the report date is in the future", banks, "report_date")
    chosen = chosen_date(table.source, days.dropna().unique().tolist(), wanted)
    if chosen is None or days.dropna().eq(chosen).all():
        return banks
    undated = days.isna() & banks["assets"].notna()
    table.refuse(undated, f"{reading.headings['report_date']} is blank. Fill it in on every row.")
    kept = days.isin([chosen])
    table.notes.add("left out", banks[~kept], f"not for {chosen}, by the option report_date")
    return banks[kept]


def with_yearly_flows(banks: pd.DataFrame, reading: Reading, stated: str | None) -> pd.DataFrame:
    """Return the banks with their income and charge-offs at a yearly rate."""
    banks, notes, days = banks.copy(), reading.table.notes, banks.get("report_date")
    for name in (name for name in FLOWS if name in banks):
        # A flow that has no heading of its own is worked out from the FDIC's fields.
        heading = stem(reading.headings.get(name, "ytd"))
        is_to_date = heading in map(folded, COLUMNS[name].fdic) or _SAYS_TO_DATE.search(heading)
        period = stated or ("year_to_date" if is_to_date else None)
        if period == "quarter" or (period == "year_to_date" and days is not None):
            banks[name] = annualised(banks[name], None if period == "quarter" else days)
            reading.read[name] += ", annualised"
        elif stated == "year_to_date":
            raise reading.lacking("report_date")
        elif period == "year_to_date":
            notes.assume("with no REPDTE, income and charge-offs are for a whole year")
        elif not period and days is not None and days[banks[name].notna()].str[5:7].ne("12").any():
            raise reading.table.unsettled(
                f"the report date is before December, so {reading.headings[name]} may be for the "
                "year to date, a whole year or a quarter. Say year_to_date, year or quarter.",
                {"income_period": "year_to_date"},
            )
    return banks
