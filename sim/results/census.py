"""The shape of the industry on each path, as a year ends."""

from collections.abc import Sequence

import numpy as np

from depositsim.agents.bank.bank import Bank
from depositsim.agents.industry.ranks import top_ten_share
from depositsim.core.arrays import Paths, over_banks, share


def census(banks: Sequence[Bank]) -> dict[str, Paths]:
    """Return the open banks' assets, and their capital, construction loans and ten largest."""
    assets, capital, construction = np.zeros((3, banks[0].active.shape[-1]))
    for bank in banks:
        held = bank.balance_sheet.assets * bank.active
        assets += over_banks(held)
        capital += over_banks(bank.capital * bank.active)
        construction += over_banks(held * bank.portfolio.construction_loans)
    return {
        "bank_assets": assets,
        "bank_capital_ratio": share(capital, assets),
        "construction_ratio": share(construction, assets),
        "top_ten_share": top_ten_share(banks),
    }
