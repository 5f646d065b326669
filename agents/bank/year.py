"""A bank's year, put together from its lending, earning, growth, capital and hidden losses."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank.appetite import Appetite
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.capital import Capital, own_capital
from depositsim.agents.bank.causes import WOULD_HAVE_LIVED, Cause
from depositsim.agents.bank.dynamics import Dynamics, refuse_pools
from depositsim.agents.bank.earning import EARNING_POWER, Earning
from depositsim.agents.bank.growth import MOST_SHRINKAGE, Growth, growth_terms
from depositsim.agents.bank.hidden_losses import Hiding, is_sunk, keeping_hidden_loans
from depositsim.agents.bank.lending import InRegime, Lending, bounded_gamble
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.risk_choice.outlook import Outlook, Table
from depositsim.agents.bank.stress import Stress, lasting_shock, shocks_of, stress_on
from depositsim.core.arrays import Figure, Paths, Selector, Subset, is_nothing, over_banks, positive
from depositsim.core.units import Share

_LEAST_CAPITAL = -1.0
"""A bank that is left open can lose all its assets, and its ratios then have no bound."""


class _Year(NamedTuple):
    """What a year holds for a bank. The dividend is in dollars, and the rest are over assets."""

    bad_loan_change: Paths
    loan_losses: Paths
    earning_power: Paths
    growth: Paths
    dividend: Paths
    gamble: Paths | None


class StructuralDynamics(Hiding, Capital, Growth, Earning, Lending, Dynamics):
    """Banks that keep books, and may carry losses that those do not yet show.

    ``fit banks`` estimates the equations. A year is drawn as it begins, and shorter periods take
    equal shares of it.
    """

    kind = "structural"
    offers_risk = keeps_books = True

    dispersion_size_elasticity: float = Field(
        default=0.0, ge=-1, le=0, title="Size effect on dispersion"
    )
    """Elasticity of the spread of a bank's own shocks to its assets, above the reference size"""
    wildness: float = Field(default=0.0, ge=0, le=2, title="How much banks' steadiness differs")
    """Standard deviation of the log scale of a bank's shocks to income, growth and lending"""
    wildness_memory: Share = Field(default=0.0, title="Persistence of wildness")
    """Correlation between that log in one year and in the next"""
    worst_gamble: Share = Field(default=0.15, title="Worst loss from a gamble")
    """Largest share of its loans that a bank can lose in a year by its chosen risk"""

    appetite: Appetite | None = None
    """How banks take up risk; if unset, each keeps its mix"""

    def reads(self) -> Sequence[str]:
        bad = "nonaccrual_loans", "past_due_loans", "foreclosed_property"
        rates = self.loss_rates, self.stressed_loss_rates
        matters = {
            "business_loans": any(rate.business != rate.other for rate in rates),
            "card_loans": any(rate.cards != rate.other for rate in rates) or self.card_margin,
            "mortgage_loans": self.repricing.pass_through,
            "net_income": self.earnings_memory or self.turnaround or self.hidden_odds.losses,
        }
        return "loans", *bad, "construction_loans", *filter(matters.get, matters), "tier1_capital"

    def check(self, banks: Sequence[Profile]) -> None:
        refuse_pools(banks)

    def advance(self, bank: Bank) -> None:
        clock, held = bank.model.clock, bank.portfolio
        year, dt = held.year, clock.dt
        if clock.starts_year or not isinstance(year, _Year):
            year = self._draw_year(bank)
        held.year = None if clock.ends_year else year
        growth = year.growth if dt == 1 else (1 + year.growth) ** dt - 1
        size = bank.balance_sheet.assets
        bank.operate(dividends=clock.part_of(year.dividend), borrowing=growth)
        held.realise_on_shrinking(size, bank.balance_sheet.assets)
        self._book(bank, year)
        held.bad_loans = held.bad_loans + clock.part_of(year.bad_loan_change) * bank.active
        bank.report_income()
        bank.recognise_loss(1 - (1 - self.surfacing) ** dt)

    def _book(self, bank: Bank, year: _Year) -> None:
        """Post the period's result, line by line if a history is kept."""
        economy, invested = bank.model.economy, bank.balance_sheet.assets * bank.active
        invested = bank.model.clock.part_of(invested)
        losses, so_far = year.loan_losses * invested, economy.loan_losses
        economy.loan_losses = over_banks(losses) + (0 if so_far is None else so_far)
        if bank.entries is not None:
            earned, paid = self.interest_lines(
                bank, bank.capital_ratio.clip(_LEAST_CAPITAL, np.inf)
            )
            bank.note("interest_earned", earned * invested)
            bank.note("interest_paid", -paid * invested)
            bank.note("other_income", (paid - earned) * invested + losses)
            bank.note("loan_losses", -losses)
            bank.note("unbooked_losses", 0.0)  # A history has the column, whether or not any come.
        bank.post("other_income", year.earning_power * invested - losses)
        if year.gamble is not None:
            bank.post("risk_taking", year.gamble * invested)

    def _draw_year(self, bank: Bank) -> _Year:
        """A loss may go unbooked. Loans go bad; the bank lends, earns, grows, and pays out."""
        held, shocks, stress = bank.portfolio, shocks_of(bank), stress_on(bank)
        ratio = bank.capital_ratio.clip(_LEAST_CAPITAL, np.inf)
        capital = ratio if is_nothing(held.cushion) else ratio - held.cushion
        if bank.model.clock.year > 1:
            held.assets_each = self._assets_for_size(bank)
        shocks.draw_ahead(normal=5 if self.appetite is None else 8, uniform=3)
        self.hide_losses(bank, capital, stress)
        spread, last_year = self._spread(bank), self._last_years_income(bank)
        held.wildness = wildness = lasting_shock(bank, held.wildness, self.wildness_memory)
        scale = spread * np.exp(self.wildness * wildness)

        loans = self.loan_year(bank, stress, spread)
        gamble = self._gamble(bank, stress, loans.luck)
        bad_loans = held.bad_loans + loans.bad_loan_change
        self.loan_share.move(bank, scale * shocks.normal())

        interest = self.net_interest_income(bank, ratio, bad_loans)
        power = interest + self.other_income(bank, *last_year, bad_loans, scale * shocks.normal())
        held.earning_power = np.where(bank.active, power, last_year[0])
        held.net_interest = interest
        profit = power - loans.losses if gamble is None else power - loans.losses + gamble
        income = profit - self.tax(profit)

        buffer = ratio - bank.standing.required_ratio
        room = buffer - self.own_buffer(bank)
        terms = growth_terms(buffer, room, held.bad_loans, bank.model.economy.last_stress)
        growth = self.funding_growth(terms, income)
        paid = self.paid_out(bank, capital, income, growth, bad_loans)
        if (appetite := self.appetite) is not None:
            extra = appetite.growth.extra(bank, growth, scale * shocks.normal())
            raised = positive(extra) * appetite.growth.matched * capital + extra * held.cushion
            levering = self._take_up_risk(bank, appetite, capital, spread)
            growth = np.maximum(growth + extra + levering, min(self.growth, -MOST_SHRINKAGE))
            paid = paid - positive(raised)
        growth = keeping_hidden_loans(bank, growth, loans.losses)
        dividend = paid * bank.balance_sheet.assets
        return _Year(loans.bad_loan_change, loans.losses, power, growth, dividend, gamble)

    def _take_up_risk(
        self, bank: Bank, appetite: Appetite, capital: Paths, spread: Figure
    ) -> Figure:
        """Move what next year's losses fall on. Return any growth by levering."""
        luck, log_size = shocks_of(bank), bank.portfolio.log_size
        appetite.lending.move(bank, log_size, spread * luck.normal())
        appetite.funding.move(bank, log_size, luck.normal())
        return appetite.growth.by_levering(bank, capital, self.usual_line + self.usual_buffer)

    def _assets_for_size(self, bank: Bank) -> Paths:
        """Return what a bank has become. Past the years on record, sizes keep pace with growth."""
        trend = (1 + self.growth) ** bank.model.economy.years_past_record
        return bank.balance_sheet.assets * (1 / (bank.profile.members * trend))

    def unbooked_loss(self, bank: Bank, at: Selector) -> Figure:
        """Closing a bank does not escape the loss that next year's draw would have found in it."""
        capital, stress = own_capital(bank, at), stress_on(bank, at)
        chance = special.expit(self.hidden_log_odds(bank, capital, stress, at))
        known = at(bank.portfolio.unbooked)
        return known + chance * (self._loss_if_struck(bank, capital, stress, at) - known)

    def log_odds_of_failing(self, bank: Bank) -> Figure:
        return self.hidden_log_odds(bank, own_capital(bank), stress_on(bank), np.asarray)

    def loss_if_failing(self, bank: Bank, at: Selector) -> Figure:
        return self._loss_if_struck(bank, own_capital(bank, at), stress_on(bank, at), at)

    def _loss_if_struck(self, bank: Bank, capital: Paths, stress: Stress, at: Selector) -> Paths:
        size = self.hidden_size(bank, capital, stress, at) * at(bank.balance_sheet.assets)
        known = at(bank.portfolio.unbooked)
        return np.where(is_sunk(bank, capital, at), known, np.maximum(known, size))

    def foreseen_loss(self, bank: Bank, ratios: Table) -> tuple[Table, Table]:
        own = ratios - (bank.standing.required_ratio - self.usual_line)
        return self.likely_loss(bank, own, Stress(0.0, 0.0), np.asarray)

    def cause_of_failure(self, bank: Bank, few: Subset) -> Any:
        """A write-down or a fraud, unless the rest of its books would have felled it anyway.

        Then it is the largest drain on its last year's income.
        """
        held, at = bank.portfolio, few.of
        rates = self.effect_of_rates(bank, at)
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

    def _last_years_income(self, bank: Bank) -> tuple[Figure, Figure]:
        """Return its earning power, and the part of that which was not interest.

        A table that lacks the first gives it by way of net income.
        """
        held = bank.portfolio
        power, interest = held.earning_power, held.net_interest
        if np.isnan(interest).any():  # It is a bank's first year.
            losses = self.loan_losses(bank, Stress(0.0, 0.0), 0.0, held.bad_loans)
            known = np.where(np.isnan(power), self.before_tax(held.net_income) + losses, power)
            power = np.where(np.isnan(interest), known.clip(*EARNING_POWER), power)
            interest = np.where(np.isnan(interest), self.opening_net_interest(bank), interest)
        return power, power - interest
