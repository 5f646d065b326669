"""The risk that is best for shareholders (Merton 1977 and 1978; Marcus 1984; Keeley 1990)."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from depositsim.agents.bank.bank import Bank, one_by_one
from depositsim.agents.bank.profiles import ids_of
from depositsim.agents.bank.risk_choice.base import MOST_RISK, RiskChoice
from depositsim.agents.bank.risk_choice.outlook import Table
from depositsim.agents.bank.risk_choice.prospects import Chart, Prospects
from depositsim.core.arrays import Paths
from depositsim.core.parameters import key_error
from depositsim.core.units import Rate, Share

_LEVELS = 15


class Plan(NamedTuple):
    """What a bank does in each regime at each capital ratio, and what that is worth."""

    risk: Chart
    spread: Chart
    """What its uninsured creditors charge for the year, over its liabilities."""
    value: Chart
    """The value of its shares, over its liabilities."""


class ShareholderValue(RiskChoice):
    """Each bank takes the risk that makes its shares worth most, given the rules that it faces.

    With m the risk, x the capital ratio and primes for the year's end, the shares are worth

        V(x) = max over m of  dividend + E[V(x') if open, else what is left] - charges

    The charges are the premium and the creditors' spread. At the horizon, V is equity plus the
    franchise, or nothing if that is negative.
    """

    kind = "shareholder_value"

    least: float = Field(default=0.5, ge=0, le=1, title="Lowest risk allowed")
    """Lowest risk that a bank can choose, as a multiple of its usual risk"""
    most: float = Field(default=4.0, ge=1, le=MOST_RISK, title="Highest risk allowed")
    """Highest risk that a bank can choose, as a multiple of its usual risk"""
    cost: Rate = Field(default=0.001, ge=0, le=0.05, title="Cost of unusual risk")
    """Cost of unusual risk: the yearly return on assets falls by this times (risk - 1) squared"""
    franchise: Share = Field(default=0.03, title="Franchise value")
    """Franchise value: what an open bank is worth beyond its equity, over its liabilities"""
    horizon: int = Field(default=3, ge=1, le=50, title="Shareholders' horizon in years")
    """Years that shareholders look ahead when they choose their bank's risk"""
    discipline: Share = Field(default=1.0, title="Market discipline")
    """Share of uninsured creditors' expected loss that they charge the bank as a spread"""
    most_spread: Share = Field(default=0.05, title="Highest creditors' spread")
    """Highest yearly spread that uninsured creditors charge, over all the bank's liabilities"""

    @model_validator(mode="after")
    def _leaves_a_choice(self) -> Self:
        if self.least == self.most:
            raise key_error("most", 'it equals least, which leaves no choice. Set kind = "fixed".')
        if self.cost_of(self.levels).max() >= 1:
            raise key_error(
                "cost", "the highest risk would cost all of a bank's assets. Lower cost or most."
            )
        return self

    @property
    def levels(self) -> Table:
        return np.linspace(self.least, self.most, _LEVELS)

    def cost_of(self, risk: Table) -> Table:
        return self.cost * (risk - 1) ** 2

    def choose(self, bank: Bank) -> Paths:
        plan, regime = self.plan(bank), bank.model.economy.regime
        ratio = bank.capital_ratio - bank.model.rules.dynamics.coming_losses(bank)
        bank.portfolio.spread = plan.spread.at(regime, ratio)
        return plan.risk.at(regime, ratio)

    def act(self, bank: Bank) -> None:
        super().act(bank)
        if isinstance(spread := bank.portfolio.spread, np.ndarray):
            bank.pay("risk_spread", spread * bank.model.clock.dt * bank.balance_sheet.liabilities)

    def plan(self, bank: Bank) -> Plan:
        """Return a bank's plan under the rules in force. It is made once for a scenario."""
        world = bank.model

        def make() -> Plan:
            chain = np.array(world.economy.settings.transitions)
            plans = (self._solve(*world.regulator.foresee(b), chain) for b in one_by_one(bank))
            return Plan(*map(Chart.stacked, zip(*plans, strict=True)))

        return world.rules.memo.get((type(self), ids_of(bank.profile)), make)

    def _solve(self, year: Prospects, premium: Table, transitions: Table) -> Plan:
        """Work back from the horizon, a year at a time."""
        # Only a bank that survives honours its promises, so it must promise more.
        spread = self.discipline * year.expect(year.closes * year.creditors_loss) / year.survival
        spread = np.clip(spread, 0, self.most_spread)
        left, stays = year.closes * year.to_shareholders, 1 - year.closes
        value, worth_of_capital = np.maximum(year.assets - 1 + self.franchise, 0), np.ones(1)
        for _ in range(self.horizon):
            charges = (premium + spread) * year.expect(stays * worth_of_capital)
            values = year.dividends + year.expect(left + stays * value) - charges
            best, top = _summit(values, self.levels)
            value = transitions @ np.maximum(top, 0)
            worth_of_capital = np.maximum(np.gradient(value, year.assets, axis=1), 0)
        regimes = np.arange(len(best))[:, np.newaxis]
        paid = Chart(spread, self.levels, year.ratios).at(regimes, year.ratios, best)
        return Plan(*(Chart(x[:, np.newaxis], np.ones(1), year.ratios) for x in (best, paid, top)))


def _summit(values: Table, levels: Table) -> tuple[Table, Table]:
    """Return the best level and its value, by a parabola through the best three.

    Where all are worth the same, as to a bank that is past saving, the usual risk is kept.
    """
    values = values - 1e-9 * (levels[:, np.newaxis] - 1) ** 2
    best = values.argmax(axis=1)
    middle = np.clip(best, 1, len(levels) - 2)
    before, at, after = (
        np.take_along_axis(values, (middle + i)[:, np.newaxis], axis=1)[:, 0] for i in (-1, 0, 1)
    )
    slope, bend = (after - before) / 2, before - 2 * at + after
    shift = np.where(bend < 0, np.clip(-slope / np.minimum(bend, -1e-300), -1, 1), best - middle)
    step = levels[1] - levels[0]
    return levels[middle] + shift * step, at + slope * shift + bend * shift**2 / 2
