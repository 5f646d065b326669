"""Reading the Federal Reserve's stress-test tables, which have a row for each quarter."""

import numpy as np
import pandas as pd

from depositsim.scenarios.tables.dates import dates
from depositsim.scenarios.tables.numbers import read_numbers
from depositsim.scenarios.tables.options import TableOptions
from depositsim.scenarios.tables.reader import Source, open_table

_SERIES = {
    "house_prices": "House Price Index (Level)",
    "property_prices": "Commercial Real Estate Price Index (Level)",
    "unemployment": "Unemployment rate",
    "rate_change": "10-year Treasury yield",
}
_IN_PERCENT = ("unemployment", "rate_change")


def read_macro(source: Source) -> pd.DataFrame:
    """Return each whole year's changes, by the calendar year in which it ends.

    Prices change in logs, and rates as fractions. Years run from the file's first quarter. The
    quarter before that is not in the file, so the first year's change is 4/3 of its last three.
    """
    table = open_table(source, ("Date", *_SERIES.values()), TableOptions())
    headings = {name: table.heading(name) for name in ("Date", *_SERIES.values())}
    if missing := [name for name, heading in headings.items() if heading is None]:
        raise table.error(
            f"the column {missing[0]!r} is missing. Give one of the Federal Reserve's domestic "
            "scenario files, as it was published."
        )
    days = dates(table, str(headings["Date"]))
    table.refuse(days.isna(), "Date is blank. Fill it in, like 2026 Q1.")
    quarters = (days.dt.year * 4 + days.dt.quarter).sort_values(kind="stable")
    table.refuse(quarters.diff().fillna(1) != 1, "each quarter needs one row, with none left out.")
    if len(quarters) < 4:
        raise table.error("it has under four quarters. A run needs at least a year.")
    levels = pd.DataFrame(index=quarters.index)
    for name, series in _SERIES.items():
        values = read_numbers(table, str(headings[series]), percent=1)
        table.refuse(values.isna(), f"{series} is blank. Fill it in.")
        if name in _IN_PERCENT:
            if values.abs().max() < 0.2:
                raise table.error(f"{series} is never over 0.2. Give it in percent: 4.5 for 4.5%.")
            table.refuse(values.abs() > 50, f"{series} is over 50%. Correct it.")
            levels[name] = values / 100
        else:
            table.refuse(values <= 0, f"{series} must be above 0. Correct it.")
            levels[name] = np.log(values)
    ends = levels.iloc[3::4]
    changes = ends.diff()
    changes.iloc[0] = (levels.iloc[3] - levels.iloc[0]) * 4 / 3
    return changes.set_axis(pd.Index(days[ends.index].dt.year, name="year"))
