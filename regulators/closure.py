"""When the regulator closes a bank."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field, field_validator
from scipy import special

from depositsim.agents.bank.bank import Bank
from depositsim.agents.company.company import HoldingCompany
from depositsim.core.arrays import Figure, Mask, Paths, happens
from depositsim.core.parameters import Parameters
from depositsim.core.parts import Part
from depositsim.core.units import Rate


class Closure(Part):
    """The rule by which an examination ends in closure."""

    @abstractmethod
    def closes(self, institution: Bank | HoldingCompany) -> Mask:
        """Say on which paths a bank just examined, or a company judged as one, is closed."""

    @property
    def can_wait(self) -> bool:
        """Whether some closures come only in the year after the examination."""
        return False

    def closes_this_year(self, bank: Bank, judged: Bank | HoldingCompany) -> Mask | None:
        """As a year begins, say where what is known of a bank leads to its closure, if it can."""
        return None

    def assistance(self, bank: Bank) -> Paths | None:
        """As a year begins, return the cash that the fund gives a bank, if the rule can wait."""
        return None


class ClosureHazard(Parameters):
    """The chance that a bank is closed in the year after an examination, as a logit."""

    constant: float = Field(title="Baseline odds of closure")
    """Log odds of closure in a year for a bank at the closure threshold, before other effects"""
    capital: float = Field(le=0, title="Capital effect on closure")
    """Change in the log odds of closure, per unit of capital ratio above the threshold, to 10%"""
    bad_loans: float = Field(default=0.0, title="Bad loan effect on closure")
    """Rise in the log odds of closure, per unit of log(bad loans over assets + 0.2%)"""
    losses: float = Field(default=0.0, title="Loss effect on closure")
    """Rise in the log odds of closure, per unit of net loss over assets, up to 5%"""
    stress: float = Field(default=0.0, title="Stress effect on closure")
    """Rise in the log odds of closure, per unit of the year's stress"""
    construction: float = Field(default=0.0, title="Construction effect on closure")
    """Rise in the log odds of closure, per unit of stress times construction loans over assets"""
    size: float = Field(default=0.0, title="Size effect on closure")
    """Rise in the log odds of closure, per unit of log(assets / reference size), up to 100 times"""
    common_spread: float = Field(default=0.0, ge=0, le=3, title="Common shock to closures")
    """Standard deviation of a yearly shock to all banks' log odds of closure"""
    at_once_below: Rate = Field(default=0.04, ge=0, le=1, title="Shortfall for immediate closure")
    """How far a bank's capital ratio must be below the closure threshold for immediate closure"""


class ThresholdClosure(Closure):
    """Close a bank whose measured capital ratio has fallen to a threshold."""

    kind = "threshold"

    capital_ratio: Rate = Field(default=0.02, ge=-1, le=0.2, title="Close banks at capital of")
    """Measured capital ratio at or below which a bank is closed; a negative one is forbearance"""
    hazard: ClosureHazard | None = None
    """Delays closure to the year after an examination, and lets stronger banks fail by chance"""

    def reads(self) -> Sequence[str]:
        return "tier1_capital", *(("nonaccrual_loans", "net_income") if self.hazard else ())

    def closes(self, institution: Bank | HoldingCompany) -> Mask:
        grace = 0.0 if self.hazard is None else self.hazard.at_once_below
        return institution.observed_capital_ratio <= self.capital_ratio - grace

    def chance(self, bank: Bank, error: float) -> Paths:
        """Return the chance that an examination with this error ends in closure.

        It is the chance in a calm year, for a bank with the bad loans that this one started with.
        """
        headroom = bank.observed_capital_ratio - self.capital_ratio
        found_short: Paths = (
            special.ndtr(-headroom / error) if error else np.heaviside(-headroom, 1)
        )
        if (h := self.hazard) is None:
            return found_short
        held = bank.portfolio
        calm = hazard_terms(headroom, held.start.bad_loans, 0.0, 0.0, 0.0, held.log_size)
        names = "constant", "capital", "bad_loans"  # The other terms are nothing, but for size.
        terms = np.stack(np.broadcast_arrays(*(calm[name] for name in names)), axis=-1)
        log_odds = terms @ [getattr(h, name) for name in names] + h.size * calm["size"]
        by_chance: Paths = special.expit(log_odds)
        return found_short + (1 - found_short) * by_chance

    @property
    def can_wait(self) -> bool:
        return self.hazard is not None

    def closes_this_year(self, bank: Bank, judged: Bank | HoldingCompany) -> Mask | None:
        if (h := self.hazard) is None:
            return None
        held, economy, near_misses = bank.portfolio, bank.model.economy, bank.model.near_misses
        strictness = economy.shared(
            "strictness",
            lambda: h.common_spread * economy.stream("closure").normal() - h.common_spread**2 / 2,
        )
        headroom = judged.observed_capital_ratio - self.capital_ratio
        figures = held.bad_loans, held.net_income, economy.stress, held.construction_loans
        terms = hazard_terms(headroom, *figures, held.log_size)
        log_odds = sum((getattr(h, name) * term for name, term in terms.items()), strictness)
        doomed = (headroom <= 0) | happens(log_odds, bank.stream("closure").uniform())
        if judged is bank and near_misses.watches(bank):
            chance = np.where(headroom <= 0, 1.0, special.expit(log_odds))
            near_misses.note(bank, chance, doomed & bank.active)
        return doomed


class PromptClosure(ThresholdClosure):
    """Close a bank at a threshold, but give one that is just short until its next examination.

    The law allows a critically undercapitalised bank 90 to 270 days (12 USC 1831o(h)(3)).
    """

    kind = "prompt"

    grace: Rate = Field(default=0.04, ge=0, le=1, title="Shortfall that is given time")
    """How far below the threshold a bank may be found once, and get time to raise capital"""

    @field_validator("hazard")
    @classmethod
    def _has_no_hazard(cls, hazard: ClosureHazard | None) -> None:
        if hazard is not None:
            raise ValueError('this rule closes no bank by chance. Use kind = "threshold".')

    def closes(self, institution: Bank | HoldingCompany) -> Mask:
        bank = institution if isinstance(institution, Bank) else institution.banks[0]
        was_short = bank.standing.earlier_ratio <= self.capital_ratio
        found = institution.observed_capital_ratio
        return (found <= self.capital_ratio - self.grace) | (
            was_short & (found <= self.capital_ratio)
        )


def hazard_terms(
    headroom: Figure,
    bad_loans: Figure,
    net_income: Figure,
    stress: Figure,
    construction: Figure,
    log_size: Figure,
) -> dict[str, Any]:
    """Return what each coefficient of the hazard multiplies. Ratios are over assets."""
    return {
        "constant": 1.0,
        "capital": np.clip(headroom, -0.02, 0.1),
        "bad_loans": np.log(bad_loans + 0.002),
        "losses": np.clip(-net_income, 0.0, 0.05),
        "stress": stress,
        "construction": stress * construction,
        "size": log_size,
    }
