"""A regulator who reads the examiners' findings, and then closes, spares or assists each bank."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from depositsim.agents.bank import Bank
from depositsim.agents.books.profile import Profile
from depositsim.agents.holding_company import HoldingCompany
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.errors import suggest
from depositsim.agents.machinery.parameters import Parameters, key_error
from depositsim.agents.machinery.units import Rate
from depositsim.regulators.closure import ThresholdClosure


class Orders(Parameters):
    """Decisions on named banks. Every other bank is spared."""

    close: tuple[str, ...] = Field(default=(), description="Ids of the banks to close")
    assist: tuple[str, ...] = Field(default=(), description="Ids of the banks to assist")


class DiscretionaryClosure(ThresholdClosure):
    """As a year begins, close or assist banks on last year's findings, by rule or by name.

    Assistance is a gift of cash from the fund, and counts among its losses. Banks always expect to
    be closed at ``capital_ratio``, whatever the orders say.
    """

    kind = "discretion"

    assist_below: Rate | None = Field(
        default=None,
        ge=-1,
        le=0.2,
        title="Assist banks at capital of",
        description="Assist a bank that stays open at or below this capital ratio; none if unset",
    )
    assist_to: Rate = Field(
        default=0.08,
        ge=0,
        le=0.5,
        title="Capital after assistance",
        description="Capital ratio, after unrealised losses, that assistance restores",
    )
    at_market_value: bool = Field(
        default=False, description="Judge capital after unrealised losses from interest rates"
    )
    orders: Orders | None = Field(
        default=None, description="Named banks to close and assist, in place of the two ratios"
    )

    @model_validator(mode="after")
    def _leaves_nothing_to_chance(self) -> Self:
        if self.hazard is not None:
            raise key_error("hazard", 'discretion has none. Unset it, or set kind = "threshold".')
        return self

    def check(self, banks: Sequence[Profile]) -> None:
        orders, known = self.orders or Orders(), [bank.id for bank in banks if not bank.pooled]
        for id in sorted({*orders.close, *orders.assist}.difference(known)):
            raise ValueError(f"the orders name no bank of ours, {id!r}. {suggest(id, known)}")
        for id in sorted({*orders.close} & {*orders.assist}):
            raise ValueError(f"bank {id} is to be both closed and assisted. Pick one.")

    @property
    def can_wait(self) -> bool:
        return True

    def closes(self, institution: Bank | HoldingCompany) -> Mask:
        return np.zeros_like(institution.active)

    def closes_this_year(self, bank: Bank, judged: Bank | HoldingCompany) -> Mask:
        if self.orders is not None:
            banks = [judged] if isinstance(judged, Bank) else judged.banks
            named = np.any([np.isin(b.id, self.orders.close) for b in banks], axis=0)
            return np.full_like(bank.active, named)
        return self._found(bank, judged, self.at_market_value) <= self.capital_ratio

    def assistance(self, bank: Bank) -> Paths | None:
        if self.orders is not None:
            wanted = bank.active & np.isin(bank.id, self.orders.assist)
        elif self.assist_below is not None:
            wanted = bank.active & (
                self._found(bank, bank, self.at_market_value) <= self.assist_below
            )
        else:
            return None
        gap = np.maximum(self.assist_to - self._found(bank, bank, at_market_value=True), 0)
        return gap * bank.balance_sheet.assets / (1 - self.assist_to) * wanted

    @staticmethod
    def _found(bank: Bank, judged: Bank | HoldingCompany, at_market_value: bool) -> Paths:
        """Return last year's capital ratio. An unrealised gain does not count."""
        economy, sold = bank.model.economy, bank.portfolio.securities_sold
        unrealised = economy.unrealised_loss(bank.portfolio, sold, economy.opening_securities_loss)
        return judged.observed_capital_ratio - np.maximum(unrealised, 0) * at_market_value
