"""Rows whose figures cannot be right, in a table of any kind.

An official file has a few, which are repaired or left out. Many of them, or large ones, show that a
column or a unit is wrong, and then the table is refused.
"""

from typing import Any

import pandas as pd

from depositsim.scenarios.data.tables.notes import of_assets
from depositsim.scenarios.data.tables.table import Table

_MOST_LEFT_OUT = 0.05
"""Of the rows, and of the assets."""
_MOST_REPAIRED = 0.25
"""Of the rows."""


def are_few(rows: "pd.Series[bool]", most: float = _MOST_REPAIRED) -> bool:
    """Say whether these are at most a share of the rows. One among several always is few."""
    return bool(rows.sum() <= max(most * len(rows), len(rows) > 1))


class OddRows:
    """Leaves out or repairs a table's odd rows with a note, or refuses them if it is ``strict``."""

    def __init__(self, table: Table, strict: bool) -> None:
        self.table, self.strict = table, strict
        self.kept = pd.Series(True, index=table.cells.index)

    def leave_out(self, rows: "pd.Series[bool]", fault: str, refusal: str | None = None) -> None:
        """Take these rows out of those that are kept."""
        if not rows.any():
            return
        cells, rows = self.table.cells, rows & self.kept
        self.kept &= ~rows
        sizes, odd = cells.filter(["assets", "deposits"]).abs().max(axis="columns"), ~self.kept
        share = sizes[odd].sum() / (sizes.sum() or 1)
        refusal = refusal or f"{fault}. Correct it, or remove the row."
        self.table.refuse(rows & self.strict, refusal)
        if share > _MOST_LEFT_OUT or not are_few(odd, _MOST_LEFT_OUT):
            many = f"{odd.sum():,} of {len(odd):,}" + f" and {of_assets(share)}" * bool(share)
            self.table.refuse(rows, f"{refusal} Odd rows are {many}, too much to leave out.")
        self.table.notes.add("left out", cells[rows], fault, cells, "assets" if share else None)

    def leave_out_repeats(self) -> None:
        """Keep one row for each id. Where two differ, there is no telling which is right."""
        cells, ids = self.table.cells, self.table.cells["id"]
        repeated = ids.duplicated() & ids.notna()
        if repeated.any():
            differs = repeated & ~cells.duplicated()
            id = ids[differs if differs.any() else repeated].iloc[0]
            fault = f"duplicate id {id}, first used in row {ids.isin([id]).idxmax()}"
            refusal = f"{fault}. Give each one row and its own id."
            self.table.refuse(differs, refusal)
            self.leave_out(repeated, fault, refusal)

    def repair(self, name: str, rows: "pd.Series[bool]", fault: str, value: Any, done: str) -> None:
        """Put a value in these rows of a column, and note what was ``done``."""
        if rows.any():
            cells, rows = self.table.cells, rows & self.kept
            self.table.refuse(rows & self.strict, f"{name} {fault}. Correct it.")
            self.table.notes.add("repaired", cells[rows], done, cells)
            cells[name] = cells[name].mask(rows, value)

    def repair_negative(self, name: str, value: float) -> None:
        """Put 0 or a blank in place of a few negative figures."""
        negative = self.table.cells[name] < 0
        self.table.refuse(negative & (not are_few(negative)), f"{name} is negative. Correct it.")
        done = f"negative {name} {'set to 0' if value == 0 else 'made blank'}"
        self.repair(name, negative, "is negative", value, done)
