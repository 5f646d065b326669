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

    def reads(self) -> Sequence[str]:
        return "insured_deposits", "cash", "securities"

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
        panics, sold = np.empty(len(active)), portfolio.securities_sold
        intangibles = min(bank.profile.capital_adjustment, 0.0)
        if not _alarm(
            panics,
            sheet.assets,
            sheet.liabilities,
            (intangibles, held.securities, economy.securities_retained),
            (self.bad_loan_discount, self.start_below, self.width),
            sold,
            economy.securities_loss,
            per_path(portfolio.bad_loans, len(active)),
            active,
        ):
            return
        paths, withdrawn, realised, illiquid, any_illiquid = _pay_out(
            panics,
            sheet.assets,
            sheet.liabilities,
            self.runoff * sheet.share_of(UNINSURED),
            (held.cash, held.securities, self.loan_collateral * held.loans),
            sold,
            economy.securities_loss,
            economy.securities_sold,
        )
        bank.run = Run(paths, withdrawn)
        bank.pay("securities_sales", realised)
        if any_illiquid:
            bank.close(illiquid)


@kernel
def hidden_loss(
    securities: float, sold: float, price_fall: float, bad_loans: float, discount: float
) -> float:
    """Return what depositors take off the books, over assets, for securities and for bad loans."""
    return securities * (1 - sold) * price_fall + discount * bad_loans


@kernel
def panic(market_ratio: float, start_below: float, width: float) -> float:
    """Return how far a run has gone, from 0 to 1: (start_below - market ratio) / width."""
    return min(max((start_below - market_ratio) * (1 / width), 0.0), 1.0)


@kernel
def share_sold(demand: float, cash: float, saleable: float) -> float:
    """Return the share of its securities that a bank sells, to meet the demand beyond its cash."""
    return min(max(demand - cash, 0.0) / saleable, 1.0) if saleable > 0 else 0.0


@kernel
def _alarm(
    panics: Paths,
    assets: Paths,
    liabilities: Paths,
    bank: tuple[float, float, float],
    depositors: tuple[float, float, float],
    sold: Paths,
    price_fall: Paths,
    bad_loans: Paths | float,
    active: Mask,
) -> bool:
    """Set each path's panic, and say whether there is any."""
    intangibles, securities, retained = bank
    discount, start_below, width = depositors
    alarmed = 0
    for i in range(len(active)):
        sold[i] *= retained
        hidden = hidden_loss(securities, sold[i], price_fall[i], at(bad_loans, i), discount)
        market_ratio = capital_ratio(assets[i], liabilities[i], intangibles) - hidden
        panics[i] = panic(market_ratio, start_below, width) * active[i]
        alarmed += panics[i] > 0
    return alarmed > 0


@kernel
def _pay_out(
    panics: Paths,
    assets: Paths,
    liabilities: Paths,
    runnable: Paths | float,
    liquidity: tuple[float, float, float],
    sold: Paths,
    price_fall: Paths,
    market_sales: Paths,
) -> tuple[Indices, Paths, Paths, Mask, bool]:
    """Meet the run. Ratios are over assets, but for ``runnable``, which is over liabilities."""
    cash, securities, collateral = liquidity
    paths = np.flatnonzero(panics)
    withdrawn, realised = np.empty(len(paths)), np.zeros(len(panics))
    illiquid = np.zeros(len(panics), dtype=np.bool_)
    for entry in range(len(paths)):
        i = int(paths[entry])
        demand = panics[i] * at(runnable, i) * liabilities[i]
        book, unrealised = securities * assets[i], (1 - sold[i]) * price_fall[i]
        saleable = book * (1 - unrealised)
        means = (cash + collateral) * assets[i] + saleable
        part_sold = share_sold(demand, cash * assets[i], saleable)
        withdrawn[entry], illiquid[i] = min(demand, means), demand > means
        realised[i] = part_sold * book * unrealised
        sold[i] += part_sold * (1 - sold[i])
        market_sales[i] += part_sold * book
    return paths, withdrawn, realised, illiquid, bool(illiquid[paths].any())
