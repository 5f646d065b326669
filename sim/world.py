"""The one world that every scenario runs in."""

from __future__ import annotations

import math
import operator
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from depositsim.agents.bank import Bank
from depositsim.agents.books.failures import Estate, Failures
from depositsim.agents.books.ownership import Ownership
from depositsim.agents.economy import Economy
from depositsim.agents.fund import Fund
from depositsim.agents.holding_company import HoldingCompany
from depositsim.agents.interbank import Interbank
from depositsim.agents.machinery.clock import Clock
from depositsim.agents.machinery.errors import InputError
from depositsim.agents.machinery.html import card
from depositsim.agents.machinery.streams import Sampling
from depositsim.agents.pool import BankPool
from depositsim.history.recorder import Recorder
from depositsim.regulators.regulator import Regulator
from depositsim.scenarios.populations.mergers import parent_of_independent
from depositsim.scenarios.scenario import Scenario
from depositsim.scenarios.tables.identifiers import find

if TYPE_CHECKING:
    from depositsim.history.history import History


def whole_number(name: str, value: object, least: int) -> int:
    """Return an argument as a plain int, or refuse it."""
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and value >= least:
        return operator.index(value)
    raise InputError(f"{name}: give a whole number of at least {least}, not {value!r}.")


def check_scenario(scenario: object) -> None:
    """Refuse what is not a scenario."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r} is not a Scenario. Get one from depositsim.load(...).")


class World(mesa.Model):  # type: ignore[misc]
    """Banks, their owners, a regulator and a fund, in an economy.

    Every quantity is an array with an entry per path. A world of one path keeps its ``history``.

    Args:
        scenario: What to simulate. It is kept as ``config``, since Mesa uses ``scenario`` itself.
        seed: Picks the sequence of paths. Path k is the same here as in ``run`` with this seed.
        paths: How many paths to hold.
        first_path: The number of the first of them.
    """

    def __init__(
        self, scenario: Scenario, *, seed: int = 0, paths: int = 1, first_path: int = 0
    ) -> None:
        check_scenario(scenario)
        seed, first = whole_number("seed", seed, 0), whole_number("first_path", first_path, 0)
        held = range(first, first + whole_number("paths", paths, 1))
        super().__init__(rng=np.random.default_rng([seed, first]))
        self.config = scenario
        self.rules = scenario
        """The scenario as its script has changed it so far."""
        self.unresolved: list[Estate] = []
        self.failures: list[Failures] = []
        """Every failure so far; within ``run``, those of the last year."""
        self.clock = Clock(scenario.steps_per_year)
        self.sampling = Sampling(seed, held, scenario.block_size)
        self.economy = Economy(self, scenario.economy, scenario.importance)
        self.ownership = Ownership()
        self.banks = [
            (BankPool if profile.pooled else scenario.bank_class)(self, profile)
            for profile in scenario.roster.banks
        ]
        self.companies = self._found_companies()
        self.fund = Fund(self, scenario.fund, scenario.roster.insured_deposits)
        self.interbank = Interbank(
            scenario.contagion, scenario.loans, scenario.roster.banks, self.economy
        )
        self.regulator = Regulator(self, scenario, self.banks, self.fund, self.interbank)
        self._recorder = Recorder(self) if len(held) == 1 else None

    def __repr__(self) -> str:
        return f"<World of {self.config.name}, in year {self.clock.year:.4g}>"

    def _repr_html_(self) -> str:
        agents = (self.economy, self.regulator, self.fund)
        return card(repr(self).strip("<>"), {}, more="".join(a._repr_html_() for a in agents))

    def step(self) -> None:
        """Live through one period."""
        self.clock.period += 1
        self.economy.step(**self._forced_on_economy())
        self._follow_script()
        for bank in self.banks:
            bank.step()
        for company in self.companies:
            company.step()
        self.regulator.supervise()
        self.regulator.resolve()
        self.regulator.assess()
        self.fund.step()
        self._end_period()

    def bank(self, id_or_name: str | int) -> Bank:
        """Return the bank with this id, or this name, or a name that alone holds this text."""
        found = find(id_or_name, ((bank.id, bank.profile.name) for bank in self.banks))
        return next(bank for bank in self.banks if bank.id == found)

    @property
    def history(self) -> History:
        """Everything that has happened so far, in a world of one path."""
        if self._recorder is None:
            raise InputError("Only a world of one path keeps a history. Make one with paths=1.")
        return self._recorder.history()

    def release(self) -> None:
        """Free the agents' arrays now. They would linger, as agents and model form a cycle."""
        for agent in list(self.agents):
            agent.remove()
            vars(agent).clear()
        self.failures.clear()

    def _found_companies(self) -> list[HoldingCompany]:
        settings, companies = self.config.holding_companies, dict[str, HoldingCompany]()
        for bank in self.banks:
            if (id := bank.profile.holding_company) is None:
                continue
            if id not in companies:
                name = bank.profile.holding_company_name or f"Company {id}"
                companies[id] = HoldingCompany(self, id, name, settings)
            companies[id].acquire(bank)
            companies[id].cash += settings.parent_cash * bank.profile.assets
        return list(companies.values())

    def _forced_on_economy(self) -> dict[str, Any]:
        events = [event for event in self.config.script if event.covers(math.ceil(self.clock.year))]
        forces = ("regime", "market_shock", "securities_loss")
        return {n: getattr(e, n) for e in events for n in forces if getattr(e, n) is not None}

    def _follow_script(self) -> None:
        """Change the rules, merge companies and fell banks, as a year that calls for it begins."""
        if not self.clock.starts_year:
            return
        year = math.ceil(self.clock.year)
        if year in self.config.policies:
            self.rules = self.config.policies[year]
            self.regulator.adopt(self.rules)
        for merger in self.config.roster.mergers:
            if merger.year == year:
                self._merge(self.bank(merger.acquirer), self.bank(merger.target))
        for event in self.config.script:
            if event.fail is not None and event.year == year:
                bank = self.bank(event.fail)
                bank.ruin(bank.active, event.loss_rate)

    def _end_period(self) -> None:
        self.running = self.clock.year < self.config.years
        self.economy.tilt.in_force &= ~self.fund.insolvent
        if not self.fund.active.all():
            for bank in self.banks:
                bank.halt(~self.fund.active)
        if self._recorder is not None:
            self._recorder.record()
        for bank in self.banks:
            bank.run = None  # Those who ran from a bank that has survived come back.

    def _merge(self, acquirer: Bank, target: Bank) -> None:
        if (buyer := acquirer.owner) is None:
            id, settings = parent_of_independent(acquirer.id), self.config.holding_companies
            buyer = HoldingCompany(self, id, acquirer.profile.name, settings)
            buyer.acquire(acquirer)
            self.companies.append(buyer)
        if target.owner is None:
            buyer.acquire(target)
        else:
            buyer.merge(target.owner)
