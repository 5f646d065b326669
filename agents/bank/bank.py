"""The bank."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from depositsim.agents.bank.balance_sheet import (
    CLAIMS,
    BalanceSheet,
    assessment_base,
    capital_ratio,
    cash_to_floor,
)
from depositsim.agents.bank.causes import WOULD_HAVE_LIVED, Cause, attributed_to
from depositsim.agents.bank.columns import CAPITAL_DEALINGS, TRANSFERS, HistoryColumns
from depositsim.agents.bank.estates import ALONE, Estate
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.standing import Category, Standing
from depositsim.agents.bank.withdrawals import RUNNABLE, Run, pay_depositors
from depositsim.core.agent import Replaceable
from depositsim.core.arrays import (
    Figure,
    Indices,
    Mask,
    Paths,
    Subset,
    Whole,
    is_nothing,
    negative,
    positive,
    share,
)
from depositsim.core.errors import InputError
from depositsim.core.html import shares, sums
from depositsim.core.state import State, recorded
from depositsim.core.units import percent

if TYPE_CHECKING:
    from depositsim.agents.company.company import HoldingCompany
    from depositsim.agents.fund.failures import Failures
    from depositsim.world import World


_REMAINDER = 0.001
"""Of assets."""
_WHOLE = Whole()


class Bank(HistoryColumns, Replaceable, parameter_table="bank_parameters"):
    """A bank: a balance sheet, a portfolio, and a standing with the regulator.

    Subclass it and override ``step`` to change how banks behave. Move money with ``operate``,
    ``post`` and ``pay``: they leave closed banks alone and name each change in a history.
    Declare anything more that it keeps as a ``State``, and its settings as a ``Parameter``.

    Given the profile of several banks, it is a cohort: its arrays have a row for each.
    """

    active: State[Mask] = State()
    failed: State[Mask] = State()

    def __init__(self, model: World, profile: Profile) -> None:
        ids = [f"bank {row.id}" for row in profile.rows]
        super().__init__(model, ids if len(ids) > 1 else ids[0])
        if profile.rows[0].is_new:
            self._drew_in = model.clock.period
        self.profile, assets = profile, self.on_every_path(profile.assets)
        claims = np.reshape(profile.claims, (len(CLAIMS), *assets.shape[:-1], 1))
        self.balance_sheet = BalanceSheet.of(assets, claims)
        self.portfolio: Portfolio = Portfolio(profile, assets.shape)
        self.standing = Standing.unexamined(self.capital_ratio)
        self.active = np.full(assets.shape, True)
        """Where the bank is in business: it has not failed, and the path has not stopped."""
        self.failed = ~self.active
        self.run: Run | None = None
        """This period's run, if there is one on any path."""
        self.profit: Figure = 0.0
        """Its profit before tax so far this year, where its dynamics keep an income statement."""
        self._start_states()

    def __repr__(self) -> str:
        first, *others = self.profile.rows
        more = f" and {len(others)} more" * bool(others)
        return f"<{type(self).__name__} {first.id}: {first.name}{more}>"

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
    @recorded("money")
    def unrealised_loss(self) -> Paths:
        """The fall in the value of its securities and long loans that its capital does not show."""
        prices = self.model.economy.bond_prices
        return self.portfolio.unrealised_loss(prices) * self.balance_sheet.assets

    @property
    def market_capital(self) -> Paths:
        """Its capital, less its unrealised losses and those that it has not booked."""
        adjustment = self.portfolio.market_adjustment(self.model.economy.bond_prices)
        losses = self.unrealised_loss + self.portfolio.unbooked
        return self.balance_sheet.equity + adjustment - losses

    @property
    @recorded("rate")
    def premium_rate(self) -> Paths:
        """The yearly rate that the bank last paid on its assessment base; 0 once it is closed."""
        return np.where(self.active, self.standing.premium_rate, 0.0)

    @property
    def capital(self) -> Paths:
        """Regulatory capital: equity, adjusted by the dollar gap that the bank started with."""
        return self.balance_sheet.equity + self.portfolio.capital_adjustment

    @property
    @recorded("rate")
    def capital_ratio(self) -> Paths:
        """True regulatory capital over assets. The regulator sees it only at examinations."""
        return capital_ratio(self.balance_sheet, self.portfolio.capital_adjustment)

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
        dividends: Figure = 0.0,
        growth: Figure = 0.0,
        borrowing: Figure = 0.0,
        asset_return: Figure = 0.0,
        interest: Figure = 0.0,
    ) -> None:
        """Do a period's business, in the order of the arguments, as the regulator allows.

        Dividends are in dollars, and a negative one is new equity. The others are rates for the
        period. Growth expands the whole sheet, equity included. Borrowing expands liabilities, and
        assets by as many dollars. A bank that may not grow may still repay, as far as its assets
        reach.
        """
        sheet, standing, active = self.balance_sheet, self.standing, self.active
        if (floor := standing.dividend_floor) is not None:
            dividends = np.minimum(dividends, cash_to_floor(self.surplus_over(floor), floor))
        allowed = active & (standing.may_pay_dividends | (dividends < 0))
        paid = np.minimum(dividends, sheet.assets) * allowed
        self.pay_owner(paid)
        assets, liabilities = sheet.assets - paid, sheet.liabilities
        grows = active & standing.may_grow
        if self.entries is not None:
            self.note("dividends", -positive(paid))
            self.note("new_capital", (assets - liabilities) * growth * grows - negative(paid))
        if not is_nothing(growth):
            factor = 1 + growth * grows
            assets, liabilities = assets * factor, liabilities * factor
        if not is_nothing(borrowing):
            borrowed = sheet.liabilities * borrowing * (grows | (active & (borrowing < 0)))
            borrowed = np.maximum(borrowed, -assets)
            assets, liabilities = assets + borrowed, liabilities + borrowed
        sheet.assets, sheet.liabilities = assets, liabilities
        if not is_nothing(asset_return):
            self.pay_at(_WHOLE, "earnings", assets * -asset_return * active)
        if not is_nothing(interest):
            accrued = liabilities * interest * active
            sheet.liabilities = liabilities + accrued
            self._enter(_WHOLE, "interest", accrued)

    def pay(self, cause: str, amount: Figure) -> Paths:
        """Pay out of assets, as far as they reach, and return what was paid."""
        paid: Paths = np.minimum(amount, self.balance_sheet.assets) * self.active
        self.pay_at(_WHOLE, cause, paid)
        return paid

    def pay_at(self, subset: Subset | Whole, cause: str, amount: Paths) -> None:
        """Pay at some entries, where the bank is known to be open and to have the money."""
        sheet = self.balance_sheet
        sheet.assets = subset.into(sheet.assets, subset.of(sheet.assets) - amount)
        self._enter(subset, cause, amount)

    def _enter(self, subset: Subset | Whole, cause: str, cost: Paths) -> None:
        """Name a fall in equity. If it comes out of the year's profit, the tax falls with it."""
        if self.entries is not None:
            self.note(cause, subset.spread(-cost))
        if cause in TRANSFERS:
            self.model.tell(self, cause, subset.spread(cost))
        if cause in CAPITAL_DEALINGS or not (dynamics := self.model.rules.dynamics).keeps_books:
            return
        sheet, before = self.balance_sheet, subset.of(self.profit)
        after = before - cost
        tax = dynamics.tax(after) - dynamics.tax(before)
        sheet.assets = subset.into(sheet.assets, subset.of(sheet.assets) - tax)
        self.profit = subset.into(self.profit, after)
        if self.entries is not None:
            self.note("tax_and_other", subset.spread(-tax))

    def report_income(self) -> None:
        """Set ``portfolio.net_income`` to the year's so far, at a yearly rate."""
        if (dynamics := self.model.rules.dynamics).keeps_books:
            clock, net = self.model.clock, self.profit - dynamics.tax(self.profit)
            self.portfolio.net_income = net / (
                clock.share_of_year * self.balance_sheet.assets
            ).clip(1e-9)

    def end_period(self) -> None:
        """Report its income, with what came after its own business, and close a year's books."""
        self.report_income()
        if self.model.clock.ends_year and isinstance(profit := self.profit, np.ndarray):
            self.model.tell(self, "profit", profit)
            self.model.tell(self, "tax", self.model.rules.dynamics.tax(profit))
            self.profit = 0.0

    def pay_owner(self, amount: Paths) -> None:
        """Hand its parent, if that keeps books, a dividend or what is left for shareholders."""
        if (owner := self.owner) is not None and owner.settings.parent is not None:
            owner.parent_sheet.received += owner.sisters.gather(positive(amount))

    def pay_premium(
        self, rate: Figure, dt: float, share: Figure, deduction: Figure, receipts: Paths
    ) -> None:
        """Pay a yearly rate on an assessment base, for ``dt`` years, into a running total."""
        self.standing.premium_rate = rate
        base = assessment_base(self.balance_sheet, share, deduction)
        # Not self.pay, which a subclass may have changed for the bank's own spending.
        receipts += Bank.pay(self, "premiums", rate * dt * base)

    def waive_premium(self) -> None:
        """Pay nothing this period, which spares a pass over the paths."""
        self.standing.premium_rate = 0.0

    def post(self, cause: str, amount: Figure) -> None:
        """Add to assets, or take from them if negative."""
        self.pay(cause, -amount)

    def surplus_over(self, ratio: Figure) -> Paths:
        """Return its capital beyond a ratio to assets, in dollars. A shortfall is negative."""
        return self.capital - ratio * self.balance_sheet.assets

    def recognise_loss(self, part: Figure) -> None:
        """Book a part of the loss that it has not booked. A last small remainder goes with it."""
        held = self.portfolio
        if is_nothing(held.unbooked):
            return
        if hiding := Subset.where((held.unbooked > 0) & self.active):
            whole, assets = hiding.of(held.unbooked), hiding.of(self.balance_sheet.assets)
            found = hiding.of(part) * whole
            is_last = (found > 0) & (whole - found < _REMAINDER * assets)
            booked = np.minimum(np.where(is_last, whole, found), assets)
            self.pay_at(hiding, "unbooked_losses", booked)
            held.part_with(hiding, loans=share(booked, assets))
            held.unbooked = hiding.into(held.unbooked, whole - booked)
            held.written_down = hiding.into(
                held.written_down, hiding.of(held.written_down) + booked
            )

    def face_run(self, share: Figure, where: Mask | bool = True) -> None:
        """Have a share of its uninsured and foreign deposits leave for good, on some paths.

        It pays from cash, then sells securities, then borrows. If that is not enough, it fails.
        """
        try:
            part, chosen, _ = np.broadcast_arrays(np.asarray(share, float), where, self.active)
        except ValueError:
            raise InputError("face_run: give one number, or one for each path.") from None
        if chosen.dtype != bool or not np.all(((part >= 0) & (part <= 1)) | ~chosen):
            raise InputError("face_run: give a share from 0 to 1, and true or false for where.")
        subset = Subset.where(self.active & chosen & (part > 0))
        self.meet_run(subset, subset.of(part))

    def meet_run(self, subset: Subset, part: Figure) -> None:
        """Do the same at some entries where it is open."""
        demand = part * self.balance_sheet.on(subset.places).claims[RUNNABLE].sum(axis=0)
        subset, demand = subset.among(demand > 0), demand[demand > 0]
        if not subset:
            return
        run = pay_depositors(self, subset, demand)
        self.run = run if self.run is None else self.run.joined(run)
        if (illiquid := run.withdrawn < (1 - 1e-9) * demand).any():
            self._leave_estate(subset.among(illiquid), is_illiquid=True)

    def collapse(self, chance: Figure, loss_rate: Figure) -> None:
        """Fail outright with this chance, short of liabilities by ``loss_rate`` of assets."""
        hit = (self.stream("collapse").uniform() < chance) & self.active
        if self.model.near_misses.watches(self):
            self.model.near_misses.note(self, chance, hit, loss_rate)
        if np.count_nonzero(hit):
            with attributed_to(Cause.CHANCE, self.model.unresolved):
                self.ruin(hit, loss_rate)

    def ruin(self, where: Mask, loss_rate: Figure) -> None:
        """Fail outright on these paths, short of liabilities by ``loss_rate`` of assets."""
        size, refund = self.balance_sheet.assets, self.model.rules.dynamics.tax(self.profit)
        self.pay("losses", (self.balance_sheet.equity + refund + loss_rate * size) * where)
        self.close(where, size=size)

    def close(
        self, where: Mask, size: Paths | None = None, joint_with: int | Indices | None = None
    ) -> None:
        """Fail on these paths, and leave an estate. The balance sheet moves no more."""
        if subset := Subset.where(np.logical_and(where, self.active)):
            self._leave_estate(subset, size, ALONE if joint_with is None else joint_with)

    def _leave_estate(
        self,
        subset: Subset,
        size: Paths | None = None,
        lead: int | Indices = ALONE,
        is_illiquid: bool = False,
    ) -> None:
        """A run is the cause only if the bank would have lived without it."""
        cause = self.model.rules.dynamics.cause_of_failure(self, subset)
        if self.run is not None:
            run, at = self.run.on(subset.places), subset.of
            without = at(self.capital) - at(self.portfolio.unbooked) + run.lost
            least = WOULD_HAVE_LIVED * (at(self.balance_sheet.assets) + run.spent + run.lost)
            cause = np.where((is_illiquid | (run.lost > 0)) & (without > least), Cause.RUN, cause)
        self.model.unresolved.append(self.estate_at(subset, size, lead)._replace(cause=cause))
        closing = subset.spread(True, elsewhere=False)
        self.active, self.failed = self.active & ~closing, self.failed | closing

    def estate_at(
        self,
        subset: Subset,
        size: Paths | None = None,
        joint_with: int | Indices = ALONE,
        unbooked: Figure | None = None,
    ) -> Estate:
        """Return what it would leave for the receiver, if it failed at some entries."""
        if unbooked is None:
            unbooked = self.model.rules.dynamics.unbooked_loss(self, subset.of)
        run = None if self.run is None else self.run.on(subset.places)
        return Estate(
            subset.of(self.profile.position),
            subset.paths,
            self.balance_sheet.on(subset.places),
            subset.of(size),
            1.0 if self.profile.pooled else subset.of(self.profile.members),
            0.0 if run is None else run.withdrawn,
            {name: subset.of(figure) for name, figure in self.portfolio.moved.items()},
            subset.of(joint_with),
            unbooked,
            parents_means=0.0 if self.owner is None else self.owner.means_for(self, subset),
            spent=0.0 if run is None else run.spent,
        )

    def halt(self, where: Mask) -> None:
        """Do no more business on these paths."""
        self.active = self.active & ~where


def agents_and_rows(banks: Sequence[Bank]) -> tuple[Indices, Indices]:
    """Return, for each place in the roster, which of these agents steps it and in which row."""
    places = [np.ravel(bank.profile.position) for bank in banks]
    order = np.concatenate(places).argsort()
    agents = np.repeat(np.arange(len(banks)), [*map(len, places)])
    return agents[order], np.concatenate([np.arange(len(each)) for each in places])[order]


def one_by_one(bank: Bank) -> list[Bank]:
    """Return a copy of a cohort for each of its banks, good only for asking about its profile."""
    if len(rows := bank.profile.rows) == 1:
        return [bank]
    copies = [copy.copy(bank) for _ in rows]
    for each, profile in zip(copies, rows, strict=True):
        each.profile = profile
    return copies
