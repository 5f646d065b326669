"""Runs by uninsured depositors."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank.balance_sheet import (
    FOREIGN,
    INSURED,
    SECURED,
    UNINSURED,
    BalanceSheet,
    capital_ratio,
)
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.causes import Cause
from depositsim.agents.bank.estates import end_to_end
from depositsim.agents.bank.profile import Profile, capped_log_size
from depositsim.core.arrays import (
    Figure,
    Mask,
    Paths,
    Selector,
    Subset,
    everywhere,
    happens,
    is_nothing,
    positive,
    share,
)
from depositsim.core.parameters import Parameters
from depositsim.core.parts import Part
from depositsim.core.units import LargeSum, Rate, Share

_REPAID = 1 / 3
"""The share of its emergency debt that a sound bank replaces with insured deposits in a year."""


class Runs(Part):
    """How depositors react to a bank's condition."""

    @abstractmethod
    def strike(self, bank: Bank) -> None:
        """Let depositors withdraw, once the period's business is done."""

    def spread(self, banks: Sequence[Bank]) -> None:
        """Let depositors react to the period's other runs, once every bank has faced its own."""

    @property
    def collateral(self) -> float:
        """The most that a bank can borrow to meet a run, as a share of its loans."""
        return 0.0

    @property
    def sale_price(self) -> float:
        """What a dollar of loans fetches, if a bank sells them to meet a run."""
        return 0.0

    def fatal_below(self, bank: Bank) -> Figure:
        """Return the capital ratio, at market value, below which a run is sure to empty a bank."""
        return -np.inf

    def means(self, bank: Bank, at: Selector = everywhere) -> Any:
        """Return what a bank could pay in a run, over its assets."""
        held, sheet = bank.portfolio, bank.balance_sheet
        saleable = at(held.securities) - held.loss_on_securities(bank.model.economy.bond_prices, at)
        owed = at(held.emergency_debt) * share(at(sheet.liabilities), at(sheet.assets))
        if self.sale_price:
            saleable = saleable + self.sale_price * at(held.loans)
        return held.ready_money(at) + saleable + positive(self.collateral * at(held.loans) - owed)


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
    """Rise in the log odds of a run at large banks, once a run has closed one, or a giant failed"""
    large_from: LargeSum = Field(default=10e9, gt=0, title="Runs spread from assets of")
    """Assets from which a bank counts as large, so that runs spread to it and from it"""
    dying_below: Rate = Field(default=0.04, ge=-1, le=0.5, title="Depositors leave at capital of")
    """Capital ratio on a bank's books below which its uninsured depositors leave for certain"""
    flight: Share = Field(default=0.0, title="Flight from a dying small bank")
    """Share of them who leave a small bank in such a year; at a large one it is a full run"""


