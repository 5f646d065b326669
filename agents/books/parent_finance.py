"""How a parent pays its way. Each equation is for one path, and the last loop applies them."""

from typing import Any

from depositsim.agents.books.balance_sheet import Amount
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.kernels import kernel

CASH_FLOWS = (
    "from_banks",
    "other_income",
    "interest",
    "borrowing",
    "investment",
    "new_capital",
    "dividends",
    "to_creditors",
)
"""The causes of a change in a parent's cash that ``settle`` notes, a row for each."""

FLOWS = (*CASH_FLOWS, "creditors_loss")


@kernel
def can_raise_funds(stakes: Amount, equity: Amount, funding_limit: float) -> Any:
    """Say whether anyone will lend or invest: only while stakes / equity is within the limit."""
    return (equity > 0) & (stakes <= funding_limit * equity)


@kernel
def finance(
    spare: float, debt_gap: float, asset_gap: float, funded: bool
) -> tuple[float, float, float]:
    """Return a parent's borrowing, investment and dividend.

    It borrows up to its usual debt, and buys other assets with that. If it owes more than usual,
    its spare cash repays debt first. Shareholders get the rest of the spare cash.
    """
    borrowed = max(debt_gap, 0.0) * funded
    invested = min(max(asset_gap, 0.0), borrowed)
    spare = max(spare + borrowed - invested, 0.0)
    repaid = min(max(-debt_gap, 0.0), spare)
    return borrowed - repaid, invested, spare - repaid


@kernel
def add_stake(stakes: Paths, owns: Mask, assets: Paths, liabilities: Paths, active: Mask) -> None:
    """Add an open bank to its parent's totals."""
    for i in range(len(stakes)):
        stakes[i] += max(assets[i] - liabilities[i], 0.0) * active[i]
        owns[i] |= active[i]


@kernel
def settle(
    sheet: tuple[Paths, Paths, Paths, Mask],
    received: Paths,
    stakes: Paths,
    owns: Mask,
    running: Mask,
    opening: tuple[float, float, float, float],
    terms: tuple[float, float, float],
    entries: Paths,
) -> None:
    """Book a parent's period.

    If it is short of cash it raises the rest or, if nobody will invest, defaults. One with no bank
    left sells its other assets, and repays its debt or defaults.
    """
    cash, other_assets, debt, defaulted = sheet
    first_stakes, first_cash, first_other, first_debt = opening
    interest_rate, other_return, funding_limit = terms
    for i in range(len(cash)):
        if not running[i]:
            continue
        income, interest = other_return * other_assets[i], interest_rate * debt[i]
        held = cash[i] + received[i] + income - interest
        equity = held + stakes[i] + other_assets[i] - debt[i]
        funded = can_raise_funds(stakes[i], equity, funding_limit)
        if not owns[i]:
            borrowed, invested, paid, fails = -debt[i], -other_assets[i], equity, equity < 0
        else:
            scale = stakes[i] / first_stakes * (not defaulted[i]) if first_stakes else 0.0
            buffer = first_cash * max(scale, 1.0) * (not defaulted[i])
            debt_gap, asset_gap = (
                first_debt * scale - debt[i],
                first_other * scale - other_assets[i],
            )
            borrowed, invested, paid = finance(held - buffer, debt_gap, asset_gap, funded)
            fails = held < 0 and not funded
        if fails:
            borrowed, invested, paid = 0.0, 0.0, 0.0
        left = held + borrowed - invested - paid
        raised = max(-left, 0.0) * (owns[i] and not fails)
        cash[i] = (left + raised) * (owns[i] and not fails)
        other_assets[i] = (other_assets[i] + invested) * (not fails)
        debt[i] = (debt[i] + borrowed) * (not fails)
        defaulted[i] |= fails
        if entries.shape[1]:
            flows = received[i], income, -interest, borrowed, -invested, raised, -paid
            for row in range(len(flows)):
                entries[row, i] = flows[row]
            entries[-2, i], entries[-1, i] = -held * fails, max(-equity, 0.0) * fails
        received[i] = 0.0
