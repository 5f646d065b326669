"""Splitting a bank's earnings into income, loan losses and tax, for its history."""

from collections.abc import Iterator
from contextlib import contextmanager

from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Paths, over_banks


@contextmanager
def itemise(bank: Bank, net_income: Paths, loan_losses: Paths) -> Iterator[None]:
    """Split what a bank earns within this, and add its loan losses to the industry's.

    Both figures are yearly, and over assets.
    """
    earlier = None if bank.entries is None else bank.entries.pop("earnings", None)
    yield
    economy, dt = bank.model.economy, bank.model.clock.dt
    invested = bank.balance_sheet.assets / (1 / dt + net_income) * bank.active
    losses, so_far = loan_losses * invested, economy.loan_losses
    economy.loan_losses = over_banks(losses) + (0 if so_far is None else so_far)
    if bank.entries is not None:
        del bank.entries["earnings"]
        income = bank.portfolio.earning_power * invested
        bank.note("income", income)
        bank.note("loan_losses", -losses)
        bank.note("tax_and_other", net_income * invested - income + losses)
        if earlier is not None:  # Posted by others in this period.
            bank.note("earnings", earlier)
