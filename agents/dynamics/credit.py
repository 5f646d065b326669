"""Banks at book value, whose loans go bad."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import capital_surplus
from depositsim.agents.books.profile import Profile, per_bank, scaled
from depositsim.agents.choice.outlook import Outlook, Table
from depositsim.agents.dynamics.base import Dynamics, refuse_pools
from depositsim.agents.economy import Economy
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.by_regime import ByRegime
from depositsim.agents.machinery.kernels import at, kernel
from depositsim.agents.machinery.loops import loop
from depositsim.agents.machinery.units import Rate, Share

_LoanRisk: TypeAlias = tuple[Paths | float, ...]
"""The default rate, the two weights and the persistence, in each path's regime."""

InRegime: TypeAlias = Callable[[float | Mapping[str, float]], Paths | float]
"""Gives a parameter's value on each path, or in each regime."""


class CreditDynamics(Dynamics):
    """Loans go bad in waves and are written off later; banks keep earnings up to a target.

        new  = (default_rate * risky loans + persistence * bad) * exp(s Z - c M - (s^2 + c^2) / 2)
        loss = loss_given_default * workout * (bad + new)
        bad' = (1 - workout) * (bad + new)

    All are over assets. Z is the bank's own shock and M the market's. Risky loans count property
    lending extra, and s falls with size. Shorter periods take equal shares of the year's changes.
    """

    kind = "credit"
    offers_risk = True

    margin: Rate = Field(
        default=0.015,
        ge=-0.1,
        le=0.2,
        title="Income before loan losses",
        description="Yearly income before loan losses, over assets",
    )
    default_rate: ByRegime[Share] = Field(
        default=0.005,
        title="Loan default rate",
        description="Yearly share of ordinary loans that goes bad, on average",
    )
    construction_weight: ByRegime[Annotated[float, Field(ge=0, le=100)]] = Field(
        default=1.0,
        title="Construction loan risk",
        description="Default rate of construction loans, as a multiple of that of ordinary loans",
    )
    property_weight: ByRegime[Annotated[float, Field(ge=0, le=100)]] = Field(
        default=1.0,
        title="Commercial property loan risk",
        description="Default rate of other commercial property loans, as a multiple of that of "
        "ordinary loans",
    )
    mix_drift: Share = Field(
        default=0.0,
        title="Drift of the loan mix",
        description="Share of the gap to the long-run share of construction loans that a bank "
        "closes in a year",
    )
    long_run_construction: Share = Field(
        default=0.05,
        title="Long-run construction share",
        description="Loans as risky as construction, over all loans, in the long run",
    )
    persistence: ByRegime[Share] = Field(
        default=0.0,
        title="Persistence of bad loans",
        description="New bad loans in a year for each dollar that is bad already",
    )
    dispersion: Annotated[float, Field(ge=0, le=3)] = Field(
        default=0.8,
        title="Dispersion of bad loans",
        description="Standard deviation of a bank's own shock to log new bad loans, at the "
        "reference size (s)",
    )
    dispersion_size_elasticity: float = Field(
        default=0.0,
        ge=-1,
        le=0,
        title="Size effect on dispersion",
        description="Elasticity of the spread of a bank's own shocks to its assets, above the "
        "reference size",
    )
    market_loading: float = Field(
        default=0.0,
        ge=0,
        le=3,
        title="Common shock to bad loans",
        description="Standard deviation of the shock to log new bad loans that all banks share (c)",
    )
    workout: Share = Field(
        default=0.5,
        title="Bad loan workout rate",
        description="Share of bad loans that is settled in a year",
    )
    loss_given_default: Share = Field(
        default=0.5,
        title="Loss given default",
        description="Share of a bad loan that is lost when it is settled",
    )
    growth: Rate = Field(
        default=0.0,
        ge=-0.5,
        le=0.5,
        title="Bank growth rate",
        description="Yearly growth of a well capitalised bank's funding",
    )
    capital_target: Rate = Field(
        default=0.08,
        ge=0,
        le=0.5,
        title="Banks' target capital ratio",
        description="Capital ratio that banks aim for: they pay dividends from capital above it",
    )
    payout: Share = Field(
        default=0.3,
        title="Payout of surplus capital",
        description="Share of a bank's capital above its target that is paid as "
        "dividends in a year",
    )
    new_equity: ByRegime[Share] = Field(
        default=0.0,
        title="New equity from investors",
        description="Share of a bank's shortfall from its capital target that "
        "investors put up in a year",
    )
    investors_leave_below: Rate | None = Field(
        default=None,
        ge=-1,
        le=0.5,
        title="Lowest capital for new equity",
        description="Capital ratio below which investors put no new equity into a bank",
    )

    def reads(self) -> Sequence[str]:
        weighted = {
            "construction_loans": self.construction_weight,
            "commercial_property_loans": self.property_weight,
        }
        extra = (name for name, weight in weighted.items() if weight != 1)
        return "loans", "nonaccrual_loans", "past_due_loans", "foreclosed_property", *extra

    def check(self, banks: Sequence[Profile]) -> None:
        refuse_pools(banks)

    def advance(self, bank: Bank) -> None:
        clock, sheet, portfolio = bank.model.clock, bank.balance_sheet, bank.portfolio
        economy, held, dt = bank.model.economy, portfolio.start, clock.dt
        bad_loans, income = portfolio.in_motion(bank.active.shape)
        loan_risk, new_equity = economy.shared(
            id(self), lambda: self._in_this_regime(economy), all_year=True
        )
        own_shock, opening_bad_loans = self._year(bank, bad_loans)
        mix = held.loans, self._construction(bank), held.commercial_property_loans
        terms = (
            per_bank(all_loans, bank.profile),
            self.workout,
            self.loss_given_default,
            self.margin,
        )
        shock = self._shock(bank, own_shock)
        _advance_loans(
            bad_loans, income, opening_bad_loans, shock, loan_risk, mix, terms, bank.active, dt
        )
        gamble = self._gamble(bank, shock)
        policy = bank.profile.capital_adjustment, self.capital_target, self.payout, self._last_call
        dividends = shock  # It is spent, and filling it again is quicker than making an array.
        _dividends(dividends, sheet.assets, sheet.liabilities, policy, new_equity, dt)
        bank.operate(
            dividends=dividends,
            borrowing=clock.per_period(self.growth),
            asset_return=income if dt == 1 else income * dt,
        )
        if gamble is not None:
            bank.post("risk_taking", gamble * dt * sheet.assets)

    def outlook(self, bank: Bank, levels: Table) -> Outlook:
        economy = bank.model.economy
        construction, stress = bank.portfolio.start.construction_loans, economy.usual_stress
        expected = self._expected_loss(bank, economy.by_regime, construction, stress)
        return Outlook(
            1 + self._kept_margin + (levels - 1) * expected,
            np.asarray(-levels * expected),
            np.array(self._loss_spread(bank)),
            self.payout,
            self.capital_target,
        )

    def coming_losses(self, bank: Bank) -> Paths | float:
        return self.loss_given_default * self.workout * bank.portfolio.bad_loans

    @property
    def _last_call(self) -> float:
        return -math.inf if self.investors_leave_below is None else self.investors_leave_below

    @property
    def _kept_margin(self) -> float:
        return self.margin

    def _loss_spread(self, bank: Bank) -> float:
        """Return the standard deviation of the log of a year's losses."""
        return math.hypot(self.dispersion * self._size_effect(bank), self.market_loading)

    def _size_effect(self, bank: Bank) -> float:
        return per_bank(scaled, bank.profile, self.dispersion_size_elasticity)

    def _expected_loss(
        self, bank: Bank, value: InRegime, construction: float, stress: Paths
    ) -> Paths | float:
        """Return what a year's newly soured loans are expected to cost, over assets."""
        return self.loss_given_default * self._expected_bad_loans(bank, value, construction)

    def _expected_bad_loans(
        self, bank: Bank, value: InRegime, construction: float
    ) -> Paths | float:
        held = bank.portfolio.start
        weights = value(self.construction_weight), value(self.property_weight)
        risky = risky_loans(
            held.loans, construction, weights[0], held.commercial_property_loans, weights[1]
        )
        expected: Paths | float = value(self.default_rate) * risky
        return expected

    def _gamble(self, bank: Bank, shock: Paths) -> Paths | None:
        """Return the year's result of lending at more or less than the usual risk, over assets."""
        if not isinstance(risk := bank.portfolio.risk, np.ndarray):
            return None
        economy = bank.model.economy
        expected = self._expected_loss(
            bank, economy.current, self._construction(bank), economy.stress
        )
        # Otherwise one freak year could take every asset that the bank has.
        return np.maximum(risky_lending(risk, expected, shock), -bank.portfolio.start.loans / 2)

    def _in_this_regime(self, economy: Economy) -> tuple[_LoanRisk, Paths | float]:
        risk = self.default_rate, self.construction_weight, self.property_weight, self.persistence
        return tuple(map(economy.current, risk)), economy.current(self.new_equity)

    def _year(self, bank: Bank, bad_loans: Paths) -> tuple[Paths, Paths]:
        """Return the bank's own shock for this year, and the bad loans that the year began with."""
        clock, portfolio = bank.model.clock, bank.portfolio
        if clock.steps_per_year == 1:
            return bank.stream("loans").normal(), bad_loans.copy()
        if clock.starts_year or portfolio.year is None:
            portfolio.year = bank.stream("loans").normal(), bad_loans.copy()
        return portfolio.year

    def _construction(self, bank: Bank) -> float:
        """Return the bank's riskiest loans. Today's mix says less and less about a later crisis."""
        held, clock = bank.portfolio.start, bank.model.clock
        kept: float = (1 - self.mix_drift) ** ((clock.period - 1) // clock.steps_per_year)
        return kept * held.construction_loans + (1 - kept) * self.long_run_construction * held.loans

    def _shock(self, bank: Bank, own_shock: Paths) -> Paths:
        """Return the lognormal factor, of mean one.

        A short period's market shock gets a wider spread, such that the mean over a year varies
        as one year's factor does. A scripted shock has no spread: it is the year's, all year.
        """
        economy, steps, c = bank.model.economy, bank.model.clock.steps_per_year, self.market_loading
        s = self.dispersion * self._size_effect(bank)
        market = economy.market_shock
        if steps > 1:
            own_shock = own_shock.copy()
            if economy.market_is_forced:
                market = market * math.sqrt(steps)
            else:
                c = math.sqrt(math.log1p(steps * math.expm1(c**2)))
        _log_shocks(own_shock, market, s, c)
        return np.exp(own_shock, out=own_shock)


def all_loans(bank: Profile) -> float:
    """Return the most that can be bad, over assets."""
    return max(bank.holdings.loans, bank.holdings.bad_loans)


def risky_lending(risk: Paths, expected_loss: Paths | float, shock: Paths) -> Paths:
    """Return (risk - 1) x expected loss x (1 - shock): further yield, less further losses.

    The yield just pays for the losses on average, so more risk alone earns nothing.
    """
    return (risk - 1) * expected_loss * (1 - shock)


@kernel
def risky_loans(
    loans: float,
    construction: float,
    construction_weight: Paths | float,
    property_loans: float,
    property_weight: Paths | float,
) -> Any:
    """Return loans weighted by their risk, over assets. Ordinary loans count once."""
    extra_construction = (construction_weight - 1) * construction
    return np.maximum(loans + extra_construction + (property_weight - 1) * property_loans, 0.0)


@kernel
def log_shock(own: float, market: float, s: float, c: float) -> float:
    """Return the log of a shock whose mean is one: s Z - c M - (s^2 + c^2) / 2."""
    return s * own - c * market - (s**2 + c**2) / 2


@kernel
def new_bad_loans(
    default_rate: float, risky: float, persistence: float, bad: float, shock: float
) -> float:
    """Return a year's new bad loans: (default rate x risky + persistence x bad) x shock."""
    return (default_rate * risky + persistence * bad) * shock


@kernel
def net_income(margin: float, loss_given_default: float, workout: float, troubled: float) -> float:
    """Return a year's income over assets: the margin, less the loss on settled loans."""
    return margin - loss_given_default * workout * troubled


@kernel
def dividend(surplus: float, payout: float, new_equity: float) -> float:
    """Return a year's dividend from capital above the target. New equity is a negative one."""
    return (payout if surplus > 0 else new_equity) * surplus


@kernel
def finds_investors(surplus: float, assets: float, target: float, last_call: float) -> bool:
    """Say whether the capital ratio, which is target + surplus / assets, is high enough."""
    return not surplus < (last_call - target) * assets


@loop
def _log_shocks(shock: Paths, market_shock: Paths, s: float, c: float) -> None:
    for i in range(len(shock)):
        shock[i] = log_shock(shock[i], market_shock[i], s, c)


@loop
def _advance_loans(
    bad_loans: Paths,
    income: Paths,
    opening_bad_loans: Paths,
    shock: Paths,
    loan_risk: _LoanRisk,
    mix: tuple[float, float, float],
    terms: tuple[float, float, float, float],
    active: Mask,
    dt: float,
) -> None:
    default_rate, construction_weight, property_weight, persistence = loan_risk
    loans, construction, property_loans = mix
    most_bad, workout, loss_given_default, margin = terms
    for i in range(len(active)):
        bad, earlier, opening = bad_loans[i], income[i], opening_bad_loans[i]
        risky = risky_loans(
            loans, construction, at(construction_weight, i), property_loans, at(property_weight, i)
        )
        new = new_bad_loans(at(default_rate, i), risky, at(persistence, i), opening, shock[i])
        troubled = min(opening + new, most_bad)
        bad_loans[i] = bad + ((1 - workout) * troubled - opening) * dt * active[i]
        earned = net_income(margin, loss_given_default, workout, troubled)
        income[i] = earned if active[i] else earlier


@loop
def _dividends(
    flow: Paths,
    assets: Paths,
    liabilities: Paths,
    policy: tuple[float, float, float, float],
    new_equity: Paths | float,
    dt: float,
) -> None:
    adjustment, target, payout, last_call = policy
    for i in range(len(assets)):
        surplus = capital_surplus(assets[i], liabilities[i], adjustment, target)
        investors = at(new_equity, i) * finds_investors(surplus, assets[i], target, last_call)
        flow[i] = dividend(surplus, payout, investors) * dt
