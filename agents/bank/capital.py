"""How much capital a bank keeps: what it pays out, raises, and builds up when the rules tighten."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from depositsim.agents.bank.balance_sheet import BalanceSheet, capital_ratio
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.stress import shocks_of
from depositsim.core.arrays import (
    Figure,
    Paths,
    Selector,
    Subset,
    at_least,
    is_nothing,
    negative,
    positive,
    share,
)
from depositsim.core.by_regime import ByRegime
from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate, Share


class Capital(Parameters):
    """The keys and equations of capital.

    Each bank keeps the buffer that it starts with, which drifts only slowly to the usual one.
    Its own capital is what it would have under the usual line. What it has built up for a
    higher line is a cushion: that absorbs losses, and changes nothing else that the bank does.
    """

    usual_line: Rate = Field(default=0.05, ge=-1, le=0.5, title="Usual required capital")
    """The well-capitalised line under which the banks chose their starting capital"""
    usual_buffer: Rate = Field(default=0.04, ge=0, le=0.25, title="Usual capital buffer")
    """Capital ratio that the usual bank aims to keep above the required line"""
    earnings_payout: Share = 0.0
    """Share of a year's profit that is paid out as dividends"""
    payout: Share = Field(default=0.3, title="Payout of surplus capital")
    """Share of the gap to the usual buffer that a bank closes in a year, through its dividend"""
    least_buffer: Rate = Field(default=0.03, ge=0, le=0.25, title="Buffer that investors restore")
    """Capital ratio above the required line to which new equity brings a bank back"""
    new_equity: ByRegime[Share] = Field(default=0.0, title="New equity from investors")
    """Mean share of the gap to its least buffer that a bank with no bad loans fills in a year"""
    wariness: float = Field(default=0.0, ge=0, le=100, title="Investors' wariness of bad loans")
    """Fall in the log of that share, per unit of bad loans over assets"""
    investors_leave_below: Rate | None = Field(
        default=0.0, ge=-1, le=0.5, title="Lowest capital for new equity"
    )
    """Capital ratio, after all the losses that a bank has, below which investors put in nothing"""
    rebuilding: Share = Field(default=0.3, title="Speed of rebuilding capital")
    """Share of the gap to a new required line that a sound bank closes in a year"""

    def dividend(self, capital: Any, income: Any) -> Any:
        """Return a share of a profit, and of capital above the usual buffer, or less if below.

        A bank that loses money pays nothing.
        """
        surplus = capital - self.usual_line - self.usual_buffer
        return positive(self.earnings_payout * income + self.payout * surplus) * (income >= 0)

    def shortfall(self, capital: Any, income: Any) -> Any:
        """Return the gap to the least buffer, after any loss. Investors are asked to fill it."""
        return positive(self.usual_line + self.least_buffer - capital - negative(income))

    def own_buffer(self, bank: Bank) -> Figure:
        """Return the buffer that is normal for a bank: its first, drifting to the usual one."""
        above = bank.profile.capital_ratio - self.usual_line - self.usual_buffer
        kept = (1 - self.payout) ** (math.ceil(bank.model.clock.year) - 1)
        return self.usual_buffer + kept * np.where(bank.profile.is_new, 0.0, above)

    def mean_filled(self, usual: Any, bad_loans: Any) -> Any:
        """Return the mean share that they give: the usual one x exp(-wariness x bad loans)."""
        return usual * np.exp(-self.wariness * bad_loans)

    def paid_out(
        self, bank: Bank, capital: Paths, income: Paths, growth: Paths, bad_loans: Paths
    ) -> Paths:
        """Draw the year's dividend less new equity, over assets.

        Most short banks fill some of their gap, and few all of it. For a mean share m, the share is
        a uniform draw to the power of 1 / m - 1.
        """
        has_nothing_to_book = bank.portfolio.unbooked == 0
        paid = self.dividend(capital, income) * has_nothing_to_book
        asked = self.shortfall(capital, income)
        draw, usual = shocks_of(bank).uniform(), bank.model.economy.current(self.new_equity)
        if subset := Subset.where((asked > 0) & bank.active):
            mean = self.mean_filled(subset.of(usual), subset.of(bad_loans))
            filled = subset.of(draw) ** (share(1.0, mean, np.inf) - 1)
            given = subset.of(asked) * filled
            still_lost = negative(negative(subset.of(income)) + given)
            given = given * self._finds_investors(bank, subset, subset.of(capital) + still_lost)
            paid = paid - subset.spread(given)
        return paid - self._rebuild(bank, capital, growth, income)

    def _finds_investors(self, bank: Bank, subset: Subset, capital: Paths) -> Any:
        """Investors see what the books hide, and put nothing into a bank that it would not save.

        ``capital`` is after any part of the year's loss that their money would not make good.
        """
        if self.investors_leave_below is None:
            return True
        held, prices = bank.portfolio, bank.model.economy.bond_prices
        unbooked = subset.of(held.unbooked) / np.maximum(subset.of(bank.balance_sheet.assets), 1e-9)
        unrealised = positive(held.unrealised_loss(prices, subset.of))
        worth = capital + subset.of(held.cushion) - unbooked - unrealised
        return worth >= self.investors_leave_below

    def _rebuild(self, bank: Bank, capital: Paths, growth: Paths, income: Paths) -> Figure:
        """Move the cushion towards the rise in the line, and return what that takes, over assets.

        A bank that is short even by the usual line cannot, and its growth thins what it has. One
        that loses money hands none of it back.
        """
        held, wanted = bank.portfolio, bank.standing.required_ratio - self.usual_line
        if is_nothing(wanted) and is_nothing(held.cushion):
            return 0.0
        before, grown = held.cushion, 1 + growth * (bank.standing.may_grow | (growth < 0))
        is_sound = at_least(capital, self.usual_line) & (held.unbooked == 0)
        after = before + self.rebuilding * (wanted - before)
        after = np.where(
            is_sound & ((income >= 0) | (after * grown > before)), after, before / grown
        )
        held.cushion = np.where(bank.active, after, before)
        return after * grown - before


def own_capital(bank: Bank, at: Selector = np.asarray) -> Paths:
    """Return a bank's capital ratio, less its cushion, at some entries."""
    sheet, held = bank.balance_sheet, bank.portfolio
    books = BalanceSheet(at(sheet.assets), at(sheet.liabilities), sheet.mix)
    ratio = capital_ratio(books, at(held.capital_adjustment))
    return ratio if is_nothing(held.cushion) else ratio - at(held.cushion)
