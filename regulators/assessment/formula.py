"""The FDIC's formula for small banks, and the rule that charges by it (12 CFR 327.16)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.core.arrays import Figure, Indices, Paths, Subset, positive, weighted_sum
from depositsim.core.units import LargeSum, Share
from depositsim.regulators.assessment.large_banks import LargeBankScorecard, figures_of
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

_CONSTRUCTION = 4.4966
_LOAN_WEIGHTS = {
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
        brokered=positive(bank.brokered - 10),
        growth=positive(bank.growth - 10),
    )
    constant, *multipliers = _MULTIPLIERS[step].T
    rate = constant + weighted_sum(zip(multipliers, terms, strict=True))
    place = 3 * step + (bank.rating >= 2.5) + (bank.rating >= 3.5)
    return np.clip(rate, _RANGES[..., 0].take(place), _RANGES[..., 1].take(place))


def loan_mix(held: Portfolio) -> Figure:
    """Return the index: each kind of loan, in percent of assets, times its weight."""
    mean_weight = sum(held.share_of_kind(kind) * x for kind, x in _LOAN_WEIGHTS.items())
    return 100 * (_CONSTRUCTION * held.construction_loans + mean_weight * held.ordinary_loans())


class SmallBankAssessment(ScheduleAssessment):
    """The FDIC's prices (12 CFR 327.16): a formula for small banks, and a scorecard for large ones.

    Those give what a bank pays above the schedule's lowest rate, so a change to that moves all.
    """

    kind = "small_bank_formula"

    small_below: LargeSum = Field(default=10e9, gt=0, title="Small bank asset limit")
    """Assets below which a bank's premium is set by the small-bank formula"""
    large_banks: LargeBankScorecard | None = None
    """The scorecard for other banks; if unset, they pay the schedule's rate"""
    usual_rating: float = Field(default=2.0, ge=1, le=5, title="Assumed examiners' rating")
    """Examiners' rating, from 1 (best) to 5, for a bank whose table has none"""
    tax_rate: Share = Field(default=0.21, lt=1, title="Tax rate in premium formula")
    """Tax rate that the premium formula uses to turn net profit into income before tax"""

    def reads(self) -> Sequence[str]:
        """The other kinds of loan seldom move a rate by half a basis point."""
        loans = "construction_loans", "business_loans", "nonaccrual_loans"
        return "tier1_capital", "net_income", "brokered_deposits", *loans

    def own_rate(self, bank: Bank, step: Indices) -> Paths:
        if bank.profile.pooled:  # It has no figures of a single bank, and is never examined.
            return super().own_rate(bank, step)
        given = bank.profile.each(lambda b: b.figures.get("examiner_rating", self.usual_rating))
        rating = np.maximum(given, _BY_CATEGORY.take(bank.standing.category))
        least, most = _RANGES[step, 0, 0], _RANGES[step, -1, 1]
        above = basis_points(self._measures(bank, rating), step) - least
        is_large = bank.portfolio.assets_each >= self.small_below
        if large := Subset.where(np.broadcast_to(is_large, above.shape)):
            card, place = self.large_banks, np.zeros(1)
            if card is not None:
                place = card.place(figures_of(bank, large), large.of(rating))
            above = large.into(above, place * large.of(np.broadcast_to(most - least, above.shape)))
        by_risk = np.array(self.rates)[step, 0] + above / 10_000
        return np.maximum(by_risk, super().own_rate(bank, step))

    def _measures(self, bank: Bank, rating: Paths) -> Measures:
        held, is_first_year = bank.portfolio, bank.model.clock.year <= 1
        income = np.maximum(held.net_income, held.net_income / (1 - self.tax_rate))
        foreclosed = held.foreclosed_property
        growth = is_first_year and bank.profile.each(lambda b: b.figures.get("asset_growth", 0.0))
        return Measures(
            100 * bank.observed_capital_ratio,
            100 * income,
            100 * (held.bad_loans - foreclosed),
            100 * foreclosed,
            100 * held.brokered_deposits,
            100 * growth,
            loan_mix(held),
            rating,
        )
