"""Banks that keep real books, by equations that ``fit banks`` estimates from real ones."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books.portfolio import has_moved
from depositsim.agents.books.profile import Profile, per_bank, scaled
from depositsim.agents.dynamics import estimated_equations as equations
from depositsim.agents.dynamics.credit import CreditDynamics, InRegime, all_loans
from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.units import Rate, Share

EARNING_POWER = (-0.03, 0.1)
"""Income before loan losses is held within these. Beyond them are new banks and trust companies."""


class StressedDefaults(Parameters):
    """Further bad loans in a year, for each unit of stress and each dollar of the item."""

    construction: float = Field(
        default=0.0,
        ge=0,
        le=2,
        description="Extra bad loans a year per dollar of construction loans, per unit of stress",
    )
    property: float = Field(
        default=0.0,
        ge=0,
        le=2,
        description="Extra bad loans a year per dollar of other commercial property loans, per "
        "unit of stress",
    )
    brokered: float = Field(
        default=0.0,
        ge=0,
        le=2,
        description="Extra bad loans a year per dollar of brokered deposits, per unit of stress",
    )
    bad: float = Field(
        default=0.0,
        ge=0,
        le=2,
        description="Extra bad loans a year per dollar of loans that are bad already, "
        "per unit of stress",
    )


class LossRates(Parameters):
    """Yearly losses on each kind of loan, besides those on loans that were booked as bad."""

    cards: Share = Field(default=0.0, description="Yearly loss rate on credit card loans")
    business: Share = Field(
        default=0.0, description="Yearly loss rate on commercial and industrial loans"
    )
    construction: Share = Field(default=0.0, description="Yearly loss rate on construction loans")
    other: Share = Field(
        default=0.0,
        description="Yearly loss rate on loans other than card, business and construction loans",
    )
    size: Share = Field(
        default=0.0,
        description="Extra yearly loss rate on all loans, per unit of log(assets / reference size)",
    )

    def of(
        self, loans: float, cards: float, business: float, construction: float, log_size: float
    ) -> float:
        """Return a bank's loss over its assets."""
        other = loans - cards - business - construction
        by_kind = self.cards * cards + self.business * business + self.construction * construction
        return by_kind + self.other * (other * (other > 0)) + self.size * log_size * loans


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
    """Credit dynamics with each bank's own earning power, losses by kind of loan, and stress.

    The equations are in ``estimated_equations``. A year is drawn as it begins, and shorter periods
    take equal shares of it. Dividends and new equity follow the year's result.
    """

    kind = "estimated"

    stress_loading: float = Field(
        default=0.0, ge=-3, le=3, description="Rise in the log of new bad loans, per unit of stress"
    )
    stressed_defaults: StressedDefaults = StressedDefaults()
    provisioning: Share = Field(
        default=0.0, description="Share of new bad loans that is lost at once"
    )
    stressed_loss_given_default: Share = Field(
        default=0.0,
        description="Rise in the share of a settled bad loan that is lost, per unit of stress",
    )
    loss_rates: LossRates = LossRates()
    stressed_loss_rates: LossRates = Field(
        default=LossRates(),
        description="Rise in each yearly loss rate on loans, per unit of stress",
    )
    loss_dispersion: float = Field(
        default=0.0,
        ge=0,
        le=3,
        description="Standard deviation of the log of a bank's loan losses, at the reference size",
    )
    earnings_memory: Share = Field(
        default=0.0,
        description="Share of the gap between a bank's income and the usual margin that lasts "
        "into next year",
    )
    card_margin: Rate = Field(
        default=0.0,
        ge=-0.5,
        le=0.5,
        description="Extra yearly income on each dollar of credit card loans",
    )
    bad_loan_drag: Rate = Field(
        default=0.0, ge=-0.5, le=0.5, description="Income forgone on each dollar of bad loans"
    )
    earnings_volatility: Rate = Field(
        default=0.0,
        ge=0,
        le=0.1,
        description="Standard deviation of the yearly shock to income over assets, at the "
        "reference size",
    )
    tax_rate: Share = Field(
        default=0.0, description="Share of a profit that tax and other items take"
    )
    tax_relief: Share = Field(
        default=0.0, description="Share of a bank's loss that tax relief and other items make good"
    )
    earnings_payout: Share = Field(
        default=0.0, description="Share of a year's profit that is paid out as dividends"
    )
    shrinkage: float = Field(
        default=0.0,
        ge=0,
        le=20,
        description="Fall in a bank's yearly growth, per unit of net loss over assets",
    )
    sudden_chance: Share = Field(
        default=0.0, description="Yearly chance of a fraud or another sudden loss"
    )
    sudden_loss: Share = Field(
        default=0.2,
        description="Cost of a fraud or another sudden loss, over assets, at a bank of the "
        "reference size",
    )
    sudden_size_elasticity: float = Field(
        default=0.0,
        ge=-1,
        le=0,
        description="Elasticity of a sudden loss's share of assets to bank size, above the "
        "reference size",
    )

    def reads(self) -> Sequence[str]:
        return *super().reads(), "construction_loans", "business_loans", "card_loans", "net_income"

    def advance(self, bank: Bank) -> None:
        clock, portfolio, economy = bank.model.clock, bank.portfolio, bank.model.economy
        year, dt = portfolio.year, clock.dt
        if clock.starts_year or not isinstance(year, _Year):
            year = self._draw_year(bank)
        portfolio.year = None if clock.ends_year else year
        if economy.loan_losses is None:
            economy.loan_losses = economy.on_every_path(0)
        earlier = None if bank.entries is None else bank.entries.pop("earnings", None)
        net_income = year.income if dt == 1 else year.income * dt
        bank.operate(
            dividends=year.dividends if dt == 1 else year.dividends * dt,
            borrowing=year.growth if dt == 1 else (1 + year.growth) ** dt - 1,
            asset_return=net_income,
        )
        flows = year.bad_loan_change, year.loan_losses, year.income
        stocks = *portfolio.in_motion(bank.active.shape), economy.loan_losses
        equations.book(*stocks, *flows, bank.balance_sheet.assets, bank.active, dt)
        if bank.entries is not None:
            _itemise(bank, year, dt, earlier)
        if year.gamble is not None:
            bank.post("risk_taking", year.gamble * dt * bank.balance_sheet.assets)
        if year.sudden_loss is not None and clock.starts_year:
            bank.pay("sudden_losses", year.sudden_loss * bank.balance_sheet.assets)

    def _draw_year(self, bank: Bank) -> _Year:
        economy, sheet, portfolio = bank.model.economy, bank.balance_sheet, bank.portfolio
        held, paths = portfolio.start, bank.active.shape
        loan_risk, new_equity, common_shock = economy.shared(
            (id(self), "year"),
            lambda: (*self._in_this_regime(economy), self._common_shock(bank)),
            all_year=True,
        )
        spread, construction = self._size_effect(bank), self._construction(bank)
        kinds, exposure = self._lending(bank, construction)
        bad_loans, _ = portfolio.in_motion(paths)
        bad_loan_change = _lognormal(bank, "loans", self.dispersion * spread)
        losses = _lognormal(bank, "loan losses", self.loss_dispersion * spread)
        gamble = self._gamble(bank, losses)
        equations.loan_year(
            losses,
            bad_loans,
            bad_loan_change,
            common_shock,
            economy.stress,
            loan_risk,
            (
                held.loans,
                construction,
                held.commercial_property_loans,
                exposure,
                self.stressed_defaults.bad,
            ),
            (
                per_bank(all_loans, bank.profile),
                self.workout,
                self.loss_given_default,
                self.stressed_loss_given_default,
                self.provisioning,
            ),
            (self.loss_rates.of(*kinds), self.stressed_loss_rates.of(*kinds)),
        )
        margin = self._margin(bank.profile)
        income, draw = bank.stream("earnings").normal(), bank.stream("shareholders").uniform()
        equations.income_year(
            income,
            self._earning_power(bank),
            bad_loans,
            bad_loan_change,
            losses,
            (margin, self.earnings_memory, self.bad_loan_drag, self.earnings_volatility * spread),
            (self.tax_rate, self.tax_relief),
            bank.active,
        )
        # The top of the draw's range stands for a sudden loss, and the bottom for new equity.
        struck, sudden = draw >= 1 - self.sudden_chance, None
        if np.count_nonzero(struck):
            cost = self.sudden_loss * per_bank(scaled, bank.profile, self.sudden_size_elasticity)
            sudden = np.multiply(cost, struck)
        policy = (
            bank.profile.capital_adjustment,
            self.capital_target,
            self.payout,
            self.earnings_payout,
            self._last_call,
        )
        equations.capital_year(
            growth := np.empty(paths),
            draw,
            sheet.assets,
            sheet.liabilities,
            income,
            policy,
            new_equity,
            (self.growth, self.shrinkage),
        )
        return _Year(bad_loan_change, losses, income, growth, draw, sudden, gamble)

    def _lending(
        self, bank: Bank, construction: float
    ) -> tuple[tuple[float, float, float, float, float], float]:
        """Return what the loss rates apply to, and the further bad loans per unit of stress."""
        held, stressed = bank.portfolio.start, self.stressed_defaults
        log_size = per_bank(_log_size, bank.profile)
        exposure = (
            stressed.construction * construction
            + stressed.property * held.commercial_property_loans
            + stressed.brokered * held.brokered_deposits
        )
        return (held.loans, held.card_loans, held.business_loans, construction, log_size), exposure

    @property
    def _kept_margin(self) -> float:
        return self.margin * (1 - self.tax_rate) * (1 - self.earnings_payout)

    def _loss_spread(self, bank: Bank) -> float:
        return self.loss_dispersion * self._size_effect(bank)

    def _expected_loss(
        self, bank: Bank, value: InRegime, construction: float, stress: Paths
    ) -> Paths:
        (kinds, exposure), stress = self._lending(bank, construction), np.maximum(stress, 0)
        new = self._expected_bad_loans(bank, value, construction) + exposure * stress
        lost = (
            self.provisioning + self.loss_given_default + self.stressed_loss_given_default * stress
        )
        by_kind = self.loss_rates.of(*kinds) + self.stressed_loss_rates.of(*kinds) * stress
        return lost * new + by_kind

    def _common_shock(self, bank: Bank) -> Paths:
        """Return the factor on all banks' new bad loans: exp(loading x stress - c M - c^2 / 2)."""
        economy, c = bank.model.economy, self.market_loading
        market = economy.years_market_shock
        return np.exp(self.stress_loading * economy.stress - c * market - c**2 / 2)

    def _margin(self, bank: Profile) -> float:
        return self.margin + self.card_margin * bank.holdings.card_loans

    def _earning_power(self, bank: Bank) -> Paths:
        """Return income before loan losses and tax."""
        portfolio = bank.portfolio
        if not has_moved(portfolio.earning_power, portfolio.start.operating_income):
            portfolio.earning_power = bank.on_every_path(per_bank(self._first_power, bank.profile))
        return np.asarray(portfolio.earning_power)

    def _first_power(self, bank: Profile) -> float:
        """Return what earning power starts at. A table without it gives it by net income."""
        held, (low, high) = bank.holdings, EARNING_POWER
        if (start := held.operating_income) is None:
            kinds = held.loans, held.card_loans, held.business_loans, held.construction_loans, 0.0
            usual_losses = self.loss_rates.of(*kinds) + self.loss_given_default * held.bad_loans
            kept = 1 - (self.tax_rate if held.net_income > 0 else self.tax_relief)
            start = held.net_income / kept + usual_losses if kept else self._margin(bank)
        return min(max(start, low), high)


def _log_size(bank: Profile) -> float:
    return math.log(max(bank.size, 1.0))


def _lognormal(bank: Bank, purpose: str, s: float) -> Paths:
    shock = bank.stream(purpose).normal()
    equations.log_shocks(shock, s)
    return np.exp(shock, out=shock)


def _itemise(bank: Bank, year: _Year, dt: float, earlier: Paths | None) -> None:
    """Split the period's earnings for the history. Any posted earlier stay as they are."""
    assert bank.entries is not None
    del bank.entries["earnings"]
    invested = bank.balance_sheet.assets / (1 + year.income * dt) * bank.active * dt
    income, losses = bank.portfolio.earning_power * invested, year.loan_losses * invested
    bank.note("income", income)
    bank.note("loan_losses", -losses)
    bank.note("tax_and_other", (year.income * invested) - income + losses)
    if earlier is not None:
        bank.note("earnings", earlier)
