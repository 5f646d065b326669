"""How a parent pays its way. Each equation is for one path, and the last loop applies them."""

import math
from typing import Any, TypeVar

from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.kernels import kernel, note
from depositsim.agents.machinery.loops import loop

Amount = TypeVar("Amount", float, Paths)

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
"""The causes of a change in a parent's cash that ``settle`` notes, in order."""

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


@loop
def add_bank(
    stakes: Paths,
    owns: Mask,
    received: Paths,
    assets: Paths,
    liabilities: Paths,
    active: Mask,
    upstream: Paths,
) -> None:
    """Add a bank, and what it has paid up, to its parent's totals."""
    for i in range(len(stakes)):
        stakes[i] += max(assets[i] - liabilities[i], 0.0) * active[i]
        owns[i] |= active[i]
        received[i] += upstream[i]


@loop
def settle(
    cash: Paths,
    other_assets: Paths,
    debt: Paths,
    defaulted: Mask,
    received: Paths,
    stakes: Paths,
    owns: Mask,
    running: Mask,
    opening: tuple[float, float, float, float],
    terms: tuple[float, float, float],
    entries: Paths | None,
) -> None:
    """Book a parent's period.

    If it is short of cash it raises the rest or, if nobody will invest, defaults. One with no bank
    left sells its other assets, and repays its debt or defaults.
    """
    first_stakes, first_cash, first_other, first_debt = opening
    interest_rate, other_return, funding_limit = terms
    for i in range(len(cash)):
        had, others, owed, came, stake = cash[i], other_assets[i], debt[i], received[i], stakes[i]
        has_banks, sound, goes_on = owns[i], not defaulted[i], running[i]
        income, interest = other_return * others, interest_rate * owed
        held = had + came + income - interest
        equity = held + stake + others - owed
        funded = can_raise_funds(stake, equity, funding_limit)
        scale = stake / (first_stakes or math.inf) * sound
        spare = held - first_cash * max(scale, 1.0) * sound
        gaps = first_debt * scale - owed, first_other * scale - others
        borrowed, invested, paid = finance(spare, gaps[0], gaps[1], funded)
        fails = (held < 0) & (not funded)
        if not has_banks:
            borrowed, invested, paid, fails = -owed, -others, equity, equity < 0
        if fails:
            borrowed, invested, paid = 0.0, 0.0, 0.0
        left, lives = held + borrowed - invested - paid, has_banks & (not fails)
        raised = max(-left, 0.0) * lives
        cash[i] = (left + raised) * lives if goes_on else had
        other_assets[i] = (others + invested) * (not fails) if goes_on else others
        debt[i] = (owed + borrowed) * (not fails) if goes_on else owed
        defaulted[i] = (not sound) | (fails & goes_on)
        if entries is not None and goes_on:
            flows = came, income, -interest, borrowed, -invested, raised, -paid
            note(entries, i, flows + (-held * fails, max(-equity, 0.0) * fails))  # noqa: RUF005
