"""How a bank's business and its payments move its balance sheet.

Each equation is for one path. The loops below apply them to every path, and return new arrays.
"""

import numpy as np

from depositsim.agents.books.balance_sheet import capital_surplus, cash_to_floor
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.kernels import at, kernel

OPERATIONS = ("dividends", "new_capital", "earnings", "interest")
"""The causes of a change in equity that ``operate`` notes, a row for each."""


@kernel
def payment(due: float, assets: float, allowed: bool) -> float:
    """Return what a bank pays: what is due, as far as its assets reach."""
    return min(due, assets) * allowed


@kernel
def expanded(amount: float, growth: float, borrowed: float) -> float:
    """Return one side of the sheet after growth and new borrowing: amount x (1 + g) + borrowed."""
    return amount * (1 + growth) + borrowed


@kernel
def assessment_base(liabilities: float, share: float, deduction: float) -> float:
    """Return what a premium is charged on: share x liabilities - deduction."""
    return max(share * liabilities - deduction, 0.0)


@kernel
def limit_dividends(
    dividends: Paths | float, assets: Paths, liabilities: Paths, adjustment: float, floor: float
) -> Paths:
    """Return as much of the dividends as leaves the capital ratio at the floor or above."""
    allowed = np.empty(len(assets))
    for i in range(len(assets)):
        surplus = capital_surplus(assets[i], liabilities[i], adjustment, floor)
        allowed[i] = min(at(dividends, i), cash_to_floor(surplus, floor))
    return allowed


@kernel
def operate(
    assets: Paths,
    liabilities: Paths,
    dividends: Paths | float,
    rates: tuple[float, Paths | float, float],
    asset_return: Paths | float,
    active: Mask,
    may_pay_dividends: Mask,
    may_grow: Mask,
    upstream: Paths,
    entries: Paths,
) -> tuple[Paths, Paths]:
    """Return assets and liabilities after a period's business, at rates as in ``Bank.operate``.

    Dividends are added to ``upstream``, unless it is empty.
    """
    growth, borrowing, interest = rates
    new_assets, new_liabilities = np.empty(len(active)), np.empty(len(active))
    recorded = entries.shape[1] > 0
    for i in range(len(active)):
        due, grows = at(dividends, i), active[i] & may_grow[i]
        paid = payment(due, assets[i], active[i] & (may_pay_dividends[i] | (due < 0)))
        grown, borrowed = growth * grows, liabilities[i] * at(borrowing, i) * grows
        invested = expanded(assets[i] - paid, grown, borrowed)
        owed = expanded(liabilities[i], grown, borrowed)
        earned, accrued = invested * at(asset_return, i) * active[i], owed * interest * active[i]
        new_assets[i], new_liabilities[i] = invested + earned, owed + accrued
        if recorded:
            entries[0, i] = -max(paid, 0.0)
            entries[1, i] = (assets[i] - paid - liabilities[i]) * grown - min(paid, 0.0)
            entries[2, i], entries[3, i] = earned, -accrued
    for i in range(len(upstream)):
        allowed = active[i] & may_pay_dividends[i]
        upstream[i] += payment(max(at(dividends, i), 0.0), assets[i], allowed)
    return new_assets, new_liabilities


@kernel
def pay(assets: Paths, amount: Paths | float, active: Mask) -> tuple[Paths, Paths]:
    """Return the assets that are left, and what was paid."""
    left, paid = np.empty(len(active)), np.empty(len(active))
    for i in range(len(active)):
        paid[i] = payment(at(amount, i), assets[i], active[i])
        left[i] = assets[i] - paid[i]
    return left, paid


@kernel
def pay_premium(
    assets: Paths,
    liabilities: Paths,
    rate: Paths | float,
    dt: float,
    share: Paths | float,
    deduction: float,
    active: Mask,
    receipts: Paths,
) -> Paths:
    """Add a period's premium to the receipts, and return the assets that are left."""
    left = np.empty(len(active))
    for i in range(len(active)):
        base = assessment_base(liabilities[i], at(share, i), deduction)
        paid = payment(at(rate, i) * dt * base, assets[i], active[i])
        left[i] = assets[i] - paid
        receipts[i] += paid
    return left


@kernel
def add_up_premiums(
    sums: Paths,
    liabilities: Paths,
    share: Paths | float,
    deduction: float,
    rate: Paths | float,
    active: Mask,
    weight: Paths,
) -> None:
    """Add an open bank's base, and then its premium, to two sums over the weighted paths."""
    base_years, premiums = 0.0, 0.0
    for i in range(len(active)):
        base = assessment_base(liabilities[i], at(share, i), deduction) * active[i] * weight[i]
        base_years, premiums = base_years + base, premiums + at(rate, i) * base
    sums[0] += base_years
    sums[1] += premiums
