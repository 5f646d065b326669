"""Simulating one block of paths, and the small record that is kept of it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from depositsim.agents.fund import ENTRIES
from depositsim.scenarios.scenario import Scenario
from depositsim.world import World

Columns: TypeAlias = dict[str, NDArray[Any]]

FLOWS = ("failures", "failed_assets", "fair_value", *ENTRIES)
STOCKS = ("assets", "loss_reserve", "insured_deposits", "assessment_base")
BANK_SUMS = ("failures", "cost", "cost_squared", "fair_value", "fair_value_squared")


@dataclass(frozen=True, eq=False)
class Record:
    """What is kept of some paths."""

    paths: Columns
    """An entry per path."""
    years: Columns
    """A row per path and a column per year, from year 0. Empty if it was not asked for."""
    banks: Columns
    """An entry per bank, summed over the paths."""

    @classmethod
    def join(cls, records: Sequence["Record"]) -> "Record":
        """Return the record of several blocks, in the order given."""
        first = records[0]
        return cls(
            {name: np.concatenate([r.paths[name] for r in records]) for name in first.paths},
            {name: np.concatenate([r.years[name] for r in records]) for name in first.years},
            {name: np.sum([r.banks[name] for r in records], axis=0) for name in first.banks},
        )


def simulate_block(scenario: Scenario, seed: int, paths: range, by_year: bool) -> Record:
    """Run a world over some paths to the horizon."""
    world = World(scenario, seed=seed, paths=len(paths), first_path=paths.start)
    try:
        tally = _Tally(world, by_year)
        while world.running:
            world.step()
            tally.add_period()
        return tally.record()
    finally:
        world.release()


class _Tally:
    def __init__(self, world: World, by_year: bool) -> None:
        self.world = world
        fund = world.fund
        self.totals: Columns = defaultdict(lambda: fund.on_every_path(0))
        self.lowest = {name: fund.on_every_path(np.inf) for name in ("balance", "reserve_ratio")}
        self.year: Columns = defaultdict(lambda: fund.on_every_path(0))
        self.years: list[Columns] | None = [] if by_year else None
        self.cause = np.full(len(fund.assets), -1)
        self.deflators = [world.economy.deflator]
        self._end_year()

    def add_period(self) -> None:
        world, fund, totals = self.world, self.world.fund, self.totals
        ledger, economy = fund.ledger, world.economy
        flows = {entry: getattr(ledger, entry) for entry in ENTRIES}
        flows["failures"], flows["failed_assets"] = fund.on_every_path(0), fund.on_every_path(0)
        for failure in world.regulator.failures:
            np.add.at(flows["failures"], failure.estate.paths, failure.estate.counts)
            np.add.at(flows["failed_assets"], failure.estate.paths, failure.estate.size)
        flows["fair_value"] = economy.deflator * ledger.failure_losses
        for name, flow in flows.items():
            self.year[name] += flow
        for name in ("failures", "failed_assets", "failure_losses", "premiums", "fair_value"):
            totals[name] += flows[name]
        totals["base_years"] += fund.assessment_base * world.clock.dt
        expenses = ledger.examination_costs + ledger.operating_costs
        totals["monitoring_cost"] += economy.discount_factor * expenses
        for name, lowest in self.lowest.items():
            np.minimum(lowest, getattr(fund, name), out=lowest)
        self.deflators.append(economy.deflator)
        self._note_cause_of_insolvency()
        if world.clock.ends_year:
            self._end_year()

    def record(self) -> Record:
        fund = self.world.fund
        paths = {
            **self.totals,
            **{f"lowest_{name}": lowest for name, lowest in self.lowest.items()},
            "final_balance": fund.balance,
            "final_reserve_ratio": fund.reserve_ratio,
            "insolvent_at": fund.insolvent_at,
            "insolvency_cause": self.cause,
        }
        years = self.years or [{}]
        by_year = {name: np.stack([year[name] for year in years], axis=1) for name in years[0]}
        return Record(paths, by_year, self._bank_sums())

    def _note_cause_of_insolvency(self) -> None:
        """Note the largest bank to fail in the period of first insolvency (Oshinsky 1999, 4.4)."""
        world = self.world
        first_time = world.fund.insolvent_at == world.clock.year
        if not first_time.any():
            return
        position = {bank: number for number, bank in enumerate(world.banks)}
        largest = world.fund.on_every_path(0)
        for estate in (failure.estate for failure in world.regulator.failures):
            each = estate.size / estate.counts
            counted = first_time[estate.paths] & (each > largest[estate.paths])
            np.maximum.at(largest, estate.paths[counted], each[counted])
            self.cause[estate.paths[counted]] = position[estate.bank]

    def _end_year(self) -> None:
        if self.years is not None:
            world = self.world
            self.years.append(
                {
                    "regime": world.economy.regime.astype(np.int8),
                    **{name: self.year[name] for name in FLOWS},
                    **{name: getattr(world.fund, name) for name in STOCKS},
                }
            )
        self.year.clear()

    def _bank_sums(self) -> Columns:
        sums = np.zeros((len(self.world.banks), len(BANK_SUMS)))
        for row, bank in zip(sums, self.world.banks, strict=True):
            cost, value = bank.on_every_path(0), bank.on_every_path(0)
            for failure in bank.failures:
                paths = failure.estate.paths
                row[0] += failure.estate.counts.sum()
                np.add.at(cost, paths, failure.cost)
                np.add.at(value, paths, failure.cost * self.deflators[failure.period][paths])
            row[1:] = cost.sum(), (cost**2).sum(), value.sum(), (value**2).sum()
        return dict(zip(BANK_SUMS, sums.T, strict=True))
