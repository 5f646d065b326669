"""How a bank pays the depositors who run from it."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from depositsim.agents.bank.balance_sheet import FOREIGN, SECURED, UNINSURED
from depositsim.core.arrays import Indices, Paths, Subset, positive, share

if TYPE_CHECKING:
    from depositsim.agents.bank.bank import Bank

RUNNABLE = [UNINSURED, FOREIGN]
"""The classes of liability that can leave at once, and have a reason to."""


class Run(NamedTuple):
    """A period's runs on a bank, with an entry for each place in its arrays, in order."""

    places: Indices
    withdrawn: Paths
    spent: Paths
    """The part of that which it paid out of its assets. It borrowed the rest."""
    lost: Paths
    """What it lost in selling securities and loans."""

    def on(self, places: Indices) -> Run:
        """Return the same at other places, with nothing where nobody ran."""
        nearest = self.places[:-1].searchsorted(places)
        ran = self.places[nearest] == places
        return Run(places, *(amounts[nearest] * ran for amounts in self[1:]))

    def joined(self, other: Run) -> Run:
        """Return these runs and some others, added up."""
        places = np.union1d(self.places, other.places)
        return Run(places, *np.add(self.on(places)[1:], other.on(places)[1:]))


def pay_depositors(bank: Bank, subset: Subset, demand: Paths) -> Run:
    """Pay from cash, then by selling securities, then by pledging loans or selling them."""
    rules = bank.model.rules.runs
    at, held, sheet = subset.of, bank.portfolio, bank.balance_sheet
    assets, claims = at(sheet.assets), sheet.on(subset.places).claims
    price = 1 - held.price_fall(bank.model.economy.bond_prices, at)
    owed = at(held.emergency_debt) * claims.sum(axis=0)

    cash = np.minimum(demand, held.ready_money(at) * assets)
    sold = np.minimum(share(demand - cash, price), at(held.securities) * assets)
    spent, lost = cash + price * sold, (1 - price) * sold
    loans = np.minimum(share(positive(demand - spent), rules.sale_price), at(held.loans) * assets)
    spent, on_loans = spent + rules.sale_price * loans, (1 - rules.sale_price) * loans
    credit_line = positive(rules.collateral * at(held.loans) * assets - owed)
    borrowed = np.minimum(positive(demand - spent), credit_line)

    claims[RUNNABLE] *= positive(1 - share(spent + borrowed, claims[RUNNABLE].sum(axis=0)))
    claims[SECURED] += borrowed
    sheet.restate(subset, assets - spent, claims)
    bank.pay_at(subset, "securities_sales", lost)
    if rules.sale_price:
        bank.pay_at(subset, "loan_sales", on_loans)
    bank.model.economy.securities_sold += np.bincount(subset.paths, sold, subset.shape[-1])
    parted = {"cash": cash, "securities": sold, "loans": loans}
    held.part_with(subset, **{name: share(amount, assets) for name, amount in parted.items()})
    if borrowed.any() or owed.any():
        debt = share(owed + borrowed, claims.sum(axis=0))
        held.emergency_debt = subset.into(held.emergency_debt, debt)
    return Run(subset.places, spent + borrowed, spent, lost + on_loans)
