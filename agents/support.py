"""How a company moves capital to a weak bank: by its own choice, or in a bail-in."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depositsim.agents.bank import Bank
from depositsim.agents.books import parent_finance
from depositsim.agents.books.balance_sheet import capital_surplus, cash_to_floor
from depositsim.agents.books.parent import ParentSettings
from depositsim.agents.machinery.arrays import Mask, Paths, share
from depositsim.agents.machinery.kernels import at, kernel
from depositsim.agents.machinery.loops import loop

if TYPE_CHECKING:
    from depositsim.agents.holding_company import HoldingCompany

_SPARE, _SHORT = 1.0, -1.0


def support(company: HoldingCompany, bank: Bank, floor: float) -> None:
    """Meet the whole need or give nothing: from cash, sisters' capital, then investors."""
    need, anywhere = _beyond(floor, bank, _SHORT)
    if not anywhere:
        return
    sisters = (other for other in company.banks if other is not bank)
    spare = {sister: _beyond(floor, sister, _SPARE)[0] for sister in sisters}
    means: Paths | float = sum(spare.values(), 0.0)
    if (parent := company.settings.parent) is not None and parent.rescue_capital:
        raised = _raise_capital(company, np.maximum(need - company.cash - means, 0), parent)
        bank.post("support", raised)
        need = np.where(raised > 0, company.cash + means, need)
    from_cash, still_needed = np.empty(need.shape), np.empty(need.shape)
    if not _rescue(from_cash, still_needed, need, company.cash, means) and bank.entries is None:
        return
    from_sisters = levy("support", still_needed, spare) if spare else None
    company._post("support", -from_cash)
    bank.post("support", from_cash if from_sisters is None else from_cash + from_sisters)


def _raise_capital(company: HoldingCompany, gap: Paths, parent: ParentSettings) -> Paths:
    """Return what investors put up for a rescue: all of the gap, or nothing."""
    sheet = company.parent_sheet
    funded = parent_finance.can_raise_funds(sheet.stakes, sheet.equity, parent.funding_limit)
    raised: Paths = gap * (
        funded & ~sheet.defaulted & (gap <= parent.rescue_capital * sheet.equity)
    )
    sheet.note("new_capital", raised)
    sheet.note("support", -raised)
    return raised


def bail_in(company: HoldingCompany, bank: Bank, where: Mask, parent: ParentSettings) -> None:
    """Turn long-term debt into shares, and give the bank the assets that the debt had funded.

    Debt that already funds the stakes was spent long ago, so converting it frees nothing.
    """
    sheet = company.parent_sheet
    most = np.minimum(parent.long_term_share * sheet.debt, sheet.other_assets + company.cash)
    amount = np.minimum(_beyond(parent.bail_in_to, bank, _SHORT)[0], most) * where
    in_kind = np.minimum(amount, sheet.other_assets)
    sheet.debt, sheet.other_assets = sheet.debt - amount, sheet.other_assets - in_kind
    company._post("support", -np.minimum(amount - in_kind, company.cash))
    sheet.note("bailed_in", amount)
    bank.post("bail_in", amount)


def levy(cause: str, amount: Paths, means: dict[Bank, Paths]) -> Paths:
    """Take an amount from some banks, pro rata to their means. Return what they paid."""
    nothing = np.zeros(len(amount))
    fraction = np.minimum(share(amount, sum(means.values(), nothing)), 1)
    return sum((bank.pay(cause, fraction * most) for bank, most in means.items()), nothing)


@kernel
def rescue(need: float, cash: float, spare: float) -> tuple[float, float]:
    """Return what comes from the parent's cash and from sisters: the whole need, or nothing."""
    given = need * (need <= cash + spare)
    from_cash = min(given, cash)
    return from_cash, given - from_cash


def _beyond(floor: float, bank: Bank, side: float) -> tuple[Paths, bool]:
    """Return the cash that a bank can spare, or is short of, and whether there is any."""
    sheet, adjustment = bank.balance_sheet, bank.profile.capital_adjustment
    cash, books = np.empty(bank.active.shape), (sheet.assets, sheet.liabilities, adjustment)
    return cash, _cash_to_floor(cash, *books, floor, bank.active, side)


@loop
def _cash_to_floor(
    cash: Paths,
    assets: Paths,
    liabilities: Paths,
    adjustment: float,
    floor: float,
    active: Mask,
    side: float,
) -> bool:
    found = 0
    for i in range(len(active)):
        surplus = capital_surplus(assets[i], liabilities[i], adjustment, floor)
        cash[i] = cash_to_floor(side * surplus, floor) * active[i]
        found += cash[i] > 0
    return found > 0


@loop
def _rescue(
    from_cash: Paths, from_sisters: Paths, need: Paths, cash: Paths, spare: Paths | float
) -> bool:
    """Set what comes from each source, and say whether anything does."""
    found = 0
    for i in range(len(need)):
        from_cash[i], from_sisters[i] = rescue(need[i], cash[i], at(spare, i))
        found += (from_cash[i] != 0) | (from_sisters[i] != 0)
    return found > 0
