"""Runs by uninsured depositors."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from depositsim.agents.arrays import Mask, Paths
from depositsim.agents.balance_sheet import UNINSURED
from depositsim.agents.bank import Bank
from depositsim.agents.kernels import at, kernel
from depositsim.agents.parameters.part import Part
from depositsim.agents.parameters.units import Rate, Share
from depositsim.agents.profile import Profile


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
        held = portfolio.start
        bank.withdrawn, portfolio.securities_sold, realised, illiquid = _run(
            sheet.assets,
            sheet.liabilities,
            min(bank.profile.capital_adjustment, 0.0),
            self.runoff * sheet.share_of(UNINSURED),
            held.cash,
            held.securities,
            portfolio.securities_sold,
            economy.securities_retained,
            economy.securities_loss,
            portfolio.bad_loans,
            self.bad_loan_discount,
            self.loan_collateral * held.loans,
            self.start_below,
            self.width,
            bank.active,
            economy.securities_sold,
        )
        bank.pay("securities_sales", realised)
        bank.close(illiquid)


@kernel
def _run(
    assets: Paths,
    liabilities: Paths,
    intangibles: float,
    runnable: Paths | float,
    cash: float,
    securities: float,
    sold_before: Paths | float,
    retained: float,
    price_fall: Paths,
    bad_loans: Paths | float,
    discount: float,
    collateral: float,
    start_below: float,
    width: float,
    active: Mask,
    market_sales: Paths,
) -> tuple[Paths, Paths, Paths, Mask]:
    """Ratios are over assets, but for ``runnable``, which is over liabilities."""
    n = len(active)
    withdrawn, sold, realised, short_of = np.zeros(n), np.empty(n), np.zeros(n), np.empty(n)
    illiquid = np.zeros(n, dtype=np.bool_)
    for i in range(n):
        sold[i] = at(sold_before, i) * retained
        hidden = securities * (1 - sold[i]) * price_fall[i] + discount * at(bad_loans, i)
        market_capital = assets[i] * (1 - hidden) - liabilities[i] + intangibles
        short_of[i] = (start_below * assets[i] - market_capital) * active[i]
    for i in range(n):
        if short_of[i] <= 0:
            continue
        panic = min(short_of[i] / (width * assets[i]), 1.0)
        demand = panic * at(runnable, i) * liabilities[i]
        book, hidden_loss = securities * assets[i], (1 - sold[i]) * price_fall[i]
        saleable = book * (1 - hidden_loss)
        means = (cash + collateral) * assets[i] + saleable
        part_sold = (
            min(max(demand - cash * assets[i], 0.0) / saleable, 1.0) if saleable > 0 else 0.0
        )
        withdrawn[i], illiquid[i] = min(demand, means), demand > means
        realised[i] = part_sold * book * hidden_loss
        sold[i] += part_sold * (1 - sold[i])
        market_sales[i] += part_sold * book
    return withdrawn, sold, realised, illiquid
