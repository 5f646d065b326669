"""Runs by uninsured depositors."""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank, Run
from depositsim.agents.books.balance_sheet import UNINSURED, capital_ratio
from depositsim.agents.books.profile import Profile
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.kernels import (
    REMOTE_CHANCE,
    REMOTE_LOG_ODDS,
    at,
    happens,
    kernel,
    per_path,
    places,
)
from depositsim.agents.machinery.loops import Level, loop
from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.units import LargeSum, Rate, Share


class Runs(Part):
    """How depositors react to a bank's condition."""

    @abstractmethod
    def strike(self, bank: Bank) -> None:
        """Let depositors withdraw, once the period's business is done."""

    def spread(self, banks: Sequence[Bank]) -> None:
        """Let depositors react to the period's other runs, once every bank has faced its own."""


class NoRuns(Runs):
    """Depositors stay."""

    kind = "none"

    def strike(self, bank: Bank) -> None:
        pass


class RunChance(Parameters):
    """The yearly chance that worried depositors do run, as a logit."""

    constant: float = Field(
        title="Baseline odds of a run",
        description="Log odds of a run in a year, at a bank of the reference size "
        "that could just meet it",
    )
    fragility: float = Field(
        ge=0,
        title="Fragility effect on runs",
        description="Rise in the log odds of a run, per unit of log(withdrawals / "
        "what the bank can pay)",
    )
    size: float = Field(
        default=0.0,
        title="Size effect on runs",
        description="Rise in the log odds of a run, per unit of log(assets / "
        "reference size), up to 100 times",
    )
    spread: float = Field(
        default=0.0,
        ge=0,
        le=20,
        title="Spread of runs between banks",
        description="Rise in the log odds of a run at large banks, once a run has "
        "closed another large bank",
    )
    large_from: LargeSum = Field(
        default=10e9,
        gt=0,
        title="Runs spread from assets of",
        description="Assets from which a bank counts as large, so that runs spread to "
        "it and from it",
    )


class UninsuredRuns(Runs):
    """Uninsured depositors leave a bank that is weak at market value.

    The bank pays from cash, then sells securities and so realises their loss, then borrows against
    loans. If that is not enough it fails at once. If it survives the period, the deposits return.
    """

    kind = "uninsured"

    start_below: Rate = Field(
        default=0.03,
        ge=-0.5,
        le=0.5,
        title="Runs start at capital of",
        description="Capital ratio, at market value, below which uninsured depositors start to run",
    )
    width: Rate = Field(
        default=0.04,
        gt=0,
        le=1,
        title="Capital fall to full run",
        description="Further fall in the capital ratio that takes a run from its "
        "start to its full size",
    )
    runoff: Share = Field(
        default=1.0,
        title="Withdrawals in a full run",
        description="Share of uninsured deposits that leaves in a full run",
    )
    bad_loan_discount: Share = Field(
        default=0.0,
        title="Depositors' bad loan discount",
        description="Share of a bad loan's value that depositors write off when they judge a bank",
    )
    loan_collateral: Share = Field(
        default=0.3,
        title="Emergency borrowing against loans",
        description="Most that a bank can borrow to meet a run, as a share of its loans",
    )
    chance: RunChance | None = Field(
        default=None,
        description="Makes runs a matter of chance; if unset, worried depositors always run",
    )

    def reads(self) -> Sequence[str]:
        return "insured_deposits", "cash", "securities", *("mortgage_loans",) * bool(self.chance)

    def check(self, banks: Sequence[Profile]) -> None:
        if any(bank.pooled for bank in banks):
            raise ValueError(
                'depositors run on single banks, not on a pool. Set runs.kind = "none".'
            )

    def strike(self, bank: Bank) -> None:
        portfolio = bank.portfolio
        if not isinstance(portfolio.securities_sold, np.ndarray):
            portfolio.securities_sold = bank.on_every_path(portfolio.securities_sold)
        draw = None if self.chance is None else bank.stream("run").uniform()
        self._face(bank, bank.active, bank.model.economy.securities_retained, draw)

    def spread(self, banks: Sequence[Bank]) -> None:
        if self.chance is None or not self.chance.spread:
            return
        large = [bank for bank in banks if bank.profile.assets_each >= self.chance.large_from]
        draws = [bank.stream("second run").uniform() for bank in large]
        alarmed = np.zeros(len(banks[0].active), dtype=bool)
        for bank in large:
            if bank.run is not None:
                alarmed[bank.run.paths] |= bank.failed[bank.run.paths]
        for bank, draw in zip(large, draws, strict=True) if alarmed.any() else ():
            exposed = alarmed & bank.active
            if bank.run is not None:
                exposed[bank.run.paths] = False
            self._face(bank, exposed, 1.0, draw, self.chance.spread)

    def _face(
        self, bank: Bank, where: Mask, retained: float, draw: Paths | None, alarm: float = 0.0
    ) -> None:
        sheet, portfolio, economy = bank.balance_sheet, bank.portfolio, bank.model.economy
        held, panics, sold = portfolio.start, np.empty(where.shape), portfolio.securities_sold
        assert isinstance(sold, np.ndarray)
        own_fall, long_loans, adjustment = economy.exposure(bank.profile)
        price_fall = economy.securities_loss
        if not _alarm(
            panics,
            sheet.assets,
            sheet.liabilities,
            (adjustment, held.securities, own_fall, long_loans, retained),
            (self.bad_loan_discount, self.start_below, self.width),
            sold,
            price_fall,
            per_path(portfolio.bad_loans, where.shape),
            where,
        ):
            return
        runnable = self.runoff * sheet.share_of(UNINSURED)
        liquidity = held.cash, held.securities, own_fall, self.loan_collateral * held.loans
        state = panics, sheet.assets, sheet.liabilities, runnable, liquidity, sold, price_fall
        if draw is not None and (chance := self.chance) is not None:
            usual = chance.constant + chance.size * bank.profile.log_size + alarm
            if not _keep_runs(*state, (usual, chance.fragility, bank.model.clock.dt), draw):
                return
        running, realised = panics > 0, np.zeros(where.shape)
        illiquid, (paths,) = np.zeros(where.shape, dtype=bool), running.ravel().nonzero()
        any_illiquid = _pay_out(*state, economy.securities_sold, running, realised, illiquid)
        bank._suffer(Run(paths, panics.take(paths)))
        bank.pay("securities_sales", realised)
        if any_illiquid:
            bank.close(illiquid)


