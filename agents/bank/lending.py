"""How a bank's loans go bad, and what it books for them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.risk_choice.outlook import black
from depositsim.agents.bank.stress import Stress, lasting_shock, lognormal, shocks_of
from depositsim.core.arrays import Figure, Paths, positive, weighted_sum
from depositsim.core.by_regime import ByRegime
from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate, Share

InRegime: TypeAlias = Callable[[float | Mapping[str, float]], Figure]
"""Gives a parameter's value on each path, or in each regime."""


class StressedDefaults(Parameters):
    """Further bad loans in a year, for each unit of stress and each dollar of the item."""

    construction: Rate = Field(default=0.0, ge=0, le=2)
    """Extra bad loans a year per dollar of construction loans, per unit of stress"""
    property: Rate = Field(default=0.0, ge=0, le=2)
    """Extra bad loans a year per dollar of other commercial property loans, per unit of stress"""
    brokered: Rate = Field(default=0.0, ge=0, le=2)
    """Extra bad loans a year per dollar of brokered deposits, per unit of stress"""
    bad: float = Field(default=0.0, ge=0, le=2)
    """Extra bad loans a year per dollar of loans that are bad already, per unit of stress"""


class LossRates(Parameters):
    """Yearly losses on each kind of loan, besides those on loans that were booked as bad."""

    cards: Share = 0.0
    """Yearly loss rate on credit card loans"""
    business: Share = 0.0
    """Yearly loss rate on commercial and industrial loans"""
    construction: Share = 0.0
    """Yearly loss rate on construction loans"""
    other: Share = 0.0
    """Yearly loss rate on loans other than card, business and construction loans"""
    size: Share = 0.0
    """Extra yearly loss rate on all loans, per unit of log(assets / reference size)"""

    def of(self, kinds: Mapping[str, Figure]) -> Figure:
        """Return a bank's loss over its assets, given its ``kinds_of_loan``."""
        return weighted_sum((rate, kinds[name]) for name, rate in self)


class LoanYear(NamedTuple):
    """What a year does to a bank's loans. The first two are over assets."""

    bad_loan_change: Paths
    losses: Paths
    luck: Paths
    """The factor, of mean one, by which the losses differ from those expected."""


