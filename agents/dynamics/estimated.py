"""The banks of us-banks-0.2. They are kept as they are, for the files that name them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank, surplus_over
from depositsim.agents.bank.causes import Cause
from depositsim.agents.bank.earning import EARNING_POWER
from depositsim.agents.bank.itemising import itemise
from depositsim.agents.bank.loan_kinds import LossRates, StressedDefaults
from depositsim.agents.bank.year import funding_growth
from depositsim.agents.dynamics.credit import CreditDynamics, InRegime, all_loans
from depositsim.core.arrays import (
    Figure,
    Paths,
    Subset,
    negative,
    positive,
    share,
)
from depositsim.core.by_regime import ByRegime
from depositsim.core.units import Rate, Share


class _Year(NamedTuple):
    """What a year holds for a bank. The first four are over assets."""

    bad_loan_change: Paths
    loan_losses: Paths
    income: Paths
    growth: Paths
    dividends: Paths
    sudden_loss: Paths | None
    gamble: Paths | None


class EstimatedDynamics(CreditDynamics):
    """The banks of release 0.2: credit dynamics with earning power, kinds of loan, and stress.

    A year is drawn as it begins, and shorter periods take equal shares of it. Dividends and new
    equity follow the year's result.
    """

    kind = "estimated"

    new_equity: ByRegime[Share] = Field(default=0.0, title="New equity from investors")
    """Yearly chance that investors meet the whole of a bank's shortfall from its capital target"""
    stress_loading: float = Field(default=0.0, ge=-3, le=3)
    """Rise in the log of new bad loans, per unit of stress"""
    stressed_defaults: StressedDefaults = StressedDefaults()
    provisioning: Share = 0.0
    """Share of new bad loans that is lost at once"""
    stressed_loss_given_default: Share = 0.0
    """Rise in the share of a settled bad loan that is lost, per unit of stress"""
    loss_rates: LossRates = LossRates()
    stressed_loss_rates: LossRates = LossRates()
    """Rise in each yearly loss rate on loans, per unit of stress"""
    loss_dispersion: float = Field(default=0.0, ge=0, le=3)
    """Standard deviation of the log of a bank's loan losses, at the reference size"""
    earnings_memory: Share = 0.0
    """Share of the gap between a bank's income and the usual margin that lasts into next year"""
    card_margin: Rate = Field(default=0.0, ge=-0.5, le=0.5)
    """Extra yearly income on each dollar of credit card loans"""
    bad_loan_drag: Rate = Field(default=0.0, ge=-0.5, le=0.5)
    """Income forgone on each dollar of bad loans"""
    earnings_volatility: Rate = Field(default=0.0, ge=0, le=0.1)
    """Standard deviation of the yearly shock to income over assets, at the reference size"""
    tax_rate: Share = 0.0
    """Share of a profit that tax and other items take"""
    tax_relief: Share = 0.0
    """Share of a bank's loss that tax relief and other items make good"""
    earnings_payout: Share = 0.0
    """Share of a year's profit that is paid out as dividends"""
    shrinkage: float = Field(default=0.0, ge=0, le=20)
    """Fall in a bank's yearly growth, per unit of net loss over assets"""
    sudden_chance: Share = 0.0
    """Yearly chance of a fraud or another sudden loss"""
    sudden_loss: Share = 0.2
    """Cost of a fraud or another sudden loss, over assets, at a bank of the reference size"""
    sudden_size_elasticity: float = Field(default=0.0, ge=-1, le=0)
    """Elasticity of a sudden loss's share of assets to bank size, above the reference size"""

    def reads(self) -> Sequence[str]:
        return *super().reads(), "construction_loans", "business_loans", "card_loans", "net_income"

    def advance(self, bank: Bank) -> None:
        clock, held, sheet = bank.model.clock, bank.portfolio, bank.balance_sheet
        year, dt = held.year, clock.dt
        if clock.starts_year or not isinstance(year, _Year):
            year = self._draw_year(bank)
        held.year = None if clock.ends_year else year
        with itemise(bank, year.income, year.loan_losses):
            bank.operate(
                dividends=clock.part_of(year.dividends),
                borrowing=year.growth if dt == 1 else (1 + year.growth) ** dt - 1,
                asset_return=clock.part_of(year.income),
            )
        held.bad_loans = held.bad_loans + clock.part_of(year.bad_loan_change) * bank.active
        held.net_income = np.where(bank.active, year.income, held.net_income)
        if year.gamble is not None:
            bank.post("risk_taking", year.gamble * dt * sheet.assets)
        if year.sudden_loss is not None and clock.starts_year:
            bank.pay("sudden_losses", year.sudden_loss * sheet.assets)

    def cause_of_failure(self, bank: Bank, subset: Subset) -> Cause:
        return Cause.LOSSES  # These rules do not keep loan losses apart from sudden ones.

    def _draw_year(self, bank: Bank) -> _Year:
        """Loans go bad and bring losses, the bank earns, and its shareholders take or give."""
        held, spread = bank.portfolio, self._size_effect(bank)
        troubled = self._troubled_loans(bank, _own_shock(bank, "loans", self.dispersion * spread))
        change = (1 - self.workout) * troubled - held.bad_loans
        shock = _own_shock(bank, "loan losses", self.loss_dispersion * spread)
        losses = np.minimum(self._loan_losses(bank, troubled) * shock, all_loans(bank) / 2)

        last = self._last_earning_power(bank)
        surprise = self.earnings_volatility * spread * bank.stream("earnings").normal()
        power = self._earning_power(bank, last, held.bad_loans + change) + surprise
        held.earning_power = np.where(bank.active, power, last)
        income = self._after_tax(power - losses)

        # The top of the draw's range stands for a sudden loss, and the bottom for new equity.
        draw, sudden = bank.stream("shareholders").uniform(), None
        if (struck := draw >= 1 - self.sudden_chance).any():
            cost = self.sudden_loss * held.size_effect(self.sudden_size_elasticity)
            sudden = np.multiply(cost, struck)
        dividends = self._dividends(bank, income * bank.balance_sheet.assets, draw)
        growth = funding_growth(self.growth, self.shrinkage, income)
        return _Year(change, losses, income, growth, dividends, sudden, self._gamble(bank, shock))

    def _troubled_loans(self, bank: Bank, shock: Paths) -> Paths:
        """Return last year's bad loans plus new ones: (usual + stressed defaults) x the shocks."""
        economy, bad = bank.model.economy, bank.portfolio.bad_loans
        construction, shock = self._construction(bank), shock * self._common_shock(bank)
        usual = self._usual_defaults(bank, economy.current, construction)
        usual = usual + economy.current(self.persistence) * bad
        stressed = self._exposure(bank, construction) + self.stressed_defaults.bad * bad
        new = usual * shock + stressed * economy.stress * shock
        return np.minimum(bad + positive(new), all_loans(bank))

    def _loan_losses(self, bank: Bank, troubled: Paths) -> Paths:
        """Return expected losses: provisioning x new + loss given default x settled + by kind."""
        stress = bank.model.economy.stress
        new, settled = troubled - bank.portfolio.bad_loans, self.workout * troubled
        loss_given_default = self.loss_given_default + self.stressed_loss_given_default * stress
        by_kind = self._losses_by_kind(bank, self._construction(bank), stress)
        return positive(self.provisioning * new + loss_given_default * settled + by_kind)

    def _earning_power(self, bank: Bank, last: Figure, bad_loans: Paths) -> Paths:
        """Return income before losses: margin + memory x (last - margin) - drag x bad loans."""
        margin = self._margin(bank)
        return margin + self.earnings_memory * (last - margin) - self.bad_loan_drag * bad_loans

    def _after_tax(self, profit: Paths) -> Paths:
        return profit * np.where(profit > 0, 1 - self.tax_rate, 1 - self.tax_relief)

    def _dividends(self, bank: Bank, profit: Paths, draw: Paths) -> Paths:
        """Return a share of any profit and of capital above the target, less new equity.

        Investors meet all of a shortfall or none of it.
        """
        opening = surplus_over(bank, self.capital_target)
        surplus = opening + negative(profit)
        paid = self.earnings_payout * positive(profit) + self.payout * positive(surplus)
        willing = draw < bank.model.economy.current(self.new_equity)
        raises = (surplus < 0) & willing & self._finds_investors(bank, opening)
        return paid + surplus * raises

    def _exposure(self, bank: Bank, construction: Figure) -> Figure:
        """Return the further bad loans per unit of stress."""
        held, stressed = bank.portfolio, self.stressed_defaults
        return (
            stressed.construction * construction
            + stressed.property * held.commercial_property_loans
            + stressed.brokered * held.brokered_deposits
        )

    def _losses_by_kind(self, bank: Bank, construction: Figure, stress: Paths) -> Paths:
        held = bank.portfolio
        log_size = np.log(np.maximum(held.size, 1.0))
        kinds = held.loans, held.card_loans, held.business_loans, construction, log_size
        return self.loss_rates.of(*kinds) + self.stressed_loss_rates.of(*kinds) * stress

    @property
    def _kept_margin(self) -> float:
        return self.margin * (1 - self.tax_rate) * (1 - self.earnings_payout)

    def _loss_spread(self, bank: Bank) -> Figure:
        return self.loss_dispersion * self._size_effect(bank)

    def _expected_loss(
        self, bank: Bank, value: InRegime, construction: Figure, stress: Paths
    ) -> Paths:
        stress = positive(stress)
        new = self._usual_defaults(bank, value, construction)
        new = new + self._exposure(bank, construction) * stress
        lost = (
            self.provisioning + self.loss_given_default + self.stressed_loss_given_default * stress
        )
        return lost * new + self._losses_by_kind(bank, construction, stress)

    def _common_shock(self, bank: Bank) -> Paths:
        """Return the factor on all banks' new bad loans: exp(loading x stress - c M - c^2 / 2)."""
        economy, c = bank.model.economy, self.market_loading
        market = economy.years_market_shock
        return np.exp(self.stress_loading * economy.stress - c * market - c**2 / 2)

    def _margin(self, bank: Bank) -> Figure:
        return self.margin + self.card_margin * bank.portfolio.card_loans

    def _last_earning_power(self, bank: Bank) -> Figure:
        """Return last year's. A table that lacks it gives the first by way of net income."""
        held, start = bank.portfolio, bank.portfolio.start
        if "earning_power" in held.moved:
            return held.earning_power
        kinds = start.loans, start.card_loans, start.business_loans, start.construction_loans, 0.0
        usual_losses = self.loss_rates.of(*kinds) + self.loss_given_default * start.bad_loans
        kept = 1 - np.where(start.net_income > 0, self.tax_rate, self.tax_relief)
        implied = np.where(kept, share(start.net_income, kept) + usual_losses, self._margin(bank))
        reported = held.earning_power
        return np.clip(np.where(np.isnan(reported), implied, reported), *EARNING_POWER)


def _own_shock(bank: Bank, purpose: str, spread: Figure) -> Paths:
    """Draw a shock whose mean is one: exp(s Z - s^2 / 2)."""
    return np.exp(spread * bank.stream(purpose).normal() - spread**2 / 2)
