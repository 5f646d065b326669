"""One path, in full."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from depositsim import views
from depositsim.agents.fund.fund import ENTRIES
from depositsim.core.state import HistoryColumn
from depositsim.history.statements import statements
from depositsim.scenarios.data.tables.identifiers import find, find_company

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from depositsim.agents.bank.profile import Profile
    from depositsim.scenarios.description.facts import Facts
    from depositsim.scenarios.description.origin import Origin
    from depositsim.scenarios.scenario import Scenario

Declared: TypeAlias = Mapping[str, HistoryColumn]
"""A table's declared columns, by name."""

_CONSOLIDATED = ["assets", "equity"]


@dataclass(frozen=True, eq=False, repr=False)
class _Trajectory:
    _origin: Origin

    @property
    def scenario(self) -> Scenario:
        """The scenario that was run."""
        return self._origin.scenario

    @property
    def facts(self) -> Facts:
        """What plots and pages show of that scenario, such as its currency and its years."""
        return self._origin.facts


@dataclass(frozen=True, eq=False, repr=False)
class BankHistory(_Trajectory):
    """One bank's trajectory on one path."""

    id: str
    name: str
    frame: pd.DataFrame
    """By year: the balance sheet, the regulator's view of it, and each change in equity."""
    events: pd.DataFrame
    columns: Declared
    pooled: bool
    """Whether it is a pool of many banks."""
    estimated: tuple[str, ...] = ()
    """The columns that its table lacked, whose starting figures are estimates."""

    def __repr__(self) -> str:
        return f"<BankHistory {self.id}: {self.name}, {self.frame['status'].iloc[-1]}>"

    def _repr_html_(self) -> str:
        return views.notebook.of_bank(self)

    @property
    def while_open(self) -> pd.DataFrame:
        """The frame, up to the period in which the bank fails or its path stops."""
        return self.frame[self.frame["status"].shift(fill_value="open") == "open"]

    @property
    def statements(self) -> pd.DataFrame:
        """Its balance sheet, income statement and changes in equity, with a column for each year.

        Costs are negative. ``statements.loc["Income statement"]`` gives one of the three.
        """
        flows = self.frame.columns.drop(list(self.columns))
        return statements(self.while_open, list(flows), self.estimated)

    def plot(self, ax: Axes | None = None, *, state: str | None = None) -> Axes:
        """Draw the capital ratio against the regulator's thresholds, or any column named."""
        if state is not None:
            return views.plots.state(self, state, ax=ax)
        return views.plots.bank(self, ax=ax)


@dataclass(frozen=True, eq=False, repr=False)
class CompanyHistory(_Trajectory):
    """One holding company's trajectory on one path."""

    id: str
    name: str
    frame: pd.DataFrame
    """By year: the consolidated company, the parent's own books, and each flow of its cash."""
    events: pd.DataFrame
    """What happened to it, and to its banks while it owned them."""
    columns: Declared
    parents_figures: str
    """A sentence on where the parent's starting figures come from."""

    def __repr__(self) -> str:
        return f"<CompanyHistory {self.id}: {self.name}>"

    def _repr_html_(self) -> str:
        return views.notebook.of_company(self)

    @property
    def while_open(self) -> pd.DataFrame:
        """The frame, up to the period in which the company is left with no bank."""
        return self.frame[self.frame["open_banks"].shift(fill_value=1) > 0]

    def plot(self, ax: Axes | None = None, *, state: str | None = None) -> Axes:
        """Draw the parent's assets against its debt, with its events, or any column named."""
        if state is not None:
            return views.plots.state(self, state, ax=ax)
        return views.plots.company(self, ax=ax)


