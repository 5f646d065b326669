"""A regulator who reads the examiners' findings, and then closes, spares or assists each bank."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.profile import Profile
from depositsim.agents.company.company import HoldingCompany, of_first
from depositsim.core.arrays import Figure, Mask, Paths, Subset, at_most, positive
from depositsim.core.errors import suggest
from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate
from depositsim.regulators.closure import ThresholdClosure


class Orders(Parameters):
    """Decisions on named banks. Every other bank is spared."""

    close: tuple[str, ...] = ()
    """Ids of the banks to close"""
    assist: tuple[str, ...] = ()
    """Ids of the banks to assist"""


class DiscretionaryClosure(ThresholdClosure):
    """As a year begins, close or assist banks on last year's findings, by rule or by name.

    Assistance is a gift of cash from the fund, and counts among its losses. Banks always expect to
    be closed at ``capital_ratio``, whatever the orders say.
    """

    kind = "discretion"

    assist_below: Rate | None = Field(
        default=None, ge=-1, le=0.2, title="Assist banks at capital of"
    )
    """Assist a bank that stays open at or below this capital ratio; none if unset"""
    assist_to: Rate = Field(default=0.08, ge=0, le=0.5, title="Capital after assistance")
    """Capital ratio, after unrealised losses, that assistance restores"""
    at_market_value: bool = False
    """Judge capital after unrealised losses from interest rates"""
    orders: Orders | None = None
    """Named banks to close and assist, in place of the two ratios"""

    within_means: bool = False
    """Act on the weakest banks first, and only as far as the fund's cash reaches"""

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
            named = self.orders.close

            def is_named(each: Bank) -> Mask:
                return np.full_like(each.active, np.isin(each.id, named))

            return is_named(bank) if isinstance(judged, Bank) else judged.sisters.total(is_named)
        doomed = self._is_due(judged, self._found(bank, judged, self.at_market_value))
        return doomed & of_first(judged, self._can_pay_for)

    def assistance(self, bank: Bank) -> Paths | None:
        if self.orders is not None:
            wanted = bank.active & np.isin(bank.id, self.orders.assist)
        elif self.assist_below is not None:
            found = self._found(bank, bank, self.at_market_value)
            wanted = bank.active & at_most(found, self.assist_below) & self._can_pay_for(bank)
        else:
            return None
        return self.gift(bank, self._found(bank, bank, at_market_value=True)) * wanted

    def gift(self, bank: Bank, market_ratio: Figure) -> Paths:
        """Return the cash that restores a bank's capital, after unrealised losses."""
        gap = np.maximum(self.assist_to - market_ratio, 0)
        return gap * bank.balance_sheet.assets / (1 - self.assist_to)

    def _can_pay_for(self, bank: Bank) -> Mask | bool:
        if not self.within_means:
            return True
        paid = bank.model.economy.shared("affordable", lambda: self._affordable(bank.model.banks))
        return paid[bank]

    def _affordable(self, banks: Sequence[Bank]) -> dict[Bank, Mask]:
        """Say where the fund can pay for what the rule would do to each bank."""
        ratios, costs = [], []
        for bank in banks:
            found = self._found(bank, bank, self.at_market_value)
            at_market = self._found(bank, bank, at_market_value=True)
            doomed = bank.active & self._is_due(bank, found)
            helped = (
                bank.active
                & ~doomed
                & at_most(found, -np.inf if self.assist_below is None else self.assist_below)
            )
            ratios.append(at_market)
            costs.append(closing_cost(bank, doomed) + self.gift(bank, at_market) * helped)
        cash = banks[0].model.fund.liquidity.cash
        paid = affordable(np.vstack(costs), np.vstack(ratios), cash)
        ends = np.cumsum([len(bank.profile.rows) for bank in banks])
        rows = zip(banks, np.split(paid, ends[:-1]), strict=True)
        return {bank: each.reshape(bank.active.shape) for bank, each in rows}

    @staticmethod
    def _found(bank: Bank, judged: Bank | HoldingCompany, at_market_value: bool) -> Paths:
        """Return last year's capital ratio. An unrealised gain does not count."""
        economy = bank.model.economy
        prices = economy.bond_prices._replace(loss=economy.opening_securities_loss)
        unrealised = of_first(judged, lambda each: each.portfolio.unrealised_loss(prices))
        return judged.observed_capital_ratio - np.maximum(unrealised, 0) * at_market_value


def closing_cost(bank: Bank, where: Mask) -> Paths:
    """Return what closure would cost the fund on some paths, going by the last examination."""
    if not (subset := Subset.where(where)):
        return np.zeros(where.shape)
    estate = bank.estate_at(subset, unbooked=0.0)
    sheet, seen = estate.balance_sheet, subset.of(bank.observed_capital_ratio - bank.capital_ratio)
    sheet.assets = sheet.assets * (1 + seen)
    return subset.spread(positive(bank.model.regulator.expected_cost_of([estate])[1]))


def affordable(costs: Paths, ratios: Paths, cash: Paths) -> Mask:
    """Go through banks (rows) from the weakest on each path, and pay for each that cash allows."""
    paid, paths = np.zeros(costs.shape, dtype=bool), np.arange(len(cash))
    for banks in ratios.argsort(axis=0, kind="stable"):
        paid[banks, paths] = fits = costs[banks, paths] <= cash
        cash = cash - costs[banks, paths] * fits
    return paid
