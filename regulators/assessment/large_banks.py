"""The FDIC's scorecard for large banks, as far as public figures give it (12 CFR 327.16(b))."""

from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank.balance_sheet import FOREIGN, INSURED, SECURED, UNINSURED
from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Figure, Paths, Subset, share
from depositsim.core.parameters import Parameters


class Figures(NamedTuple):
    """What the scorecard reads besides the rating."""

    leverage: Any
    higher_risk_assets: Any
    """Over capital, as the next but one is. Only construction loans are public."""
    earnings: Any
    underperforming_assets: Any
    core_deposits: Any
    """Over liabilities."""
    liquidity: Any
    """Ready money, over short-term debt and the deposits that may leave."""


_WEIGHTS = Figures(0.5 * 0.10, 0.5 * 0.35, 0.5 * 0.20, 0.5 * 0.35, 0.2 * 0.60, 0.2 * 0.40)
_BEST = Figures(0.13, 0.0, 0.02, 0.02, 0.87, 2.43)
_WORST = Figures(0.06, 1.35, 0.0, 0.35, 0.05, 0.07)
_RATING_WEIGHT = 0.3
_MAY_LEAVE = {INSURED: 0.05, UNINSURED: 0.10, FOREIGN: 0.10, SECURED: 1.0}


class LargeBankScorecard(Parameters):
    """A score from 30 to 90 puts a large bank between the least and the greatest rate."""

    loss_severity: float = Field(default=1.0, ge=0.8, le=1.2, title="Loss severity factor")
    """Factor on every large bank's score for what its failure would cost, which is not public"""

    def score(self, figures: Figures, rating: Figure) -> Paths:
        """Return the weighted mean of the measures' scores, each from 0 to 100, times severity."""
        total = _RATING_WEIGHT * np.minimum(25 + 20 / 3 * (rating**2 - 1), 100)
        for figure, weight, best, worst in zip(figures, _WEIGHTS, _BEST, _WORST, strict=True):
            total = total + 100 * weight * np.clip((figure - best) / (worst - best), 0, 1)
        return np.clip(self.loss_severity * total, 30, 90)

    def place(self, figures: Figures, rating: Figure) -> Paths:
        """Return how far from the least rate to the greatest a bank is. It rises as the cube."""
        return (self.score(figures, rating) ** 3 - 30**3) / (90**3 - 30**3)


def figures_of(bank: Bank, large: Subset) -> Figures:
    """Return a bank's figures at some entries."""
    at, held, sheet = large.of, bank.portfolio, bank.balance_sheet.on(large.places)
    leverage, claims = at(bank.observed_capital_ratio), sheet.claims / np.maximum(sheet.assets, 1)
    capital = np.maximum(leverage, 1e-4)
    doubtful = at(held.restructured_loans) + at(held.start.early_past_due_loans)
    core = claims[INSURED] + claims[UNINSURED] - at(held.brokered_deposits)
    may_leave = sum(part * claims[kind] for kind, part in _MAY_LEAVE.items())
    return Figures(
        leverage,
        at(held.construction_loans) / capital,
        at(held.net_income),
        (at(held.bad_loans) + doubtful) / capital,
        share(core, claims.sum(axis=0)),
        share(held.ready_money(at), may_leave, _BEST.liquidity),
    )