@dataclass(frozen=True, eq=False, repr=False)
class History(_Trajectory):
    """Every bank and every event on one path. Year 0 is the start."""

    path: int
    fund: pd.DataFrame
    """By year: the regime, the fund's ledger, and its position."""
    banks: pd.DataFrame
    """A row for each bank and year."""
    failures: pd.DataFrame
    """A row for each failure: its size, its cost, and who lost what."""
    events: pd.DataFrame
    """What happened, in order, with a sentence for each."""
    companies: pd.DataFrame
    """A row for each holding company and year."""
    columns: Mapping[str, Declared]
    """The declared columns of ``banks``, ``companies`` and ``fund``."""
    purchases: pd.DataFrame
    """A row for each bank that passed to a named buyer, whether it was open or had failed."""
    roster: pd.DataFrame
    """By id, each bank that was there at the start or opened later, as it began."""

    def __repr__(self) -> str:
        failures = self.fund["failures"].sum()
        return f"<History of {self.facts.name}, path {self.path}: {failures:,.0f} failures>"

    def _repr_html_(self) -> str:
        return views.notebook.of_history(self)

    @property
    def new_banks(self) -> tuple[Profile, ...]:
        """The banks that opened on this path."""
        numbers = range(1, self.roster["is_new"].sum() + 1)
        return tuple(self.scenario.new_banks.profile(n, self.scenario.roster) for n in numbers)

    @property
    def while_running(self) -> pd.DataFrame:
        """The fund's table, up to the period in which insolvency stops the path, if it does."""
        stops = self.facts.stops_when_insolvent & (self.fund.index > 0)
        return self.fund[~(self.fund["insolvent"] & stops).shift(fill_value=False)]

    def by_year(self) -> pd.DataFrame:
        """Return that table by whole years: flows are added up, and the rest is at year end."""
        fund = self.while_running
        how = {name: "sum" if name in ("failures", *ENTRIES) else "last" for name in fund.columns}
        how |= {"market_shock": "mean", "peak_borrowing": "max"}
        years = fund.groupby(np.ceil(fund.index).astype(int)).agg(how)
        years["market_shock"] *= self.facts.steps_per_year**0.5
        return years

    def story(self) -> str:
        """Return what happened, with a paragraph for each year."""
        years = views.story.years(self)
        told = (f"Year {year}. {' '.join(lines)}" for year, lines in years.items())
        return "\n\n".join(textwrap.fill(paragraph, 100) for paragraph in told)

    def bank(self, id_or_name: str | int) -> BankHistory:
        """Return the bank with this id, or this name, or a name that alone holds this text."""
        id = find(id_or_name, zip(self.roster.index, self.roster["name"], strict=True))
        frame = self.banks[self.banks["id"] == id].drop(columns="id").set_index("year")
        events = self.events[self.events["id"] == id].reset_index(drop=True)
        name, pooled = self.roster["name"][id], bool(self.roster["pooled"][id])
        columns, estimated = self.columns["banks"], tuple(self.roster["estimated"][id].split())
        return BankHistory(self._origin, id, name, frame, events, columns, pooled, estimated)

    def company(self, id_or_name: str | int) -> CompanyHistory:
        """Return the company with this id or name, or else the owner of the bank with this id."""
        names = dict(zip(self.companies["id"], self.companies["name"], strict=True))
        id = find_company(id_or_name, names, self.banks)
        parent = self.companies[self.companies["id"] == id].set_index("year")
        owned = self.banks[self.banks["holding_company"] == id]
        standing = owned[~owned["status"].isin(["failed", "bought"])].assign(open_banks=1)
        frame = standing.groupby("year")[["open_banks", *_CONSOLIDATED]].sum()
        frame = frame.reindex(parent.index, fill_value=0)
        own_assets = parent["cash"] + parent["other_assets"]
        frame["assets"] += own_assets
        frame["equity"] += own_assets - parent["debt"]
        frame = frame.join(parent.drop(columns=["id", "name"]))
        whose = pd.MultiIndex.from_frame(self.events[["year", "id"]])
        of_its_banks = whose.isin(pd.MultiIndex.from_frame(owned[["year", "id"]]))
        events = self.events[of_its_banks | (self.events["company"] == id)].reset_index(drop=True)
        columns = {
            **{n: self.columns["banks"][n] for n in _CONSOLIDATED},
            **self.columns["companies"],
        }
        figures = self.roster["parents_figures"][owned["id"].iloc[0]] if len(owned) else ""
        return CompanyHistory(self._origin, id, names[id], frame, events, columns, figures)

    def plot(self, ax: Axes | None = None, *, state: str | None = None) -> Axes:
        """Draw what went into and out of the fund, or any column of its table that is named."""
        if state is not None:
            return views.plots.state(self, state, ax=ax)
        return views.plots.flows(self, ax=ax)
