"""Premiums that go by an early-warning model's scores (Wang 1991, chapter 2)."""

from abc import abstractmethod
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.standing import SOUND, Score
from depositsim.agents.fund.fund import Fund
from depositsim.core.arrays import Paths
from depositsim.core.units import Rate, Share
from depositsim.regulators.assessment.base import Assessment

Premium: TypeAlias = Annotated[Rate, Field(ge=0, le=0.05)]


def _score(bank: Bank) -> Score:
    assert bank.standing.score is not None, "a scenario without scores is refused at load"
    return bank.standing.score


class ScoredAssessment(Assessment):
    """A rate that goes by a bank's score, whatever the state of the fund."""

    needs_scores = True

    @abstractmethod
    def rate_for(self, bank: Bank, fund: Fund) -> Paths:
        """Return one bank's premium over its base."""

    def quote(self, bank: Bank) -> Paths:
        return self.rate_for(bank, bank.model.fund)


class ClassAssessment(ScoredAssessment):
    """Charge a rate for each early-warning class."""

    kind = "by_class"

    rates: tuple[Premium, Premium, Premium] = Field(title="Premium by warning class")
    """Yearly premium rates for banks expected to fail in year 1, to fail later, and to survive"""

    def rate_for(self, bank: Bank, fund: Fund) -> Paths:
        return np.array(self.rates).take(_score(bank).warning)


class RiskIndexAssessment(ScoredAssessment):
    """Charge double where the FDIC's 1986 index is positive and the examiners are worried.

    The proposal asked for a CAMEL rating of 3 or worse. A warning stands in for that.
    """

    kind = "risk_index"

    normal_rate: Premium = Field(default=1 / 1200, title="Normal premium rate")
    """Yearly premium rate for banks of normal risk"""
    risky_rate: Premium = Field(default=1 / 600, title="Premium for risky banks")
    """Yearly premium rate for banks with a positive risk index and an early warning"""

    def rate_for(self, bank: Bank, fund: Fund) -> Paths:
        score = _score(bank)
        risky = (score.risk_index > 0) & (score.warning != SOUND)
        return np.where(risky, self.risky_rate, self.normal_rate)


class ExpectedCostAssessment(ScoredAssessment):
    """Charge each bank its chance of failing within a year, times the cost if it does."""

    kind = "expected_cost"

    loss_rate: Share = Field(title="Loss rate for pricing")
    """Expected cost of a failure, over the assessment base, as used to set premiums"""
    min_rate: Premium = Field(default=0.0, title="Lowest premium rate")
    """Lowest yearly premium that a bank pays, over its assessment base"""
    max_rate: Premium = Field(default=0.01, title="Highest premium rate")
    """Highest yearly premium that a bank pays, over its assessment base"""

    def rate_for(self, bank: Bank, fund: Fund) -> Paths:
        return np.clip(
            _score(bank).failure_probability * self.loss_rate, self.min_rate, self.max_rate
        )
