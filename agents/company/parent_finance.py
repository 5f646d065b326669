"""How a parent pays its way."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from depositsim.core.arrays import Figure, Mask, Paths, Subset, positive

if TYPE_CHECKING:
    from depositsim.agents.bank.bank import Bank
    from depositsim.agents.company.company import HoldingCompany


def remit(bank: Bank, amount: Paths) -> None:
    """Hand a bank's parent, if it keeps books, a dividend or what is left for shareholders."""
    if (owner := bank.owner) is not None and owner.settings.parent is not None:
        received, amount = owner.parent_sheet.received, positive(amount)
        received[bank] = received[bank] + amount if bank in received else amount


def can_raise_funds(stakes: Paths, equity: Paths, funding_limit: float) -> Mask:
    """Say whether anyone will lend or invest: only while stakes / equity is within the limit."""
    return (equity > 0) & (stakes <= funding_limit * equity)


def finance(
    spare: Paths, debt_gap: Paths, asset_gap: Paths, funded: Mask
) -> tuple[Paths, Paths, Paths]:
    """Return a parent's borrowing, investment and dividend.

    It borrows up to its usual debt, and buys other assets with that. If it owes more than usual,
    its spare cash repays debt first. Shareholders get the rest of the spare cash.
    """
    borrowed = positive(debt_gap) * funded
    invested = np.minimum(positive(asset_gap), borrowed)
    spare = positive(spare + borrowed - invested)
    repaid = np.minimum(positive(-debt_gap), spare)
    return borrowed - repaid, invested, spare - repaid


def settle(company: HoldingCompany) -> None:
    """As a period ends, take in the banks' dividends, serve the debt, and pay shareholders.

    A parent that is short of cash raises the rest or, if nobody will invest, defaults. One with no
    bank left sells its other assets, and repays its debt or defaults.
    """
    if (terms := company.settings.parent) is None:
        return
    sheet, dt, banks = company.parent_sheet, company.model.clock.dt, company.banks
    usual, others, debt, sound = sheet.opening, sheet.other_assets, sheet.debt, ~sheet.defaulted
    received = _sum(sheet.received.pop(bank, 0.0) for bank in banks)
    stakes = _sum(positive(bank.balance_sheet.equity) * bank.active for bank in banks)
    income, interest = terms.other_return * dt * others, terms.interest_rate * dt * debt
    held = company.cash + received + income - interest
    equity = held + stakes + others - debt
    funded = can_raise_funds(stakes, equity, terms.funding_limit)

    scale = stakes / np.where(usual.stakes, usual.stakes, np.inf) * sound
    spare = held - usual.cash * np.maximum(scale, 1.0) * sound if np.any(usual.cash) else held
    gaps = usual.debt * scale - debt, usual.other_assets * scale - others
    borrowed, invested, paid = finance(spare, *gaps, funded)

    has_banks = company.active
    fails = (has_banks & (held < 0) & ~funded) | (~has_banks & (equity < 0))
    ends = Subset.where(fails | (~has_banks & ((held != 0) | (others != 0) | (debt != 0))))
    orderly = ~ends.of(fails)  # A parent that defaults has no more flows.
    borrowed.put(ends.places, -ends.of(debt) * orderly)
    invested.put(ends.places, -ends.of(others) * orderly)
    paid.put(ends.places, ends.of(equity) * orderly)
    left = held + borrowed - invested - paid
    cash, others, debt = positive(left), others + invested, debt + borrowed
    for stock in cash, others, debt:
        stock.put(ends.places, 0.0)

    if not (running := company.model.fund.active).all():
        cash = np.where(running, cash, company.cash)
        others = np.where(running, others, sheet.other_assets)
        debt, fails = np.where(running, debt, sheet.debt), fails & running
    company.cash, sheet.other_assets, sheet.debt = cash, others, debt
    sheet.defaulted = sheet.defaulted | fails
    if sheet.entries is not None:
        flows = {
            "from_banks": received,
            "other_income": income,
            "interest": -interest,
            "borrowing": borrowed,
            "investment": -invested,
            "new_capital": positive(-left) * (has_banks & ~fails),
            "dividends": -paid,
            "to_creditors": -held * fails,
            "creditors_loss": positive(-equity) * fails,
        }
        for cause, amount in flows.items():
            sheet.note(cause, amount * running)


def _sum(amounts: Iterator[Figure]) -> Any:
    """Add up from the first, which spares a pass for the many parents of one bank."""
    return sum(amounts, next(amounts, 0.0))
