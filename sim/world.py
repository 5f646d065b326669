"""The one world that every scenario runs in."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

import mesa
import numpy as np

from depositsim import cohorts, mesa_tools
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.causes import Cause, attributed_to
from depositsim.agents.bank.estates import Estate
from depositsim.agents.bank.near_misses import NearMisses
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.profiles import as_one, ids_of
from depositsim.agents.company.ownership import Ownership
from depositsim.agents.fund.failures import Failures
from depositsim.agents.industry.interbank import Interbank
from depositsim.agents.industry.mergers import merge_banks, merge_companies
from depositsim.agents.industry.new_banks import Entry
from depositsim.agents.industry.ranks import rank_anew
from depositsim.agents.industry.takeovers import Deals
from depositsim.arguments import check_scenario, whole_number
from depositsim.core.arrays import Figure, Paths, share
from depositsim.core.clock import Clock
from depositsim.core.errors import InputError
from depositsim.core.html import card
from depositsim.core.streams import Sampling
from depositsim.history.history import History
from depositsim.history.recorder import Recorder
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.loading import load
from depositsim.scenarios.populations.mergers import parent_of_independent
from depositsim.scenarios.scenario import Scenario
from depositsim.scenarios.script import why_fixed


class NoCollectorError(InputError, AttributeError):
    """A world of many paths was asked for Mesa's collector."""


