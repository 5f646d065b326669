"""Simulating one block of paths, and the small record that is kept of it."""

import gc
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.causes import Cause
from depositsim.agents.bank.pool import BankPool
from depositsim.agents.bank.profile import Profile
from depositsim.agents.fund.fund import ENTRIES
from depositsim.agents.industry.new_banks import count_open
from depositsim.core.arrays import Mask, Paths, over_banks, share
from depositsim.core.state import own_columns
from depositsim.history.recorder import failed_assets
from depositsim.results.attribution import Losses, bank_sums, by_bank_and_path
from depositsim.results.census import census
from depositsim.results.closures import ClosureTally
from depositsim.results.extremes import Extremes
from depositsim.results.failure_list import FailureList, entries_of
from depositsim.results.fans import FanTally
from depositsim.results.incidence import BY_GROUP, OWN_COLUMNS, Accounts
from depositsim.results.pricing import PriceTally
from depositsim.results.warning_outcomes import classification_table, starting_warnings
from depositsim.scenarios.document.nested import OWN_TABLES
from depositsim.scenarios.scenario import Scenario
from depositsim.world import SealedWorld, World

Columns: TypeAlias = dict[str, NDArray[Any]]

_OF_FAILURES = ("failures", "failed_assets", "systemic_cost", "fair_value")
_SHOCKS = ("market_shock", "securities_shock")
FLOWS = (*_SHOCKS, "severity_shock", *_OF_FAILURES, *ENTRIES)
_LOW_POINTS = ("balance", "reserve_ratio", "assets")
STOCKS = ("assets", "loss_reserve", "insured_deposits", "assessment_base")
OWN_STATES = ("banks", "companies", "fund", "regulator", "economy")
"""Whose states the rows of paths and years sum, if a user declares any: ``banks.visits``."""


@dataclass(frozen=True, eq=False)
class Record:
    """What is kept of some paths."""

    paths: Columns
    """An entry per path."""
    years: Columns
    """A row per path and a column per year, from year 0. Empty if it was not asked for."""
    banks: Columns
    """An entry per bank, summed over the paths."""
    failures: Columns = field(default_factory=dict)
    """An entry per failure. Empty if they were not kept."""
    closures: Columns = field(default_factory=dict)
    """The last books of the single banks among those, if pages on banks are to be drawn."""
    fans: Columns = field(default_factory=dict)
    """The quantiles of every bank's figures, for those pages too. Only a first block has them."""
    listed_paths: int = 0
    """Of many blocks, how many paths from the first have their failures kept."""


class Records:
    """Blocks' records as they come in. Nothing is held twice, and what is by bank is summed."""

    def __init__(self) -> None:
        self.paths = 0
        self._whole = Record({}, {}, {})
        self._failures, self._closures, self._listed = FailureList(), FailureList(), 0

    def add(self, record: Record) -> None:
        """Take the next block."""
        start, whole = self.paths, self._whole
        self.paths += len(record.paths["failures"])
        for table, block in ((whole.paths, record.paths), (whole.years, record.years)):
            for name, values in block.items():
                held = table.get(name, values[:0])
                if len(held) < self.paths:  # Rows take no memory until they are filled.
                    table[name] = np.empty((2 * self.paths, *values.shape[1:]), values.dtype)
                    table[name][:start] = held[:start]
                np.copyto(table[name][start : self.paths], values, casting="safe")
        for name, sums in record.banks.items():
            whole.banks[name] = whole.banks.get(name, 0) + sums
        whole.fans.update(record.fans)
        self._failures.add(record.failures)
        if self._failures.is_whole:
            self._closures.add(record.closures)
            self._listed = self.paths

    def so_far(self) -> Record:
        """Return the record of all the paths so far."""
        paths, years = (
            {name: values[: self.paths] for name, values in table.items()}
            for table in (self._whole.paths, self._whole.years)
        )
        lists = self._failures.joined(), self._closures.joined()
        return Record(paths, years, self._whole.banks, *lists, self._whole.fans, self._listed)


