"""Runs by uninsured depositors."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank, Run
from depositsim.agents.books.balance_sheet import UNINSURED, capital_ratio
from depositsim.agents.books.profile import Profile
from depositsim.agents.machinery.arrays import Indices, Mask, Paths
from depositsim.agents.machinery.kernels import at, kernel, per_path
from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.units import Rate, Share


class Runs(Part):
    """How depositors react to a bank's condition."""

    @abstractmethod
    def strike(self, bank: Bank) -> None:
        """Let depositors withdraw, once the period's business is done."""


class NoRuns(Runs):
    """Depositors stay."""

    kind = "none"

    def strike(self, bank: Bank) -> None:
        pass


class UninsuredRuns(Runs):
    """Uninsured depositors leave a bank that is weak at market value.

    The bank pays from cash, then sells securities and so realises their loss, then borrows against
    loans. If that is not enough it fails at once. If it survives the period, the deposits return.
    """

    kind = "uninsured"

    start_below: Rate = Field(
        default=0.03, ge=-0.5, le=0.5, description="Market-value capital ratio where a run begins"
    )
    width: Rate = Field(
        default=0.04, gt=0, le=1, description="It is in full flight this much further down"
    )
    runoff: Share = Field(default=1.0, description="Share of uninsured deposits that then leaves")
    bad_loan_discount: Share = Field(
        default=0.0, description="What depositors take off the value of a bad loan"
    )
    loan_collateral: Share = Field(
        default=0.3, description="What can be borrowed in a run, over loans"
    )

    def check(self, banks: Sequence[Profile]) -> None:
        if any(bank.pooled for bank in banks):
            raise ValueError(
                'depositors run on single banks, not on a pool. Set runs.kind = "none".'
            )

    def strike(self, bank: Bank) -> None:
        sheet, portfolio, economy = bank.balance_sheet, bank.portfolio, bank.model.economy
        held, active = portfolio.start, bank.active
        if not isinstance(portfolio.securities_sold, np.ndarray):
            portfolio.securities_sold = bank.on_every_path(portfolio.securities_sold)
        panic = np.empty(len(active))
        if not _alarm(
            panic,
            sheet.assets,
            sheet.liabilities,
            min(bank.profile.capital_adjustment, 0.0),
            held.securities,
            portfolio.securities_sold,
            economy.securities_retained,
            economy.securities_loss,
            per_path(portfolio.bad_loans, len(active)),
            self.bad_loan_discount,
            self.start_below,
            self.width,
            active,
        ):
            return
        paths, withdrawn, realised, illiquid, any_illiquid = _pay_out(
            panic,
            sheet.assets,
            sheet.liabilities,
            self.runoff * sheet.share_of(UNINSURED),
            held.cash,
            held.securities,
            self.loan_collateral * held.loans,
            portfolio.securities_sold,
            economy.securities_loss,
            economy.securities_sold,
        )
        bank.run = Run(paths, withdrawn)
        bank.pay("securities_sales", realised)
        if any_illiquid:
            bank.close(illiquid)


@kernel
def _alarm(
    panic: Paths,
    assets: Paths,
    liabilities: Paths,
    intangibles: float,
    securities: float,
    sold: Paths,
    retained: float,
    price_fall: Paths,
    bad_loans: Paths | float,
    discount: float,
    start_below: float,
    width: float,
    active: Mask,
) -> bool:
    """Set each path's panic, from 0 to 1, and say whether there is any. Ratios are over assets."""
    alarmed = 0
    for i in range(len(active)):
        sold[i] *= retained
        hidden = securities * (1 - sold[i]) * price_fall[i] + discount * at(bad_loans, i)
        market_ratio = capital_ratio(assets[i], liabilities[i], intangibles) - hidden
        panic[i] = min(max((start_below - market_ratio) * (1 / width), 0.0), 1.0) * active[i]
        alarmed += panic[i] > 0
    return alarmed > 0


@kernel
def _pay_out(
    panic: Paths,
    assets: Paths,
    liabilities: Paths,
    runnable: Paths | float,
    cash: float,
    securities: float,
    collateral: float,
    sold: Paths,
    price_fall: Paths,
    market_sales: Paths,
) -> tuple[Indices, Paths, Paths, Mask, bool]:
    """Meet the run. Ratios are over assets, but for ``runnable``, which is over liabilities."""
    paths = np.flatnonzero(panic)
    withdrawn, realised = np.empty(len(paths)), np.zeros(len(panic))
    illiquid = np.zeros(len(panic), dtype=np.bool_)
    for entry in range(len(paths)):
        i = int(paths[entry])
        demand = panic[i] * at(runnable, i) * liabilities[i]
        book, hidden_loss = securities * assets[i], (1 - sold[i]) * price_fall[i]
        saleable = book * (1 - hidden_loss)
        means = (cash + collateral) * assets[i] + saleable
        beyond_cash = max(demand - cash * assets[i], 0.0)
        part_sold = min(beyond_cash / saleable, 1.0) if saleable > 0 else 0.0
        withdrawn[entry], illiquid[i] = min(demand, means), demand > means
        realised[i] = part_sold * book * hidden_loss
        sold[i] += part_sold * (1 - sold[i])
        market_sales[i] += part_sold * book
    return paths, withdrawn, realised, illiquid, bool(illiquid[paths].any())
