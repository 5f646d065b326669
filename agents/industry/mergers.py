"""The mergers that a scenario names: of two companies, or of two banks into one."""

from itertools import product

import numpy as np

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.portfolio import MIX
from depositsim.agents.company.company import HoldingCompany
from depositsim.agents.industry.takeovers import CARRIED, Business, Deals, hand_over, take_over
from depositsim.core.arrays import Subset, is_nothing


def merge_companies(buyer: HoldingCompany, target: Bank, consolidate: bool) -> list[Deals]:
    """Have a company take over a bank with its owner and sisters. Its banks may then become one."""
    heirs, joining = list(buyer.banks), [target] if target.owner is None else [*target.owner.banks]
    if target.owner is None:
        buyer.acquire(target)
    else:
        buyer.merge(target.owner)
    return [merge_banks(*pair) for pair in product(heirs, joining) if consolidate]


def merge_banks(acquirer: Bank, target: Bank) -> Deals:
    """Make two banks into one where both are open, with all that each holds and hides."""
    both = Subset.where(where := acquirer.active & target.active)
    positions = (np.full(len(both), bank.profile.position) for bank in (target, acquirer))
    deals = Deals(
        next(positions), next(positions), both.paths, both.of(target.balance_sheet.assets)
    )
    if both:
        take_over(acquirer, both.places, Business.of(target, both, [*dict.fromkeys(MIX + CARRIED)]))
        if not is_nothing(unbooked := target.portfolio.unbooked):
            acquirer.portfolio.unbooked = acquirer.portfolio.unbooked + unbooked * where
        hand_over(target, where, is_paid_for=target.owner is not acquirer.owner)
    return deals
