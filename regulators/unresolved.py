"""The banks that are insolvent and still open, and what closing them would leave."""

from collections.abc import Iterator, Sequence

import numpy as np

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.estates import Estate
from depositsim.agents.company.company import HoldingCompany, consolidated_owner
from depositsim.core.arrays import Mask, Paths, Subset

_BATCH = 8000
"""How many hypothetical failures are worked out at once. More would not stay in the cache."""


def insolvent_estates(banks: Sequence[Bank]) -> Iterator[list[Estate]]:
    """Yield those estates in batches."""
    batch, entries = list[Estate](), 0
    for institution, short in _shortfalls(banks):
        for estate in _would_leave(institution, short > 0):
            batch.append(estate)
            entries += len(estate.paths)
        if entries >= _BATCH:
            yield batch
            batch, entries = [], 0
    if batch:
        yield batch


def _shortfalls(banks: Sequence[Bank]) -> Iterator[tuple[Bank | HoldingCompany, Paths]]:
    """Yield what each open bank, or each company that is judged as one, lacks to be solvent."""
    of_companies: dict[HoldingCompany, Paths] = {}
    for bank in banks:
        short = (
            bank.model.rules.dynamics.unbooked_loss(bank, np.asarray) - bank.balance_sheet.equity
        )
        if (company := consolidated_owner(bank)) is None:
            yield bank, short
        else:
            short = company.sisters.gather(short * bank.active)
            of_companies[company] = of_companies.get(company, -company.cash) + short
    yield from of_companies.items()


def _would_leave(institution: Bank | HoldingCompany, where: Mask) -> Iterator[Estate]:
    """Yield what closure would leave on these paths, a parent's cash included."""
    if isinstance(institution, Bank):
        if subset := Subset.where(where & institution.active):
            yield institution.estate_at(subset)
        return
    sisters = institution.sisters
    for bank, cash in sisters.to_first(institution.cash * where).items():
        if subset := Subset.where(sisters.beside(bank, where) & bank.active):
            estate = bank.estate_at(subset, joint_with=institution.lead_of(bank))
            estate.balance_sheet.assets += subset.of(cash)
            yield estate
