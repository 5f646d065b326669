"""Runs by uninsured depositors."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank.balance_sheet import UNINSURED, BalanceSheet, capital_ratio
from depositsim.agents.bank.bank import Bank, Run
from depositsim.agents.bank.causes import Cause, attributed_to
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.bank.profile import Profile, capped_log_size
from depositsim.agents.economy.rates import BondPrices
from depositsim.core.arrays import (
    Figure,
    Mask,
    Paths,
    Selector,
    Subset,
    everywhere,
    happens,
    over_banks,
    positive,
    share,
)
from depositsim.core.parameters import Parameters
from depositsim.core.parts import Part
from depositsim.core.units import LargeSum, Rate, Share


class Runs(Part):
    """How depositors react to a bank's condition."""

    @abstractmethod
    def strike(self, bank: Bank) -> None:
        """Let depositors withdraw, once the period's business is done."""

    def spread(self, banks: Sequence[Bank]) -> None:
        """Let depositors react to the period's other runs, once every bank has faced its own."""

    def means(self, bank: Bank) -> Paths:
        """Return what a bank could pay in a run, over its assets."""
        return self._means(bank.portfolio, bank.model.economy.bond_prices, everywhere)

    def _means(self, held: Portfolio, prices: BondPrices, at: Selector) -> Any:
        return at(held.cash) + at(held.securities) - held.loss_on_securities(prices, at)


class NoRuns(Runs):
    """Depositors stay."""

    kind = "none"

    def strike(self, bank: Bank) -> None:
        pass


class RunChance(Parameters):
    """The yearly chance that worried depositors do run, as a logit."""

    constant: float = Field(title="Baseline odds of a run")
    """Log odds of a run in a year, at a bank of the reference size that could just meet it"""
    fragility: float = Field(ge=0, title="Fragility effect on runs")
    """Rise in the log odds of a run, per unit of log(withdrawals / what the bank can pay)"""
    size: float = Field(default=0.0, title="Size effect on runs")
    """Rise in the log odds of a run, per unit of log(assets / reference size), up to 100 times"""
    spread: float = Field(default=0.0, ge=0, le=20, title="Spread of runs between banks")
    """Rise in the log odds of a run at large banks, once a run has closed another large bank"""
    large_from: LargeSum = Field(default=10e9, gt=0, title="Runs spread from assets of")
    """Assets from which a bank counts as large, so that runs spread to it and from it"""