class UninsuredRuns(Runs):
    """Uninsured depositors leave a bank that is weak at market value.

    The bank pays from cash, then sells securities and so realises their loss, then borrows against
    loans. If that is not enough it fails at once. The deposits do not come back.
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
    loan_price: Share | None = Field(default=None, gt=0, title="Price of loans sold in a run")
    """What a dollar of loans fetches in a run; if set, a bank sells loans and does not borrow"""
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

    @property
    def collateral(self) -> float:
        return 0.0 if self.loan_price else self.loan_collateral

    @property
    def sale_price(self) -> float:
        return self.loan_price or 0.0

    def fatal_below(self, bank: Bank) -> Figure:
        if self.chance is not None:
            return -np.inf
        sheet = bank.balance_sheet
        runnable = (sheet.share_of(UNINSURED) + sheet.share_of(FOREIGN)) * sheet.liabilities
        full_run = self.runoff * self._wariness(bank, everywhere) * share(runnable, sheet.assets)
        needed = share(self.means(bank), full_run, np.inf)
        return np.where(needed < 1, self.start_below - self.width * needed, -np.inf)

    def strike(self, bank: Bank) -> None:
        _repay(bank)
        if self.chance is None:
            self._face(bank, bank.active, None)
            return
        dying = bank.active & (bank.capital_ratio < self.chance.dying_below)
        if subset := Subset.where(dying):
            yearly = self.flight_from(subset.of(bank.portfolio.assets_each))
            part = 1 - (1 - yearly) ** bank.model.clock.dt
            bank.meet_run(subset, part * self._wariness(bank, subset.of))
        self._face(bank, bank.active & ~dying, bank.stream("run").uniform())

    def flight_from(self, assets: Figure) -> Any:
        """Return the yearly share of uninsured deposits that leaves a dying bank of this size."""
        assert self.chance is not None
        return np.where(assets >= self.chance.large_from, self.runoff, self.chance.flight)

    def spread(self, banks: Sequence[Bank]) -> None:
        if self.chance is None or not self.chance.spread:
            return
        alarmed = self._alarmed(banks[0], self.chance.large_from)
        for bank in banks:
            large = bank.portfolio.assets_each >= self.chance.large_from
            if not np.any(may_be_large := "assets_each" in bank.portfolio.moved or large):
                continue
            with bank.stream("second run").only(may_be_large):
                draw = bank.stream("second run").uniform()
            if (exposed := bank.active & large & alarmed).any():
                if bank.run is not None:
                    exposed.put(bank.run.places, False)
                self._face(bank, exposed, draw, self.chance.spread)

    @staticmethod
    def _alarmed(bank: Bank, large_from: float) -> Mask:
        """Say on which paths a run has just closed a large bank, or anything has closed a giant."""
        world, failed = bank.model, bank.model.unresolved
        paths = end_to_end(failed, lambda estate: estate.paths, 0)
        size = end_to_end(failed, lambda e: (e.balance_sheet.assets + e.spent) / e.counts)
        by_run = end_to_end(failed, lambda estate: estate.cause, 0) == Cause.RUN
        alarming = size >= np.where(by_run, large_from, world.rules.contagion.giant_from)
        return np.bincount(paths[alarming], minlength=len(world.sampling.paths)) > 0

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
        part = panic(seen, self.start_below, self.width) * self.runoff
        runs, wariness = part > 0, self._wariness(bank, at)
        if draw is None:
            part = 1 - (1 - part * wariness) ** bank.model.clock.dt
        else:
            runnable = at(sheet.share_of(UNINSURED)) + at(sheet.share_of(FOREIGN))
            demand = part * runnable * books.liabilities / assets
            size = at(held.assets_each) / at(held.reference_size)
            log_odds = self._log_odds(demand, self.means(bank, at), size)
            runs &= happens(log_odds + alarm + np.log(wariness), at(draw))
        if runs.any():
            bank.meet_run(subset.among(runs), part[runs])

    def _wariness(self, bank: Bank, at: Selector) -> Any:
        """Return what is left of depositors' fear, where they expect to be protected."""
        return 1 - self.trust * at(bank.model.rules.resolution.protects_uninsured(bank.portfolio))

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
        runnable = sheet.share_of(UNINSURED) + sheet.share_of(FOREIGN)
        fall = positive(held.price_fall(prices._replace(loss=prices.loss.max())))
        owed = held.emergency_debt * leverage
        saleable = held.cash + held.securities * (1 - fall)
        means = saleable + (self.collateral + self.sale_price) * held.loans - owed
        demand, means = self.runoff * _highest(runnable * leverage), _lowest(means)
        assert self.chance is not None
        assets = (_highest if self.chance.size > 0 else _lowest)(held.assets_each)
        return special.expit(self._log_odds(demand, means, assets / held.reference_size))


def _repay(bank: Bank) -> None:
    """Have a bank that is sound again replace some emergency debt with insured deposits."""
    held, sheet = bank.portfolio, bank.balance_sheet
    if is_nothing(held.emergency_debt):
        return
    if subset := Subset.where((held.emergency_debt > 0) & bank.active & bank.standing.may_grow):
        books, debt = sheet.on(subset.places), subset.of(held.emergency_debt)
        repaid, claims = debt * (1 - (1 - _REPAID) ** bank.model.clock.dt), books.claims
        moved = np.minimum(repaid * books.liabilities, claims[SECURED])
        claims[SECURED] -= moved
        claims[INSURED] += moved
        sheet.restate(subset, books.assets, claims)
        held.emergency_debt = subset.into(held.emergency_debt, debt - repaid)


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
