"""Banks written out in the scenario itself."""

from typing import Any

import pandas as pd
from pydantic import Field, create_model

from depositsim.core.parameters import Parameters
from depositsim.core.units import Money, Rate
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, NONE, Column
from depositsim.scenarios.data.sources.bank_table import BankTable, checked_banks
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.other_columns import as_written
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.populations.base import Population

_TYPES = {"text": str, "rate": Rate, "number": float}


def _key(column: Column) -> tuple[Any, Any]:
    """Return a column as a key. A bank that is written out has none of what it does not mention."""
    kind: Any = _TYPES.get(column.unit, Money)
    if column.required:
        return kind, Field(description=column.description)
    if column.absent == NONE:
        return kind, Field(default=0.0, description=column.description)
    return kind | None, Field(default=None, description=column.description)


_KEYS: dict[str, Any] = {name: _key(column) for name, column in COLUMNS.items()}


class ListedBank(create_model("Columns", __base__=Parameters, **_KEYS)):  # type: ignore[misc]
    """One bank, or one pool of banks."""

    members: int = Field(default=1, ge=1, description=COLUMNS["members"].description)
    extra: dict[str, float | str] | None = None
    """Figures of your own, which a bank reads in profile.extra"""


class ListedPopulation(Population):
    """A few banks, written out one by one."""

    kind = "listed"

    banks: tuple[ListedBank, ...] = Field(min_length=1)
    """The banks, each written out with its own figures"""
    synthetic: bool = False
    """Whether results should label these banks as synthetic"""

    def table(self) -> BankTable:
        rows = pd.DataFrame(
            [dict(bank) for bank in self.banks], index=range(1, len(self.banks) + 1)
        )
        notes = Notes()
        frame = checked_banks(Table("population.banks", rows), notes)
        own = pd.DataFrame([bank.extra or {} for bank in self.banks], index=pd.Index(rows["id"]))
        extra = as_written(Table("population.banks", own), list(own.columns)).loc[frame["id"]]
        return BankTable(frame, "listed in the scenario", self.synthetic, tuple(notes), extra=extra)