class Lending(Parameters):
    """The keys and equations of loans."""

    default_rate: ByRegime[Share] = Field(default=0.005, title="Loan default rate")
    """Yearly share of ordinary loans that goes bad, on average"""
    persistence: ByRegime[Share] = Field(default=0.0, title="Persistence of bad loans")
    """New bad loans in a year for each dollar that is bad already"""
    stressed_defaults: StressedDefaults = StressedDefaults()
    stress_loading: float = Field(default=0.0, ge=-3, le=3)
    """Rise in the log of new bad loans, per unit of stress"""
    market_loading: float = Field(default=0.0, ge=0, le=3, title="Common shock to bad loans")
    """Standard deviation of the shock to log new bad loans that all banks share"""
    dispersion: float = Field(default=0.8, ge=0, le=3, title="Dispersion of bad loans")
    """Standard deviation of a bank's own shock to log new bad loans, at the reference size"""
    workout: Share = Field(default=0.5, title="Bad loan workout rate")
    """Share of bad loans that is settled in a year"""
    provisioning: Share = 0.0
    """Share of new bad loans that is lost at once"""
    loss_given_default: Share = Field(default=0.5, title="Loss given default")
    """Share of a bad loan that is lost when it is settled"""
    stressed_loss_given_default: Share = 0.0
    """Rise in the share of a settled bad loan that is lost, per unit of stress"""
    loss_rates: LossRates = LossRates()
    stressed_loss_rates: LossRates = LossRates()
    """Rise in each yearly loss rate on loans, per unit of stress"""
    loss_dispersion: float = Field(default=0.0, ge=0, le=3)
    """Standard deviation of the log of a bank's loan losses, at the reference size"""
    loss_memory: Share = Field(default=0.0, title="Persistence of loan losses")
    """Correlation between one year's shock to a bank's loan losses and the next's"""
    worst_year: Share = Field(default=0.5, title="Worst year's loan losses")
    """Largest share of its loans that a bank loses in one year"""

    def loan_year(self, bank: Bank, stress: Stress, spread: Figure) -> LoanYear:
        """Draw the year. ``spread`` scales a bank's own shocks, which fall with its size."""
        bad = (held := bank.portfolio).bad_loans
        expected = self.new_bad_loans(bank, bank.model.economy.current, stress, bad)
        shocks, loans = self._shock(bank, stress, self.dispersion * spread), all_loans(bank)
        troubled = np.minimum(bad + positive(expected * shocks), loans)
        settled = self.workout * troubled
        held.loss_shock = shock = lasting_shock(bank, held.loss_shock, self.loss_memory)
        luck = lognormal(shock, self.loss_dispersion * spread)
        losses = self.loan_losses(bank, stress, new := troubled - bad, settled) * luck
        return LoanYear(new - settled, np.minimum(losses, self.worst_year * loans), luck)

    def new_bad_loans(self, bank: Bank, value: InRegime, stress: Stress, bad: Figure) -> Figure:
        """Return default rate x loans + persistence x bad loans + stress x exposures."""
        held, exposure = bank.portfolio, self.stressed_defaults
        on_property = (
            exposure.construction * held.construction_loans
            + exposure.property * held.commercial_property_loans
        )
        return (
            value(self.default_rate) * held.loans
            + on_property * stress.on_property
            + exposure.brokered * held.brokered_deposits * stress.overall
            + (value(self.persistence) + exposure.bad * stress.overall) * bad
        )

    def loan_losses(self, bank: Bank, stress: Stress, new: Figure, settled: Figure) -> Paths:
        """Return provisioning x new + loss given default x settled + the losses by kind of loan."""
        held, level = bank.portfolio, stress.overall
        kinds = kinds_of_loan(held, held.whole_log_size)
        by_kind = self.loss_rates.of(kinds) + self.stressed_loss_rates.of(kinds) * level
        lost = self.loss_given_default + self.stressed_loss_given_default * level
        return positive(self.provisioning * new + lost * settled + by_kind)

    def _shock(self, bank: Bank, stress: Stress, s: Figure) -> Paths:
        """Draw exp(loading x stress - c M - c^2 / 2 + s Z - s^2 / 2). M is the market's shock."""
        c, own = self.market_loading, shocks_of(bank).normal()
        market = -c * bank.model.economy.years_market_shock - c**2 / 2
        return np.exp(self.stress_loading * stress.overall + market + s * (own - 0.5 * s))


def kinds_of_loan(held: Any, log_size: Any) -> dict[str, Any]:
    """Return what each loss rate multiplies."""
    named = {
        "cards": held.card_loans,
        "business": held.business_loans,
        "construction": held.construction_loans,
    }
    other = positive(held.loans - named["cards"] - named["business"] - named["construction"])
    return {**named, "other": other, "size": log_size * held.loans}


def all_loans(bank: Bank) -> Figure:
    """Return the most that can be bad, over assets."""
    return np.maximum(bank.portfolio.loans, bank.portfolio.start.bad_loans)


def bounded_gamble(
    risk: Figure, expected_loss: Figure, shock: Paths, spread: Figure, most: Figure
) -> Paths:
    """Return (risk - 1) x expected loss x (1 - shock): further yield, less further losses.

    The losses stop at ``most``, and the yield just pays for them on average. The shock is lognormal
    with this spread, so what is cut off is worth a call on it.
    """
    stake = (risk - 1) * expected_loss
    strike = most / np.maximum(stake, 1e-12)
    cut_off = black(strike, np.asarray(spread), np.ones(1))
    return stake * (1 - cut_off - np.minimum(shock, strike))
