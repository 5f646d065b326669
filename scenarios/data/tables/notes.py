"""The record of what was done to a table on the way in."""

from dataclasses import dataclass, replace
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
    share_of_assets: float | None = None
    """Their share of the table's assets, where that is known."""
    column: str | None = None
    """The column that this leaves in doubt. A run that depends on the column warns of it."""

    def __str__(self) -> str:
        more = ", ..." if self.count > len(self.examples) else ""
        ids = f" (id {', '.join(self.examples)}{more})" if self.examples else ""
        rows = f", {self.count:,} row{'s' * (self.count != 1)}" if self.count else ""
        share = f" with {of_assets(self.share_of_assets)}" if self.share_of_assets else ""
        return f"{self.action}{rows}{share}: {self.reason}{ids}"


def of_assets(share: float) -> str:
    """Return a share of assets in words. A small one is never rounded to nothing."""
    if share < 0.0001:
        return "under 0.01% of assets"
    return f"{100 * share:.{3 if share > 0.99 else 2}g}% of assets"


class Notes(list[Note]):
    """The notes on one table."""

    def add(
        self,
        action: Action,
        rows: pd.DataFrame,
        reason: str,
        among: pd.DataFrame | None = None,
        column: str | None = None,
    ) -> None:
        """Note what was done to these rows, if any, and their share of the assets of ``among``."""
        if rows.empty:
            return
        share = None
        if among is not None and "assets" in rows and rows["assets"].notna().any():
            total = among["assets"].abs().sum()
            share = float(rows["assets"].abs().sum() / total) if total else None
        examples = tuple(rows["id"].dropna()[:_EXAMPLES])
        self.append(Note(action, len(rows), reason, examples, share, column))

    def about(self, where: str) -> "Notes":
        """Return these notes as they are told beside another table's."""
        return Notes(replace(note, reason=f"{where}, {note.reason}") for note in self)

    def assume(self, reason: str, column: str | None = None) -> None:
        """Note, once, something that was taken to be so of the whole file."""
        if (note := Note("assumed", 0, reason, column=column)) not in self:
            self.append(note)
