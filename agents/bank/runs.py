"""Runs by uninsured depositors."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank.balance_sheet import UNINSURED, BalanceSheet, capital_ratio
from depositsim.agents.bank.bank import Bank, Run
from depositsim.agents.bank.causes import Cause, attributed_to
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.bank.profile import Profile, capped_log_size
from depositsim.core.arrays import (
    Figure,
    Mask,
    Paths,
    Subset,
    happens,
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
        held, economy = bank.portfolio, bank.model.economy
        unrealised = (1 - held.securities_sold) * (
            economy.securities_loss + economy.exposure(held)[0]
        )
        return held.cash + held.securities * (1 - unrealised)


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

    def means(self, bank: Bank) -> Paths:
        return super().means(bank) + self.loan_collateral * bank.portfolio.loans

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
        sheet, held, economy = bank.balance_sheet, bank.portfolio, bank.model.economy
        if draw is not None:
            if (steps := bank.model.clock.steps_per_year) > 1:
                draw = 1 - (1 - draw) ** steps  # The yearly chance is this period's, compounded.
            if not alarm:  # Few banks face a second round in any case.
                where = where & (draw <= self._highest_chance(bank))
        subset = Subset.where(where)
        own_fall, long_loans, adjustment = map(subset.of, economy.exposure(held))
        loss, unsold = subset.of(economy.securities_loss), 1 - subset.of(held.securities_sold)
        books = BalanceSheet(subset.of(sheet.assets), subset.of(sheet.liabilities), sheet.mix)
        unbooked = subset.of(held.unbooked) / np.maximum(books.assets, 1e-9)
        hidden = hidden_loss(
            subset.of(held.securities) * unsold,
            loss + own_fall,
            long_loans * loss,
            subset.of(held.bad_loans) + unbooked,
            self.bad_loan_discount,
        )
        fear = panic(capital_ratio(books, adjustment) - hidden, self.start_below, self.width)
        demand = fear * subset.of(self.runoff * sheet.share_of(UNINSURED)) * books.liabilities
        runs, unrealised = fear > 0, unsold * (loss + own_fall)
        wary = 1 - self.trust * subset.of(bank.model.rules.resolution.protects_uninsured(held))
        if draw is None:
            demand = demand * wary
        else:
            over_assets = demand / np.maximum(books.assets, 1e-9)
            log_size = capped_log_size(subset.of(held.assets_each) / subset.of(held.reference_size))
            log_odds = self._log_odds(held, over_assets, unrealised, subset.of, log_size)
            runs &= happens(log_odds + alarm + np.log(wary), subset.of(draw))
        if runs.any():
            self._pay_out(bank, subset.among(runs), demand[runs], unrealised[runs])

    def _log_odds(
        self,
        held: Portfolio,
        demand: Figure,
        unrealised: Figure,
        at: Callable[[Figure], Figure],
        log_size: Any,
    ) -> Any:
        """Return the log odds that worried depositors run. ``at`` picks the entries in question."""
        assert self.chance is not None
        saleable = at(held.securities) * (1 - unrealised)
        weakness = fragility(demand, at(held.cash), saleable, self.loan_collateral * at(held.loans))
        return self.chance.constant + self.chance.size * log_size + self.chance.fragility * weakness

    def _highest_chance(self, bank: Bank) -> Any:
        """Return the chance of a run in a bank's worst case. Few draws are low enough to matter."""
        sheet, held, economy = bank.balance_sheet, bank.portfolio, bank.model.economy
        leverage = sheet.liabilities * bank.active / sheet.assets.clip(1e-9, np.inf)
        demand = self.runoff * _highest(sheet.share_of(UNINSURED) * leverage)
        unrealised = positive(economy.securities_loss.max() + economy.exposure(held)[0])
        assert self.chance is not None
        assets = (_highest if self.chance.size > 0 else _lowest)(held.assets_each)
        log_size = capped_log_size(assets / held.reference_size)
        return special.expit(self._log_odds(held, demand, unrealised, _lowest, log_size))

    def _pay_out(self, bank: Bank, subset: Subset, demand: Paths, unrealised: Paths) -> None:
        """Meet a run from cash, securities and borrowing. A bank that cannot is closed."""
        held, assets = bank.portfolio, subset.of(bank.balance_sheet.assets)
        cash, book = subset.of(held.cash), subset.of(held.securities) * assets
        saleable = book * (1 - unrealised)
        means = (cash + self.loan_collateral * subset.of(held.loans)) * assets + saleable
        part_sold = np.clip(share(demand - cash * assets, positive(saleable)), 0, 1)
        held.securities_sold += subset.spread(part_sold * (1 - subset.of(held.securities_sold)))
        bank.model.interbank.sales.add(bank, subset.spread(part_sold * book))
        run = Run(subset.places, np.minimum(demand, means))
        bank.run = run if bank.run is None else bank.run.joined(*run)
        lost = part_sold * book * unrealised
        held.lost_in_run = subset.spread(lost, elsewhere=held.lost_in_run)
        bank.pay("securities_sales", subset.spread(lost))
        if (illiquid := demand > means).any():
            with attributed_to(Cause.RUN, bank.model.unresolved):
                bank.close(subset.spread(illiquid, elsewhere=False))


def _highest(figure: Any) -> Any:
    """Return each bank's highest figure on any path."""
    return figure.max(axis=-1, keepdims=True) if np.ndim(figure) else figure


def _lowest(figure: Any) -> Any:
    return figure.min(axis=-1, keepdims=True) if np.ndim(figure) else figure


def hidden_loss(
    securities: Figure, price_fall: Figure, on_loans: Figure, bad_loans: Figure, discount: float
) -> Any:
    """Return what depositors take off the books, over assets, for rates and for bad loans."""
    return securities * price_fall + on_loans + discount * bad_loans


def panic(market_ratio: Figure, start_below: float, width: float) -> Any:
    """Return how far a run has gone, from 0 to 1: (start_below - market ratio) / width."""
    return np.clip((start_below - market_ratio) * (1 / width), 0.0, 1.0)


def fragility(demand: Figure, cash: Figure, saleable: Figure, collateral: Figure) -> Any:
    """Return log(what a run would take / what the bank can pay). Above 0, the run is fatal."""
    return np.log(np.maximum(demand, 1e-9) / np.maximum(cash + saleable + collateral, 1e-3))
