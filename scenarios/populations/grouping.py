"""Regrouping a table of banks: by company, by size, into a pool."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from depositsim.scenarios.data.sources.bank_columns import MONEY_COLUMNS

_SUMMED = [*MONEY_COLUMNS, "large_accounts"]
_AVERAGED = [
    "asset_volatility",
    "asset_beta",
    "default_probability",
    "examiner_rating",
    "asset_growth",
]

POOL_ID = "pool"


def at_market_value(banks: pd.DataFrame) -> pd.DataFrame:
    """Restate the banks that have market data (Ruud 2007, appendix).

    Assets are book liabilities plus the market value of equity. Their volatility and beta are the
    equity's, times equity over assets.
    """
    banks, traded = banks.copy(), banks["market_equity"].notna()
    banks["assets"] += (banks["market_equity"] - banks["equity"]).fillna(0)
    for column in ("equity", "tier1_capital"):
        banks[column] = banks[column].mask(traded, banks["market_equity"])
    for risk in ("volatility", "beta"):
        unlevered = banks[f"equity_{risk}"] * banks["equity"].clip(lower=0) / banks["assets"]
        banks[f"asset_{risk}"] = banks[f"asset_{risk}"].fillna(unlevered)
    return banks


def consolidated(banks: pd.DataFrame) -> pd.DataFrame:
    """Return one row for each company, under its largest bank's id and in its size class."""
    owners = ("company " + banks["holding_company"]).fillna("bank " + banks["id"])
    rows = _combined(banks, owners)
    rows["name"] = rows["holding_company_name"].fillna(rows["name"])
    return rows


def size_classes(
    banks: pd.DataFrame, down_to_rank: Mapping[str, int], rest: str
) -> "pd.Categorical[str]":
    """Return each bank's size class, by its rank. Pools have no rank and go with the rest."""
    names = sorted(down_to_rank, key=lambda name: down_to_rank[name])
    positions = np.searchsorted(sorted(down_to_rank.values()), ranks(banks).fillna(np.inf))
    return pd.Categorical.from_codes(positions, pd.Index([*names, rest]))


def ranks(banks: pd.DataFrame) -> "pd.Series[float]":
    """Return each single bank's place by assets, from 1 for the largest."""
    return banks["assets"].mask(banks["pooled"]).rank(method="first", ascending=False)


def with_pool(banks: pd.DataFrame, members: "pd.Series[bool]") -> pd.DataFrame:
    """Return the table with these banks made into one pool."""
    inside = banks[members]
    if len(inside) == 0 or (len(inside) == 1 and inside["pooled"].all()):
        return banks
    pool = _combined(inside, pd.Series(POOL_ID, index=inside.index))
    count = int(inside["members"].sum())
    id = POOL_ID if not banks["id"].isin([POOL_ID]).any() else f"{POOL_ID} of {count}"
    pool = pool.assign(id=id, name=f"Pool of {count:,} banks", members=count, pooled=True)
    pool.loc[:, ["holding_company", "holding_company_name"]] = pd.NA
    return pd.concat([banks[~members], pool.astype(banks.dtypes)], ignore_index=True)


def _combined(banks: pd.DataFrame, groups: "pd.Series[str]") -> pd.DataFrame:
    """Add up each group. What cannot be added is its largest bank's, or an average by assets."""
    largest = banks["assets"].groupby(groups).idxmax()
    rows = banks.loc[largest].set_index(largest.index)
    rows[_SUMMED] = banks[_SUMMED].groupby(groups).sum(min_count=1)
    is_whole = banks["risk_weighted_assets"].notna().groupby(groups).all()
    rows["risk_weighted_assets"] = rows["risk_weighted_assets"].where(is_whole)
    for column in _AVERAGED:
        weights = banks["assets"].where(banks[column].notna())
        total = (banks[column] * weights).groupby(groups).sum(min_count=1)
        rows[column] = total / weights.groupby(groups).sum(min_count=1)
    return rows.sort_values("assets", ascending=False, kind="stable").reset_index(drop=True)
