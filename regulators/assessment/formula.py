"""The FDIC's formula for small banks (12 CFR 327.16)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.fund.fund import Fund
from depositsim.core.arrays import Figure, Indices, Paths
from depositsim.core.units import LargeSum, Share
from depositsim.regulators.assessment.schedule import ScheduleAssessment

_MULTIPLIERS = np.array(
    [
        [9.352, -1.264, -0.720, 0.942, 0.533, 0.264, 0.061, 0.081, 1.519],
        [6.188, -1.217, -0.694, 0.907, 0.513, 0.254, 0.059, 0.078, 1.463],
        [4.870, -1.123, -0.640, 0.837, 0.474, 0.235, 0.054, 0.072, 1.350],
    ]
)
"""A row for each step of the schedule: the constant, then one for each of ``Measures``."""

_RANGES = np.array(
    [[(5, 18), (8, 32), (18, 32)], [(2, 14), (5, 28), (14, 28)], [(1, 13), (4, 25), (13, 25)]]
)
"""By step, the least and most for ratings of 1 or 2, of 3, and of 4 or 5 (12 CFR 327.10)."""

_LOAN_WEIGHTS = {
    "construction_loans": 4.4966,
    "business_loans": 1.5985,
    "leases": 1.4975,
    "consumer_loans": 1.4560,
    "apartment_loans": 0.8848,
    "commercial_property_loans": 0.7286,
    "mortgage_loans": 0.6974,
    "agricultural_loans": 0.24,
}
_BY_CATEGORY = np.array([1.0, 3.0, 4.0, 5.0, 5.0])
"""The best rating that a bank in each capital category is taken to have."""


class Measures(NamedTuple):
    """What the formula reads. The first six are in percent."""

    leverage: Figure
    income_before_tax: Figure
    nonperforming: Figure
    foreclosed: Figure
    brokered: Figure
    growth: Figure
    loan_mix: Figure
    rating: Figure


def basis_points(bank: Measures, step: Indices | int) -> Paths:
    """Return the rate: a constant plus each measure times its multiplier, within the range."""
    terms = bank._replace(
        income_before_tax=np.clip(bank.income_before_tax, -25, 3),
        brokered=np.maximum(bank.brokered - 10, 0),
        growth=np.maximum(bank.growth - 10, 0),
    )
    rate = sum(m * x for m, x in zip(_MULTIPLIERS[step].T, (1, *terms), strict=True))
    limits = _RANGES[step, np.digitize(bank.rating, (2.5, 3.5))]
    return np.clip(rate, limits[..., 0], limits[..., 1])


def loan_mix(held: Portfolio) -> Figure:
    """Return the index: each kind of loan, in percent of assets, times its weight."""
    return sum((100 * getattr(held, kind) * weight for kind, weight in _LOAN_WEIGHTS.items()), 0.0)


class SmallBankAssessment(ScheduleAssessment):
    """The schedule, but with small banks' rates from the FDIC's formula (12 CFR 327.16)."""

    kind = "small_bank_formula"

    small_below: LargeSum = Field(default=10e9, gt=0, title="Small bank asset limit")
    """Assets below which a bank's premium is set by the small-bank formula"""
    usual_rating: float = Field(default=2.0, ge=1, le=5, title="Assumed examiners' rating")
    """Examiners' rating, from 1 (best) to 5, for a bank whose table has none"""
    tax_rate: Share = Field(default=0.21, lt=1, title="Tax rate in premium formula")
    """Tax rate that the premium formula uses to turn net profit into income before tax"""

    def reads(self) -> Sequence[str]:
        return (
            "tier1_capital",
            "net_income",
            "nonaccrual_loans",
            "brokered_deposits",
            *_LOAN_WEIGHTS,
        )

    def rate_for(self, bank: Bank, fund: Fund) -> Paths:
        step, extra = bank.model.economy.shared("the step", lambda: self._step_and_extra(fund))
        rate = self._rate(bank, step, first_year=bank.model.clock.year <= 1) + extra
        return self._by_size(bank, rate, super().rate_for(bank, fund))

    def quote(self, bank: Bank) -> Paths:
        return self._by_size(bank, self._rate(bank, 0, first_year=False), super().quote(bank))

    def _by_size(self, bank: Bank, by_formula: Paths, by_schedule: Paths) -> Paths:
        small = bank.portfolio.assets_each < self.small_below
        return np.where(small, np.minimum(by_formula, self.max_rate), by_schedule)

    def _rate(self, bank: Bank, step: Indices | int, first_year: bool) -> Paths:
        portfolio, each = bank.portfolio, bank.profile.each
        income = np.maximum(portfolio.net_income, portfolio.net_income / (1 - self.tax_rate))
        late = portfolio.nonaccrual_loans + portfolio.past_due_loans
        rating = each(lambda b: b.figures.get("examiner_rating", self.usual_rating))
        measures = Measures(
            100 * bank.observed_capital_ratio,
            100 * income,
            100 * late,
            100 * portfolio.foreclosed_property,
            100 * portfolio.brokered_deposits,
            100 * each(lambda b: b.figures.get("asset_growth", 0.0)) * first_year,
            loan_mix(portfolio),
            np.maximum(rating, _BY_CATEGORY[bank.standing.category]),
        )
        return basis_points(measures, step) / 10_000
