"""When the regulator closes a bank."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank import Bank
from depositsim.agents.holding_company import HoldingCompany
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.kernels import (
    REMOTE_CHANCE,
    REMOTE_LOG_ODDS,
    at,
    happens,
    kernel,
    per_path,
    places,
)
from depositsim.agents.machinery.loops import loop
from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.units import Rate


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

    constant: float = Field(
        title="Baseline odds of closure",
        description="Log odds of closure in a year for a bank at the closure "
        "threshold, before other effects",
    )
    capital: float = Field(
        le=0,
        title="Capital effect on closure",
        description="Change in the log odds of closure, per unit of capital ratio above the "
        "threshold, to 10%",
    )
    bad_loans: float = Field(
        default=0.0,
        title="Bad loan effect on closure",
        description="Rise in the log odds of closure, per unit of log(bad loans over "
        "assets + 0.2%)",
    )
    losses: float = Field(
        default=0.0,
        title="Loss effect on closure",
        description="Rise in the log odds of closure, per unit of net loss over assets, up to 5%",
    )
    stress: float = Field(
        default=0.0,
        title="Stress effect on closure",
        description="Rise in the log odds of closure, per unit of the year's stress",
    )
    construction: float = Field(
        default=0.0,
        title="Construction effect on closure",
        description="Rise in the log odds of closure, per unit of stress times "
        "construction loans over assets",
    )
    size: float = Field(
        default=0.0,
        title="Size effect on closure",
        description="Rise in the log odds of closure, per unit of log(assets / reference size), "
        "up to 100 times",
    )
    common_spread: float = Field(
        default=0.0,
        ge=0,
        le=3,
        title="Common shock to closures",
        description="Standard deviation of a yearly shock to all banks' log odds of closure",
    )
    at_once_below: Rate = Field(
        default=0.04,
        ge=0,
        le=1,
        title="Shortfall for immediate closure",
        description="How far a bank's capital ratio must be below the closure threshold for "
        "immediate closure",
    )


class ThresholdClosure(Closure):
    """Close a bank whose measured capital ratio has fallen to a threshold."""

    kind = "threshold"

    capital_ratio: Rate = Field(
        default=0.02,
        ge=-1,
        le=0.2,
        title="Close banks at capital of",
        description="Measured capital ratio at or below which a bank is closed; a "
        "negative one is forbearance",
    )
    hazard: ClosureHazard | None = Field(
        default=None,
        description="Delays closure to the year after an examination, and lets stronger banks "
        "fail by chance",
    )

    def reads(self) -> Sequence[str]:
        return "tier1_capital", *(("nonaccrual_loans", "net_income") if self.hazard else ())

    def closes(self, institution: Bank | HoldingCompany) -> Mask:
        grace = 0.0 if self.hazard is None else self.hazard.at_once_below
        return institution.observed_capital_ratio <= self.capital_ratio - grace

    def chance(self, bank: Bank, error: float) -> Paths:
        """Return the chance that an examination with this error ends in closure, in a calm year."""
        headroom = bank.observed_capital_ratio - self.capital_ratio
        found_short: Paths = (
            special.ndtr(-headroom / error) if error else np.heaviside(-headroom, 1)
        )
        if (h := self.hazard) is None:
            return found_short
        bad = log_bad_loans(bank.portfolio.start.bad_loans)
        terms = np.array([hazard_terms(room, bad, 0.0, 0.0, 0.0) for room in headroom])
        log_odds = terms[:, :3] @ (h.constant, h.capital, h.bad_loans)
        by_chance: Paths = special.expit(log_odds + h.size * bank.profile.log_size)
        return found_short + (1 - found_short) * by_chance

    @property
    def can_wait(self) -> bool:
        return self.hazard is not None

    def closes_this_year(self, bank: Bank, judged: Bank | HoldingCompany) -> Mask | None:
        if (h := self.hazard) is None:
            return None
        portfolio, paths, economy = bank.portfolio, bank.active.shape, bank.model.economy
        strictness = economy.shared(
            "strictness",
            lambda: h.common_spread * economy.stream("closure").normal() - h.common_spread**2 / 2,
        )
        constant = h.constant + h.size * bank.profile.log_size
        log_odds, doomed = np.empty(paths), np.empty(paths, dtype=bool)
        _hazard(
            log_odds,
            doomed,
            judged.observed_capital_ratio,
            log_bad_loans(per_path(portfolio.bad_loans, paths)),
            per_path(portfolio.net_income, paths),
            economy.stress,
            strictness,
            (self.capital_ratio, portfolio.start.construction_loans),
            (constant, h.capital, h.bad_loans, h.losses, h.stress, h.construction),
            bank.stream("closure").uniform(),
        )
        for each, row in bank._in_rows if judged is bank else ():
            if each._near_misses is not None:
                each._might_fail(special.expit(log_odds[row]), doomed[row] & each.active)
        return doomed


_Terms: TypeAlias = tuple[float, float, float, float, float, float]


def log_bad_loans(bad_loans: Any) -> Any:
    """Return log(bad loans + 0.2%), over assets. NumPy takes logs faster than a kernel does."""
    return np.log(bad_loans + 0.002)


@kernel
def hazard_terms(
    headroom: float, log_bad: float, net_income: float, stress: float, construction: float
) -> _Terms:
    """Return what each coefficient of the hazard multiplies. Ratios are over assets."""
    capital, loss = min(max(headroom, -0.02), 0.1), min(max(-net_income, 0.0), 0.05)
    return 1.0, capital, log_bad, loss, stress, stress * construction


@loop
def _hazard(
    log_odds: Paths,
    doomed: Mask,
    capital_ratio: Paths,
    log_bad: Paths | float,
    net_income: Paths | float,
    stress: Paths,
    strictness: Paths,
    bank: tuple[float, float],
    b: _Terms,
    draw: Paths,
) -> None:
    threshold, construction = bank
    for i in range(len(stress)):
        headroom = capital_ratio[i] - threshold
        x = hazard_terms(headroom, at(log_bad, i), at(net_income, i), stress[i], construction)
        index = b[0] + b[1] * x[1] + b[2] * x[2] + b[3] * x[3] + b[4] * x[4] + b[5] * x[5]
        index += strictness[i]
        log_odds[i] = math.inf if headroom <= 0 else index
    for i in range(len(draw)):
        doomed[i] = (log_odds[i] >= REMOTE_LOG_ODDS) | (draw[i] <= REMOTE_CHANCE)
    for i in places(doomed):
        doomed[i] = happens(log_odds[i], draw[i])
