"""One path, in full."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from depositsim import views
from depositsim.agents.fund import ENTRIES
from depositsim.scenarios.tables.identifiers import find

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from depositsim.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class BankHistory:
    """One bank's trajectory on one path."""

    scenario: Scenario
    id: str
    name: str
    frame: pd.DataFrame
    """By year: the balance sheet, the regulator's view of it, and each change in equity."""
    events: pd.DataFrame

    def __repr__(self) -> str:
        return f"<BankHistory {self.id}: {self.name}, {self.frame['status'].iloc[-1]}>"

    def _repr_html_(self) -> str:
        return views.notebook.of_bank(self)

    @property
    def while_open(self) -> pd.DataFrame:
        """The frame, up to the period in which the bank fails or its path stops."""
        return self.frame[self.frame["status"].shift(fill_value="open") == "open"]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the bank's capital ratio against the regulator's thresholds, with its events."""
        return views.plots.bank(self, ax=ax)


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Every bank and every event on one path. Year 0 is the start."""

    scenario: Scenario
    path: int
    fund: pd.DataFrame
    """By year: the regime, the fund's ledger, and its position."""
    banks: pd.DataFrame
    """A row for each bank and year."""
    failures: pd.DataFrame
    """A row for each failure: its size, its cost, and who lost what."""
    events: pd.DataFrame
    """What happened, in order, with a sentence for each."""

    def __repr__(self) -> str:
        failures = self.fund["failures"].sum()
        return f"<History of {self.scenario.name}, path {self.path}: {failures:,.0f} failures>"

    def _repr_html_(self) -> str:
        return views.notebook.of_history(self)

    @property
    def while_running(self) -> pd.DataFrame:
        """The fund's table, up to the period in which insolvency stops the path, if it does."""
        stops = self.scenario.fund.stops_when_insolvent & (self.fund.index > 0)
        return self.fund[~(self.fund["insolvent"] & stops).shift(fill_value=False)]

    def by_year(self) -> pd.DataFrame:
        """Return that table by whole years: flows are added up, and the rest is at year end."""
        fund = self.while_running
        how = {name: "sum" if name in ("failures", *ENTRIES) else "last" for name in fund.columns}
        how["market_shock"] = "mean"
        years = fund.groupby(np.ceil(fund.index).astype(int)).agg(how)
        years["market_shock"] *= self.scenario.steps_per_year**0.5
        return years

    def story(self) -> str:
        """Return what happened, with a paragraph for each year."""
        years = views.story.years(self)
        told = (f"Year {year}. {' '.join(lines)}" for year, lines in years.items())
        return "\n\n".join(textwrap.fill(paragraph, 100) for paragraph in told)

    def bank(self, id_or_name: str | int) -> BankHistory:
        """Return the bank with this id, or this name, or a name that alone holds this text."""
        names = {bank.id: bank.name for bank in self.scenario.roster.banks}
        id = find(id_or_name, names.items())
        frame = self.banks[self.banks["id"] == id].drop(columns="id").set_index("year")
        events = self.events[self.events["id"] == id].reset_index(drop=True)
        return BankHistory(self.scenario, id, names[id], frame, events)
