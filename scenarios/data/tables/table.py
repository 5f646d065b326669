"""A user's table, whatever form it came in."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.stated_units import split_unit, together
from depositsim.scenarios.data.tables.unit_words import StatedUnit
from depositsim.scenarios.data.tables.unsettled import UnsettledError


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as they were found. The index is each row's number as a spreadsheet would show it."""

    source: str
    cells: pd.DataFrame
    captions: tuple[str, ...] = ()
    """Titles, units and footnotes that stood around the cells."""
    notes: Notes = field(default_factory=Notes)
    decimal_mark: str | None = None
    date_order: str | None = None
    favours_point: bool = True
    """Whether, in this format, 1.234 has a decimal point unless a cell shows otherwise."""
    marks_seen: dict[str, str] = field(default_factory=dict)
    """Each decimal mark in the columns read so far, with a cell that shows it."""
    units: dict[str, StatedUnit] = field(default_factory=dict)
    """By heading, what a row of units gives."""
    sheet: str | None = None
    elsewhere: tuple[str, ...] = ()
    """The headings of its workbook's other sheets."""
    hidden_rows: tuple[int, ...] = ()
    places: dict[str, "pd.Series[str]"] = field(default_factory=dict)
    """By heading, where each cell stood, if that is not the row that it has here."""

    def error(self, message: str, row: object = None) -> InputError:
        """Return an error that names this table, and a row of it."""
        return InputError(f"{self.source}{'' if row is None else f', row {row}'}: {message}")

    def place(self, heading: str, position: int) -> object:
        """Return the row in which the user will find a cell."""
        row = self.cells.index[position]
        return self.places[heading][row] if heading in self.places else row

    def unsettled(self, doubt: str, advice: dict[str, str], row: object = None) -> UnsettledError:
        """Return an error that these options would likely cure."""
        return UnsettledError(self.source + f", row {row}" * (row is not None), doubt, advice)

    def unit(self, heading: str) -> StatedUnit | None:
        """Return the unit that a column states, in its heading or in a row of units."""
        stated = split_unit(heading)[1], self.units.get(heading)
        return together([unit for unit in stated if unit])

    def refuse(self, rows: "pd.Series[bool]", message: str) -> None:
        """Raise an error for the first of these rows, if there is one, and count the others."""
        if rows.any():
            others = int(rows.sum()) - 1
            more = f" {others:,} more row{'s have' if others > 1 else ' has'} this fault."
            raise self.error(message + more * bool(others), rows.index[rows][0])

    def heading(self, *names: str) -> str | None:
        """Return the heading for the first of these names that the table has, with any unit."""
        for name in names:
            found = self._by_name.get(folded(name), [])
            found = [heading for heading in found if folded(heading) == folded(name)] or found
            if len(found) > 1:
                raise self.error(f"there are {len(found)} columns called {name}. Keep one.")
            if found:
                return found[0]
        return None

    @property
    def headings(self) -> list[str]:
        """The headings that are not blank."""
        return list(filter(None, self.cells.columns))

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for heading in self.headings:
            for name in {folded(heading), stem(heading)}:
                found.setdefault(name, []).append(heading)
        return found


@lru_cache(maxsize=4096)
def folded(heading: str) -> str:
    """Return a heading without its letter case, spacing and quotes."""
    plain = unicodedata.normalize("NFKC", heading).casefold()
    return re.sub(r"""[\s_\-."'#*\ufeff\u200b]+""", "", plain)


def stem(heading: str) -> str:
    """Return a heading folded, and without the unit that it states."""
    return folded(split_unit(heading)[0])


def setting(option: str) -> str:
    """Return how to give a reading option, whichever command is reading."""
    return f"--read {option} (in a scenario, population.{option})"
