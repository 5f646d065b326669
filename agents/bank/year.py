"""A bank's year, put together from its lending, earning, capital and hidden losses."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank.appetite import Appetite
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.capital import Capital, own_capital
from depositsim.agents.bank.causes import WOULD_HAVE_LIVED, Cause
from depositsim.agents.bank.dynamics import Dynamics, refuse_pools
from depositsim.agents.bank.earning import EARNING_POWER, Earning
from depositsim.agents.bank.hidden_losses import Hiding, is_struck
from depositsim.agents.bank.lending import InRegime, Lending, bounded_gamble
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.risk_choice.outlook import Outlook, Table
from depositsim.agents.bank.stress import Stress, shocks_of, stress_on
from depositsim.core.arrays import Figure, Paths, Selector, Subset, negative, over_banks, positive
from depositsim.core.units import Rate, Share


class _Year(NamedTuple):
    """What a year holds for a bank. The dividend is in dollars, and the rest are over assets."""

    bad_loan_change: Paths
    loan_losses: Paths
    income: Paths
    growth: Paths
    dividend: Paths
    gamble: Paths | None


class StructuralDynamics(Hiding, Capital, Earning, Lending, Dynamics):
    """Banks that keep books, and may carry losses that those do not yet show.

    ``fit banks`` estimates the equations. A year is drawn as it begins, and shorter periods take
    equal shares of it.
    """

    kind = "structural"
    offers_risk = True

    growth: Rate = Field(default=0.0, ge=-0.5, le=0.5, title="Bank growth rate")
    """Yearly growth of a well capitalised bank's funding"""
    shrinkage: float = Field(default=0.0, ge=0, le=20)
    """Fall in a bank's yearly growth, per unit of net loss over assets"""
    dispersion_size_elasticity: float = Field(
        default=0.0, ge=-1, le=0, title="Size effect on dispersion"
    )
    """Elasticity of the spread of a bank's own shocks to its assets, above the reference size"""
    worst_gamble: Share = Field(default=0.15, title="Worst loss from a gamble")
    """Largest share of its loans that a bank can lose in a year by its chosen risk"""

    appetite: Appetite | None = None
    """How banks take up risk; if unset, each keeps its mix"""

    def reads(self) -> Sequence[str]:
        bad = "nonaccrual_loans", "past_due_loans", "foreclosed_property"
        kinds = "construction_loans", "business_loans", "card_loans", "mortgage_loans"
        return "loans", *bad, *kinds, "net_income", "tier1_capital"

    def check(self, banks: Sequence[Profile]) -> None:
        refuse_pools(banks)

    def advance(self, bank: Bank) -> None:
        clock, held = bank.model.clock, bank.portfolio
        year, dt = held.year, clock.dt
        if clock.starts_year or not isinstance(year, _Year):
            year = self._draw_year(bank)
        held.year = None if clock.ends_year else year
        with _itemised(bank, year.income, year.loan_losses):
            bank.operate(
                dividends=clock.part_of(year.dividend),
                borrowing=year.growth if dt == 1 else (1 + year.growth) ** dt - 1,
                asset_return=clock.part_of(year.income),
            )
        held.bad_loans = held.bad_loans + clock.part_of(year.bad_loan_change) * bank.active
        held.net_income = np.where(bank.active, year.income, held.net_income)
        if year.gamble is not None:
            bank.post("risk_taking", year.gamble * dt * bank.balance_sheet.assets)
        bank.note("unbooked_losses", 0.0)  # A history has the column, whether or not any come.
        bank.recognise_loss(1 - (1 - self.surfacing) ** dt)

    def _draw_year(self, bank: Bank) -> _Year:
        """A loss may go unbooked. Loans go bad, the bank earns, and shareholders take or give."""
        held, capital, stress = bank.portfolio, own_capital(bank), stress_on(bank)
        if bank.model.clock.year > 1:
            held.assets_each = self._assets_for_size(bank)
        shocks_of(bank).draw_ahead(normal=3 if self.appetite is None else 6, uniform=4)
        self.hide_losses(bank, capital, stress)
        spread, last = self._spread(bank), self._last_earning_power(bank)
        loans = self.loan_year(bank, stress, spread)
        bad_loans = held.bad_loans + loans.bad_loan_change
        power = self.earning_power(bank, last, bad_loans, spread)
        held.earning_power = np.where(bank.active, power, last)
        income = self.after_tax(power - loans.losses)
        growth = funding_growth(self.growth, self.shrinkage, income)
        paid = self.paid_out(bank, capital, income, growth, bad_loans)
        gamble = self._gamble(bank, stress, loans.luck)
        if self.appetite is not None:
            extra, levering = self._take_up_risk(bank, self.appetite, capital, growth, spread)
            raised = extra * (self.appetite.growth.matched * capital + held.cushion)
            growth, paid = growth + extra + levering, paid - raised
        dividend = paid * bank.balance_sheet.assets
        return _Year(loans.bad_loan_change, loans.losses, income, growth, dividend, gamble)

    def _take_up_risk(
        self, bank: Bank, appetite: Appetite, capital: Paths, growth: Paths, spread: Figure
    ) -> tuple[Paths, Figure]:
        """Move what next year's losses fall on. Return its extra growth, and any by levering."""
        luck, log_size = shocks_of(bank), bank.portfolio.log_size
        extra = appetite.growth.extra(bank, growth, spread * luck.normal())
        appetite.lending.move(bank, log_size, spread * luck.normal())
        appetite.funding.move(bank, log_size, luck.normal())
        usual = self.usual_line + self.usual_buffer
        return extra, appetite.growth.by_levering(bank, capital, usual)

    def _assets_for_size(self, bank: Bank) -> Paths:
        """Return what a bank has become. Past the years on record, sizes keep pace with growth."""
        trend = (1 + self.growth) ** bank.model.economy.years_past_record
        return bank.balance_sheet.assets * (1 / (bank.profile.members * trend))

    def unbooked_loss(self, bank: Bank, at: Selector) -> Figure:
        """Closing a bank does not escape the loss that next year's draw would have found in it."""
        held, assets = bank.portfolio, at(bank.balance_sheet.assets)
        chance, size = self.likely_loss(bank, own_capital(bank), stress_on(bank), at)
        return np.where(is_struck(held, at), at(held.unbooked), chance * size * assets)

    def log_odds_of_failing(self, bank: Bank) -> Figure:
        return self.hidden_log_odds(bank, own_capital(bank), stress_on(bank), np.asarray)

    def loss_if_failing(self, bank: Bank, at: Selector) -> Figure:
        held, size = bank.portfolio, self.hidden_size(bank, own_capital(bank), at)
        return np.where(
            is_struck(held, at), at(held.unbooked), size * at(bank.balance_sheet.assets)
        )

    def foreseen_loss(self, bank: Bank, ratios: Table) -> tuple[Table, Table]:
        own = ratios - (bank.standing.required_ratio - self.usual_line)
        return self.likely_loss(bank, own, Stress(0.0, 0.0), np.asarray)

    def cause_of_failure(self, bank: Bank, few: Subset) -> Any:
        """A write-down or a fraud, unless the rest of its books would have felled it anyway.

        Then it is the largest drain on its last year's income.
        """
        held, economy, at = bank.portfolio, bank.model.economy, few.of
        rates = self.repricing.effect(held, economy.settings.rates, economy.unpassed_rise, at)
        power = np.nan_to_num(at(held.earning_power))
        drains = {
            Cause.LOAN_LOSSES: power - self.before_tax(at(held.net_income)),
            Cause.INTEREST_RATES: at(bank.standing.counted_losses) - rates,
            Cause.OPERATING_LOSSES: rates - power,
        }
        usual = np.take([*drains], np.argmax(np.broadcast_arrays(*drains.values()), axis=0))
        written_down = at(held.written_down)
        otherwise = at(bank.capital) + written_down > WOULD_HAVE_LIVED * at(
            bank.balance_sheet.assets
        )
        hidden = np.where(at(held.defrauded), Cause.FRAUD, Cause.WRITE_DOWN)
        return np.where((written_down > 0) & otherwise, hidden, usual)

    def coming_losses(self, bank: Bank) -> Figure:
        held = bank.portfolio
        unbooked = held.unbooked / np.maximum(bank.balance_sheet.assets, 1e-9)
        return self.loss_given_default * self.workout * held.bad_loans + unbooked

    def outlook(self, bank: Bank, levels: Table) -> Outlook:
        economy = bank.model.economy
        stress = Stress(economy.usual_stress, economy.usual_stress)
        expected = self._expected_loss(bank, economy.by_regime, stress)
        kept = self.margin * (1 - self.tax_rate) * (1 - self.earnings_payout)
        target = bank.standing.required_ratio + self.usual_buffer
        return Outlook(
            1 + kept + (levels - 1) * expected,
            np.asarray(-levels * expected),
            np.array(self.loss_dispersion * self._spread(bank)),
            self.payout,
            float(target),
        )

    def _gamble(self, bank: Bank, stress: Stress, luck: Paths) -> Paths | None:
        """Return the year's result of lending at more or less than the usual risk, over assets."""
        held = bank.portfolio
        if "risk" not in held.moved:
            return None
        stress = Stress(*map(positive, stress))
        expected = self._expected_loss(bank, bank.model.economy.current, stress)
        spread = self.loss_dispersion * self._spread(bank)
        return bounded_gamble(held.risk, expected, luck, spread, self.worst_gamble * held.loans)

    def _expected_loss(self, bank: Bank, value: InRegime, stress: Stress) -> Paths:
        """Return what a year's newly soured loans are expected to cost in all, over assets."""
        new = self.new_bad_loans(bank, value, stress, 0.0)
        return self.loan_losses(bank, stress, new, new)

    def _spread(self, bank: Bank) -> Figure:
        return np.exp(self.dispersion_size_elasticity * bank.portfolio.whole_log_size)

    def _last_earning_power(self, bank: Bank) -> Figure:
        """Return last year's. A table that lacks it gives the first by way of net income."""
        held = bank.portfolio
        if "earning_power" in held.moved:
            return held.earning_power
        usual_losses = self.loan_losses(bank, Stress(0.0, 0.0), 0.0, held.bad_loans)
        implied = self.before_tax(held.net_income) + usual_losses
        reported = held.earning_power
        return np.clip(np.where(np.isnan(reported), implied, reported), *EARNING_POWER)


@contextmanager
def _itemised(bank: Bank, net_income: Paths, loan_losses: Paths) -> Iterator[None]:
    """Split what a bank earns within this, and add its loan losses to the industry's.

    Both figures are yearly, and over assets.
    """
    earlier = None if bank.entries is None else bank.entries.pop("earnings", None)
    yield
    economy, dt = bank.model.economy, bank.model.clock.dt
    invested = bank.balance_sheet.assets / (1 / dt + net_income) * bank.active
    losses, so_far = loan_losses * invested, economy.loan_losses
    economy.loan_losses = over_banks(losses) + (0 if so_far is None else so_far)
    if bank.entries is not None:
        del bank.entries["earnings"]
        income = bank.portfolio.earning_power * invested
        bank.note("income", income)
        bank.note("loan_losses", -losses)
        bank.note("tax_and_other", net_income * invested - income + losses)
        if earlier is not None:  # Posted by others in this period.
            bank.note("earnings", earlier)


def funding_growth(growth: float, shrinkage: float, net_income: Figure) -> Any:
    """Return a year's growth in funding. A bank that loses money shrinks, by 30% at most."""
    return (growth + shrinkage * negative(net_income)).clip(min(growth, -0.3), np.inf)
