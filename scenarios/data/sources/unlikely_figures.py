"""Figures that are possible, and so are kept, but that more likely come from a slip."""

from collections.abc import Mapping

import pandas as pd

from depositsim.scenarios.data.sources.bank_columns import COLUMNS
from depositsim.scenarios.data.tables.headings import Columns

_LIKELY_IN_PERCENT = 0.2
"""A chance of failing each year that half of an industry's banks are unlikely to have."""


def note_unlikely_figures(
    banks: pd.DataFrame, columns: Columns, headings: Mapping[str, str]
) -> None:
    """Note each as a doubt about its column, so that a run which depends on it warns of it."""

    def doubt(column: str, rows: "pd.Series[bool]", reason: str) -> None:
        columns.table.notes.add("assumed", banks[rows], reason, banks, column)

    for column, heading in headings.items():
        if COLUMNS[column].unit != "rate":
            continue
        given, cure = banks[column].notna(), "If it is in percent, add (%) to its heading"
        if caption := columns.said_in_percent(heading):
            doubt(
                column, given, f"{heading} is a fraction, though the file says {caption!r}. {cure}"
            )
        elif column == "default_probability" and banks[column].median() > _LIKELY_IN_PERCENT:
            middle = f"{banks[column].median():.0%}"
            doubt(
                column, given, f"{heading} is right, though its median is {middle} a year. {cure}"
            )
    if "insured_deposits" in headings:
        reason = f"{headings['insured_deposits']} of 0 is right, so failing costs the fund nothing"
        doubt(
            "insured_deposits", (banks["insured_deposits"] == 0) & (banks["deposits"] > 0), reason
        )
    if "report_date" in banks:
        to_come = banks["report_date"].gt(f"{pd.Timestamp.now():%Y-%m-%d}").fillna(False)
        doubt("report_date", to_come, "the report date is right, though it is in the future")
