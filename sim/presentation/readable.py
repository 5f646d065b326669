"""Any table of figures, written for people."""

import math

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.results.metrics import described, money_of

_IN_THE_METRICS_UNIT = ("value", "a", "b", "difference", "low", "high")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Return a copy of a table with its figures as text, where pandas would print 4.07e+09.

    The estimates of ``summary``, ``compare`` and ``sweep`` get their units, as in "$4.07bn". Other
    figures get thousands separators, or three significant digits if they are small.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"readable takes a DataFrame, not {type(table).__name__}.")
    names = _metric_names(table)
    written, money = table.copy(), money_of(table)
    for position, (heading, column) in enumerate(table.items()):
        if not pd.api.types.is_float_dtype(column):
            if column.hasnans:
                written.isetitem(position, column.astype(object).fillna("n/a").array)
            continue
        figures = column.to_numpy(float, na_value=math.nan)
        if names and heading in _IN_THE_METRICS_UNIT:
            cells = [described(name).show(x, money) for name, x in zip(names, figures, strict=True)]
        else:
            cells = [_plain(x) for x in figures]
        written.isetitem(position, pd.array(cells, dtype=object))
    return written


def _metric_names(table: pd.DataFrame) -> list[str]:
    if "metric" in table.index.names:
        return list(table.index.get_level_values("metric"))
    return list(table["metric"]) if "metric" in table else []


def _plain(figure: float) -> str:
    if not math.isfinite(figure):
        return "n/a" if math.isnan(figure) else str(figure)
    return f"{figure:z,.0f}" if abs(figure) >= 100 else f"{figure:z.3g}"
