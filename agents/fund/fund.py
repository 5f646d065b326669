"""The deposit insurance fund."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from depositsim.agents.bank.profiles import picked
from depositsim.agents.fund.failures import Failures
from depositsim.agents.fund.liquidity import Backstop, Liquidity
from depositsim.agents.fund.record import FundRecord
from depositsim.core.agent import Replaceable
from depositsim.core.arrays import Mask, Paths, at_least, share
from depositsim.core.by_regime import ByRegime
from depositsim.core.html import shares, sums
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.state import Book, State, columns_of, recorded
from depositsim.core.units import LargeSum, Money, Rate, Share, percent

if TYPE_CHECKING:
    from depositsim.world import World

_NO_LIMIT = Backstop()


class FundSettings(Parameters):
    """Where the fund starts, what it earns and spends, and when it counts as insolvent."""

    initial_balance: LargeSum | None = Field(default=None, title="Starting fund balance")
    """Fund balance at the start, net of the loss reserve; or set initial_ratio"""
    initial_ratio: Rate | None = Field(default=None, ge=-0.2, le=1, title="Starting reserve ratio")
    """Fund balance at the start, over insured deposits before any change of coverage"""
    initial_loss_reserve: Rate = Field(default=0.0, ge=0, le=0.1, title="Starting loss reserve")
    """Loss reserve that the fund holds at the start besides its balance, over insured deposits"""
    investment_return: ByRegime[Annotated[Rate, Field(ge=-0.2, le=0.5)]] = Field(
        default=0.0, title="Fund's investment return"
    )
    """Yearly return on the fund's cash, and the cost of its debt if it has no backstop"""
    operating_cost: Money = Field(default=0.0, ge=0, title="Fixed operating cost")
    """The fund's fixed yearly expenses, besides examinations"""
    operating_cost_rate: Rate = Field(default=0.0, ge=0, le=0.01, title="Operating cost rate")
    """The fund's yearly expenses on top of the fixed ones, over insured deposits"""
    insolvent_below: LargeSum = Field(default=0.0, title="Insolvent below balance of")
    """Balance under which the fund is insolvent"""
    stops_when_insolvent: bool = False
    """Stop simulating a path once the fund is insolvent on it"""
    insured_deposit_growth: Rate | None = Field(
        default=None, ge=-0.5, le=0.5, title="Insured deposit growth"
    )
    """Yearly growth of insured deposits, whoever fails; if unset, they are summed over banks"""
    recovery_schedule: tuple[Share, ...] = Field(default=(1.0,), title="Timing of recoveries")
    """Shares of recoveries from failed banks that arrive at once, after one year, and so on"""
    backstop: Backstop | None = None
    """The fund's line of credit; if unset, it borrows freely at its investment return"""

    record: FundRecord | None = None
    """A real fund's years, for a run to follow and be compared with"""

    @model_validator(mode="after")
    def _recovers_everything(self) -> Self:
        if not math.isclose(total := sum(self.recovery_schedule), 1, abs_tol=1e-6):
            raise key_error(
                "recovery_schedule", f"the shares sum to {total:.7g}, and must sum to 1."
            )
        return self

    @model_validator(mode="after")
    def _starts_from_one_figure(self) -> Self:
        if self.initial_balance is not None and self.initial_ratio is not None:
            raise key_error("initial_ratio", "initial_balance is set too. Keep one of the two.")
        return self


class Ledger(Book):
    """A period's entries, in dollars. The first two raise the balance and the others lower it."""

    premiums = State(0.0, "money", "Premiums, less rebates")
    investment_income = State(0.0, "money", "The return on the fund's cash")
    failure_losses = State(0.0, "money", "The cost of failures")
    examination_costs = State(0.0, "money", "The cost of examinations")
    operating_costs = State(0.0, "money", "The fund's expenses besides examinations")
    reserve_change = State(0.0, "money", "What is added to the loss reserve")

    @property
    def net_flow(self) -> Paths:
        """Premiums less losses and expenses."""
        return self.premiums - self.failure_losses - self.examination_costs - self.operating_costs


ENTRIES = tuple(column.name for column in columns_of(Ledger))


