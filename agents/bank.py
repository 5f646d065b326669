"""The bank."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from depositsim.agents.books import transactions
from depositsim.agents.books.balance_sheet import (
    CLAIMS,
    INSURED,
    UNINSURED,
    BalanceSheet,
    capital_ratios,
)
from depositsim.agents.books.failures import Estate, Failures
from depositsim.agents.books.near_misses import NearMisses
from depositsim.agents.books.portfolio import Portfolio, has_moved
from depositsim.agents.books.profile import Profile
from depositsim.agents.books.standing import Category, Standing
from depositsim.agents.books.transactions import OPERATIONS
from depositsim.agents.machinery.agent import Replaceable, Surroundings
from depositsim.agents.machinery.arrays import Indices, Mask, Paths, by_cause, ledger
from depositsim.agents.machinery.html import shares, sums
from depositsim.agents.machinery.kernels import per_path
from depositsim.agents.machinery.state import Overridable, recorded
from depositsim.agents.machinery.units import percent

if TYPE_CHECKING:
    from depositsim.agents.holding_company import HoldingCompany

_NO_PARENT = np.empty(0)


class Run(NamedTuple):
    """What uninsured depositors took out, on the paths, in order, where they ran."""

    paths: Indices
    withdrawn: Paths

    def on(self, paths: Indices) -> Paths:
        """Return what was taken out on each of some paths."""
        nearest = self.paths[:-1].searchsorted(paths)
        withdrawn: Paths = self.withdrawn[nearest] * (self.paths[nearest] == paths)
        return withdrawn

    def joined(self, paths: Indices, withdrawn: Paths) -> Run:
        """Return this run with another, on other paths."""
        paths, withdrawn = np.r_[self.paths, paths], np.r_[self.withdrawn, withdrawn]
        order = paths.argsort()
        return Run(paths[order], withdrawn[order])


class Bank(Replaceable):
    """A bank: a balance sheet, a portfolio, and a standing with the regulator.

    Subclass it and override ``step`` to change how banks behave. Move money with ``operate``,
    ``post`` and ``pay``: they leave closed banks alone and name each change in a history.
    Declare anything more that it keeps as a ``State``, and its settings as a ``Parameter``.
    """

    _books = ("balance_sheet", "portfolio", "standing")
    _parameter_table = "bank_parameters"

    def __init__(self, model: Surroundings, profile: Profile) -> None:
        super().__init__(model, f"bank {profile.id}")
        self.profile = profile
        self.balance_sheet = BalanceSheet.of(
            self.on_every_path(profile.assets), np.array(profile.claims)[..., np.newaxis]
        )
        self.portfolio = Portfolio(profile.holdings)
        self.standing = Standing.unexamined(self.capital_ratio)
        self.active: Mask = np.ones(self.balance_sheet.assets.shape, dtype=bool)
        """Where the bank is in business: it has not failed, and the path has not stopped."""
        self.failed: Mask = ~self.active
        self.run: Run | None = None
        """This period's run, if there is one on any path."""
        self.entries: dict[str, Paths] | None = None
        """Changes in equity by cause, kept only while a history is being recorded."""
        self._premium_rate: Paths | float = 0.0
        self._upstream = _NO_PARENT
        """What it has paid its parent in this period. Empty if dividends just pass through."""
        self._near_misses: NearMisses | None = None
        self._start_states()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.profile.name}>"

    def _facts(self) -> dict[str, str]:
        return {
            "status": shares(self.failed, ("open", "failed")),
            **sums(self.model.money, self.balance_sheet, "assets", *CLAIMS, "equity"),
            "capital ratio": percent(self.capital_ratio.mean()),
            "last found to be": shares(self.standing.category, [c.label for c in Category]),
            "owner": "none" if self.owner is None else self.owner.name,
        }

    @property
    def id(self) -> str:
        """The bank's id in its table: the FDIC certificate, where there is one."""
        return self.profile.id

    @property
    def owner(self) -> HoldingCompany | None:
        """The holding company, unless the bank is independent."""
        return self.model.ownership.owner_of(self)

    @property
    def _gone(self) -> Mask:
        """Where the bank has failed or been bought."""
        return self.failed if self.standing.bought is None else self.failed | self.standing.bought

    @property
    @recorded(column="status")
    def _status(self) -> str:
        """Open, failed, bought, or stopped because the fund's insolvency has ended the path."""
        if self.active[0] or self.failed[0]:
            return "open" if self.active[0] else "failed"
        return (
            "bought" if self.standing.bought is not None and self.standing.bought[0] else "stopped"
        )

    @property
    @recorded(column="holding_company")
    def _owners_id(self) -> str | None:
        """The id of the company that owns the bank."""
        return None if (owner := self.owner) is None else owner.id

    @property
    @recorded("money", "withdrawn")
    def _withdrawn(self) -> Paths | float:
        """What depositors took out in this period's run."""
        return 0.0 if self.run is None else self.run.withdrawn

    @Overridable
    @recorded("rate")
    def premium_rate(self) -> Paths:
        """The yearly rate that the bank last paid on its assessment base; 0 once it is closed."""
        return np.where(self.active, self._premium_rate, 0.0)

    @property
    def capital(self) -> Paths:
        """Regulatory capital: equity, adjusted by the dollar gap that the bank started with."""
        return self.balance_sheet.equity + self.profile.capital_adjustment

    @property
    @recorded("rate")
    def capital_ratio(self) -> Paths:
        """True regulatory capital over assets. The regulator sees it only at examinations."""
        sheet, ratios = self.balance_sheet, np.empty(self.balance_sheet.assets.shape)
        capital_ratios(ratios, sheet.assets, sheet.liabilities, self.profile.capital_adjustment)
        return ratios

    @property
    def observed_capital_ratio(self) -> Paths:
        """What the last examination found."""
        return self.standing.capital_ratio

    @property
    def failures(self) -> list[Failures]:
        """The bank's own entries in the record of failures, period by period."""
        records = (failures.of_bank(self.profile.position) for failures in self.model.failures)
        return [record for record in records if len(record.cost)]

    def step(self) -> None:
        """Choose a risk; earn, grow, pay dividends and take losses; then face the depositors."""
        rules = self.model.rules
        rules.risk_choice.act(self)
        rules.dynamics.advance(self)
        rules.runs.strike(self)

    def operate(
        self,
        *,
        dividends: Paths | float = 0.0,
        growth: float = 0.0,
        borrowing: Paths | float = 0.0,
        asset_return: Paths | float = 0.0,
        interest: float = 0.0,
    ) -> None:
        """Do a period's business, in the order of the arguments, as the regulator allows.

        Dividends are in dollars, and a negative one is new equity. The others are rates for the
        period. Growth expands the whole sheet, equity included. Borrowing expands liabilities, and
        assets by as many dollars.
        """
        sheet, standing, paths = self.balance_sheet, self.standing, self.active.shape
        entries = None if self.entries is None else ledger(OPERATIONS, paths)
        assets, liabilities, dividends = sheet.assets, sheet.liabilities, per_path(dividends, paths)
        if (floor := standing.dividend_floor) is not None:
            due, dividends, adjustment = dividends, np.empty(paths), self.profile.capital_adjustment
            transactions.limit_dividends(dividends, due, assets, liabilities, adjustment, floor)
        after = np.empty(paths), np.empty(paths)
        transactions.operate(
            *after,
            assets,
            liabilities,
            dividends,
            (float(growth), per_path(borrowing, paths), float(interest)),
            per_path(asset_return, paths),
            self.active,
            standing.may_pay_dividends,
            standing.may_grow,
            self._upstream,
            entries,
        )
        sheet.assets, sheet.liabilities = after
        if entries is not None:
            for cause, amount in by_cause(OPERATIONS, entries):
                self.note(cause, amount)

    def pay(self, cause: str, amount: Paths | float) -> Paths:
        """Pay out of assets, as far as they reach, and return what was paid."""
        sheet, paths = self.balance_sheet, self.active.shape
        left, paid = np.empty(paths), np.empty(paths)
        transactions.pay(left, paid, sheet.assets, per_path(amount, paths), self.active)
        sheet.assets = left
        if self.entries is not None:
            self.note(cause, -paid)
        return paid

    def pay_premium(
        self,
        rate: Paths | float,
        dt: float,
        share: Paths | float,
        deduction: float,
        receipts: Paths,
    ) -> None:
        """Pay a yearly rate on an assessment base, for ``dt`` years, into a running total."""
        sheet, before = self.balance_sheet, self.balance_sheet.assets
        rate = self._premium_rate = per_path(rate, before.shape)
        left = np.empty(before.shape)
        transactions.pay_premium(
            left, before, sheet.liabilities, rate, dt, share, deduction, self.active, receipts
        )
        sheet.assets = left
        if self.entries is not None:
            self.note("premiums", sheet.assets - before)

    def waive_premium(self) -> None:
        """Pay nothing this period, which spares a pass over the paths."""
        self._premium_rate = 0.0

    def post(self, cause: str, amount: Paths | float) -> None:
        """Add to assets, or take from them if negative."""
        self.pay(cause, -amount)

    def collapse(self, chance: Paths | float, loss_rate: Paths | float) -> None:
        """Fail outright with this chance, short of liabilities by ``loss_rate`` of assets."""
        hit = (self.stream("collapse").uniform() < chance) & self.active
        self._might_fail(chance, hit, loss_rate)
        if np.count_nonzero(hit):
            self.ruin(hit, loss_rate)

    def ruin(self, where: Mask, loss_rate: Paths | float) -> None:
        """Fail outright on these paths, short of liabilities by ``loss_rate`` of assets."""
        size = self.balance_sheet.assets
        self.pay("losses", (self.balance_sheet.equity + loss_rate * size) * where)
        self.close(where, size=size)

    def close(self, where: Mask, size: Paths | None = None, joint_with: int | None = None) -> None:
        """Fail on these paths, and leave an estate. The balance sheet moves no more."""
        if estates := self._estates(where, size, joint_with):
            closing = (where & self.active).astype(bool, copy=False)
            self.active, self.failed = self.active ^ closing, self.failed | closing
            self.model.unresolved += estates

    def _estates(
        self, where: Mask, size: Paths | None = None, joint_with: int | None = None
    ) -> list[Estate]:
        """Return what closure would leave on these paths: one estate, or none if it is not open."""
        (paths,) = (where & self.active).ravel().nonzero()
        return [self._estate(paths, size, joint_with)] if len(paths) else []

    def _might_fail(
        self, chance: Paths | float, drawn: Mask, loss_rate: Paths | float | None = None
    ) -> None:
        """If the bank is being priced, note a chance of ruin at a loss rate, or else of closure."""
        if (near_misses := self._near_misses) is None:
            return
        paths, size = (
            near_misses.pick(np.where(self.active, chance, 0.0), drawn),
            self.balance_sheet.assets,
        )
        near_misses.estates.append(estate := self._estate(paths, size))
        if loss_rate is not None:
            sheet, short = estate.balance_sheet, (loss_rate * size)[paths]
            sheet.assets = np.maximum(sheet.liabilities - short, 0)

    def _estate(self, paths: Indices, size: Paths | None, joint_with: int | None = None) -> Estate:
        portfolio, run, bad_loans = self.portfolio, self.run, self.portfolio.bad_loans
        return Estate(
            *self._whose(paths),
            self.balance_sheet.on(paths),
            _on(paths, size),
            None if self.profile.pooled else self._fact_on(paths, self.profile.members),
            None if run is None else run.on(paths),
            _on(paths, portfolio.securities_sold),
            joint_with,
            bad_loans.take(paths) if has_moved(bad_loans, portfolio.start.bad_loans) else None,
            _on(paths, portfolio.written_off),
        )

    def _whose(self, paths: Indices) -> tuple[int | Indices, Indices]:
        """Return the place in the roster, and the path, of some entries in the bank's arrays."""
        return self.profile.position, paths

    def _fact_on(self, paths: Indices, fact: Any) -> Paths:
        return np.full(len(paths), float(fact))

    @property
    def _in_rows(self) -> Sequence[tuple[Bank, Any]]:
        """The banks that this agent steps, each with where its paths are in the agent's arrays."""
        return [(self, ...)]

    def _suffer(self, run: Run) -> None:
        """Add to this period's run."""
        self.run = run if self.run is None else self.run.joined(*run)

    def _sell(self, where: Mask) -> None:
        """Pass to a buyer on these paths. The balance sheet moves no more."""
        standing = self.standing
        standing.bought = where if standing.bought is None else standing.bought | where
        self.halt(where)

    def _remit(self, paths: Indices, amounts: Paths) -> None:
        """Hand the parent, if it keeps books, what a sale or a receiver leaves for shareholders."""
        if len(self._upstream):
            self._upstream[paths] += np.maximum(amounts, 0)

    def _change_cover(self, profile: Profile) -> None:
        """Take the profile of a new cover, and divide domestic deposits as it does."""
        sheet, (insured, uninsured, *_) = self.balance_sheet, profile.claims
        self.profile, mix, covered = profile, sheet.mix.copy(), insured / (insured + uninsured or 1)
        domestic = mix[INSURED] + mix[UNINSURED]
        mix[INSURED], mix[UNINSURED] = domestic * covered, domestic * (1 - covered)
        sheet.mix = mix

    def _forget_the_period(self) -> None:
        self.run = None  # Those who ran from a bank that has survived come back.
        self._upstream.fill(0)

    def halt(self, where: Mask) -> None:
        """Do no more business on these paths."""
        self.active = self.active & ~where

    def note(self, cause: str, amount: Paths) -> None:
        """Name a change in equity that was made directly, if a history is being recorded."""
        if self.entries is not None:
            self.entries[cause] = self.entries.get(cause, 0.0) + amount


def _on(paths: Indices, values: Paths | float | None) -> Paths | None:
    return values.take(paths) if isinstance(values, np.ndarray) else None