class UninsuredRuns(Runs):
    """Uninsured depositors leave a bank that is weak at market value.

    The bank pays from cash, then sells securities and so realises their loss, then borrows against
    loans. If that is not enough it fails at once. If it survives the period, the deposits return.
    """

    kind = "uninsured"

    start_below: Rate = Field(default=0.03, ge=-0.5, le=0.5, title="Runs start at capital of")
    """Capital ratio, at market value, below which uninsured depositors start to run"""
    width: Rate = Field(default=0.04, gt=0, le=1, title="Capital fall to full run")
    """Further fall in the capital ratio that takes a run from its start to its full size"""
    runoff: Share = Field(default=1.0, title="Withdrawals in a full run")
    """Share of uninsured deposits that leaves in a full run"""
    bad_loan_discount: Share = Field(default=0.0, title="Depositors' bad loan discount")
    """Share of bad loans, and of unbooked losses, that depositors write off in judging a bank"""
    loan_collateral: Share = Field(default=0.3, title="Emergency borrowing against loans")
    """Most that a bank can borrow to meet a run, as a share of its loans"""
    trust: Share = Field(default=0.0, lt=1, title="Trust in protection")
    """Share by which runs fall at a bank whose uninsured depositors are to be protected"""
    chance: RunChance | None = None
    """Makes runs a matter of chance; if unset, worried depositors always run"""

    def reads(self) -> Sequence[str]:
        return "insured_deposits", "cash", "securities", *("mortgage_loans",) * bool(self.chance)

    def check(self, banks: Sequence[Profile]) -> None:
        if any(bank.pooled for bank in banks):
            raise ValueError(
                'depositors run on single banks, not on a pool. Set runs.kind = "none".'
            )

    def _means(self, held: Portfolio, prices: BondPrices, at: Selector) -> Any:
        return super()._means(held, prices, at) + self.loan_collateral * at(held.loans)

    def strike(self, bank: Bank) -> None:
        portfolio, retained = bank.portfolio, bank.model.economy.securities_retained
        portfolio.securities_sold = np.asarray(portfolio.securities_sold * retained)  # By path.
        draw = None if self.chance is None else bank.stream("run").uniform()
        self._face(bank, bank.active, draw)

    def spread(self, banks: Sequence[Bank]) -> None:
        if self.chance is None or not self.chance.spread:
            return
        alarmed, second_round = np.zeros(len(banks[0].model.sampling.paths), dtype=bool), []
        for bank in banks:
            large = bank.portfolio.assets_each >= self.chance.large_from
            if not np.any(may_be_large := "assets_each" in bank.portfolio.moved or large):
                continue
            with bank.stream("second run").only(may_be_large):
                draw = bank.stream("second run").uniform()
            exposed = bank.active & large
            if bank.run is not None:
                ran = Subset(exposed.shape, bank.run.paths)
                alarmed[ran.paths[ran.of(bank.failed & large)]] = True
                exposed.put(ran.places, False)
            if exposed.any():
                second_round.append((bank, exposed, draw))
        if alarmed.any():
            for bank, exposed, draw in second_round:
                self._face(bank, exposed & alarmed, draw, self.chance.spread)

    def _face(self, bank: Bank, where: Mask, draw: Paths | None, alarm: float = 0.0) -> None:
        """Find where depositors worry, then where they do run, and pay them there."""
        sheet, held, prices = bank.balance_sheet, bank.portfolio, bank.model.economy.bond_prices
        if draw is not None:
            if (steps := bank.model.clock.steps_per_year) > 1:
                draw = 1 - (1 - draw) ** steps  # The yearly chance is this period's, compounded.
            if not alarm:  # Few banks face a second round in any case.
                where = where & (draw <= self._highest_chance(bank))
        at = (subset := Subset.where(where)).of
        books = BalanceSheet(at(sheet.assets), at(sheet.liabilities), sheet.mix)
        assets = np.maximum(books.assets, 1e-9)
        doubtful = at(held.bad_loans) + at(held.unbooked) / assets
        seen = (
            capital_ratio(books, at(held.market_adjustment(prices)))
            - held.unrealised_loss(prices, at)
            - self.bad_loan_discount * doubtful
        )
        fear = panic(seen, self.start_below, self.width)
        demand = fear * at(self.runoff * sheet.share_of(UNINSURED)) * books.liabilities
        runs, wary = (
            fear > 0,
            1 - self.trust * at(bank.model.rules.resolution.protects_uninsured(held)),
        )
        if draw is None:
            demand = demand * wary
        else:
            size = at(held.assets_each) / at(held.reference_size)
            log_odds = self._log_odds(demand / assets, self._means(held, prices, at), size)
            runs &= happens(log_odds + alarm + np.log(wary), at(draw))
        if runs.any():
            self._pay_out(bank, subset.among(runs), demand[runs])

    def _log_odds(self, demand: Figure, means: Figure, size: Figure) -> Any:
        """Return the log odds that worried depositors run."""
        odds = self.chance
        assert odds is not None
        by_size = odds.size * capped_log_size(size)
        return odds.constant + by_size + odds.fragility * fragility(demand, means)

    def _highest_chance(self, bank: Bank) -> Any:
        """Return the chance of a run in a bank's worst case. Few draws are low enough to matter."""
        sheet, held, prices = bank.balance_sheet, bank.portfolio, bank.model.economy.bond_prices
        leverage = sheet.liabilities * bank.active / sheet.assets.clip(1e-9, np.inf)
        demand = self.runoff * _highest(sheet.share_of(UNINSURED) * leverage)
        fall = positive(held.price_fall(prices._replace(loss=prices.loss.max())))
        saleable = _lowest(held.securities) * (1 - fall)
        means = _lowest(held.cash) + saleable + self.loan_collateral * _lowest(held.loans)
        assert self.chance is not None
        assets = (_highest if self.chance.size > 0 else _lowest)(held.assets_each)
        return special.expit(self._log_odds(demand, means, assets / held.reference_size))

    def _pay_out(self, bank: Bank, subset: Subset, demand: Paths) -> None:
        """Meet a run from cash, securities and borrowing. A bank that cannot is closed."""
        held, prices, at = bank.portfolio, bank.model.economy.bond_prices, subset.of
        assets = at(bank.balance_sheet.assets)
        book, loss = at(held.securities) * assets, held.loss_on_securities(prices, at) * assets
        means = self._means(held, prices, at) * assets
        part_sold = np.clip(share(demand - at(held.cash) * assets, positive(book - loss)), 0, 1)
        held.securities_sold += subset.spread(part_sold * (1 - at(held.securities_sold)))
        bank.model.economy.securities_sold += over_banks(subset.spread(part_sold * book))
        run = Run(subset.places, np.minimum(demand, means))
        bank.run = run if bank.run is None else bank.run.joined(*run)
        held.lost_in_run = subset.spread(part_sold * loss, elsewhere=held.lost_in_run)
        bank.pay("securities_sales", subset.spread(part_sold * loss))
        if (illiquid := demand > means).any():
            with attributed_to(Cause.RUN, bank.model.unresolved):
                bank.close(subset.spread(illiquid, elsewhere=False))


def _highest(figure: Any) -> Any:
    """Return each bank's highest figure on any path."""
    return figure.max(axis=-1, keepdims=True) if np.ndim(figure) else figure


def _lowest(figure: Any) -> Any:
    return figure.min(axis=-1, keepdims=True) if np.ndim(figure) else figure


def panic(market_ratio: Figure, start_below: float, width: float) -> Any:
    """Return how far a run has gone, from 0 to 1: (start_below - market ratio) / width."""
    return np.clip((start_below - market_ratio) * (1 / width), 0.0, 1.0)


def fragility(demand: Figure, means: Figure) -> Any:
    """Return log(what a run would take / what the bank can pay). Above 0, the run is fatal."""
    return np.log(np.maximum(demand, 1e-9) / np.maximum(means, 1e-3))
