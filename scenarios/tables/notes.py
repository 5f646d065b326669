"""The record of what was done to a table on the way in."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

Action: TypeAlias = Literal["left out", "repaired", "assumed"]

_EXAMPLES = 3


@dataclass(frozen=True)
class Note:
    """Something that was done to some rows on the way in."""

    action: Action
    count: int
    """How many rows; 0 for a note on the file as a whole."""
    reason: str
    examples: tuple[str, ...] = ()
    """Ids of the first few rows."""

    def __str__(self) -> str:
        more = ", ..." if self.count > len(self.examples) else ""
        ids = f" (id {', '.join(self.examples)}{more})" if self.examples else ""
        rows = f", {self.count:,} row{'s' * (self.count != 1)}" if self.count else ""
        return f"{self.action}{rows}: {self.reason}{ids}"


class Notes(list[Note]):
    """The notes on one table."""

    def add(self, action: Action, rows: pd.DataFrame, reason: str) -> None:
        """Note what was done to these rows, if there are any."""
        if len(rows):
            self.append(Note(action, len(rows), reason, tuple(rows["id"].dropna()[:_EXAMPLES])))

    def assume(self, reason: str) -> None:
        """Note, once, something that was taken to be so of the whole file."""
        if (note := Note("assumed", 0, reason)) not in self:
            self.append(note)
