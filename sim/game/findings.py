"""What the regulator of a game knows of each open bank."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.standing import Category
from depositsim.core.arrays import Paths, positive, share
from depositsim.game.policies import WEAK
from depositsim.regulators.discretion import DiscretionaryClosure, closing_cost
from depositsim.world import World

_OTHER_SURPRISES = 0.01
"""How far a bank's capital ratio moves in a usual year, besides by the price of bonds."""


def open_banks(world: World) -> pd.DataFrame:
    """Return a row for each, the weakest first."""
    agents = [_known_of(bank) for bank in world.banks]
    table = pd.DataFrame({name: np.concatenate([a[name] for a in agents]) for name in agents[0]})
    table = table[table["is_open"]].sort_values(["market_capital", "position"])
    return table.drop(columns=["is_open", "position"]).set_index("id")


def _known_of(bank: Bank) -> dict[str, Any]:
    world, sheet, standing, rows = bank.model, bank.balance_sheet, bank.standing, bank.profile.rows
    market = standing.capital_ratio - positive(
        bank.portfolio.unrealised_loss(world.economy.bond_prices)
    )
    insured, uninsured = sheet.claims[[INSURED, UNINSURED]]
    closure, is_weak = world.rules.closure, market <= WEAK
    assert isinstance(closure, DiscretionaryClosure)
    by_books = math.nan if standing.score is None else standing.score.failure_probability
    risk = 1 - (1 - by_books) * (1 - _chance_of_fatal_run(bank, market))
    close = np.where(is_weak, closing_cost(bank, bank.active & is_weak), math.nan)
    figures = {
        "is_open": bank.active,
        "assets": sheet.assets,
        "capital": standing.capital_ratio,
        "market_capital": market,
        "category": np.take([each.label for each in Category], standing.category),
        "bad_loans": bank.portfolio.bad_loans,
        "uninsured": share(uninsured, insured + uninsured),
        "failure_risk": risk,
        "weak": is_weak,
        "close_cost": close,
        "assist_cost": np.where(is_weak, closure.gift(bank, market), math.nan),
        "spare_cost": risk * close,
    }
    return {
        **{name: [getattr(row, name) for row in rows] for name in ("id", "name", "position")},
        **{name: np.broadcast_to(x, bank.active.shape).ravel() for name, x in figures.items()},
    }


def _chance_of_fatal_run(bank: Bank, market: Paths) -> Paths:
    """Return the chance that its capital at market value falls to where a run empties it.

    Bonds may move as far as they usually do, or as they did last year if that was further.
    """
    economy = bank.model.economy
    moved = np.abs(economy.securities_loss - economy.opening_securities_loss)
    on_bonds = bank.portfolio.securities * np.maximum(moved, economy.settings.securities_volatility)
    gap = bank.model.rules.runs.fatal_below(bank) - market
    return special.ndtr(gap / np.hypot(on_bonds, _OTHER_SURPRISES))
