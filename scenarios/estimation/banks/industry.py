"""Describing a real industry well enough that a synthetic one can stand for it."""

from itertools import combinations, pairwise
from typing import Any

import pandas as pd

from depositsim.core.units import DOLLARS, FRACTION
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.populations.synthetic import LEVELS, QUARTILES
from depositsim.scenarios.scenario import Scenario

_TIERS = (4, 25, 300)
_RANKS = (1, 4, 10, 25, 100, 300, 1000, 2000, 3000)
_HOLDINGS = (
    "cash",
    "securities",
    "loans",
    "construction_loans",
    "commercial_property_loans",
    "mortgage_loans",
    "business_loans",
    "card_loans",
    "brokered_deposits",
    "net_income",
)
_FUNDING = ["foreign", "secured", "unsecured"]
_FEWEST_FOR_TAILS, _FEWEST_FOR_CORRELATIONS, _LEAST_CORRELATION = 200, 20, 0.2


def describe_industry(table: BankTable, base: Scenario) -> dict[str, Any]:
    """Return a synthetic population with a table's sizes, quantiles and rank correlations."""
    roster = base.industry.roster(table)
    banks = sorted(roster.banks, key=lambda bank: -bank.assets)
    rows = pd.DataFrame(
        {
            "size": bank.assets,
            "capital_ratio": bank.capital_ratio,
            "deposit_share": (deposits := bank.claims[0] + bank.claims[1])
            / (sum(bank.claims) or 1),
            "insured_share": bank.claims[0] / (deposits or 1),
            **dict(zip(_FUNDING, (*bank.claims[2:4], sum(bank.claims[4:])), strict=True)),
            **{name: getattr(bank.holdings, name) for name in _HOLDINGS},
            "nonaccrual_loans": bank.holdings.bad_loans,
            "operating_income": bank.holdings.operating_income,
        }
        for bank in banks
    ).astype(float)
    shares, count = rows["size"].cumsum() / rows["size"].sum(), len(rows)
    ranks = [rank for rank in _RANKS if rank < 0.8 * count] + [int(0.88 * count), int(0.97 * count)]
    ends = [rank for rank in _TIERS if 2 * rank < count]
    return {
        "kind": "synthetic",
        "banks": count,
        "total_assets": DOLLARS.show(roster.total_assets, 5),
        "report_date": str(table.frame["report_date"].max()),
        "states": table.frame["state"].value_counts().sort_index().to_dict(),
        "concentration": [
            {"largest": rank, "share": FRACTION.show(shares[rank - 1], 7)}
            for rank in sorted({*ranks} - {0})
        ],
        "tiers": [
            {**({"down_to_rank": end} if end else {}), **_tier(rows.iloc[start:end])}
            for start, end in pairwise([0, *ends, None])
        ],
    }


def _tier(rows: pd.DataFrame) -> dict[str, Any]:
    levels = LEVELS if len(rows) >= _FEWEST_FOR_TAILS else QUARTILES
    ratios = rows.drop(columns=["size", *_FUNDING]).dropna(axis="columns", how="all")
    shares = ["capital_ratio", "deposit_share", "insured_share"]
    ratios = ratios.clip(-1, 1).assign(**ratios[shares].clip(0, 1))
    spread = {
        name: [FRACTION.show(round(x, 5)) for x in ratios[name].quantile(list(levels))]
        for name in ratios
    }
    tier: dict[str, Any] = {name: spread.pop(name) for name in shares}
    foreign, secured, unsecured = rows[_FUNDING].sum()
    tier["foreign_share"] = FRACTION.show(
        round(foreign / ((foreign + secured + unsecured) or 1), 3)
    )
    tier["secured_share"] = FRACTION.show(round(secured / ((secured + unsecured) or 1), 3))
    tier["holdings"] = spread
    if len(rows) >= _FEWEST_FOR_CORRELATIONS:
        ranked = ratios.assign(size=rows["size"]).corr("spearman")
        pairs = {f"{a} {b}": float(ranked[a][b]) for a, b in combinations(ranked.columns, 2)}
        tier["correlations"] = {
            pair: round(x, 2) for pair, x in pairs.items() if abs(x) >= _LEAST_CORRELATION
        }
    return tier
