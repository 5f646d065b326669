"""What a bank earns on its books before loan losses, and the tax that it pays."""

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.portfolio import traded_assets
from depositsim.agents.economy.rates import RateSettings
from depositsim.core.arrays import Figure, Paths, Selector, Subset, negative, positive, share
from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate, Share

EARNING_POWER = (-0.03, 0.1)
"""Income before loan losses is held within these. Beyond them are new banks and trust companies."""


_USUAL_BANK = SimpleNamespace(loans=2 / 3, cash=0.08, securities=0.2)
_USUAL_CAPITAL = 0.1
_LEAST_PAID = 0.001
"""However far rates fall, over assets. US banks paid little more in 2021."""
_MOST_SURPRISE = 0.02
"""Larger changes in a real year's income come of mergers and changes of accounting."""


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
        mortgages: Any,
        securities: Any,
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
        of_mortgages, of_securities = (unpassed(speed, np.inf) for speed in speeds(rates))
        return (
            at(self.pass_through * (funding - other))
            - mortgages * at(self.pass_through * (of_mortgages - other))
            - securities * at(self.pass_through * (of_securities - other))
        )


def own_loss(earning_power: Any, by_rates: Any) -> Paths:
    """Return an operating loss, but for any part of it that interest rates caused."""
    return positive(negative(by_rates) - earning_power)


def speeds(rates: RateSettings) -> tuple[float, float]:
    """Return the shares of mortgages and of securities that reprice in a year."""
    return 1 / max(rates.mortgage_duration, 1), 1 / max(rates.securities_duration, 1)


