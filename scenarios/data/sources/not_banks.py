"""Rows that stand among banks and are something else: subtotals, closed banks, branches."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depositsim.core.arrays import Mask
from depositsim.scenarios.data.sources import fdic
from depositsim.scenarios.data.sources.reading import Reading
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.notes import Note, Notes
from depositsim.scenarios.data.tables.table import Table, stem

_ROUNDED_SUM = 1e-3
_EXACT_SUM = 1e-6
_FEW_ROWS = 500
"""Among more, some row is by chance close to the sum of its neighbours."""
_EBA_REST = ("X" * 20, "the EBA's sum of all other banks")
_FIGURES = ["assets", "equity", "deposits"]
_CLOSED = ("0", "false", "no", "n", "inactive", "closed")
_SAYS_TOTAL = re.compile(
    r"\b(?:(?:sub|sous)-?)?(?:total(?:s|e|es|t|i)?|totaal|sum|summ[ae]|zwischensumme|(?:ins)?gesamt"
    r"|toplam|razem|celkem|jumlah|итого|всего|усього|разом|all (?:\w+ )*banks)\b|[合小总總][计計]",
    re.IGNORECASE,
)
_IS_A_BANKS_NAME = re.compile(r"\b(?:bank|bancorp|credit union|f?cu)\b", re.IGNORECASE)
_TOTAL_OF = re.compile(r"\btotal(?: for\b| of\b|:?$)", re.IGNORECASE)


def without_percentages(table: Table, ids: "pd.Series[str]", assets: str) -> Table:
    """Leave out a summary's rows of shares, which have no id and could not be read as money."""
    rows = table.cells
    shares = ids.isna() & rows[assets].map(lambda cell: "%" in str(getattr(cell, "beside", cell)))
    if shares.any():
        reason = f"percentages with no id, from row {rows.index[shares][0]}"
        table.notes.append(Note("left out", int(shares.sum()), reason))
    return replace(table, cells=rows[~shares])


def without_subtotals(banks: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Leave out the rows that have no id, or are called totals, if they add up other rows."""
    nameless = banks["id"].isna().to_numpy()
    suspect = nameless | _labelled(banks, _SAYS_TOTAL)
    if nameless.all() or not suspect.any():
        return banks
    suspect &= nameless | _labelled(banks, _TOTAL_OF) | ~_labelled(banks, _IS_A_BANKS_NAME)
    assets = banks["assets"].fillna(0).to_numpy()
    # What the banks above each suspect row come to. A subtotal is the step between two of these.
    above = np.cumsum(np.where(suspect, 0, assets))
    whole = above[-1]
    marks = np.unique([0, *above[suspect], whole])
    place = np.searchsorted(marks, above).clip(max=len(marks) - 1)
    before, after = marks[(place - 1).clip(0)], marks[(place + 1).clip(max=len(marks) - 1)]
    sums = (above - before, after - above, whole)
    found = suspect & np.any([abs(assets - sum) < _ROUNDED_SUM * assets for sum in sums], axis=0)
    found |= nameless & banks[_FIGURES].isna().all(axis="columns").to_numpy()
    # A block below the banks may divide them in any way, but it accounts for them all.
    below = np.logical_and.accumulate(nameless[::-1])[::-1]
    reached = np.array([*assets[below], *np.cumsum(assets[below])])
    if (abs(reached - whole) <= _ROUNDED_SUM * whole).any():
        found |= below
    if found.any():
        reason = f"subtotals and their headings, from row {banks.index[found][0]}"
        notes.add("left out", banks.loc[found], reason)
    return banks.drop(banks.index[found])


def _labelled(banks: pd.DataFrame, words: re.Pattern[str]) -> Mask:
    labels = banks.filter(["id", "name"]).fillna("").to_numpy().tolist()
    return np.array([any(map(words.search, row)) for row in labels], dtype=bool)


def still_open(banks: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Leave out closed banks. The flag is as of today, so one that reported with the rest stays."""
    if (heading := (table := reading.table).heading(fdic.STILL_OPEN)) is None:
        return banks
    reading.used.add(heading)
    flags = cells.identifiers(table, heading).loc[banks.index].str.lower().str.rstrip(".")
    closed = flags.isin(_CLOSED)
    if "report_date" in banks:
        days = banks["report_date"]
        since = closed & days.isin(days[~closed].dropna())
        reason = f"open at its report date, though {heading} says that it has closed since"
        table.notes.add("assumed", banks[since], reason, banks)
        closed &= ~since
    table.notes.add("left out", banks[closed], f"closed, by {heading}", banks)
    return banks[~closed]


def insured_only(banks: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Leave out the filers that are no insured bank, or whose figures another row includes."""
    table, kinds = reading.table, {_EBA_REST[1]: banks["id"].isin(_EBA_REST[:1])}
    if stem(heading := reading.headings.get("charter", "")) == "bkclass":
        for code, reason in fdic.NOT_INSURED_BANKS.items():
            kinds[f"{heading} {code}, {reason}"] = banks["charter"].isin([code])
    if owner := table.heading(fdic.PARENT_BANK):
        reading.used.add(owner)
        parents = cells.identifiers(table, owner).loc[banks.index]
        owned = parents.isin(banks["id"].dropna()) & parents.ne(banks["id"]).fillna(False)
        kinds[f"in its parent bank's figures already, by {owner}"] = owned
    for reason, rows in kinds.items():
        table.notes.add("left out", banks[rows], reason, banks)
    return banks[~pd.DataFrame(kinds).any(axis="columns")]


def sums_of_others(banks: pd.DataFrame) -> "pd.Series[bool]":
    """Return the rows that are called totals, or that add up their neighbours or all the others."""
    figures = banks[_FIGURES].to_numpy()
    found = _labelled(banks, _TOTAL_OF) | _sums_above(figures) | _sums_above(figures[::-1])[::-1]
    # The sum of all the others may stand anywhere, and is the largest.
    by_size = figures[:, 0].argsort()
    found[by_size[-1]] |= _sums_above(figures[by_size], 0)[-1]
    return pd.Series(found, banks.index)


def _sums_above(figures: NDArray[np.float64], first: int | None = None) -> Mask:
    """Return the rows whose every figure is the sum of two or more rows just above them."""
    above = np.cumsum(figures, axis=0) - figures
    within = (_ROUNDED_SUM if len(figures) <= _FEW_ROWS else _EXACT_SUM) * abs(figures)
    start = np.searchsorted(above[:, 0], above[:, 0] - figures[:, 0] - within[:, 0])
    start = start.clip(max=len(figures) - 1 if first is None else first)
    adds_up = (abs(above - above[start] - figures) <= within).all(axis=1)
    # Banks that are all in proportion add up by one coincidence, and not by three.
    neighbour = np.roll(figures, 1, axis=0)
    alike = np.isclose(figures * neighbour[:, :1], neighbour * figures[:, :1], atol=0).all(axis=1)
    found: Mask = adds_up & ~alike & (start <= np.arange(len(figures)) - 2)
    return found
