"""How a bank's business and its payments move its balance sheet.

Each equation is for one path. The loops below apply them to every path, and fill new arrays.
"""

from depositsim.agents.books.balance_sheet import capital_surplus, cash_to_floor
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.kernels import at, kernel, note
from depositsim.agents.machinery.loops import Level, loop

OPERATIONS = ("dividends", "new_capital", "earnings", "interest")
"""The causes of a change in equity that ``operate`` notes, in order."""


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
def allowed_dividend(due: float, surplus: float, floor: float) -> float:
    """Return as much of a dividend as leaves the capital ratio at the floor or above."""
    return min(due, cash_to_floor(surplus, floor))


@loop
def limit_dividends(
    allowed: Paths,
    dividends: Paths | float,
    assets: Paths,
    liabilities: Paths,
    adjustment: float,
    floor: float,
) -> None:
    """Set the dividends that are allowed."""
    for i in range(len(assets)):
        surplus = capital_surplus(assets[i], liabilities[i], adjustment, floor)
        allowed[i] = allowed_dividend(at(dividends, i), surplus, floor)


@loop
def operate(
    new_assets: Paths,
    new_liabilities: Paths,
    assets: Paths,
    liabilities: Paths,
    dividends: Paths | float,
    rates: tuple[float, Paths | float, float],
    asset_return: Paths | float,
    active: Mask,
    may_pay_dividends: Mask,
    may_grow: Mask,
    upstream: Paths,
    entries: Paths | None,
) -> None:
    """Set assets and liabilities after a period's business, at rates as in ``Bank.operate``.

    Dividends are added to ``upstream``, unless it is empty.
    """
    growth, borrowing, interest = rates
    for i in range(len(active)):
        due, grows, held, debt = (
            at(dividends, i),
            active[i] & may_grow[i],
            assets[i],
            liabilities[i],
        )
        paid = payment(due, held, active[i] & (may_pay_dividends[i] | (due < 0)))
        grown, borrowed = growth * grows, debt * at(borrowing, i) * grows
        invested, owed = expanded(held - paid, grown, borrowed), expanded(debt, grown, borrowed)
        earned, accrued = invested * at(asset_return, i) * active[i], owed * interest * active[i]
        new_assets[i], new_liabilities[i] = invested + earned, owed + accrued
        if entries is not None:
            new_capital = (held - paid - debt) * grown - min(paid, 0.0)
            note(entries, i, (-max(paid, 0.0), new_capital, earned, -accrued))
    for i in range(len(upstream)):
        allowed = active[i] & may_pay_dividends[i]
        upstream[i] += payment(max(at(dividends, i), 0.0), assets[i], allowed)


@loop
def pay(left: Paths, paid: Paths, assets: Paths, amount: Paths | float, active: Mask) -> None:
    """Set the assets that are left, and what was paid."""
    for i in range(len(active)):
        paid[i] = payment(at(amount, i), assets[i], active[i])
        left[i] = assets[i] - paid[i]


@loop
def pay_premium(
    left: Paths,
    assets: Paths,
    liabilities: Paths,
    rate: Paths | float,
    dt: float,
    share: Level,
    deduction: float,
    active: Mask,
    receipts: Paths,
) -> None:
    """Add a period's premium to the receipts, and set the assets that are left."""
    for i in range(len(active)):
        base = assessment_base(liabilities[i], at(share, i), deduction)
        paid = payment(at(rate, i) * dt * base, assets[i], active[i])
        left[i] = assets[i] - paid
        receipts[i] += paid


@loop
def add_up_premiums(
    sums: Paths,
    liabilities: Paths,
    share: Level,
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
