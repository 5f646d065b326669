"""Joining parents' own figures to a table of banks."""

from dataclasses import replace

import pandas as pd

from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.company_file import read_companies
from depositsim.scenarios.data.sources.derived_figures import LESS_UNINSURED
from depositsim.scenarios.data.sources.plausibility import LEAST_PARENT, refuse_unfitting_parents
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.reader import Source

OF_TWO_DATES = "the parents' figures are of"

_NAMED = 3


def with_companies(banks: BankTable, source: Source, options: ReadOptions) -> BankTable:
    """Return the banks with their parents' cash, other assets and debt, and foreign deposits.

    A parent's stakes are its banks' equity, and its other assets are what then gives its own.
    They are net of what it owes besides its debt, and so can be negative.
    """
    table, frame = read_companies(source, banks, options), banks.frame.copy()
    parents, owner = table.cells.set_index("id"), frame["holding_company"]
    stakes = frame["equity"].clip(lower=0).groupby(owner).sum()
    matched = parents[parents.index.isin(stakes.index)]
    if matched.empty:
        raise table.error(
            f"none of its companies owns a bank in {banks.source}. That table needs the column "
            "holding_company (FDIC field RSSDHCR), with the same ids."
        )
    stakes = stakes[matched.index]
    equity = matched["equity"].fillna(stakes + matched.eval("cash + other_assets - debt"))
    others = equity + matched["debt"] - stakes - matched["cash"]
    figures = matched[["cash", "debt", "long_term_debt"]].assign(other_assets=others)
    figures = figures.add_prefix("parent_").reindex(owner).set_axis(frame.index)
    refuse_unfitting_parents(replace(table, cells=figures.join([owner, frame["equity"]])))
    # A parent that is far too small for its banks has likely bought them since it filed.
    matched = matched[equity + matched["debt"] >= LEAST_PARENT * stakes]
    has_parent = owner.isin(matched.index)
    frame.loc[has_parent, figures.columns] = figures[has_parent]

    notes = table.notes.about("among the parents")
    lacking = frame[owner.notna() & ~has_parent].sort_values("assets", ascending=False)
    reason = f"the owner has no fitting figures in {table.source}, so takes the scenario's"
    notes.add("assumed", lacking, reason + _such_as(lacking["holding_company_name"]), frame)
    spare = parents.drop(matched.index).sort_values("equity", ascending=False)
    reason = "companies that are no bank's top holder, or whose banks are far too large for them"
    notes.add("left out", spare.reset_index(), reason + _such_as(spare["name"].astype("string")))
    ours, theirs = (each["report_date"].dropna() for each in (frame, matched))
    if len(ours) and len(theirs) and ours.max() != theirs.max():
        notes.assume(f"{OF_TWO_DATES} {theirs.max()}, and the banks' of {ours.max()}")
    joined = replace(banks, frame=frame, notes=(*banks.notes, *notes))
    return _with_foreign_deposits(joined, matched["foreign_deposits"], table.source)


def _such_as(names: "pd.Series[str]") -> str:
    largest = names.dropna().drop_duplicates()[:_NAMED]
    return f". The largest: {'; '.join(largest)}" if len(largest) else ""


def _with_foreign_deposits(banks: BankTable, foreign: "pd.Series[float]", source: str) -> BankTable:
    """Give each company's to its largest bank, unless the banks' table has their own."""
    read, frame = dict(banks.columns_read), banks.frame
    if "foreign_deposits" in read or frame["foreign_deposits"].any() or foreign.isna().all():
        return banks
    foreign, owner = foreign.dropna(), frame["holding_company"]
    largest = frame["assets"].groupby(owner).idxmax()[foreign.index]
    abroad = pd.Series(foreign.to_numpy(), largest.to_numpy()).reindex(frame.index).fillna(0.0)
    frame["foreign_deposits"] = abroad.clip(upper=frame["deposits"])
    domestic, notes = frame["deposits"] - frame["foreign_deposits"], Notes(banks.notes)
    # Insured deposits that were worked out from domestic deposits had all deposits to go by.
    if read.get("insured_deposits", "").upper().startswith("ESTINS"):
        frame["insured_deposits"] *= (domestic / frame["deposits"]).fillna(1.0)
        notes = Notes(note for note in notes if not note.reason.startswith("ESTINS"))
    elif read.get("insured_deposits", "").startswith(LESS_UNINSURED):
        frame["insured_deposits"] -= frame["foreign_deposits"]
    frame["insured_deposits"] = frame["insured_deposits"].clip(0, domestic)
    reason = f"{source} does not show the bank's foreign deposits, so zero stands in"
    notes.add("assumed", frame[~owner.isin(foreign.index)], reason, frame, "foreign_deposits")
    how = (("foreign_deposits", f"the owner's, in {source}"),) * banks.was_read
    return replace(banks, notes=tuple(notes), columns_read=(*banks.columns_read, *how))
