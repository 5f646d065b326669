"""Writing down a one-path world, period by period."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import CLAIMS
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.causes import Cause
from depositsim.agents.bank.profile import Profile, owners_name
from depositsim.agents.bank.profiles import ids_of
from depositsim.agents.company.company import HoldingCompany
from depositsim.agents.dynamics.recorded import RecordedDynamics
from depositsim.agents.fund.failures import COST_TERMS, Failures
from depositsim.core.agent import Agent
from depositsim.core.arrays import Paths
from depositsim.core.state import HistoryColumn, copy_states
from depositsim.history import events
from depositsim.history.history import History
from depositsim.history.layout import Layout, holders_of, plain
from depositsim.scenarios.description.origin import Origin
from depositsim.scenarios.description.provenance import parents_figures

if TYPE_CHECKING:
    from depositsim.world import World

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
    "through_parent",
    "cause",
    *COST_TERMS,
]


class Recorder:
    """Takes a row from each agent at the start and after every period, as its class declares."""

    def __init__(self, world: World, only: Collection[str] | None = None) -> None:
        """``only`` has ids of banks. The others, and their owners, then get no rows or events."""
        self._world, self._only, self._all = world, only, only is None
        self._origin = Origin(world.config)
        roster = world.config.roster
        self._profiles = {bank.id: bank for bank in roster.banks if only is None or bank.id in only}
        self._owners = dict.fromkeys(
            b.holding_company for b in self._profiles.values() if b.holding_company is not None
        )
        self._roster: list[Profile] = list(roster.banks)
        self._purchases: list[events.Purchase] = []
        self.fund_row: Row = {}
        """The latest row of the fund's table."""
        self._fund: list[Row] = []
        self._banks: list[Row] = []
        self._companies: list[Row] = []
        self._failures: list[Row] = []
        self._events: list[events.Event] = []
        self._latest: dict[tuple[str, str], Row] = {}
        self._layouts: dict[type, Layout] = {}
        names = {b.holding_company: owners_name(b) for b in reversed(roster.banks)}
        for merger in roster.past_mergers:
            if merger.company in names:
                self._events.append(
                    events.of_past_merger(names[merger.company], merger, world.money)
                )
        self.record()

    def let_go(self) -> None:
        """Give agents fresh arrays, as a collector may hold the old and users' code use ``+=``."""
        world = self._world
        for agent in (*world.banks, *world.companies, world.fund, world.regulator, world.economy):
            for holder in holders_of(agent).values():
                copy_states(holder)

    def record(self) -> None:
        """Note the world as it stands, and what has changed."""
        world, year = self._world, self._year()
        failed = sum((float(f.estates.counts.sum()) for f in world.regulator.failures), 0.0)
        fund = {
            "year": year,
            **self._row(world.economy),
            "failures": failed,
            **self._row(world.fund),
            **self._row(world.regulator),
        }
        if self._fund:
            self._events += events.of_economy(self._fund[-1], fund)
        self._admit_new_banks(year)
        purchases = self._purchases_of(year)
        self._record_banks(year, {purchase.id for purchase in purchases})
        self._record_companies(year)
        for failure in self._failure_rows():
            self._failures.append(failure)
            self._events += events.of_failure(failure, world.money)
        self._purchases += purchases
        for purchase in purchases:
            told = events.of_purchase(purchase, world.money)
            self._events += (event for event in told if event.id in self._profiles)
        if self._fund:
            backstop = world.fund.settings.backstop is not None
            self._events += events.of_fund(self._fund[-1], fund, world.money, backstop)
        self._fund.append(fund)
        self.fund_row.update(fund)

    def history(self) -> History:
        """Return what has been recorded."""
        world, banks = self._world, pd.DataFrame(self._banks or {"year": [], "id": []})
        companies = pd.DataFrame(self._companies or {"year": [], "id": [], "name": []})
        declared, of_companies = self._declared(world.banks), self._declared(world.companies)
        for table, states in ((banks, declared), (companies, of_companies)):
            causes = [name for name in table.columns if name not in (*states, "year", "id", "name")]
            table[causes] = table[causes].fillna(0.0)
        return History(
            self._origin,
            world.sampling.paths.start,
            fund=pd.DataFrame(self._fund).set_index("year"),
            banks=banks,
            failures=pd.DataFrame(self._failures, columns=_FAILURE_COLUMNS),
            events=pd.DataFrame(self._events, columns=events.Event._fields),
            companies=companies,
            purchases=pd.DataFrame(self._purchases, columns=events.Purchase._fields),
            roster=self._roster_table(),
            columns={
                "banks": declared,
                "companies": of_companies,
                "fund": self._declared([world.economy, world.fund, world.regulator]),
            },
        )

    def _roster_table(self) -> pd.DataFrame:
        parent = self._world.config.holding_companies.parent
        rows = [
            (
                b.id,
                b.name,
                b.assets,
                b.pooled,
                b.is_new,
                parents_figures(b, parent),
                " ".join(b.estimated),
            )
            for b in self._roster
        ]
        columns = ["id", "name", "assets", "pooled", "is_new", "parents_figures", "estimated"]
        return pd.DataFrame(rows, columns=columns).set_index("id")

    def _admit_new_banks(self, year: float) -> None:
        known = len(self._roster)
        for bank in (bank for bank in self._world.banks if bank.profile.rows[-1].position >= known):
            count = len(rows := bank.profile.rows)
            facts = (plain(x, count) for x in (bank.portfolio.opened, bank.balance_sheet.assets))
            for profile, opened, assets in zip(rows, *facts, strict=True):
                if profile.position >= known and opened <= year:
                    self._roster.append(profile)
                    if self._only is None or profile.id in self._only:
                        self._profiles[profile.id] = profile
                        self._events.append(
                            events.of_opening(year, profile, assets, self._world.money)
                        )

    def _purchases_of(self, year: float) -> list[events.Purchase]:
        failed, purchases = {failure["id"] for failure in self._failures}, []
        failed |= {
            id for f in self._world.regulator.failures for id in f.estates.each(attrgetter("id"))
        }
        for deals in self._world.deals:
            for n in deals.banks.argsort():
                bank, buyer = self._roster[deals.banks[n]], self._roster[deals.buyers[n]]
                facts = bank.id, bank.name, buyer.id, buyer.name
                purchases.append(
                    events.Purchase(year, *facts, deals.assets[n].item(), bank.id in failed)
                )
        return purchases

    def _record_banks(self, year: float, have_buyers: Collection[str]) -> None:
        found: dict[str, tuple[Bank, Row, Flows]] = {}
        for bank in self._world.banks:
            if self._profiles.keys() & (ids := ids_of(bank.profile)):
                rows = self._read(bank, bank, len(ids))
                found |= {id: (bank, *rows[n]) for n, id in enumerate(ids)}
        for id, profile in self._profiles.items():
            bank, state, flows = found[id]
            row, before = {"year": year, "id": id, **state}, self._latest.get(("bank", id))
            if before is not None:
                _explain_equity(flows, before, row)
                told = events.of_bank(bank, profile.name, before, row)
                self._events += (e for e in told if e.event != "bought" or id not in have_buyers)
            self._banks.append(row)
            self._latest["bank", id] = row

    def _record_companies(self, year: float) -> None:
        found: dict[str, tuple[HoldingCompany, int, str, Row, Flows]] = {}
        for company in self._world.companies:
            ids, names = np.ravel(company.id).tolist(), np.ravel(company.name).tolist()
            if self._all:  # A bank can found a company, to make a purchase.
                self._owners |= dict.fromkeys(ids)
            if any(id in self._owners for id in ids):
                rows = self._read(company, company.parent_sheet, len(ids))
                found |= {id: (company, n, names[n], *rows[n]) for n, id in enumerate(ids)}
        for id in self._owners:
            company, place, name, state, flows = found[id]
            row = {"year": year, "id": id, "name": name, **state}
            _add_flows(row, flows)
            if (before := self._latest.get(("company", id))) is not None:
                self._events += events.of_company(company, place, before, row)
            self._companies.append(row)
            self._latest["company", id] = row

    def _year(self) -> float:
        clock = self._world.clock
        return clock.period if clock.steps_per_year == 1 else clock.year

    def _row(self, agent: Agent) -> Row:
        return self._layout(agent).rows(agent)[0]

    def _read(self, agent: Agent, book: Any, count: int) -> list[tuple[Row, Flows]]:
        """Return the state in each of an agent's rows, and take the flows that its book names."""
        named = {cause: plain(amounts, count) for cause, amounts in (book.entries or {}).items()}
        states = self._layout(agent).rows(agent, count)
        if isinstance(book, Bank):
            book.start_entries()
        else:
            book.entries = {}
        return [
            (state, {cause: amounts[row] for cause, amounts in named.items()})
            for row, state in enumerate(states)
        ]

    def _declared(self, agents: Sequence[Agent]) -> dict[str, HistoryColumn]:
        kinds = {type(agent): agent for agent in agents}.values()
        return {n: column for agent in kinds for n, column in self._layout(agent).columns.items()}

    def _layout(self, agent: Agent) -> Layout:
        if type(agent) not in self._layouts:
            world = self._world
            shared = [world.fund, world.regulator, world.economy]
            earlier = shared[: shared.index(agent)] if agent in shared else []
            beside = [name for other in earlier for name in self._layout(other).columns]
            self._layouts[type(agent)] = Layout(agent, beside)
        return self._layouts[type(agent)]

    def _failure_rows(self) -> list[Row]:
        rows = []
        for failures in self._world.regulator.failures:
            estates, receivership = failures.estates, failures.receivership
            columns = {
                **{fact: estates.each(attrgetter(fact)) for fact in _FACTS},
                "banks": estates.counts,
                "failed_assets": failed_assets(self._world, failures),
                "withdrawn": estates.withdrawn,
                "assets": estates.balance_sheet.assets,
                "proceeds": receivership.proceeds,
                "cost": failures.cost,
                "systemic_cost": receivership.systemic_cost,
                "from_affiliates": failures.from_affiliates,
                **{f"{c}_loss": loss for c, loss in zip(CLAIMS, receivership.losses, strict=True)},
                "to_shareholders": receivership.to_shareholders,
                "sold": receivership.sold > 0,
                "through_parent": np.broadcast_to(estates.through_parent, estates.size.shape),
                "cause": np.array([cause.label for cause in Cause])[estates.causes],
                **failures.terms,
            }
            for entry in estates.banks.argsort(kind="stable"):  # Not in the order of the cohorts.
                rows.append(
                    {"year": self._year(), **{k: v[entry].item() for k, v in columns.items()}}
                )
        return rows


def failed_assets(world: World, failures: Failures) -> Paths:
    """Return the failed banks' assets: NaN under a real record, which has only what they cost."""
    size = failures.estates.size
    return size * np.nan if isinstance(world.config.dynamics, RecordedDynamics) else size


def _explain_equity(posted: Flows, before: Row, row: Row) -> None:
    """Add the causes of the change in equity. Whatever was not posted is ``other``."""
    unexplained = row["equity"] - before["equity"] - sum(posted.values())
    if abs(unexplained) > 1e-9 * before["assets"]:
        posted["other"] = posted.get("other", 0.0) + unexplained
    _add_flows(row, posted)


def _add_flows(row: Row, flows: Flows) -> None:
    row.update({f"{c}_change" if c in row else c: amount + 0.0 for c, amount in flows.items()})
