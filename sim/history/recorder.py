"""Writing down a one-path world, period by period."""

from collections.abc import Callable, Collection, Iterator, Sequence
from operator import attrgetter
from typing import Any, Protocol

import pandas as pd

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import CLAIMS
from depositsim.agents.fund import Fund
from depositsim.agents.holding_company import HoldingCompany
from depositsim.agents.machinery.agent import Agent, R, Surroundings, together
from depositsim.agents.machinery.state import HistoryColumn
from depositsim.history import events
from depositsim.history.history import History
from depositsim.history.layout import Layout
from depositsim.regulators.regulator import Regulator
from depositsim.scenarios.scenario import Scenario

Row = dict[str, Any]
Flows = dict[str, float]

_FACTS = ("id", "name", "size_class", "pooled")
_FAILURE_COLUMNS = [
    "year",
    *_FACTS,
    *(
        "banks",
        "failed_assets",
        "withdrawn",
        "assets",
        "proceeds",
        "cost",
        "systemic_cost",
        "from_affiliates",
    ),
    *(f"{claim}_loss" for claim in CLAIMS[1:]),  # Insured depositors lose nothing.
    "to_shareholders",
    "sold",
]


class Recordable(Surroundings, Protocol):
    """What the recorder reads of a world."""

    config: Scenario
    banks: list[Bank]
    companies: list[HoldingCompany]
    fund: Fund
    regulator: Regulator


