"""Where a bank stands among those of its size."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depositsim.core.units import percent
from depositsim.presentation.displays import Display
from depositsim.results.futures import Futures
from depositsim.results.result import starting_figures_of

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
    "volatility": Trait("Yearly volatility of assets", "its assets' volatility is {}", 1, 0.0),
    "yearly_chance": Trait("Yearly chance of failing, as assumed", "", 1, 1.0),
}
_RESTS_ON = {
    "capital": ("tier1_capital",),
    "uninsured": ("insured_deposits",),
    "bad_loans": ("nonaccrual_loans",),
}
"""The columns of the bank table behind a trait, where they are not just the one of its name."""


def comparison(futures: Futures) -> pd.DataFrame:
    """Return a row for each trait: its figure, its peers' median, and the share that are safer.

    ``estimated`` says that the figure was filled in, as its table lacks it.
    """
    table, own = _traits(futures), futures.id
    sizes = table["assets"].map(np.log)
    distance = (sizes.drop(own) - sizes[own]).abs()
    peers = table.loc[distance.nsmallest(PEERS).index].drop(columns="assets")
    signs = pd.Series({name: _TRAITS[name].riskier for name in peers.columns})
    gap = (table.loc[own, peers.columns] - peers) * signs
    found = {
        "own": table.loc[own, peers.columns],
        "peers": peers.median(),
        "safer": (gap > 1e-9).sum() / gap.count(),
    }
    result = pd.DataFrame(found).astype(float).dropna()
    if starting_figures_of(futures.result)["is_drawn"].any():  # No books make a bank safer.
        result["safer"] = result["safer"].where(result.index == "yearly_chance")
    lacking = set(" ".join(futures.estimates["estimated"]).split())
    result["estimated"] = [not lacking.isdisjoint(_RESTS_ON.get(n, (n,))) for n in result.index]
    result.attrs.update(peers=len(peers))
    return result[(result["own"] != 0) | (result["peers"] != 0)]


def display(table: pd.DataFrame, is_company: bool) -> Display:
    """Return that table for people. A figure that was filled in is not ranked."""
    rows = []
    for name, own, peers, safer, is_estimate in table.itertuples():
        digits = 2 if name == "yearly_chance" else 1
        figure = percent(own, digits) + " (estimated)" * is_estimate
        rank = "n/a" if is_estimate or pd.isna(safer) else percent(safer, 0)
        rows.append((_TRAITS[str(name)].heading, figure, percent(peers, digits), rank))
    kind = "companies and independent banks" if is_company else "banks"
    title = f"At the start, beside the {table.attrs['peers']} {kind} nearest to it in size"
    title += ". An estimated figure is not in its table" * bool(table["estimated"].any())
    whose = "Its banks" if is_company else "This bank"
    return Display(title, ["", whose, "Their median", "Peers that are safer"], rows)


def remarks(table: pd.DataFrame) -> list[str]:
    """Return a clause for each figure of its own by which it is among the riskiest, worst first."""
    clauses, reported = [], table[~table["estimated"]].sort_values("safer", ascending=False)
    for name, own, peers, safer, _ in reported.itertuples():
        trait = _TRAITS[str(name)]
        if safer >= _STANDS_OUT and trait.riskier * (own - trait.matters_from) > 0:
            clauses.append(f"{trait.words.format(percent(own, 1))} (peers: {percent(peers, 1)})")
    return clauses


def _traits(futures: Futures) -> pd.DataFrame:
    """Return each single bank's traits, or each company's as the mean of its banks' by assets."""
    banks, figures = futures.result.banks, starting_figures_of(futures.result)
    banks = banks[~banks["pooled"]]
    figures = figures.loc[banks.index, [name for name in _TRAITS if name in figures]]
    whose = (
        banks["holding_company"].fillna("bank " + banks["id"])
        if futures.is_company
        else banks["id"]
    )
    assets = banks["assets"].groupby(whose).sum()
    sums = figures.mul(banks["assets"], axis="index").groupby(whose).sum()
    is_known = figures.notna().groupby(whose).all()
    return sums.div(assets, axis="index").where(is_known).assign(assets=assets)