def size_groups(scenario: Scenario) -> dict[str, Mask]:
    """Return which banks are in each size class, and in the top ten; nothing for a single class."""
    banks = scenario.roster.banks
    if len(names := dict.fromkeys(bank.size_class for bank in banks)) == 1:
        return {}
    groups = {name: np.array([bank.size_class == name for bank in banks]) for name in names}
    return {"top_ten": np.array([bank.rank <= 10 and not bank.pooled for bank in banks]), **groups}


def simulate_block(
    scenario: Scenario, seed: int, paths: range, by_year: bool, by_bank: bool = False
) -> Record:
    """Run a world over some paths to the horizon. ``by_bank`` keeps what a bank's page needs."""
    with sealed(scenario, seed, paths) as world:
        tally = _Tally(world, by_year, by_bank)
        while world.running:
            world.step()
            tally.add_period()
        return tally.record()


@contextmanager
def sealed(scenario: Scenario, seed: int, paths: range) -> Iterator[World]:
    """Give a block's world, set up for speed, and free it afterwards."""
    with without_garbage_collection(), np.errstate():
        # With a longer buffer NumPy copies each column out to full size. errstate restores it.
        np.setbufsize(512)
        world = SealedWorld(scenario, seed, paths, only_banks=())
        try:
            yield world
        finally:
            world.release()


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Stop Python's search for cycles, which would comb through every bank and find none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def forget_old_failures(world: World) -> None:
    """Drop the full records, which are large. The rules look back only a year."""
    year_ago = world.clock.period - world.clock.steps_per_year
    world.failures[:] = [failures for failures in world.failures if failures.period > year_ago]


def _single(bank: Profile) -> float:
    """Return how many banks that fail on their own a row of the roster stands for."""
    return 0.0 if bank.pooled else float(bank.members)


def _once_open(agent: Any, attribute: str) -> Any:
    """Return an agent's state, or 0 where it is a new bank that has yet to open."""
    value = getattr(agent, attribute)
    return np.where(agent.portfolio.opened < np.inf, value, 0) if isinstance(agent, Bank) else value


