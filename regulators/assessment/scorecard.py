"""Premiums by a scorecard of the user's own indicators and weights."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.portfolio import MIX
from depositsim.agents.bank.profile import Profile
from depositsim.agents.fund.fund import Fund
from depositsim.core.arrays import Paths
from depositsim.core.errors import listed, suggest
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import FRACTION
from depositsim.regulators.assessment.base import Assessment
from depositsim.regulators.assessment.scored import Premium

_MOVING: dict[str, Callable[[Bank], Paths | float]] = {
    "capital_ratio": lambda bank: bank.observed_capital_ratio,
    "bad_loan_ratio": lambda bank: bank.portfolio.bad_loans,
    "return_on_assets": lambda bank: bank.portfolio.net_income,
}
"""These follow a bank through the run, as its holdings do. Others stay as its table has them."""

_Level: TypeAlias = Annotated[float, BeforeValidator(FRACTION.read)]


class Indicator(Parameters):
    """One line of a scorecard. It scores from 0 at its best level to 1 at its worst."""

    measure: str
    """capital_ratio, bad_loan_ratio, return_on_assets, or a column of the bank table"""
    weight: float = Field(default=1.0, gt=0, title="Indicator's weight")
    """Weight of the indicator in a bank's score, relative to the other indicators' weights"""
    best: _Level = Field(default=0.0, title="Indicator's best level")
    """Level of the indicator that scores 0, the safest score"""
    worst: _Level = Field(default=1.0, title="Indicator's worst level")
    """Level of the indicator that scores 1, the riskiest score"""
    levels: dict[str, float] = Field(default={}, title="Levels for worded grades")
    """Number that each word stands for, if the indicator is a column of words such as rating"""

    @model_validator(mode="after")
    def _spans_a_range(self) -> Self:
        if self.best == self.worst:
            raise key_error("worst", "it is the same as best. Give the two ends of a range.")
        return self

    def score(self, bank: Bank) -> Paths:
        """Return (level - best) / (worst - best), within 0 and 1."""
        if self.measure in _MOVING:
            level = _MOVING[self.measure](bank)
        elif self.measure in MIX:
            level = getattr(bank.portfolio, self.measure)
        else:
            level = bank.profile.each(self.level)
        return np.clip((level - self.best) / (self.worst - self.best), 0, 1)

    def level(self, bank: Profile) -> float:
        """Return a bank's level in its table; NaN if it has none."""
        cell = _row(bank).get(self.measure)
        if isinstance(cell, str):
            return {k.upper(): x for k, x in self.levels.items()}.get(cell.upper(), math.nan)
        return math.nan if cell is None else float(cell)


class ScorecardAssessment(Assessment):
    """Charge between two rates, by a weighted mean of indicators' scores."""

    kind = "scorecard"

    indicators: tuple[Indicator, ...] = Field(min_length=1)
    """Indicators whose weighted scores set each bank's premium"""
    min_rate: Premium = Field(title="Lowest premium rate")
    """Yearly premium rate for a bank with the safest score, 0"""
    max_rate: Premium = Field(title="Highest premium rate")
    """Yearly premium rate for a bank with the riskiest score, 1"""

    def reads(self) -> Sequence[str]:
        return [indicator.measure for indicator in self.indicators]

    def check(self, banks: Sequence[Profile]) -> None:
        known = dict.fromkeys([*_MOVING, *(name for bank in banks for name in _row(bank))])
        for indicator in (each for each in self.indicators if each.measure not in _MOVING):
            if (name := indicator.measure) not in known:
                raise ValueError(f"the bank table has no {name!r}. {suggest(name, known)}")
            if lacking := [bank for bank in banks if math.isnan(indicator.level(bank))]:
                named = listed([f"{bank.name} (id {bank.id})" for bank in lacking])
                raise ValueError(
                    f"{name} has no level for {named}. Fill it in or, if it is a word, add it to "
                    "the indicator's levels."
                )

    def rate_for(self, bank: Bank, fund: Fund) -> Paths:
        return self.quote(bank)

    def quote(self, bank: Bank) -> Paths:
        total = sum((each.weight * each.score(bank) for each in self.indicators), np.zeros(1))
        score = total / sum(each.weight for each in self.indicators)
        return self.min_rate + (self.max_rate - self.min_rate) * score


def _row(bank: Profile) -> dict[str, Any]:
    """Return a bank's columns. Holdings are over its assets."""
    return {**bank.extra, **vars(bank.holdings), **bank.figures, "rating": bank.rating}
