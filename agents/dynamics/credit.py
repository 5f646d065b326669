"""Banks at book value, whose loans go bad."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books.profile import Profile
from depositsim.agents.dynamics.base import Dynamics, refuse_pools
from depositsim.agents.economy import Economy
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.by_regime import ByRegime
from depositsim.agents.machinery.kernels import at, kernel
from depositsim.agents.machinery.units import Rate, Share


class CreditDynamics(Dynamics):
    """Loans go bad in waves and are written off later; banks keep earnings up to a target.

        new  = (default_rate * risky loans + persistence * bad) * exp(s Z - c M - (s^2 + c^2) / 2)
        loss = loss_given_default * workout * (bad + new)
        bad' = (1 - workout) * (bad + new)

    All are over assets. Z is the bank's own shock and M the market's. Risky loans count property
    lending extra, and s falls with size. Shorter periods take equal shares of the year's changes.
    """

    kind = "credit"

    margin: Rate = Field(
        default=0.015, ge=-0.1, le=0.2, description="Yearly income before loan losses, over assets"
    )
    default_rate: ByRegime[Share] = Field(
        default=0.005, description="Yearly share of ordinary loans that goes bad, on average"
    )
    construction_weight: ByRegime[Annotated[float, Field(ge=0, le=100)]] = Field(
        default=1.0, description="A construction loan's risk, over an ordinary one's"
    )
    property_weight: ByRegime[Annotated[float, Field(ge=0, le=100)]] = Field(
        default=1.0, description="The same for other commercial property loans"
    )
    mix_drift: Share = Field(
        default=0.0,
        description="Share of the way to the long-run loan mix that a bank goes in a year",
    )
    long_run_construction: Share = Field(
        default=0.05, description="Loans as risky as construction, over all loans, in the long run"
    )
    persistence: ByRegime[Share] = Field(
        default=0.0, description="New bad loans in a year for each dollar that is bad already"
    )
    dispersion: Annotated[float, Field(ge=0, le=3)] = Field(
        default=0.8, description="Standard deviation of the log of a $1bn bank's new bad loans (s)"
    )
    dispersion_size_elasticity: float = Field(
        default=0.0, ge=-1, le=0, description="Above $1bn it is times (assets / $1bn) to this power"
    )
    market_loading: float = Field(
        default=0.0,
        ge=0,
        le=3,
        description="The like figure for the shock that all banks share (c)",
    )
    workout: Share = Field(default=0.5, description="Share of bad loans that is settled in a year")
    loss_given_default: Share = Field(
        default=0.5, description="Share of a settled loan that is lost"
    )
    growth: Rate = Field(
        default=0.0,
        ge=-0.5,
        le=0.5,
        description="Yearly growth of a well capitalised bank's funding",
    )
    capital_target: Rate = Field(
        default=0.08, ge=0, le=0.5, description="Capital ratio below which all earnings are kept"
    )
    payout: Share = Field(default=0.3, description="Yearly dividend, over capital above the target")
    new_equity: ByRegime[Share] = Field(
        default=0.0,
        description="Share of a shortfall from the target that investors put up in a year",
    )

    def check(self, banks: Sequence[Profile]) -> None:
        refuse_pools(banks)

    def advance(self, bank: Bank) -> None:
        clock, sheet, portfolio = bank.model.clock, bank.balance_sheet, bank.portfolio
        economy, held, dt = bank.model.economy, portfolio.start, clock.dt
        bad_loans, net_income = portfolio.in_motion(len(bank.active))
        default_rate, construction_weight, property_weight, persistence, new_equity = (
            economy.shared(id(self), lambda: self._in_this_regime(economy), all_year=True)
        )
        own_shock, opening_bad_loans = self._year(bank, bad_loans)
        # With yearly periods the two are one array. The kernel reads each entry before writing it.
        _sour_and_settle(
            bad_loans,
            net_income,
            opening_bad_loans,
            self._luck(bank, own_shock),
            default_rate,
            (held.loans, self._construction(bank), held.commercial_property_loans),
            construction_weight,
            property_weight,
            persistence,
            max(held.loans, held.bad_loans),
            self.workout,
            self.loss_given_default,
            self.margin,
            bank.active,
            dt,
        )
        dividends = _to_shareholders(
            sheet.assets,
            sheet.liabilities,
            bank.profile.capital_adjustment,
            self.capital_target,
            self.payout,
            new_equity,
            dt,
        )
        bank.operate(
            dividends=dividends,
            borrowing=clock.per_period(self.growth),
            asset_return=net_income if dt == 1 else net_income * dt,
        )

    def _in_this_regime(self, economy: Economy) -> list[Paths | float]:
        rates = self.default_rate, self.construction_weight, self.property_weight, self.persistence
        return [economy.current(rate) for rate in (*rates, self.new_equity)]

    def _year(self, bank: Bank, bad_loans: Paths) -> tuple[Paths, Paths]:
        """Return the bank's own shock for this year, and the bad loans that the year began with."""
        clock, portfolio = bank.model.clock, bank.portfolio
        if clock.steps_per_year == 1:
            return bank.stream("loans").normal(), bad_loans
        if clock.starts_year or portfolio.year is None:
            portfolio.year = bank.stream("loans").normal(), bad_loans.copy()
        return portfolio.year

    def _construction(self, bank: Bank) -> float:
        """Return the bank's riskiest loans. Today's mix says less and less about a later crisis."""
        held, clock = bank.portfolio.start, bank.model.clock
        kept: float = (1 - self.mix_drift) ** ((clock.period - 1) // clock.steps_per_year)
        return kept * held.construction_loans + (1 - kept) * self.long_run_construction * held.loans

    def _luck(self, bank: Bank, own_shock: Paths) -> Paths:
        """Return the lognormal factor, of mean one.

        The market's part is drawn every period. A shorter one gets a wider spread, such that the
        mean over a year varies as one year's factor does.
        """
        steps, c = bank.model.clock.steps_per_year, self.market_loading
        s = self.dispersion * max(bank.profile.size, 1) ** self.dispersion_size_elasticity
        if steps > 1:
            c, own_shock = math.sqrt(math.log1p(steps * math.expm1(c**2))), own_shock.copy()
        _to_log_luck(own_shock, bank.model.economy.market_shock, s, c)
        return np.exp(own_shock, out=own_shock)


@kernel
def _to_log_luck(shock: Paths, market_shock: Paths, s: float, c: float) -> None:
    for i in range(len(shock)):
        shock[i] = s * shock[i] - c * market_shock[i] - (s**2 + c**2) / 2


@kernel
def _sour_and_settle(
    bad_loans: Paths,
    net_income: Paths,
    opening_bad_loans: Paths,
    luck: Paths,
    default_rate: Paths | float,
    loan_mix: tuple[float, float, float],
    construction_weight: Paths | float,
    property_weight: Paths | float,
    persistence: Paths | float,
    all_loans: float,
    workout: float,
    loss_given_default: float,
    margin: float,
    active: Mask,
    dt: float,
) -> None:
    loans, construction, property_loans = loan_mix
    for i in range(len(active)):
        bad, income, opening = bad_loans[i], net_income[i], opening_bad_loans[i]
        risky_loans = loans + (at(construction_weight, i) - 1) * construction
        risky_loans = max(risky_loans + (at(property_weight, i) - 1) * property_loans, 0.0)
        new = (at(default_rate, i) * risky_loans + at(persistence, i) * opening) * luck[i]
        troubled = min(opening + new, all_loans)
        bad_loans[i] = bad + ((1 - workout) * troubled - opening) * dt * active[i]
        net_income[i] = margin - loss_given_default * workout * troubled if active[i] else income


@kernel
def _to_shareholders(
    assets: Paths,
    liabilities: Paths,
    adjustment: float,
    target: float,
    payout: float,
    new_equity: Paths | float,
    dt: float,
) -> Paths:
    flow = np.empty(len(assets))
    for i in range(len(assets)):
        surplus, raised = (
            assets[i] - liabilities[i] + adjustment - target * assets[i],
            at(new_equity, i),
        )
        flow[i] = (payout if surplus > 0 else raised) * surplus * dt
    return flow
