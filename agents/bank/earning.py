"""What a bank earns before its loan losses, and how interest rates move that."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.stress import shocks_of
from depositsim.agents.economy.rates import RateSettings
from depositsim.core.arrays import Figure, Paths, Selector, Subset, negative, positive, share
from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate, Share

EARNING_POWER = (-0.03, 0.1)
"""Income before loan losses is held within these. Beyond them are new banks and trust companies."""


class Repricing(Parameters):
    """How a change in interest rates reaches what a bank pays and earns.

    In the end both move alike. Until then its margin is squeezed, if its assets lag its funding.
    Mortgages and securities reprice over their durations, so what they lose in value is income
    that the bank will forgo.
    """

    pass_through: float = Field(default=0.0, ge=0, le=1.5, title="Pass-through of rates")
    """Final change in interest paid and earned, over assets, per unit of rates"""
    funding: Share = Field(default=0.5, title="Repricing of funding")
    """Share of a bank's funding that takes up new rates in a year"""
    widest_lag: Rate = Field(default=0.04, ge=0, le=1, title="Widest lag of funding costs")
    """Most by which depositors let what they are paid fall behind a rise in rates"""
    other: Share = Field(default=0.5, title="Repricing of other assets")
    """Share of assets besides mortgages and securities that reprices in a year"""

    def effect(
        self,
        held: Any,
        rates: RateSettings | None,
        unpassed: Callable[..., Any],
        at: Selector = lambda figure: figure,
    ) -> Any:
        """Return the change in income, over assets: the lag of funding less that of assets.

        ``unpassed`` gives the rise in rates that has yet to reach an item, by how fast it reprices.
        """
        if rates is None:
            return 0.0
        funding, other = unpassed(self.funding, self.widest_lag), unpassed(self.other, np.inf)
        mortgages, securities = (unpassed(speed, np.inf) for speed in speeds(rates))
        return (
            at(self.pass_through * (funding - other))
            - at(held.mortgage_loans) * at(self.pass_through * (mortgages - other))
            - at(held.securities) * at(self.pass_through * (securities - other))
        )


def own_loss(earning_power: Any, by_rates: Any) -> Paths:
    """Return an operating loss, but for any part of it that interest rates caused."""
    return positive(negative(by_rates) - earning_power)


def speeds(rates: RateSettings) -> tuple[float, float]:
    """Return the shares of mortgages and of securities that reprice in a year."""
    return 1 / max(rates.mortgage_duration, 1), 1 / max(rates.securities_duration, 1)


class Earning(Parameters):
    """The keys and equations of income."""

    margin: Rate = Field(default=0.015, ge=-0.1, le=0.2, title="Income before loan losses")
    """Usual yearly income before loan losses and tax, over assets"""
    card_margin: Rate = Field(default=0.0, ge=-0.5, le=0.5)
    """Extra yearly income on each dollar of credit card loans"""
    earnings_memory: Share = 0.0
    """Share of the gap between a bank's income and the usual margin that lasts into next year"""
    turnaround: Share = 0.0
    """Further share of an operating loss that is gone by next year, as charges lapse and costs are
    cut"""
    bad_loan_drag: Rate = Field(default=0.0, ge=-0.5, le=0.5)
    """Income forgone on each dollar of bad loans"""
    downturn_drag: Rate = Field(default=0.0, ge=0, le=1)
    """Further income lost on each dollar of bad loans, per unit of rise in stress"""
    earnings_volatility: Rate = Field(default=0.0, ge=0, le=0.1)
    """Standard deviation of the yearly shock to income over assets, at the reference size"""
    repricing: Repricing = Repricing()
    tax_rate: Share = 0.0
    """Share of a profit that tax and other items take"""
    tax_relief: Share = 0.0
    """Share of a bank's loss that tax relief and other items make good"""

    def earning_power(self, bank: Bank, last: Figure, bad_loans: Paths, spread: Figure) -> Paths:
        """Draw income before losses: margin + memory x (last - margin) - drag x bad loans + shock.

        The effect of rates comes on top. Last year's is taken out of what is remembered. A bank
        that ran at a loss also mends some of it.
        """
        economy, margin, memory = bank.model.economy, self.usual_margin(bank), self.earnings_memory

        def unpassed(speed: float, most: float) -> Figure:
            return economy.unpassed_rise(speed, most) - memory * economy.unpassed_rise(
                speed, most, 1
            )

        rates = self.repricing.effect(bank.portfolio, economy.settings.rates, unpassed)
        surprise = self.earnings_volatility * spread * shocks_of(bank).normal()
        remembered = (1 - memory) * margin + memory * last
        drag = self.bad_loan_drag + self.downturn_drag * economy.rise_in_stress(bank.profile)
        power: Paths = remembered - drag * bad_loans + surprise + rates
        if subset := Subset.where(np.broadcast_to(last, power.shape) < 0):
            then = partial(economy.unpassed_rise, years_ago=1)
            by_rates = self.repricing.effect(
                bank.portfolio, economy.settings.rates, then, subset.of
            )
            mended = self.turnaround * own_loss(subset.of(last), by_rates)
            power = subset.into(power, subset.of(power) + mended)
        return power

    def usual_margin(self, bank: Bank) -> Figure:
        """Return the income that a bank tends to, over assets."""
        return self.margin + self.card_margin * bank.portfolio.card_loans

    def after_tax(self, profit: Paths) -> Paths:
        """Return what is left of a profit or a loss."""
        return profit * np.where(profit > 0, 1 - self.tax_rate, 1 - self.tax_relief)

    def before_tax(self, income: Figure) -> Paths:
        """Return the profit or the loss that would leave this."""
        return share(income, 1 - np.where(income > 0, self.tax_rate, self.tax_relief))
