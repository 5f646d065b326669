"""Report dates: keeping to one, and scaling what is reported for the year so far."""

import pandas as pd

from depositsim.scenarios.data.sources.read_options import ANY_DATE
from depositsim.scenarios.data.tables.unsettled import UnsettledError

_DATES_LISTED = 6


def annualised(to_date: "pd.Series[float]", report_dates: "pd.Series[str]") -> "pd.Series[float]":
    """Return flows for the year to date at a yearly rate."""
    return to_date * 12 / pd.to_datetime(report_dates).dt.month.fillna(12)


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
