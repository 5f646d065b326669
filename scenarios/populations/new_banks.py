"""The banks that open during a run."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from depositsim.agents.bank.appetite import appetite
from depositsim.agents.bank.profile import Holdings, Profile
from depositsim.core.arrays import Paths
from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate, Share
from depositsim.scenarios.populations.industry import Roster

_GOLDEN = (5**0.5 - 1) / 2
_LENDS = 0.4
_CLEAN: dict[str, Any] = {
    **dict.fromkeys(["nonaccrual_loans", "past_due_loans", "early_past_due_loans"], 0.0),
    **dict.fromkeys(["restructured_loans", "foreclosed_property", "net_charge_offs"], 0.0),
    "guaranteed_loans": 0.0,
    **dict.fromkeys(["unrealised_losses", "interest_income", "interest_expense"], None),
}


class NewBanks(Parameters):
    """New banks open as a year ends. Each has the state, loans and funding of a starting bank."""

    rate: Rate = Field(default=0.0, ge=0, le=0.2, title="Usual rate of new banks")
    """New banks in a usual year, over the banks that are open"""
    size: float = Field(default=0.2, gt=0, le=100, title="Size of a new bank")
    """Its assets over the median starting bank's, which grow with insured deposits"""
    capital: Share = Field(default=0.35, gt=0, lt=1, title="Capital of a new bank")
    """Its equity over assets"""
    earning_power: Rate = Field(default=0.0, ge=-0.03, le=0.1, title="Earning power of a new bank")
    """Its income before loan losses and tax, over assets"""

    appetite: float = Field(default=0.0, ge=-5, le=5, title="Appetite of a new bank")
    """How much likelier it is to resemble a bank that lends to builders: the rise in the log of
    that chance, per unit of that bank's appetite"""

    def profile(self, number: int, roster: Roster) -> Profile:
        """Return the bank that opens as this one in turn, from 1, in the starting year's money."""
        models, chances, members = roster.memo.get(
            (NewBanks, self.appetite), lambda: self._models(roster)
        )
        model, count = models[chances.searchsorted(number * _GOLDEN % 1)], len(roster.banks)
        assets = self.size * roster.outset.median_assets * members
        owed, figures = assets * (1 - self.capital) / (sum(model.claims) or 1), dict(model.figures)
        if "risk_weighted_assets" in figures:
            figures["risk_weighted_assets"] *= assets / model.assets
        earned = dict.fromkeys(["net_income", "operating_income"], self.earning_power)
        return replace(
            model,
            position=count + number - 1,
            id=new_id(number),
            name=f"New Bank {number} of {model.state}" if model.state else f"New Bank {number}",
            assets=assets,
            claims=tuple(claim * owed for claim in model.claims),
            capital_adjustment=0.0,
            holdings=Holdings(**vars(model.holdings) | _CLEAN | earned),
            holding_company=None,
            holding_company_name=None,
            rank=10**9 + number,
            members=members,
            pooled=False,
            parent={},
            figures=figures,
            is_new=True,
            estimated=(),
        )

    def _models(self, roster: Roster) -> tuple[list[Profile], Paths, int]:
        """Return the lenders that a new bank may resemble, and their chances added up."""
        banks = [b for b in roster.banks if b.holdings.loans >= _LENDS and b.claims[0]] or [
            *roster.banks
        ]
        lent = np.array([bank.holdings.construction_loans for bank in banks])
        weights = np.exp(self.appetite * appetite(lent, roster.outset.lending or 1.0))
        chances = (weights * [bank.members for bank in banks]).cumsum()
        return banks, chances / chances[-1], roster.members_of_new_row


def new_id(number: int) -> str:
    """Return the id of the bank that opens as this one in turn."""
    return f"new-{number}"


def as_new_id(id_or_name: str) -> str | None:
    """Return the id that is meant, if this is a new bank's id or name."""
    named = re.fullmatch(r"new(?:-| bank )(\d+)(?: of .+)?", id_or_name.strip(), re.IGNORECASE)
    return new_id(int(named[1])) if named else None