@kernel
def hidden_loss(
    securities: float, price_fall: float, on_loans: float, bad_loans: float, discount: float
) -> float:
    """Return what depositors take off the books, over assets, for rates and for bad loans."""
    return securities * price_fall + on_loans + discount * bad_loans


@kernel
def panic(market_ratio: float, start_below: float, width: float) -> float:
    """Return how far a run has gone, from 0 to 1: (start_below - market ratio) / width."""
    return min(max((start_below - market_ratio) * (1 / width), 0.0), 1.0)


@kernel
def fragility(demand: float, cash: float, saleable: float, collateral: float) -> float:
    """Return log(what a run would take / what the bank can pay). Above 0, the run is fatal."""
    return math.log(strain(demand, cash, saleable, collateral))


@kernel
def strain(demand: float, cash: float, saleable: float, collateral: float) -> float:
    """Return what a run would take, over what the bank can pay."""
    return max(demand, 1e-9) / max(cash + saleable + collateral, 1e-3)


@kernel
def share_sold(demand: float, cash: float, saleable: float) -> float:
    """Return the share of its securities that a bank sells, to meet the demand beyond its cash."""
    return min(max(demand - cash, 0.0) / saleable, 1.0) if saleable > 0 else 0.0


@loop
def _alarm(
    panics: Paths,
    assets: Paths,
    liabilities: Paths,
    bank: tuple[float, float, float, float, float],
    depositors: tuple[float, float, float],
    sold: Paths,
    price_fall: Paths,
    bad_loans: Paths | float,
    active: Mask,
) -> bool:
    """Set each path's panic, and say whether there is any."""
    adjustment, securities, own_fall, long_loans, retained = bank
    discount, start_below, width = depositors
    alarmed = 0
    for i in range(len(active)):
        sold[i] *= retained
        unsold, on_loans = securities * (1 - sold[i]), long_loans * price_fall[i]
        hidden = hidden_loss(unsold, price_fall[i] + own_fall, on_loans, at(bad_loans, i), discount)
        market_ratio = capital_ratio(assets[i], liabilities[i], adjustment) - hidden
        panics[i] = panic(market_ratio, start_below, width) * active[i]
        alarmed += panics[i] > 0
    return alarmed > 0


@loop
def _keep_runs(
    panics: Paths,
    assets: Paths,
    liabilities: Paths,
    runnable: Level,
    liquidity: tuple[float, float, float, float],
    sold: Paths,
    price_fall: Paths,
    odds: tuple[float, float, float],
    draw: Paths,
) -> bool:
    """Calm the paths on which worried depositors stay after all, and say whether any runs."""
    (cash, securities, own_fall, collateral), (usual, slope, dt), runs = liquidity, odds, False
    possible, remote = np.empty(len(panics), dtype=np.bool_), REMOTE_LOG_ODDS - usual
    safe_below = math.exp(min(remote / max(slope, 1e-9), 100.0))
    ratio = np.empty(len(panics))
    for i in range(len(panics)):
        demand = panics[i] * at(runnable, i) * liabilities[i] / assets[i]
        saleable = securities * (1 - (1 - sold[i]) * (price_fall[i] + own_fall))
        ratio[i] = strain(demand, cash, saleable, collateral)
    for i in range(len(panics)):
        possible[i] = (panics[i] > 0) & ~((ratio[i] < safe_below) & (draw[i] > REMOTE_CHANCE))
        panics[i] *= possible[i]
    for i in places(possible):
        # The yearly chance is this period's, compounded.
        yearly = draw[i] if dt == 1 else 1 - (1 - draw[i]) ** (1 / dt)
        panics[i] *= happens(usual + slope * math.log(ratio[i]), yearly)
        runs |= panics[i] > 0
    return runs


@loop
def _pay_out(
    panics: Paths,
    assets: Paths,
    liabilities: Paths,
    runnable: Level,
    liquidity: tuple[float, float, float, float],
    sold: Paths,
    price_fall: Paths,
    market_sales: Paths,
    running: Mask,
    realised: Paths,
    illiquid: Mask,
) -> bool:
    """Meet the run, turn ``panics`` into withdrawals, and say whether it is fatal anywhere.

    Ratios are over assets, but for ``runnable``, which is over liabilities.
    """
    (cash, securities, own_fall, collateral), fatal = liquidity, False
    for i in places(running):
        demand = panics[i] * at(runnable, i) * liabilities[i]
        book, unrealised = securities * assets[i], (1 - sold[i]) * (price_fall[i] + own_fall)
        saleable = book * (1 - unrealised)
        means = (cash + collateral) * assets[i] + saleable
        part_sold = share_sold(demand, cash * assets[i], saleable)
        panics[i], illiquid[i] = min(demand, means), demand > means
        realised[i] = part_sold * book * unrealised
        sold[i] += part_sold * (1 - sold[i])
        market_sales[i] += part_sold * book
        fatal |= demand > means
    return fatal
