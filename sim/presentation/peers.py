"""Where a bank stands among those of its size."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.bank.profiles import picked
from depositsim.core.arrays import share
from depositsim.core.units import percent
from depositsim.presentation.displays import Display
from depositsim.results.futures import Futures

PEERS = 50
_STANDS_OUT = 0.85


class Trait(NamedTuple):
    """A starting figure, and how to speak of a bank that stands out by it."""

    heading: str
    words: str
    riskier: int
    """1 if more is riskier, and -1 if less is."""
    matters_from: float
    """A bank on the safe side of this is not remarked on, whatever its peers have."""


_TRAITS = {
    "capital": Trait("Capital, over assets", "capital is {} of assets", -1, 0.08),
    "uninsured": Trait("Deposits that are uninsured", "{} of deposits are uninsured", 1, 0.5),
    "securities": Trait("Securities, over assets", "{} of assets are securities", 1, 0.3),
    "mortgage_loans": Trait("Home mortgages, over assets", "{} of assets are mortgages", 1, 0.35),
    "construction_loans": Trait(
        "Construction loans, over assets", "{} of assets are construction loans", 1, 0.05
    ),
    "commercial_property_loans": Trait(
        "Other property loans, over assets", "{} of assets are other property loans", 1, 0.25
    ),
    "brokered_deposits": Trait(
        "Brokered deposits, over assets", "brokered deposits fund {} of assets", 1, 0.1
    ),
    "bad_loans": Trait("Bad loans, over assets", "bad loans are {} of assets", 1, 0.015),
    "net_income": Trait("Net income, over assets", "net income is {} of assets", -1, 0.002),
}
_TRAIT_OF = {
    "insured_deposits": "uninsured",
    "nonaccrual_loans": "bad_loans",
    "tier1_capital": "capital",
}
"""The trait that rests on a column of the bank table, where their names differ."""


def comparison(futures: Futures) -> pd.DataFrame:
    """Return a row for each trait: its own, its peers' median, and the share that are safer."""
    table, own = _traits(futures), futures.id
    sizes = table["assets"].map(np.log)
    distance = (sizes.drop(own) - sizes[own]).abs()
    peers = table.loc[distance.nsmallest(PEERS).index].drop(columns="assets")
    signs = pd.Series({name: trait.riskier for name, trait in _TRAITS.items()})
    gap = (table.loc[own, peers.columns] - peers) * signs.reindex(peers.columns, fill_value=1)
    found = {
        "own": table.loc[own, peers.columns],
        "peers": peers.median(),
        "safer": (gap > 0).mean(),
    }
    result = pd.DataFrame(found).astype(float)
    lacking = {_TRAIT_OF.get(name, name) for bank in futures.banks for name in bank.estimated}
    result.attrs.update(peers=len(peers), estimated=lacking)
    return result[(result["own"] != 0) | (result["peers"] != 0)]


def display(table: pd.DataFrame, is_company: bool) -> Display:
    """Return that table for people."""
    headings = {
        name: trait.heading + " (estimated)" * (name in table.attrs["estimated"])
        for name, trait in _TRAITS.items()
    }
    headings["fails"] = "Chance of failing"
    rows = [
        (headings[str(name)], percent(own, 1), percent(peers, 1), percent(safer, 0))
        for name, own, peers, safer in table.itertuples()
    ]
    kind = "companies and independent banks" if is_company else "banks"
    title = f"At the start, beside the {table.attrs['peers']} {kind} nearest to it in size"
    return Display(title, ["", "Its own", "Their median", "Peers that are safer"], rows)


def remarks(table: pd.DataFrame) -> list[str]:
    """Return a clause for each way in which it is among the riskiest, the most marked first."""
    clauses = []
    for name, own, peers, safer in table.sort_values("safer", ascending=False).itertuples():
        trait = _TRAITS.get(str(name))
        if trait and safer >= _STANDS_OUT and trait.riskier * (own - trait.matters_from) > 0:
            figure = "an estimated " * (name in table.attrs["estimated"]) + percent(own, 1)
            clauses.append(f"{trait.words.format(figure)} (peers: {percent(peers, 1)})")
    return clauses


def _traits(futures: Futures) -> pd.DataFrame:
    """Return each single bank's traits, or each company's as the mean of its banks' by assets."""
    roster, result = futures.result.scenario.roster.banks, futures.result
    single = np.flatnonzero([not bank.pooled for bank in roster])
    banks = picked(roster, single)
    held, claims, assets = Portfolio(banks, single.shape), np.asarray(banks.claims), banks.assets
    figures = {
        "capital": (assets - claims.sum(axis=0) + banks.capital_adjustment) / assets,
        "uninsured": share(claims[UNINSURED], claims[INSURED] + claims[UNINSURED]),
        **{name: getattr(held, name) for name in list(_TRAITS)[2:]},
        "fails": result.banks["failure_probability"].to_numpy()[single],
    }
    whose = banks.each(
        lambda bank: (bank.holding_company or f"bank {bank.id}") if futures.is_company else bank.id
    )
    sums = (
        pd.DataFrame(figures).mul(assets, axis="index").assign(assets=assets).groupby(whose).sum()
    )
    return sums.div(sums["assets"], axis="index").assign(assets=sums["assets"])
