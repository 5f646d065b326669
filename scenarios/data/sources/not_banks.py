"""Rows that stand among banks and are something else: subtotals, closed banks, branches."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depositsim.core.arrays import Mask
from depositsim.scenarios.data.sources import fdic
from depositsim.scenarios.data.sources.odd_rows import MOST_LEFT_OUT, are_few
from depositsim.scenarios.data.tables import cells
from depositsim.scenarios.data.tables.notes import Note, Notes
from depositsim.scenarios.data.tables.table import Table

_ROUNDED_SUM = 1e-3
_EXACT_SUM = 1e-6
_FEW_ROWS = 500
"""Among more, some row is by chance close to the sum of its neighbours."""
_CLOSED = ("0", "false", "no", "n", "inactive", "closed")
_SAYS_TOTAL = re.compile(
    r"\b(?:(?:sub|sous)-?)?(?:total(?:s|e|es|t|i)?|totaal|sum|summ[ae]|zwischensumme|(?:ins)?gesamt"
    r"|toplam|razem|celkem|jumlah|итого|всего|усього|разом|all (?:\w+ )*banks)\b|[合小总總][计計]",
    re.IGNORECASE,
)
_IS_A_BANKS_NAME = re.compile(r"\b(?:bank|bancorp|credit union|f?cu)\b", re.IGNORECASE)
_TOTAL_OF = re.compile(r"\btotal(?: for\b| of\b|:?$)", re.IGNORECASE)


def without_percentages(table: Table, id: str, assets: str) -> Table:
    """Leave out a summary's rows of shares, which have no id and could not be read as money."""
    if cells.are_numbers(table.cells[assets]):
        return table
    rows = table.cells
    shares = rows[assets].astype(str).str.strip().str.endswith("%")
    if shares.any():
        shares &= cells.texts(table, id).isna()
    if shares.any():
        reason = f"percentages with no id, from row {rows.index[shares][0]}"
        table.notes.append(Note("left out", int(shares.sum()), reason))
    return replace(table, cells=rows[~shares])


def without_subtotals(banks: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Leave out the rows that have no id, or are called totals, if they add up other rows."""
    nameless, (labelled, perhaps) = banks["id"].isna().to_numpy(), _called_totals(banks)
    if nameless.all() or not (nameless | perhaps).any():
        return banks
    assets = banks["assets"].fillna(0).to_numpy()
    found = nameless & banks[["assets", "equity", "deposits"]].isna().all(axis="columns").to_numpy()
    # A row that is called a total may be a bank all the same, and then belongs in the sums.
    for suspect in (nameless, nameless | labelled, nameless | perhaps):
        found = found | _add_up(assets, suspect, nameless, nameless | labelled)
    if found.any():
        reason = f"subtotals and their headings, from row {banks.index[found][0]}"
        notes.add("left out", banks.loc[found], reason)
    kept: pd.DataFrame = banks.loc[~found]
    return kept


def _called_totals(banks: pd.DataFrame) -> tuple[Mask, Mask]:
    """Return the rows that are plainly called totals, and all that have such a word in a label."""
    plainly, perhaps = np.zeros((2, len(banks)), dtype=bool)
    for _, labels in banks.filter(["id", "name"]).items():
        for row, label in enumerate(labels.fillna("").tolist()):
            if _SAYS_TOTAL.search(label):
                perhaps[row] = True
                plainly[row] |= bool(_TOTAL_OF.search(label) or not _IS_A_BANKS_NAME.search(label))
    return plainly, perhaps


def _add_up(assets: NDArray[np.float64], suspect: Mask, nameless: Mask, rounded: Mask) -> Mask:
    """Return the suspect rows that are the sum of the banks above them, below them, or of all."""
    # What the banks above each suspect row come to. A subtotal is the step between two of these.
    above = np.cumsum(np.where(suspect, 0, assets))
    whole = above[-1]
    marks = np.unique([0, *above[suspect], whole])
    place = np.searchsorted(marks, above).clip(max=len(marks) - 1)
    before, after = marks[(place - 1).clip(0)], marks[(place + 1).clip(max=len(marks) - 1)]
    within = np.where(rounded, _ROUNDED_SUM, _EXACT_SUM) * assets
    matches = [abs(assets - sum) <= within for sum in (above - before, after - above, whole)]
    totals: Mask = suspect & (assets > 0) & np.any(matches, axis=0)
    # A block below the banks may divide them in any way, but it accounts for them all.
    below = np.logical_and.accumulate(nameless[::-1])[::-1]
    reached = np.array([*assets[below], *np.cumsum(assets[below])])
    if (abs(reached - whole) <= _ROUNDED_SUM * whole).any():
        totals |= below
    return totals


def still_open(banks: pd.DataFrame, table: Table, heading: str) -> pd.DataFrame:
    """Leave out closed banks. The flag is as of today, so one that reported with the rest stays."""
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


def insured_only(banks: pd.DataFrame, heading: str, notes: Notes) -> pd.DataFrame:
    """Leave out the FDIC's classes of filer that are no insured bank."""
    for code, reason in fdic.NOT_INSURED_BANKS.items():
        rows = banks[banks["charter"].isin([code])]
        notes.add("left out", rows, f"{heading} {code}, {reason}", banks)
    return banks[~banks["charter"].isin(list(fdic.NOT_INSURED_BANKS))]


def without_branches(banks: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Leave out what are likely foreign banks' branches, from an FDIC table that has no classes."""
    branches = banks["equity"].isna() & banks["assets"].notna()
    if not are_few(branches, MOST_LEFT_OUT):
        return banks
    reason = "no equity, as for a foreign bank's branch. Add BKCLASS to be sure"
    notes.add("left out", banks[branches], reason, banks, "assets")
    return banks[~branches]


def note_likely_totals(banks: pd.DataFrame, notes: Notes) -> None:
    """Point out a row with an id of its own that is the sum of the others, or is called a total."""
    sizes = banks[["assets", "deposits"]]
    is_sum = ((2 * sizes - sizes.sum()).abs() <= _EXACT_SUM * sizes).all(axis="columns")
    is_sum &= len(banks) > 2
    is_called = ~is_sum & banks["id"].notna() & _called_totals(banks)[0]
    figures = banks[["assets", "equity", "deposits"]].fillna(0).to_numpy()
    in_a_group = _sums_those_above(figures) | _sums_those_above(figures[::-1])[::-1]
    for rows, why in (
        (is_sum, "the sum of all the others"),
        (is_called, "called a total"),
        (~is_sum & ~is_called & in_a_group, "the sum of the rows next to it"),
    ):
        notes.add("assumed", banks[rows], f"a bank, though it is {why}", banks, "assets")


def _sums_those_above(figures: NDArray[np.float64]) -> Mask:
    """Return the rows whose every figure is the sum of two or more rows just above them."""
    above = np.cumsum(figures.clip(0), axis=0) - figures.clip(0)
    within = (_ROUNDED_SUM if len(figures) <= _FEW_ROWS else _EXACT_SUM) * abs(figures)
    start = np.searchsorted(above[:, 0], above[:, 0] - figures[:, 0] - within[:, 0])
    start = start.clip(max=len(figures) - 1)
    adds_up = (abs(above - above[start] - figures) <= within).all(axis=1)
    # Banks that are all in proportion add up by one coincidence, and not by three.
    neighbour = np.roll(figures, 1, axis=0)
    alike = np.isclose(figures * neighbour[:, :1], neighbour * figures[:, :1], atol=0).all(axis=1)
    found: Mask = adds_up & ~alike & (start <= np.arange(len(figures)) - 2)
    return found
