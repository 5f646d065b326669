"""Early warning as the regulator's behaviour."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, field_validator, model_validator

from depositsim.agents.bank.balance_sheet import SUBORDINATED
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.standing import IMMINENT, LATER, Score
from depositsim.core.arrays import Mask, Paths
from depositsim.core.parameters import key_error
from depositsim.core.parts import Part
from depositsim.core.units import Share
from depositsim.regulators.early_warning import classification, logit
from depositsim.regulators.early_warning.model_file import load_model

_Costs: TypeAlias = Annotated[
    tuple[Annotated[float, Field(ge=0)], ...], Field(min_length=3, max_length=3)
]
_Whom: TypeAlias = Literal["nobody", "first_class", "both_classes"]
_WORST_SPARED = {"nobody": IMMINENT, "first_class": LATER, "both_classes": LATER + 1}


class EarlyWarning(Part):
    """Scoring banks at each examination, and what a warning then brings on them."""

    examine_closely: _Whom = "nobody"
    """Which early-warning classes of bank are examined in every period"""
    stop_dividends: _Whom = "nobody"
    """Which early-warning classes of bank may pay no dividends"""
    stop_growth: _Whom = "nobody"
    """Which early-warning classes of bank may not grow"""

    @abstractmethod
    def score(self, bank: Bank) -> Score | None:
        """Score a bank that has just been examined, on what the regulator can see."""

    @staticmethod
    def warned(score: Score, whom: _Whom) -> Mask:
        """Say where a bank is among those whom a measure applies to."""
        return score.warning < _WORST_SPARED[whom]


class NoEarlyWarning(EarlyWarning):
    """Banks are judged on their capital alone."""

    kind = "none"

    @model_validator(mode="after")
    def _warns_nobody(self) -> Self:
        for key, whom in self:
            if whom != "nobody":
                raise key_error(
                    key, 'no bank is warned without a model. Set kind = "ordered_logit".'
                )
        return self

    def score(self, bank: Bank) -> None:
        return None


class LogitEarlyWarning(EarlyWarning):
    """An ordered logit sorts banks by when they are likely to fail (Wang 1991)."""

    kind = "ordered_logit"

    model: logit.OrderedLogit = logit.PUBLISHED["wang-1986"]
    """"wang-1985", "wang-1986", a fitted model's file, or the coefficients"""
    first_boundary: Share = Field(default=0.14, title="First-year warning threshold")
    """Chance of failing within a year at which a bank is classed as failing in year 1"""
    later_boundary: Share = Field(default=0.10, title="Later-year warning threshold")
    """Chance of failing after year 1, within the horizon, at which a bank is classed as failing
    later"""
    cost_ratio: float = Field(default=0.2, ge=0, le=100, title="False alarm cost ratio")
    """Cost of a false alarm, over the cost of a missed failure"""
    costs: tuple[_Costs, _Costs, _Costs] | None = Field(
        default=None, title="Costs of misclassification"
    )
    """Cost of each predicted class (row) for each outcome (column), in place of cost_ratio"""

    @field_validator("model", mode="before")
    @classmethod
    def _open_model(cls, value: Any) -> Any:
        return load_model(value) if isinstance(value, str) else value

    def reads(self) -> Sequence[str]:
        further = (logit.FURTHER_COLUMNS[name] for name in self.model.further)
        return "loans", "nonaccrual_loans", "past_due_loans", "net_income", *further

    def check(self, banks: Sequence[Profile]) -> None:
        if any(bank.pooled for bank in banks):
            raise ValueError('a pool cannot be scored. Set early_warning.kind = "none".')

    @property
    def cost_matrix(self) -> Paths:
        """The cost of each predicted class (row) for each outcome (column)."""
        given = self.costs
        return classification.relative_costs(self.cost_ratio) if given is None else np.array(given)

    def score(self, bank: Bank) -> Score:
        portfolio = bank.portfolio
        ratios = logit.ratios(
            # Its size term is in dollars, in which the reference size is a billion.
            assets=bank.balance_sheet.assets
            * (1e9 / bank.profile.reference_size / bank.profile.members),
            capital=bank.observed_capital_ratio,
            loans=portfolio.loans,
            nonaccrual=portfolio.nonaccrual_loans,
            past_due=portfolio.past_due_loans,
            income=portfolio.net_income,
        )
        if self.model.further:
            ratios = {**ratios, **_further_ratios(bank)}
        chances = self.model.fails_within(ratios)
        warning = classification.classify(chances, self.first_boundary, self.later_boundary)
        return Score(warning, chances[0], risk_index(bank))


def _further_ratios(bank: Bank) -> logit.Ratios:
    """Return those ratios. Subordinated debt keeps the share of assets that it started with."""
    held = bank.portfolio
    return logit.further_ratios(
        capital=bank.observed_capital_ratio,
        loans=held.loans,
        subordinated_debt=bank.profile.claims[SUBORDINATED] / bank.profile.assets,
        business_loans=held.business_loans,
        restructured_loans=held.restructured_loans,
        net_charge_offs=held.net_charge_offs,
    )


def risk_index(bank: Bank) -> Paths:
    """Return the FDIC's 1986 index (Wang 1991, chapter 2), on ratios in percent of assets."""
    portfolio = bank.portfolio
    return 0.818 + 100 * (
        -0.151 * bank.observed_capital_ratio
        + 0.211 * portfolio.past_due_loans
        + 0.265 * portfolio.nonaccrual_loans
        + 0.177 * portfolio.restructured_loans
        + 0.151 * portfolio.net_charge_offs
        - 0.347 * portfolio.net_income
    )
