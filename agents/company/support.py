"""How a company moves capital to a weak bank: by its own choice, or in a bail-in."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depositsim.agents.bank.balance_sheet import cash_to_floor
from depositsim.agents.bank.bank import Bank, surplus_over
from depositsim.agents.company import parent_finance
from depositsim.agents.company.parent_sheet import ParentSettings
from depositsim.core.arrays import Mask, Paths, positive, share

if TYPE_CHECKING:
    from depositsim.agents.company.company import HoldingCompany


def support(company: HoldingCompany, bank: Bank, floor: float) -> None:
    """Meet the whole need or give nothing: from cash, sisters' capital, then investors."""
    if not (need := shortfall(bank, floor)).any():
        return
    sisters = (other for other in company.banks if other is not bank)
    spare = {b: cash_to_floor(surplus_over(b, floor), floor) * b.active for b in sisters}
    means = sum(spare.values(), 0.0)
    if (parent := company.settings.parent) is not None and parent.rescue_capital:
        raised = _raise_capital(company, positive(need - company.cash - means), parent)
        bank.post("support", raised)
        need = np.where(raised > 0, company.cash + means, need)
    given = need * (need <= company.cash + means)
    if given.any() or bank.entries is not None:
        from_cash = np.minimum(given, company.cash)
        from_sisters = levy("support", given - from_cash, spare)
        company.parent_sheet.post("support", -from_cash)
        bank.post("support", from_cash + from_sisters)


def shortfall(bank: Bank, floor: float) -> Paths:
    """Return the cash that would lift an open bank to a capital ratio."""
    return cash_to_floor(-surplus_over(bank, floor), floor) * bank.active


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
    means = company.parent_sheet.convertible()
    amount = np.minimum(shortfall(bank, parent.bail_in_to), means) * where
    convert_debt(company, amount)
    bank.post("bail_in", amount)


def convert_debt(company: HoldingCompany, amount: Paths) -> None:
    """Cancel some of a parent's debt, and take as much of its other assets and then its cash."""
    sheet = company.parent_sheet
    in_kind = np.minimum(amount, positive(sheet.other_assets))
    sheet.debt, sheet.other_assets = sheet.debt - amount, sheet.other_assets - in_kind
    sheet.post("support", -np.minimum(amount - in_kind, company.cash))
    sheet.note("bailed_in", amount)


def levy(cause: str, amount: Paths, means: dict[Bank, Paths]) -> Paths:
    """Take an amount from some banks, pro rata to their means. Return what they paid."""
    nothing = np.zeros(amount.shape)
    fraction = np.minimum(share(amount, sum(means.values(), nothing)), 1)
    return sum((bank.pay(cause, fraction * most) for bank, most in means.items()), nothing)