class Earning(Parameters):
    """The keys and equations of income."""

    loan_yield: Rate = Field(default=0.06, ge=0, le=0.5, title="Yield on loans")
    """Yearly interest on each dollar of loans that are not bad, at the starting level of rates"""
    securities_yield: Rate = Field(default=0.03, ge=0, le=0.5, title="Yield on securities and cash")
    """Yearly interest on each dollar of liquid assets, at the starting level of rates"""
    funding_cost: Rate = Field(default=0.02, ge=0, le=0.5, title="Cost of funding")
    """Yearly interest on each dollar that a bank owes, at the starting level of rates"""
    emergency_spread: Rate = Field(default=0.02, ge=0, le=0.5, title="Cost of emergency debt")
    """Further yearly interest on what a bank has borrowed to meet a run"""
    margin: Rate = Field(default=0.015, ge=-0.1, le=0.2, title="Income before loan losses")
    """Usual yearly income before loan losses and tax, over assets, at a bank that lends two thirds
    of them"""
    card_margin: Rate = Field(default=0.0, ge=-0.5, le=0.5)
    """Extra yearly income on each dollar of credit card loans"""
    earnings_memory: Share = 0.0
    """Share of the gap between a bank's other income and the usual bank's that lasts a year"""
    turnaround: Share = 0.0
    """Further share of an operating loss that is gone by next year, as charges lapse and costs are
    cut"""
    bad_loan_drag: Rate = Field(default=0.0, ge=-0.5, le=0.5)
    """Yearly cost of each dollar of bad loans, besides the interest that it does not pay"""
    downturn_drag: Rate = Field(default=0.0, ge=0, le=1)
    """Further income lost on each dollar of bad loans, per unit of rise in stress"""
    earnings_volatility: Rate = Field(default=0.0, ge=0, le=0.1)
    """Standard deviation of the yearly shock to income over assets, at a usual, clean bank"""
    bad_loan_volatility: float = Field(default=0.0, ge=0, le=200, title="Bad loans' effect on that")
    """Rise in the shock to income, over a clean bank's, per unit of bad loans over assets"""
    repricing: Repricing = Repricing()
    tax_rate: Share = 0.0
    """Share of a profit that tax and other items take"""

    def interest_earned(self, held: Any, bad_loans: Any) -> Any:
        """Return interest on loans that still pay, and on liquid assets, over assets."""
        on_loans = self.loan_yield * positive(held.loans - bad_loans)
        liquid = held.securities + held.cash
        traded = traded_assets(held.cash, held.securities, held.loans)
        return on_loans + self.securities_yield * (liquid + traded)

    def interest_paid(self, capital: Any, emergency_debt: Any = 0.0) -> Any:
        """Return interest on all that a bank owes, over assets."""
        return (self.funding_cost + self.emergency_spread * emergency_debt) * (1 - capital)

    @property
    def usual_net_interest(self) -> float:
        """What the bank that ``margin`` describes earns in interest, less what it pays."""
        return float(self.interest_earned(_USUAL_BANK, 0.0) - self.interest_paid(_USUAL_CAPITAL))

    def net_interest_income(self, bank: Bank, capital: Paths, bad_loans: Figure) -> Paths:
        """Return interest earned less interest paid, with what changes in rates have done."""
        held, economy = bank.portfolio, bank.model.economy
        by_rates = self.repricing.effect(
            held.mortgage_loans, held.securities, economy.settings.rates, economy.unpassed_rise
        )
        paid = self.interest_paid(capital, held.emergency_debt)
        net: Paths = self.interest_earned(held, bad_loans) - paid + by_rates
        return net

    def opening_net_interest(self, bank: Bank) -> Figure:
        """Return the same for the year that its table reports."""
        start, economy = bank.portfolio.start, bank.model.economy
        then = partial(economy.unpassed_rise, years_ago=math.ceil(bank.model.clock.year))
        by_rates = self.repricing.effect(
            start.mortgage_loans, start.securities, economy.settings.rates, then
        )
        paid = self.interest_paid(bank.profile.capital_ratio)
        net: Figure = self.interest_earned(start, start.bad_loans) - paid + by_rates
        return net

    def other_income(
        self, bank: Bank, last_power: Figure, last: Figure, bad_loans: Paths, shock: Paths
    ) -> Paths:
        """Draw fees less running costs: usual + memory x (last - usual) - drag x bad loans + shock.

        A bank that ran at an operating loss also mends some of it.
        """
        held, economy, memory = bank.portfolio, bank.model.economy, self.earnings_memory
        usual = self.margin - self.usual_net_interest + self.card_margin * held.card_loans
        drag = self.bad_loan_drag + self.downturn_drag * economy.rise_in_stress(bank.profile)
        spread = self.earnings_volatility * (1 + self.bad_loan_volatility * held.bad_loans)
        surprise = (spread * shock).clip(-_MOST_SURPRISE, _MOST_SURPRISE)
        other: Paths = (1 - memory) * usual + memory * last - drag * bad_loans + surprise
        if subset := Subset.where((last_power < 0) & bank.active):
            by_rates = self.effect_of_rates(bank, subset.of, years_ago=1)
            mended = self.turnaround * own_loss(subset.of(last_power), by_rates)
            other = subset.into(other, subset.of(other) + mended)
        return other

    def effect_of_rates(self, bank: Bank, at: Selector, years_ago: int = 0) -> Any:
        """Return what changes in rates have done to a bank's income, at some entries."""
        held, economy = bank.portfolio, bank.model.economy
        unpassed = partial(economy.unpassed_rise, years_ago=years_ago)
        long = held.of_kind("mortgage_loans", at), at(held.securities)
        return self.repricing.effect(*long, economy.settings.rates, unpassed, at)

    def interest_lines(self, bank: Bank, capital: Paths) -> tuple[Paths, Paths]:
        """Return interest earned and paid as a statement shows them, over assets.

        Each starts at what the bank reported, and both follow the level of rates. What a bank earns
        beyond the usual yields is part of its other income in the equations, and is put back here.
        """
        held, start, rule = bank.portfolio, bank.portfolio.start, self.repricing
        usual_paid = self.interest_paid(bank.profile.capital_ratio)
        own_paid = np.nan_to_num(np.asarray(start.interest_expense, float) - usual_paid)
        reported = np.asarray(start.interest_income, float) - usual_paid - own_paid
        own_net = np.nan_to_num(reported - self.opening_net_interest(bank))
        level = rule.pass_through * bank.model.economy.passed_rise(rule.funding, rule.widest_lag)
        paid = self.interest_paid(capital, held.emergency_debt) + own_paid + level
        paid = np.maximum(paid, np.minimum(_LEAST_PAID, usual_paid + own_paid))
        return positive(paid + held.net_interest + own_net), paid

    def tax(self, profit: Figure) -> Figure:
        """Return the tax on a year's profit. A loss brings none back."""
        return self.tax_rate * positive(profit)

    def before_tax(self, income: Figure) -> Paths:
        """Return the profit or the loss that would leave this."""
        return share(income, 1 - self.tax_rate * (income > 0))