class World(mesa.Model):  # type: ignore[misc]
    """Banks, their owners, a regulator and a fund, in an economy.

    Every quantity is an array with an entry per path. A world of one path keeps its ``history``,
    and works with Mesa's ``DataCollector``, ``batch_run`` and ``SolaraViz``.

    Args:
        scenario: What to simulate, or its name or file. It is kept as ``config``, since Mesa uses
            ``scenario`` itself.
        seed: Picks the sequence of paths. Path k is the same here as in ``run`` with this seed.
            None picks one at random.
        paths: How many paths to hold.
        first_path: The number of the first of them.
        kwargs: Keys of the scenario to change, which is how Mesa's tools pass their parameters.
    """

    scenario: Any = None
    """Mesa's own kind of scenario, which a world does not have. Its own is ``config``."""
    _only_banks: Collection[str] | None = None
    """The ids of the banks whose history is kept, if it is not kept of all."""
    _cohort_breadth = 0

    def __init__(
        self,
        scenario: Scenario | str,
        *,
        seed: int | None = mesa_tools.NO_SEED,
        paths: int = 1,
        first_path: int = 0,
        **kwargs: Any,
    ) -> None:
        mesa_tools.refuse_unpacked(scenario)
        scenario = load(scenario) if isinstance(scenario, str) else scenario
        check_scenario(scenario)
        scenario = scenario.replace(kwargs) if kwargs else scenario
        seed = whole_number("seed", mesa_tools.seed_for(seed), 0)
        first = whole_number("first_path", first_path, 0)
        held = range(first, first + whole_number("paths", paths, 1))
        super().__init__(rng=np.random.default_rng([seed, first]))
        # On a reset, Mesa 3.5's SolaraViz would pass Mesa's own scenario in place of ours.
        self.scenario = None
        self._agent_ids = itertools.count(1)
        self.config = scenario
        self.money = scenario.money
        self.rules = scenario
        """The scenario as its script and ``adopt`` have changed it so far."""
        self._adopted: list[dict[str, Any]] = []
        self._next_rules: Scenario | None = None
        self._follows_script_alone = True
        self.unresolved: list[Estate] = []
        self.failures: list[Failures] = []
        """Every failure so far; within ``run``, those of the last year."""
        self.near_misses = NearMisses()
        self.observers: list[Callable[[Bank, str, Paths], None]] = []
        """Each is told of every transfer that a bank pays, and of its year's profit and tax."""
        self.clock = Clock(scenario.steps_per_year)
        self.sampling = Sampling(seed, held, scenario.block_size)
        self.economy = scenario.economy_class(
            self,
            scenario.economy,
            scenario.importance,
            scenario.outset,
            scenario.report_year,
            scenario.outset.loss_on_securities if scenario.relives_what_is_reported else None,
        )
        self.ownership = Ownership()
        self.banks, self.companies = cohorts.make_agents(self, scenario, self._cohort_breadth)
        insured = scenario.roster.insured_deposits, scenario.roster.insured_before_change
        self.fund = scenario.fund_class(self, scenario.fund, *insured)
        self.interbank = Interbank(
            scenario.contagion, scenario.loans, scenario.roster.banks, self.economy
        )
        self.regulator = scenario.regulator_class(
            self, scenario, self.banks, self.fund, self.interbank
        )
        self.entry = Entry(self, cohorts.cohort_size(scenario, self._cohort_breadth))
        self.deals: list[Deals] = []
        """The banks that passed to named buyers in the latest period."""
        self._recorder = Recorder(self, self._only_banks) if len(held) == 1 else None
        self._own_collector = self._collector = None
        if self._recorder is not None:
            self._own_collector = self._collector = mesa_tools.fund_collector(
                self._recorder.fund_row
            )
            # Mesa 3.3's batch_run reads one row for each step, so the start would hide the end.
            if mesa_tools.batch_iteration() is None:
                self._collector.collect(self)

    def __repr__(self) -> str:
        return f"<World of {self.config.name}, in year {self.clock.year:.4g}>"

    def _repr_html_(self) -> str:
        agents = (self.economy, self.regulator, self.fund)
        return card(repr(self).strip("<>"), {}, more="".join(a._repr_html_() for a in agents))

    def step(self) -> None:
        """Live through one period."""
        self._begin_period()
        self.economy.step()
        self._change_rules()
        self._follow_script()
        if self.clock.starts_year:
            self.regulator.act_on_findings()
        for bank in self.banks:
            bank.step()
        self.rules.runs.spread(self.banks)
        for company in self.companies:
            company.step()
        self.regulator.supervise()
        self.regulator.resolve()
        if self.clock.ends_year:
            self._reshape_industry()
        self.regulator.assess()
        for company in self.companies:
            company.settle()
        self.fund.step()
        self._end_period()

    def adopt(self, changes: Mapping[str, Any]) -> None:
        """Change the rules from the next period on, as a script's ``changes`` do.

        The past stays as it was, and the same shocks lie ahead. If the script changes a key in the
        same period, this change prevails.
        """
        if not isinstance(changes, Mapping):
            raise InputError('changes: give keys and values, as in {"assessment.rate": "10bp"}.')
        if refused := why_fixed(changes):
            raise InputError(": ".join(refused))
        self._next_rules = self.next_rules.replace({**changes, "script": []})
        self._adopted.append(dict(changes))
        self._follows_script_alone = False

    @property
    def next_rules(self) -> Scenario:
        """The rules of the next period, as far as ``adopt`` has set them."""
        return self._next_rules or self.rules

    def tell(self, bank: Bank, cause: str, amount: Figure) -> None:
        """Tell the observers of a sum in a bank's accounts."""
        for observer in self.observers:
            observer(bank, cause, np.broadcast_to(amount, bank.active.shape))

    def bank(self, id_or_name: str | int) -> Bank:
        """Return the bank with this id, or this name, or a name that alone holds this text."""
        banks = (row for bank in self.banks for row in bank.profile.rows)
        found = find(id_or_name, ((row.id, row.name) for row in banks))
        return next(bank for bank in self.banks if found in ids_of(bank.profile))

    @property
    def history(self) -> History:
        """Everything that has happened so far, in a world of one path."""
        if self._recorder is None:
            raise InputError("Only a world of one path keeps a history. Make one with paths=1.")
        return self._recorder.history()

    @property
    def datacollector(self) -> Any:
        """A Mesa ``DataCollector`` of the fund's history, in a world of one path.

        Assign one of your own, and call its ``collect``, to have it record plain numbers.
        """
        if self._collector is None:
            raise NoCollectorError("Only a world of one path collects data. Make one with paths=1.")
        return self._collector

    @datacollector.setter
    def datacollector(self, collector: Any) -> None:
        if isinstance(collector, mesa.DataCollector) and self._recorder is not None:
            mesa_tools.in_plain_numbers(collector)
        self._collector = collector

    def register_agent(self, agent: Any) -> None:
        """Add an agent of any kind, with an id that no other has."""
        super().register_agent(agent)
        agent.unique_id = next(self._agent_ids)

    def release(self) -> None:
        """Free the agents' arrays now. They would linger, as agents and model form a cycle."""
        for agent in list(self.agents):
            agent.remove()
            vars(agent).clear()
        self.failures.clear()
        self.observers.clear()

    def _reshape_industry(self) -> None:
        """Pass banks to their buyers, open new ones, and rank them all if sizes have classes."""
        rules = self.rules
        if rules.purchases.has_buyers:
            self.deals.append(rules.purchases.deal(self.banks))
        self.entry.open_banks()
        if rules.industry.size_classes and rules.sizes_move:
            rank_anew(self.banks, len(rules.roster.banks))

    def _change_rules(self) -> None:
        """Put in force what the script has for this period, and then what has been adopted."""
        year, rules = math.ceil(self.clock.year), self.next_rules
        if self.clock.starts_year and year in self.config.policies:
            rules = self.config.policies[year]
            if not self._follows_script_alone:
                scripted = [e.changes for e in self.config.script if e.year == year and e.changes]
                rules = self.rules
                for changes in (*scripted, *self._adopted):
                    rules = rules.replace({**changes, "script": []})
        self._next_rules, self._adopted = None, []
        if rules is self.rules:
            return
        if rules.industry != self.rules.industry:
            for bank in self.banks:
                bank.profile = as_one([self._under(rules, b) for b in bank.profile.rows])
                insured, uninsured, *_ = bank.profile.claims
                bank.balance_sheet.insure(share(insured, insured + uninsured))
        if rules.holding_companies != self.rules.holding_companies:
            for company in self.companies:
                company.settings = rules.holding_companies
        self.rules = rules
        self.regulator.adopt(rules)

    def _under(self, rules: Scenario, bank: Profile) -> Profile:
        """Return a bank's starting figures as they would have been under other rules."""
        if bank.is_new:
            number = bank.position - len(rules.roster.banks) + 1
            return self.config.new_banks.profile(number, rules.roster)
        return rules.roster.banks[bank.position]

    def _follow_script(self) -> None:
        """Merge companies and fell banks, as a year that calls for it begins."""
        if not self.clock.starts_year:
            return
        year = math.ceil(self.clock.year)
        for merger in self.config.roster.mergers:
            if merger.year == year:
                self._merge(self.bank(merger.acquirer), self.bank(merger.target), merger.as_one)
        for event in self.config.script:
            if event.fail is not None and event.year == year:
                bank = self.bank(event.fail)
                with attributed_to(Cause.SCRIPT, self.unresolved):
                    bank.ruin(bank.active, event.loss_rate)

    def _begin_period(self) -> None:
        self.clock.period += 1
        self.deals = []
        for bank in self.banks:
            bank.run = None
        if self._recorder is not None and not self._cohort_breadth:
            self._recorder.let_go()

    def _end_period(self) -> None:
        self.running = self.clock.year < self.config.years
        self.economy.tilt.in_force &= ~self.fund.insolvent
        if not self.fund.active.all():
            for bank in self.banks:
                bank.halt(~self.fund.active)
        for bank in self.banks:
            bank.end_period()
        if self._recorder is not None:
            self._recorder.record()
            if self._collector is self._own_collector:
                self.datacollector.collect(self)

    def _merge(self, acquirer: Bank, target: Bank, as_one: bool) -> None:
        if as_one:
            self.deals.append(merge_banks(acquirer, target))
            return
        if (buyer := acquirer.owner) is None:
            id, settings = parent_of_independent(acquirer.id), self.rules.holding_companies
            buyer = self.config.company_class(self, id, acquirer.profile.name, settings, [acquirer])
            self.companies.append(buyer)
        self.deals += merge_companies(buyer, target, self.config.industry.consolidate)


class SealedWorld(World):
    """A world that only depositsim steps and looks into. So it may step its banks in cohorts.

    ``only_banks`` has the ids of those whose history is wanted, or is None for all.
    """

    _cohort_breadth = 1

    def __init__(
        self, scenario: Scenario, seed: int, paths: range, only_banks: Collection[str] | None
    ) -> None:
        self._only_banks = only_banks
        super().__init__(scenario, seed=seed, paths=len(paths), first_path=paths.start)


class Replay(SealedWorld):
    """One path of a run. Its arrays are tiny, so fewer and larger cohorts step it faster."""

    _cohort_breadth = 8
