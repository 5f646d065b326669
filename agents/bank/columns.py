"""The columns of a bank's history that are worked out only when they are asked for."""

from __future__ import annotations

from typing import Any

import numpy as np

from depositsim.core.arrays import Figure, Paths, Subset, share
from depositsim.core.state import recorded

CAPITAL_DEALINGS = (
    *("dividends", "new_capital", "support", "parent_cash", "bail_in", "assistance"),
    *("purchases", "failed_members"),
)
"""The changes in equity that come from owners, rescuers and mergers. Every other one is income."""

TRANSFERS = frozenset(
    ("premiums", "special_assessment", "cross_guarantee", "assistance", "passed_on")
) | {"bail_in", "interbank_losses", "risk_spread"}
"""The payments between a bank and another party, of which its world's observers are told."""

OPERATING_LINES = ("interest_earned", "interest_paid", "other_income")


class HistoryColumns:
    """A part of ``Bank``."""

    entries: dict[str, Figure] | None = None
    """Changes in equity by cause, kept only while a history is being recorded."""
    _opening: tuple[float, Paths] | None = None
    """The year and the equity from which those entries run."""

    def start_entries(self: Any) -> None:
        """Name every change in equity from now on."""
        self.entries, self._opening = {}, (self.model.clock.year, self.balance_sheet.equity)

    def note(self, cause: str, amount: Figure) -> None:
        """Name a change in equity that was made directly, if a history is being recorded."""
        if self.entries is not None:
            self.entries[cause] = self.entries.get(cause, 0.0) + amount

    @property
    @recorded(column="status", labels=("open", "failed", "bought", "stopped"))
    def _status(self: Any) -> Any:
        """Open, failed, bought, or stopped because the fund's insolvency has ended the path."""
        return np.where(self.active, 0, np.where(self.failed, 1, 3 - self.standing.bought))

    @property
    @recorded(column="holding_company")
    def _owners_id(self: Any) -> Any:
        """The id of the company that owns the bank."""
        return None if (owner := self.owner) is None else owner.sisters.beside(self, owner.id)

    @property
    @recorded("money", "income")
    def _income(self) -> Figure:
        """The period's net interest and other income: all before loan losses and tax."""
        return self._total(OPERATING_LINES)

    @property
    @recorded("money", "net_income")
    def _net_income(self: Any) -> Any:
        """The period's change in equity, apart from dealings with owners, rescuers and sellers."""
        if self._opening is None:
            return 0.0
        earned = self.balance_sheet.equity - self._opening[1] - self._total(CAPITAL_DEALINGS)
        return np.where(self._has_traded, earned, 0.0)

    @property
    def _has_traded(self: Any) -> Any:
        """A new bank's first row is its opening balance sheet."""
        return self.portfolio.opened < self.model.clock.year

    @property
    @recorded("rate", "return_on_assets")
    def _return_on_assets(self: Any) -> Any:
        """That at a yearly rate, over closing assets. In year 0 it is the table's."""
        if self._opening is None:
            return self.portfolio.net_income
        years = self.model.clock.year - self._opening[0]
        rate = share(self._net_income / years, self.balance_sheet.assets, np.sign(self._net_income))
        return np.where(self._has_traded, rate, self.portfolio.net_income)

    @property
    @recorded("money")
    def withdrawn(self: Any) -> Figure:
        """What depositors took out in this period's run."""
        if self.run is None:
            return 0.0
        return Subset(self.active.shape, self.run.places).spread(self.run.withdrawn)

    @property
    @recorded("rate", "market_capital_ratio")
    def _market_capital_ratio(self: Any) -> Paths:
        """Its capital ratio, after its unrealised losses and those that it has not booked."""
        return share(self.market_capital, self.balance_sheet.assets, otherwise=-1.0)

    @property
    @recorded("rate", "risk_based_ratio")
    def _risk_based_ratio(self: Any) -> Any:
        """Total capital as examiners saw it, over risk-weighted assets, if they test that."""
        if self.model.rules.categories.risk_based is None:
            return np.nan
        weighted = self.portfolio.risk_weighted_assets
        return share(self.observed_capital_ratio, weighted, np.nan) + self.profile.tier2_share

    @property
    @recorded("money", "could_pay")
    def _could_pay(self: Any) -> Any:
        """What it could pay in a run, from cash, securities at market value and borrowing."""
        # In the period of a run, this is as it stood before the depositors came.
        return self.model.rules.runs.means(self) * self.balance_sheet.assets + self.withdrawn

    def _total(self, causes: tuple[str, ...]) -> Figure:
        return sum(((self.entries or {}).get(cause, 0.0) for cause in causes), 0.0)