class Fund(Replaceable, parameter_table="fund_parameters"):
    """Takes in premiums, bears the cost of failures, and books both at the end of each period.

    Until the books close, ``balance`` is the opening balance and ``pending`` holds the entries.
    """

    assets = State[Paths](..., "money", "The fund's cash, plus recoveries still to come")
    loss_reserve = State[Paths](
        ..., "money", "What the fund sets aside for future failures, plus any overestimate"
    )
    overestimate = State[Paths](
        0.0, "money", "The part of the loss reserve by which past failures' cost was put too high"
    )
    insured_deposits = State[Paths](..., "money", "The deposits that the fund covers")
    owed_by_banks = State[Paths](
        ..., "money", "The cost of protecting uninsured depositors that banks have yet to repay"
    )

    def __init__(
        self,
        model: World,
        settings: FundSettings,
        insured_deposits: float,
        before_coverage_change: float | None = None,
    ) -> None:
        super().__init__(model, "fund")
        self.settings = settings
        self.initial_balance = (
            (settings.initial_ratio or 0.0) * (before_coverage_change or insured_deposits)
            if settings.initial_balance is None
            else settings.initial_balance
        )
        self.insured_deposits = self.on_every_path(insured_deposits)
        self.assessment_base = self.on_every_path(0)
        self.loss_reserve = settings.initial_loss_reserve * self.insured_deposits
        self.assets = self.initial_balance + self.loss_reserve
        self.pending = Ledger(self.assets.shape)
        self.ledger = Ledger(self.assets.shape)
        """The entries of the last period that was booked."""
        self.insolvent_at = self.on_every_path(np.nan)
        """The year in which the fund first became insolvent; NaN where it has not."""
        self.active: Mask = np.ones(len(self.assets), dtype=bool)
        """Where the path has not stopped."""
        self.receivables = self.on_every_path(0)
        """Recoveries and special assessments to come. They are assets, and earn nothing."""
        self.liquidity = Liquidity(self.assets)
        self._initial_insured_deposits = insured_deposits
        self._due: dict[int, Paths] = {}
        self.owed_by_banks = self.on_every_path(0)
        self.opening_ratio = self.reserve_ratio
        """The reserve ratio when the books last closed."""
        self._years_opening_balance = self.balance
        self.years_premiums = self.on_every_path(0)
        """The premiums of this year's earlier periods."""
        self.last_years_rate = self.on_every_path(np.nan)
        """Last year's premiums over the assessment base; NaN in the first year."""
        self._years_below: dict[tuple[float, bool], Paths] = {}
        self._start_states()

    def _facts(self) -> dict[str, str]:
        entries = sums(self.model.money, self.ledger, *ENTRIES)
        return {
            "status": shares(self.insolvent, ("solvent", "insolvent")),
            **sums(self.model.money, self, "assets", "loss_reserve", "balance", "insured_deposits"),
            "reserve ratio": percent(self.reserve_ratio.mean()),
            **{f"last period's {entry}": amount for entry, amount in entries.items()},
        }

    @property
    @recorded("money")
    def balance(self) -> Paths:
        """The fund's assets less its loss reserve."""
        return self.assets - self.loss_reserve

    @property
    @recorded("rate")
    def reserve_ratio(self) -> Paths:
        """The fund's balance over insured deposits."""
        return self.balance / self.insured_deposits

    @property
    @recorded()
    def insolvent(self) -> Mask:
        """Whether the fund is insolvent now."""
        return self.balance < self.settings.insolvent_below

    @property
    def years_opening_balance(self) -> Paths:
        """The balance when this year began."""
        return self.balance if self.model.clock.starts_year else self._years_opening_balance

    @property
    def period_return(self) -> Paths:
        """The return on cash in this period."""
        yearly = self.model.economy.current(self.settings.investment_return)
        yearly = yearly + self.on_record("investment_return")
        return ((1 + yearly) ** self.model.clock.dt - 1) * self.active

    @property
    def projected_balance(self) -> Paths:
        """The balance that the period would close at, with the entries pending so far."""
        pending = self.pending
        return self.balance + pending.net_flow + self._income() - pending.reserve_change

    def recent_losses(
        self, except_size_classes: Collection[str] = (), this_year: bool = False
    ) -> Paths:
        """Return the cost of failures over the last twelve months, or in this year so far."""
        clock, total = self.model.clock, self.on_every_path(0)
        periods = round(clock.steps_per_year * (clock.share_of_year if this_year else 1))
        for failures in reversed(self.model.failures):
            if failures.period <= clock.period - periods:
                break
            peers = picked(failures.estates.roster, failures.estates.peers)
            counted = peers.each(lambda bank: bank.size_class not in except_size_classes)
            total += failures.by_path(failures.cost * counted, len(total))
        return total

    def on_record(self, figure: str) -> float:
        """Return one of this year's figures in the real fund's record, or 0 if it has none."""
        record = self.settings.record
        return 0.0 if record is None else record.of(figure, math.ceil(self.model.clock.year))

    def levy_rate(self) -> Paths | None:
        """Return the further yearly premium while the fund is in debt, if its backstop sets one."""
        backstop = self.settings.backstop
        if backstop is None or not backstop.levy:
            return None
        to_repay = share(self.liquidity.borrowing / self.model.clock.dt, self.assessment_base)
        return np.minimum(to_repay, backstop.levy)

    def years_below(self, ratio: float, only_calm: bool = False) -> Paths:
        """Return how long ago the books first closed below a reserve ratio, in the present spell.

        The count starts when a rule first asks about that ratio. It may leave out years of crisis.
        """
        return self._years_below.setdefault((ratio, only_calm), self.on_every_path(0))

    def bear(self, failures: Failures) -> None:
        """Take the cost of some failures."""
        clock, paths, receivership = self.model.clock, len(self.assets), failures.receivership
        self.pending.failure_losses += failures.by_path(failures.cost, paths)
        self.owed_by_banks = self.owed_by_banks + failures.by_path(
            receivership.systemic_cost, paths
        )
        recoveries = failures.by_path(receivership.to_recover, paths)
        paid = np.maximum(receivership.cost + receivership.systemic_cost, 0)
        self.liquidity.outlays += failures.by_path(paid, paths) + recoveries
        for years, part in enumerate(self.settings.recovery_schedule[1:], 1):
            period = clock.period + years * clock.steps_per_year
            self._due[period] = self._due.get(period, 0.0) + part * recoveries

    def assist(self, cash: Paths) -> None:
        """Give cash to a bank that stays open. It counts among the losses on failures."""
        self.pending.failure_losses += cash
        self.liquidity.outlays += cash

    def receive_special_assessment(self, amount: Paths) -> None:
        """Turn part of what banks owe into cash. The balance does not change."""
        self.owed_by_banks = np.maximum(self.owed_by_banks - amount, 0)

    def write_off(self, where: Mask) -> None:
        """Take as a loss what banks owe, where no bank is left to pay it."""
        self.pending.failure_losses += self.owed_by_banks * where
        self.owed_by_banks = self.owed_by_banks * ~where

    def insure(self, deposits: Paths) -> None:
        """Take the banks' insured deposits as the fund's exposure, unless a trend stands in."""
        if (growth := self.settings.insured_deposit_growth) is not None:
            trend = self._initial_insured_deposits * (1 + growth) ** self.model.clock.year
            deposits = np.where(self.active, trend, self.insured_deposits)
        self.insured_deposits = deposits

    def set_loss_reserve(self, reserve: Paths | float) -> None:
        """Set what will be held against future failures when the books close."""
        self.pending.reserve_change = (reserve - self.loss_reserve) * self.active

    def step(self) -> None:
        """Close the period's books."""
        self._years_opening_balance = self.years_opening_balance
        ledger = self.pending
        ledger.investment_income = self._income()
        self.assets = self.assets + ledger.net_flow + ledger.investment_income
        self.loss_reserve = self.loss_reserve + ledger.reserve_change
        self.receivables = self._still_to_come()
        self._due.pop(self.model.clock.period, None)
        line = (self.settings.backstop or _NO_LIMIT).line(self.insured_deposits)
        self.liquidity.close(self.assets - self.receivables, line)
        if self.settings.stops_when_insolvent:
            self.active = self.active & ~self.insolvent
        first_time = self.insolvent & np.isnan(self.insolvent_at)
        self.insolvent_at = np.where(first_time, self.model.clock.year, self.insolvent_at)
        self.ledger, self.pending = ledger, Ledger(self.assets.shape)
        self._turn_the_page()

    def _turn_the_page(self) -> None:
        clock, ratio = self.model.clock, self.reserve_ratio
        for (level, only_calm), years in self._years_below.items():
            still_below = ~at_least(np.maximum(self.opening_ratio, ratio), level)
            counts = self.model.economy.regime == 0 if only_calm else True
            self._years_below[level, only_calm] = (years + clock.dt * counts) * still_below
        self.opening_ratio = ratio
        so_far = self.years_premiums + self.ledger.premiums
        if clock.ends_year:
            self.last_years_rate = share(
                so_far, self.assessment_base * (1 - self.on_record("diverted"))
            )
        self.years_premiums = so_far * (not clock.ends_year)

    def _income(self) -> Paths:
        """Return i * cash + (i / 2) * cash flow: flows come mid-period (Sheehan 1998, eq. 6)."""
        cash = self.assets - self.receivables
        cash_flow = self.pending.net_flow - (self._still_to_come() - self.receivables)
        held, rate = cash + cash_flow / 2, self.period_return
        if (backstop := self.settings.backstop) is not None:
            owed = self.model.clock.per_period(backstop.interest_rate) * self.active
            rate = np.where(held < 0, owed, rate)
        return rate * held

    def _still_to_come(self) -> Paths:
        later = (due for period, due in self._due.items() if period > self.model.clock.period)
        return sum(later, self.owed_by_banks)
