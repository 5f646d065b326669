"""Sorting banks into groups: by size, by state, or by any column of their table."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from depositsim.core.errors import InputError, suggest
from depositsim.core.units import Unit
from depositsim.scenarios.data.sources.bank_columns import COLUMNS
from depositsim.scenarios.data.sources.bank_table import BankTable

FACTS = ("id", "assets", "size_class", "pooled")
MOST_GROUPS = 60
"""Beyond so many, the groups with the least assets are put together."""
_SIZES, _BANDS, _FEW_NUMBERS = 5, 5, 10
_NOT_GIVEN, _OTHERS, _POOLED = "not given", "all others", "pooled banks"


def described(banks: pd.DataFrame, table: BankTable) -> pd.DataFrame:
    """Return a world's banks, given the ``FACTS`` of each, with their table's columns."""
    given = table.frame.set_index("id").dropna(axis="columns", how="all")
    sums = [str(name) for name in given if COLUMNS[str(name)].is_money and name != "assets"]
    given[sums] = given[sums].div(given["assets"].where(given["assets"] > 0), axis="index")
    extra = table.extra.drop(columns=[*COLUMNS, "size", *FACTS], errors="ignore")
    columns = given.drop(columns="assets").join(extra)
    return banks.reindex(columns=list(FACTS)).join(columns, on="id")


def grouped(by: object, sides: Sequence[pd.DataFrame], money: Unit) -> list["pd.Series[Any]"]:
    """Return each bank's group, for one or more such tables. They share their categories."""
    banks = pd.concat(sides, ignore_index=True)
    known = ["size", *(str(name) for name in banks if all(name in side for side in sides))]
    name = by if by in known else {k.casefold(): k for k in known}.get(str(by).strip().casefold())
    if name is None:
        raise InputError(f"by: the banks have no column {by!r}. {suggest(str(by), known)}")
    if name in ("size", "assets"):
        groups: pd.Series[Any] = _by_size(banks["assets"], money).cat.add_categories(_POOLED)
        groups = groups.mask(banks["pooled"].eq(True), _POOLED)
    elif pd.api.types.is_numeric_dtype(values := banks[name]) and values.nunique() > _FEW_NUMBERS:
        groups = _by_band(values, str(name))
    else:
        groups = _by_value(values, banks["assets"])
    groups = groups.cat.set_categories(_distinct([*groups.cat.categories, _NOT_GIVEN]))
    groups = groups.fillna(_NOT_GIVEN)
    groups, ends = groups.cat.remove_unused_categories(), np.cumsum([0, *map(len, sides)])
    return [groups.iloc[start:end].reset_index(drop=True) for start, end in pairwise(ends)]


def _by_size(assets: "pd.Series[float]", money: Unit) -> "pd.Series[Any]":
    """Each group's banks are up to ten times as large as the next one's. The largest come first."""
    top = int(np.floor(np.log10(assets.max())))
    edges = 10.0 ** np.arange(top - _SIZES + 2, top + 1)
    return _between(assets, edges, [*map(money.show, edges)], descending=True)


def _by_band(values: "pd.Series[float]", name: str) -> "pd.Series[Any]":
    """Put about as many banks in each band. A sum of money is taken over the bank's assets."""
    cuts = values.astype(float).quantile(np.arange(1, _BANDS) / _BANDS)
    edges = np.unique([float(f"{cut:.3g}") for cut in cuts])
    if not len(edges := edges[edges > values.min()]):  # Most banks have the least value.
        edges = np.array([values[values > values.min()].min()])
    if name not in COLUMNS or COLUMNS[name].unit == "number":
        return _between(values, edges, [f"{edge:,.10g}" for edge in edges])
    shown = [f"{100 * edge:.3g}%" for edge in edges]
    return _between(values, edges, shown, " of assets" * COLUMNS[name].is_money)


def _between(
    values: "pd.Series[float]",
    edges: np.ndarray,
    shown: Sequence[str],
    of: str = "",
    descending: bool = False,
) -> "pd.Series[Any]":
    names = [f"under {shown[0]}{of}", *(f"{a} to {b}{of}" for a, b in pairwise(shown))]
    names.append(f"{shown[-1]}{of} or more")
    groups = pd.cut(values.astype(float), [-np.inf, *edges, np.inf], right=False, labels=names)
    return groups.cat.reorder_categories(names[::-1]) if descending else groups


def _by_value(values: "pd.Series[Any]", assets: "pd.Series[float]") -> "pd.Series[Any]":
    """The group with the most assets comes first."""
    text = values.map(lambda x: f"{x:.15g}" if isinstance(x, float) else str(x).strip())
    text = text.where(values.notna() & (text != "")).astype(object)
    order = list(assets.groupby(text).sum().sort_values(ascending=False, kind="stable").index)
    if len(order) > MOST_GROUPS:
        order = _distinct([*order[: MOST_GROUPS - 1], _OTHERS])
        text = text.where(text.isin(order) | text.isna(), _OTHERS)
    return pd.Series(pd.Categorical(text, order))


def _distinct(names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(names))
