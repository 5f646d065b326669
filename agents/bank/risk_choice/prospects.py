"""What a year holds for a bank's shareholders and creditors, from any capital ratio."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from depositsim.agents.bank.risk_choice.outlook import Outlook, Table
from depositsim.core.arrays import Figure, Indices, Paths

_STEP = 0.005
_MOST_STEPS = 36
_BELOW = np.array([0.01, 0.025, 0.05, 0.1, 0.2, 0.5])
_ABOVE = np.array([0.01, 0.02, 0.04, 0.07, 0.12, 0.2, 0.4])
_JUMP = 1e-6


def capital_grid(closure: float) -> Table:
    """Return the capital ratios that a plan is made for. They are dense where closure is near.

    One lies at the closure ratio and one just above, so that the jump there is not smoothed away.
    """
    low, high = min(closure, 0) - 0.02, max(closure, 0.02) + 0.08
    step = _STEP * np.ceil((high - low) / _STEP / _MOST_STEPS)
    dense = step * np.arange(np.floor(low / step), np.ceil(high / step) + 1)
    dense = dense[np.abs(dense - closure) > 2 * _JUMP]
    return np.sort(np.r_[dense[0] - _BELOW, dense, closure, closure + _JUMP, dense[-1] + _ABOVE])


@dataclass(frozen=True, eq=False)
class Prospects:
    """A bank's year under the rules in force. Money is over its liabilities.

    A year's tables have the axes regime, level of risk and opening capital ratio. What awaits the
    bank at the year's end has one entry for each closing ratio.
    """

    ratios: Table
    levels: Table
    outlook: Outlook
    costs: Table
    """What each level of risk takes from the year's return."""
    may_pay_dividends: Table
    closes: Table
    """The chance of being examined and closed."""
    to_shareholders: Table
    creditors_loss: Table
    funds_loss: Table

    @cached_property
    def assets(self) -> Table:
        """Assets at each capital ratio."""
        return 1 / (1 - self.ratios)

    @cached_property
    def dividends(self) -> Table:
        """What is paid out as the year begins."""
        surplus = np.maximum(self.ratios - self.outlook.capital_target, 0) * self.assets
        return self.outlook.payout * surplus * self.may_pay_dividends

    @cached_property
    def survival(self) -> Table:
        """The chance of being open at the year's end."""
        return np.clip(self.expect(1 - self.closes), 1e-9, 1)

    def expect(self, outcome: Table) -> Table:
        """Return the mean of an outcome that is given at each closing ratio, perhaps by regime.

        Between the ratios it is a straight line in assets. It is therefore a sum of calls on the
        assets, and its mean is exact.
        """
        outcome = np.broadcast_to(outcome, (len(self._calls), len(self.ratios)))
        slopes = np.diff(outcome) / np.diff(self.assets)
        bends = np.diff(slopes, prepend=0.0)
        on_the_line = outcome[:, 0] - slopes[:, 0] * self.assets[0]
        return np.einsum("rlik,rk->rli", self._calls, bends) + on_the_line[:, None, None]

    @cached_property
    def _calls(self) -> Table:
        """Calls on closing assets. The first is struck at nothing, and so is their mean."""
        invested = np.outer(1 - self.costs, self.assets - self.dividends)[..., np.newaxis]
        return invested * self.outlook.calls(np.r_[0, self.assets[1:-1]] / invested)


@dataclass(frozen=True, eq=False)
class Chart:
    """A table by regime, level of risk and capital ratio, to be read between its entries."""

    values: Table
    levels: Table
    ratios: Table
    first_rows: Indices | int = 0
    """Where each bank's regimes start, if the table holds those of a cohort's banks end to end."""

    @classmethod
    def stacked(cls, charts: Sequence[Self]) -> Self:
        """Return one chart for a cohort, from those of its banks."""
        if len(charts) == 1:
            return charts[0]
        first, ratios = charts[0], np.unique(np.concatenate([chart.ratios for chart in charts]))
        regimes, levels = np.arange(len(first.values))[:, None, None], first.levels[:, None]
        values = [
            chart.values if len(chart.ratios) == len(ratios) else chart.at(regimes, ratios, levels)
            for chart in charts
        ]
        first_rows = len(regimes) * np.arange(len(charts))[:, np.newaxis]
        return cls(np.concatenate(values), first.levels, ratios, first_rows)

    def at(self, regime: Indices, ratio: Paths, risk: Figure = 1.0) -> Paths:
        """Return each path's value."""
        level, column = (
            np.interp(x, grid, np.arange(len(grid)))
            for x, grid in ((risk, self.levels), (ratio, self.ratios))
        )
        where = np.broadcast_arrays(self.first_rows + regime, level, column)
        return scipy.ndimage.map_coordinates(self.values, where, order=1, mode="nearest")
