"""Banks at book value, whose loans go bad."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.causes import Cause
from depositsim.agents.bank.dynamics import Dynamics, refuse_pools
from depositsim.agents.bank.lending import InRegime, all_loans, bounded_gamble
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.risk_choice.outlook import Outlook, Table
from depositsim.core.arrays import Figure, Mask, Paths, Subset, positive
from depositsim.core.by_regime import ByRegime
from depositsim.core.errors import InputError
from depositsim.core.units import Rate, Share


class _Year(NamedTuple):
    own_shock: Paths
    opening_bad_loans: Paths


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

    margin: Rate = Field(default=0.015, ge=-0.1, le=0.2, title="Income before loan losses")
    """Yearly income before loan losses, over assets"""
    default_rate: ByRegime[Share] = Field(default=0.005, title="Loan default rate")
    """Yearly share of ordinary loans that goes bad, on average"""
    construction_weight: ByRegime[Annotated[float, Field(ge=0, le=100)]] = Field(
        default=1.0, title="Construction loan risk"
    )
    """Default rate of construction loans, as a multiple of that of ordinary loans"""
    property_weight: ByRegime[Annotated[float, Field(ge=0, le=100)]] = Field(
        default=1.0, title="Commercial property loan risk"
    )
    """Default rate of other commercial property loans, as a multiple of that of ordinary loans"""
    mix_drift: Share = Field(default=0.0, title="Drift of the loan mix")
    """Share of the gap to the long-run share of construction loans that a bank closes in a year"""
    long_run_construction: Share = Field(default=0.05, title="Long-run construction share")
    """Loans as risky as construction, over all loans, in the long run"""
    persistence: ByRegime[Share] = Field(default=0.0, title="Persistence of bad loans")
    """New bad loans in a year for each dollar that is bad already"""
    dispersion: Annotated[float, Field(ge=0, le=3)] = Field(
        default=0.8, title="Dispersion of bad loans"
    )
    """Standard deviation of a bank's own shock to log new bad loans, at the reference size (s)"""
    dispersion_size_elasticity: float = Field(
        default=0.0, ge=-1, le=0, title="Size effect on dispersion"
    )
    """Elasticity of the spread of a bank's own shocks to its assets, above the reference size"""
    market_loading: float = Field(default=0.0, ge=0, le=3, title="Common shock to bad loans")
    """Standard deviation of the shock to log new bad loans that all banks share (c)"""
    workout: Share = Field(default=0.5, title="Bad loan workout rate")
    """Share of bad loans that is settled in a year"""
    loss_given_default: Share = Field(default=0.5, title="Loss given default")
    """Share of a bad loan that is lost when it is settled"""
    growth: Rate = Field(default=0.0, ge=-0.5, le=0.5, title="Bank growth rate")
    """Yearly growth of a well capitalised bank's funding"""
    capital_target: Rate = Field(default=0.08, ge=0, le=0.5, title="Banks' target capital ratio")
    """Capital ratio that banks aim for: they pay dividends from capital above it"""
    payout: Share = Field(default=0.3, title="Payout of surplus capital")
    """Share of a bank's capital above its target that is paid as dividends in a year"""
    new_equity: ByRegime[Share] = Field(default=0.0, title="New equity from investors")
    """Share of a bank's shortfall from its capital target that investors put up in a year"""
    investors_leave_below: Rate | None = Field(
        default=None, ge=-1, le=0.5, title="Lowest capital for new equity"
    )
    """Capital ratio below which investors put no new equity into a bank"""
    worst_gamble: Share | None = Field(default=None, title="Worst loss from a gamble")
    """Largest share of its loans that a bank can lose in a year by its chosen risk; half if
    unset"""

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
        clock, economy, held = bank.model.clock, bank.model.economy, bank.portfolio
        own_shock, bad = self._year(bank)
        shock = self._shock(bank, own_shock)
        usual = self._usual_defaults(bank, economy.current, self._construction(bank))
        new = (usual + economy.current(self.persistence) * bad) * shock
        troubled = np.minimum(bad + new, all_loans(bank))
        change = (1 - self.workout) * troubled - bad
        income = self.margin - self.loss_given_default * self.workout * troubled
        held.bad_loans = held.bad_loans + change * clock.dt * bank.active
        held.net_income = np.where(bank.active, income, held.net_income)

        surplus = bank.surplus_over(self.capital_target)
        investors = economy.current(self.new_equity) * self._finds_investors(bank, surplus)
        bank.operate(
            dividends=np.where(surplus > 0, self.payout, investors) * surplus * clock.dt,
            borrowing=clock.per_period(self.growth),
            asset_return=income * clock.dt,
        )
        if (gamble := self._gamble(bank, shock)) is not None:
            bank.post("risk_taking", gamble * clock.dt * bank.balance_sheet.assets)

    def outlook(self, bank: Bank, levels: Table) -> Outlook:
        economy, construction = bank.model.economy, bank.portfolio.construction_loans
        expected = self._expected_loss(bank, economy.by_regime, construction, economy.usual_stress)
        return Outlook(
            1 + self._kept_margin + (levels - 1) * expected,
            np.asarray(-levels * expected),
            np.array(self._loss_spread(bank)),
            self.payout,
            self.capital_target,
        )

    def coming_losses(self, bank: Bank) -> Figure:
        return self.loss_given_default * self.workout * bank.portfolio.bad_loans

    def cause_of_failure(self, bank: Bank, few: Subset) -> Cause:
        return Cause.LOAN_LOSSES

    def _usual_defaults(self, bank: Bank, value: InRegime, construction: Figure) -> Figure:
        """Return default rate x risky loans, over assets. Ordinary loans count once."""
        held = bank.portfolio
        risky = (
            held.loans
            + (value(self.construction_weight) - 1) * construction
            + (value(self.property_weight) - 1) * held.commercial_property_loans
        )
        return value(self.default_rate) * positive(risky)

    def _construction(self, bank: Bank) -> Figure:
        """Return the bank's riskiest loans. Today's mix says less and less about a later crisis."""
        held, clock = bank.portfolio, bank.model.clock
        if not self.mix_drift:
            return held.construction_loans
        if "construction_loans" in held.moved and not bank.model.config.purchases.has_buyers:
            raise InputError(
                "dynamics.mix_drift: your own code moves construction_loans, and this would drift "
                "them a second time, for loan losses alone. Set it to 0."
            )
        kept: float = (1 - self.mix_drift) ** ((clock.period - 1) // clock.steps_per_year)
        return kept * held.construction_loans + (1 - kept) * self.long_run_construction * held.loans

    def _year(self, bank: Bank) -> _Year:
        """Return the bank's own shock for this year, and the bad loans that the year began with."""
        clock, held, year = bank.model.clock, bank.portfolio, bank.portfolio.year
        if clock.starts_year or not isinstance(year, _Year):
            year = _Year(bank.stream("loans").normal(), bank.on_every_path(held.bad_loans))
        held.year = None if clock.ends_year else year
        return year

    def _shock(self, bank: Bank, own_shock: Paths) -> Paths:
        """Return the lognormal factor, of mean one: exp(s Z - c M - (s^2 + c^2) / 2).

        A short period's market shock gets a wider spread, such that the mean over a year varies
        as one year's factor does. A scripted shock has no spread: it is the year's, all year.
        """
        economy, steps, c = bank.model.economy, bank.model.clock.steps_per_year, self.market_loading
        s, market = self.dispersion * self._size_effect(bank), economy.market_shock
        if economy.market_is_forced:
            market = market * math.sqrt(steps)
        elif steps > 1:
            c = math.sqrt(math.log1p(steps * math.expm1(c**2)))
        return np.exp(s * own_shock - c * market - (s**2 + c**2) / 2)

    def _finds_investors(self, bank: Bank, surplus: Paths) -> Mask | bool:
        """Say where the capital ratio, which is target + surplus / assets, is high enough."""
        if (lowest := self.investors_leave_below) is None:
            return True
        return surplus >= (lowest - self.capital_target) * bank.balance_sheet.assets

    def _gamble(self, bank: Bank, shock: Paths) -> Paths | None:
        """Return the year's result of lending at more or less than the usual risk, over assets."""
        economy, held = bank.model.economy, bank.portfolio
        if "risk" not in held.moved:
            return None
        expected = self._expected_loss(
            bank, economy.current, self._construction(bank), economy.stress
        )
        if self.worst_gamble is not None:
            most = self.worst_gamble * held.loans
            return bounded_gamble(held.risk, expected, shock, self._loss_spread(bank), most)
        # Otherwise one freak year could take every asset that the bank has.
        return np.maximum(risky_lending(held.risk, expected, shock), -held.loans / 2)

    def _expected_loss(
        self, bank: Bank, value: InRegime, construction: Figure, stress: Paths
    ) -> Figure:
        """Return what a year's newly soured loans are expected to cost, over assets."""
        return self.loss_given_default * self._usual_defaults(bank, value, construction)

    @property
    def _kept_margin(self) -> float:
        return self.margin

    def _loss_spread(self, bank: Bank) -> Figure:
        """Return the standard deviation of the log of a year's losses, for one bank's outlook."""
        own = self.dispersion * self._size_effect(bank)
        return (
            np.hypot(own, self.market_loading)
            if np.ndim(own)
            else math.hypot(own, self.market_loading)
        )

    def _size_effect(self, bank: Bank) -> Figure:
        return bank.portfolio.size_effect(self.dispersion_size_elasticity)


def risky_lending(risk: Figure, expected_loss: Figure, shock: Paths) -> Paths:
    """Return (risk - 1) x expected loss x (1 - shock): further yield, less further losses.

    The yield just pays for the losses on average, so more risk alone earns nothing.
    """
    return (risk - 1) * expected_loss * (1 - shock)