class _Tally:
    def __init__(self, world: World, by_year: bool, by_bank: bool) -> None:
        self.world = world
        fund = world.fund
        self.active, self.pools = fund.active, [b for b in world.banks if isinstance(b, BankPool)]
        self.open_banks = fund.on_every_path(sum(map(_single, world.config.roster.banks)))
        self.members = self._members()
        self.n, self.regime = len(fund.assets), world.economy.regime
        self.warnings = starting_warnings(world)
        self.totals: Columns = defaultdict(lambda: fund.on_every_path(0))
        self.lowest = {name: fund.on_every_path(np.inf) for name in _LOW_POINTS}
        self.year: Columns = defaultdict(lambda: fund.on_every_path(0))
        self.years: list[Columns] | None = [] if by_year else None
        self.cause, self.peer = np.full((2, len(fund.assets)), -1)
        cases = world.config, *world.config.policies.values()
        self.has_new_banks = any(rules.new_banks.rate for rules in cases)
        self.losses: list[Losses] = []
        self.failures = FailureList(is_kept=by_year)
        self.closures = ClosureTally(world) if by_bank else None
        self.fans = FanTally(world) if by_bank and world.sampling.paths.start == 0 else None
        self.prices = PriceTally(world) if by_year else None
        self.accounts, self.extremes = Accounts(world), Extremes(world) if by_year else None
        self.opening_ratio = fund.reserve_ratio
        self.groups = size_groups(world.config)
        self.risk = np.zeros((2, self.n)) if world.config.banks_choose else None
        """Assets times their chosen risk, and assets, added up over open banks and periods."""
        self._end_year()

    def add_period(self) -> None:
        world, fund, totals = self.world, self.world.fund, self.totals
        ledger, economy = fund.ledger, world.economy
        was_active, self.active = self.active, fund.active
        flows = {entry: getattr(ledger, entry) for entry in ENTRIES}
        flows["failures"], flows["failed_assets"] = fund.on_every_path(0), fund.on_every_path(0)
        flows["systemic_cost"] = fund.on_every_path(0)
        for failures in world.regulator.failures:
            flows["failures"] += failures.by_path(failures.estates.counts, self.n)
            flows["failed_assets"] += failures.by_path(failed_assets(world, failures), self.n)
            flows["systemic_cost"] += failures.by_path(failures.receivership.systemic_cost, self.n)
        flows["fair_value"] = economy.deflator * ledger.failure_losses
        if economy.settings.price_of_risk:
            totals["discounted_loss"] += economy.discount_factor * ledger.failure_losses
        if len(economy.settings.regimes) == 2 and world.clock.starts_year:
            totals["calm_years"] += (was_calm := (self.regime == 0) & was_active)
            totals["crises"] += was_calm & (economy.regime > 0)
        self.regime = economy.regime
        for shock in _SHOCKS:
            flows[shock] = getattr(economy, shock) * world.clock.dt**0.5
        flows["severity_shock"] = economy.severity_shock
        for name, flow in flows.items():
            self.year[name] += flow
        for name in (*_OF_FAILURES, "failure_losses", "premiums", "examination_costs"):
            totals[name] += flows[name]
        totals["bank_years"] += (self.open_banks + self.members) * world.clock.dt * was_active
        self.members = self._members()
        for failures in world.regulator.failures:
            self.open_banks -= failures.by_path(failures.estates.each(_single), self.n)
        if world.deals or world.rules.purchases.chance or world.rules.new_banks.rate:
            self.open_banks = count_open(world.banks)
        self._note_new_banks()
        self._note_failures_by_size()
        self._note_failures_by_cause()
        totals["years_insolvent"] += (fund.insolvent & was_active) * world.clock.dt
        totals["insured_years"] += fund.insured_deposits * world.clock.dt * was_active
        totals["base_years"] += fund.assessment_base * world.clock.dt
        expenses = ledger.examination_costs + ledger.operating_costs
        totals["monitoring_cost"] += economy.discount_factor * expenses
        for name, lowest in self.lowest.items():
            np.minimum(lowest, getattr(fund, name), out=lowest)
        if fund.settings.backstop is not None:
            np.maximum(totals["peak_borrowing"], fund.liquidity.peak, out=totals["peak_borrowing"])
        for tally in (self.accounts, self.prices, self.extremes):
            if tally is not None:
                tally.add_period()
        self._note_cause_of_insolvency()
        if self.risk is not None:
            self._note_risk(self.risk)
        self.losses += [
            Losses.of(failures, economy.deflator, len(world.config.roster.banks))
            for failures in world.regulator.failures
        ]
        if self.failures.is_whole:
            self.failures.add(entries_of(world))
            if self.closures is not None:
                self.closures.add_period()
        forget_old_failures(world)
        if world.clock.ends_year:
            self._end_year()

    def record(self) -> Record:
        fund, accounts = self.world.fund, self.accounts.close()
        paths = {
            **self.totals,
            **{name: accounts[name].sum(axis=0) for name in OWN_COLUMNS},
            **({} if self.extremes is None else self.extremes.columns),
            "opening_reserve_ratio": self.opening_ratio,
            **{f"lowest_{name}": lowest for name, lowest in self.lowest.items()},
            "final_balance": fund.balance,
            "final_reserve_ratio": fund.reserve_ratio,
            "insolvent_at": fund.insolvent_at,
            "insolvency_bank": self.cause,
            **({"insolvency_class": self.peer} if self.groups else {}),
            **classification_table(self.world, self.losses, self.warnings),
            **self._own_states(),
        }
        if (lost := self.world.economy.loan_losses) is not None:
            loans = sum(
                bank.holdings.loans * bank.assets for bank in self.world.config.roster.banks
            )
            paths["loan_loss_rate"] = lost / (loans or np.inf)
        if len(self.pools) < len(self.world.banks):
            paths["unresolved_loss"] = accounts["unresolved_loss"].sum(axis=0)
        if self.world.config.roster.groups:
            paths["by_group"] = np.stack([accounts[name].T for name in BY_GROUP], axis=-1)
        paths["truly_insolvent"] = self.lowest["assets"] < fund.settings.insolvent_below
        if fund.settings.backstop is not None:
            paths["line_exceeded"] = fund.liquidity.line_exceeded
        if self.risk is not None:
            paths["chosen_risk"] = share(self.risk[0], self.risk[1], otherwise=1.0)
        if self.world.config.importance.is_on:
            paths["weight"] = self.world.economy.tilt.weight
        years = self.years or [{}]
        by_year = {name: np.stack([year[name] for year in years], axis=1) for name in years[0]}
        tables, losses = by_bank_and_path(self.world, self.losses), paths["failure_losses"]
        if self.prices is None:
            banks = bank_sums(self.world, tables)
        else:
            banks = self.prices.record(losses, tables)
        failures = self.failures.joined() if self.failures.is_whole else {}
        closures = self.closures.record() if self.closures and failures else {}
        fans = self.fans.record() if self.fans else {}
        return Record(paths, by_year, banks, failures, closures, fans)

    def _members(self) -> Paths | float:
        return sum((pool.members for pool in self.pools), 0.0)

    def _note_failures_by_size(self) -> None:
        """Count failures in each size class and in the top ten, if there are several classes."""
        for name, members in self.groups.items():
            total = self.totals[f"failures_in_{name}"]
            for failures in self.world.regulator.failures:
                estates = failures.estates
                total += failures.by_path(estates.counts * members[estates.peers], self.n)

    def _note_new_banks(self) -> None:
        """Count their failures and their cost, which no row of the table of banks holds."""
        if not self.has_new_banks:
            return
        count, cost = self.totals["new_bank_failures"], self.totals["new_bank_loss"]
        for failures in self.world.regulator.failures:
            is_new = failures.estates.banks >= len(self.world.config.roster.banks)
            count += failures.by_path(failures.estates.counts * is_new, self.n)
            cost += failures.by_path(failures.cost * is_new, self.n)

    def _note_failures_by_cause(self) -> None:
        for cause in Cause:
            total = self.totals[cause.column]
            for failures in self.world.regulator.failures:
                if (theirs := failures.estates.causes == cause).any():
                    total += failures.by_path(failures.estates.counts * theirs, self.n)

    def _note_risk(self, totals: Paths) -> None:
        """Count the banks that did business in this period, those that then failed included."""
        for bank in self.world.banks:
            held = bank.balance_sheet.assets * bank.active
            totals += over_banks(held * bank.portfolio.risk), over_banks(held)
        for failures in self.world.regulator.failures:
            size, risk = failures.estates.size, failures.estates.portfolio.risk
            totals += failures.by_path(size * risk, self.n), failures.by_path(size, self.n)

    def _own_states(self) -> Columns:
        world, config, sums = self.world, self.world.config, {}
        roles = [getattr(config, key) for key in OWN_TABLES]
        groups = world.banks, world.companies, [world.fund], [world.regulator], [world.economy]
        for whose, role, agents in zip(OWN_STATES, roles, groups, strict=True):
            for column in own_columns(role):
                values = (_once_open(a, column.attribute) for a in agents if isinstance(a, role))
                sums[f"{whose}.{column.name}"] = sum(map(over_banks, values), np.zeros(self.n))
        return sums

    def _note_cause_of_insolvency(self) -> None:
        """Note the largest bank to fail in the period of first insolvency (Oshinsky 1999, 4.4)."""
        world = self.world
        first_time = world.fund.insolvent_at == world.clock.year
        if not first_time.any():
            return
        largest = world.fund.on_every_path(0)
        for estates in (failures.estates for failures in world.regulator.failures):
            each = estates.size / estates.counts
            np.maximum.at(largest, estates.paths, each)
            culprits = first_time[estates.paths] & (each == largest[estates.paths])
            self.cause[estates.paths[culprits]] = estates.banks[culprits]
            self.peer[estates.paths[culprits]] = estates.peers[culprits]

    def _end_year(self) -> None:
        if self.fans is not None:
            self.fans.end_year()
        if self.years is not None:
            world = self.world
            self.years.append(
                {
                    "regime": world.economy.regime.astype(np.int8),
                    **{name: self.year[name] for name in FLOWS},
                    **{name: getattr(world.fund, name) for name in STOCKS},
                    "overestimate": world.fund.overestimate,
                    "stress": world.economy.stress.copy(),
                    "loans": world.economy.loans,
                    **self._own_states(),
                    "open_banks": self.open_banks + self.members,
                    "new_banks": world.entry.latest,
                    **(census(world.banks) if world.config.sizes_move else {}),
                }
            )
        self.year.clear()