class Recorder:
    """Takes a row from each agent at the start and after every period, as its class declares."""

    def __init__(self, world: Recordable, only: Collection[str] | None = None) -> None:
        """``only`` has ids of banks. The others, and their owners, then get no rows or events."""
        self._world = world
        self.banks = [bank for bank in world.banks if only is None or bank.id in only]
        owners = dict.fromkeys(bank.owner for bank in self.banks if bank.owner is not None)
        self.companies = world.companies if only is None else list(owners)
        self._fund: list[Row] = []
        self._banks: list[Row] = []
        self._companies: list[Row] = []
        self._failures: list[Row] = []
        self._events: list[events.Event] = []
        self._latest: dict[Bank | HoldingCompany, Row] = {}
        self._layouts: dict[type, Layout] = {}
        companies = {company.id: company for company in world.companies}
        for merger in world.config.roster.past_mergers:
            if merger.company in companies:
                self._events.append(events.of_past_merger(companies[merger.company], merger))
        self.record()

    @property
    def fund_row(self) -> Row:
        """The latest row of the fund's table."""
        return self._fund[-1]

    def record(self) -> None:
        """Note the world as it stands, and what has changed."""
        world, year = self._world, self._year()
        failed = sum(float(f.estates.counts.sum()) for f in world.regulator.failures)
        fund = {
            "year": year,
            **self._row(world.economy),
            "failures": failed,
            **self._row(world.fund),
        }
        if self._fund:
            self._events += events.of_economy(self._fund[-1], fund)
        for bank, state, flows in self._read(self.banks, lambda bank: bank):
            row, before = {"year": year, "id": bank.id, **state}, self._latest.get(bank)
            if before is not None:
                _explain_equity(flows, before, row)
                self._events += events.of_bank(bank, before, row)
            self._banks.append(row)
            self._latest[bank] = row
        for company, state, flows in self._read(self.companies, attrgetter("parent_sheet")):
            row = {"year": year, "id": company.id, "name": company.name, **state}
            self._record_company(company, row, flows)
        for failure in self._failure_rows():
            self._failures.append(failure)
            self._events += events.of_failure(failure, world.money)
        if self._fund:
            backstop = world.fund.settings.backstop is not None
            self._events += events.of_fund(self._fund[-1], fund, world.money, backstop)
        self._fund.append(fund)

    def history(self) -> History:
        """Return what has been recorded."""
        world, banks = self._world, pd.DataFrame(self._banks or {"year": [], "id": []})
        companies = pd.DataFrame(self._companies or {"year": [], "id": [], "name": []})
        declared, of_companies = self._declared(world.banks), self._declared(world.companies)
        for table, states in ((banks, declared), (companies, of_companies)):
            causes = [name for name in table.columns if name not in (*states, "year", "id", "name")]
            table[causes] = table[causes].fillna(0.0)
        return History(
            world.config,
            world.sampling.paths.start,
            fund=pd.DataFrame(self._fund).set_index("year"),
            banks=banks,
            failures=pd.DataFrame(self._failures, columns=_FAILURE_COLUMNS),
            events=pd.DataFrame(self._events, columns=events.Event._fields),
            companies=companies,
            columns={
                "banks": declared,
                "companies": of_companies,
                "fund": self._declared([world.economy, world.fund]),
            },
        )

    def _record_company(self, company: HoldingCompany, row: Row, flows: Flows) -> None:
        _add_flows(row, flows)
        if (before := self._latest.get(company)) is not None:
            self._events += events.of_company(company, before, row)
        self._companies.append(row)
        self._latest[company] = row

    def _year(self) -> float:
        clock = self._world.clock
        return clock.period if clock.steps_per_year == 1 else clock.year

    def _row(self, agent: Agent) -> Row:
        layout = self._layout(agent)
        return layout.row(*layout.values(agent))

    def _read(
        self, agents: Sequence[R], book: Callable[[R], Any]
    ) -> Iterator[tuple[R, Row, Flows]]:
        """Yield each agent with its state, and take from its book the flows that it has named."""
        tables = {}
        for whole in together(agents):
            layout, named = self._layout(whole), book(whole).entries or {}
            flows = {cause: amounts.ravel().tolist() for cause, amounts in named.items()}
            tables[whole], book(whole).entries = (layout, layout.values(whole), flows), {}
        for agent in agents:
            (layout, values, flows), row = tables[agent._stepped_by or agent], agent._row_in_cohort
            yield agent, layout.row(values[row]), {cause: x[row] for cause, x in flows.items()}

    def _declared(self, agents: Sequence[Agent]) -> dict[str, HistoryColumn]:
        kinds = {type(agent): agent for agent in agents}.values()
        return {n: column for agent in kinds for n, column in self._layout(agent).columns.items()}

    def _layout(self, agent: Agent) -> Layout:
        if type(agent) not in self._layouts:
            self._layouts[type(agent)] = Layout(agent)
        return self._layouts[type(agent)]

    def _failure_rows(self) -> list[Row]:
        rows = []
        for failures in self._world.regulator.failures:
            estates, receivership = failures.estates, failures.receivership
            columns = {
                **{fact: estates.each(attrgetter(fact)) for fact in _FACTS},
                "banks": estates.counts,
                "failed_assets": estates.size,
                "withdrawn": estates.withdrawn,
                "assets": estates.balance_sheet.assets,
                "proceeds": receivership.proceeds,
                "cost": failures.cost,
                "systemic_cost": receivership.systemic_cost,
                "from_affiliates": failures.from_affiliates,
                **{f"{c}_loss": loss for c, loss in zip(CLAIMS, receivership.losses, strict=True)},
                "to_shareholders": receivership.to_shareholders,
                "sold": receivership.sold > 0,
            }
            for entry in range(len(estates.paths)):
                rows.append(
                    {"year": self._year(), **{k: v[entry].item() for k, v in columns.items()}}
                )
        return rows


def _explain_equity(posted: Flows, before: Row, row: Row) -> None:
    """Add the causes of the change in equity. Whatever was not posted is ``other``."""
    unexplained = row["equity"] - before["equity"] - sum(posted.values())
    if abs(unexplained) > 1e-9 * before["assets"]:
        posted["other"] = posted.get("other", 0.0) + unexplained
    _add_flows(row, posted)


def _add_flows(row: Row, flows: Flows) -> None:
    row.update({f"{c}_change" if c in row else c: amount + 0.0 for c, amount in flows.items()})
