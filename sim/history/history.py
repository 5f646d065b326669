"""One path, in full."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from depositsim.scenarios.naming import find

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

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the bank's capital ratio against the regulator's thresholds, with its events."""
        from depositsim.plots.bank import plot_bank

        return plot_bank(self, ax)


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

    def bank(self, id_or_name: str | int) -> BankHistory:
        """Return the bank with this id, or this name, or a name that alone holds this text."""
        names = {bank.id: bank.name for bank in self.scenario.roster.banks}
        id = find(id_or_name, names.items())
        frame = self.banks[self.banks["id"] == id].drop(columns="id").set_index("year")
        events = self.events[self.events["id"] == id].reset_index(drop=True)
        return BankHistory(self.scenario, id, names[id], frame, events)
