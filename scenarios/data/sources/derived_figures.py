"""Working out the figures that a table gives in another form, and noting where that falls short."""

from dataclasses import replace

import pandas as pd

from depositsim.agents.bank.profile import USUAL_TIER2
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, NONE, UNINSURED, Percent
from depositsim.scenarios.data.sources.fdic import TOTAL_CAPITAL_RATIO
from depositsim.scenarios.data.sources.formulas import fields_in
from depositsim.scenarios.data.sources.plausibility import refuse_ratio
from depositsim.scenarios.data.sources.reading import Reading
from depositsim.scenarios.data.tables.numbers import read_numbers

LESS_UNINSURED = "domestic deposits less"
_HEAVIEST = 12.5
"""No asset has a higher risk weight."""


def add_derived_figures(banks: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Return the banks with what the FDIC's percentages and their uninsured deposits give."""
    banks, read = banks.copy(), reading.read
    domestic = banks["deposits"] - banks.reindex(columns=["foreign_deposits"]).sum(axis=1)
    for name, column in COLUMNS.items():
        if name not in reading.terms:
            for percent in column.percents:
                whole = domestic if percent.of == "domestic deposits" else banks[percent.of]
                _add_percent(banks, reading, name, percent, whole)
            if name in read:
                _note_absent_terms(banks, reading, name)
    if "tier1_capital" in read and "risk_weighted_assets" not in reading.terms:
        _add_risk_weighted_assets(banks, reading)
    if UNINSURED.name in banks and "insured_deposits" not in read:
        refuse_ratio(replace(reading.table, cells=banks), UNINSURED.name, "deposits", 1e-3, 1.1, 2)
        banks["insured_deposits"] = domestic - banks[UNINSURED.name]
        read["insured_deposits"] = f"{LESS_UNINSURED} {read[UNINSURED.name]}"
    if read.get("nonaccrual_loans", "").startswith("NCLNLS,") and "past_due_loans" not in read:
        reason = "all of NCLNLS is nonaccrual, though it includes the loans 90 days past due"
        reading.table.notes.assume(reason, "past_due_loans")
        banks["past_due_loans"] = 0 * banks["nonaccrual_loans"]
    if heading := reading.headings.get("insured_deposits"):
        reason = f"{heading} of 0 is right, so failing costs the fund nothing"
        none = banks[(banks["insured_deposits"] == 0) & (banks["deposits"] > 0)]
        reading.table.notes.add("assumed", none, reason, banks, "insured_deposits")
    return banks


def _add_percent(
    banks: pd.DataFrame, reading: Reading, name: str, percent: Percent, whole: "pd.Series[float]"
) -> None:
    table, given = reading.table, banks.reindex(columns=[name])[name]
    if (heading := table.heading(percent.field)) is None:
        return
    reading.used.add(heading)
    if given.notna().all():
        return
    values = read_numbers(table, heading, percent=1)[banks.index]
    if 0 < values.max() <= 1:
        raise table.error(f"{heading} is never over 1. Give it in percent: 65 for 65%.")
    estimate = whole * values.mask(values == 0) / 100
    # A bank that shrank in the quarter can report a ratio of over 100% of its assets.
    banks[name] = given.fillna(estimate.clip(upper=whole) if percent.of == "assets" else estimate)
    words = (reading.read.get(name), str(percent._replace(field=heading)))
    reading.read[name] = ", or else ".join(filter(None, words))
    rows = banks[given.isna() & estimate.notna()]
    if percent.caveat:
        table.notes.add("assumed", rows, f"{name} is {percent}. It {percent.caveat}", banks)
    if percent.of == "domestic deposits" and "foreign_deposits" not in banks:
        reason = (
            f"{percent.field} is a share of domestic deposits but was applied to all, so "
            f"{name} may be too high. Add DEPDOM or DEPFOR"
        )
        table.notes.add("assumed", rows, reason, banks, name)


def _add_risk_weighted_assets(banks: pd.DataFrame, reading: Reading) -> None:
    """Divide capital by the total capital ratio. A bank that files only its leverage has none."""
    if (heading := reading.table.heading(TOTAL_CAPITAL_RATIO)) is None:
        return
    reading.used.add(heading)
    if "risk_weighted_assets" in reading.read:
        return
    percents = read_numbers(reading.table, heading, percent=1)[banks.index]
    if percents[percents > 0].median() <= 1:
        raise reading.table.error(
            f"{heading} is under 1 at most banks. Give it in percent: 12 for 12%."
        )
    ratio, tier1 = percents.mask(percents == 0) / 100, banks["tier1_capital"]
    tier2 = banks.reindex(columns=["tier2_capital"])["tier2_capital"]
    weighted = ((tier1 + tier2) / ratio).fillna(tier1 / (ratio - USUAL_TIER2))
    is_absurd = weighted > _HEAVIEST * banks["assets"]
    reason = f"{heading} is too small to be in percent, so risk_weighted_assets is blank"
    reading.table.notes.add("assumed", banks[is_absurd], reason, banks)
    banks["risk_weighted_assets"] = weighted.where((weighted > 0) & ~is_absurd)
    reading.read["risk_weighted_assets"] = f"capital over {heading}"


def _note_absent_terms(banks: pd.DataFrame, reading: Reading, name: str) -> None:
    """A sum is worked out from the terms that are there, so say which are not."""
    column = COLUMNS[name]
    used = reading.fields.keys() & reading.read[name].replace(",", "").split()
    for terms in (fields_in([formula]) for formula in column.fdic if " + " in formula):
        absent = " and ".join(term for term in terms if term not in reading.fields)
        if absent and used and used <= set(terms):
            effect = f", which {column.bias}" if column.absent == NONE else ""
            # Even so, the figure is nearer the truth than a typical bank's.
            doubted = name if column.typical is None else None
            reason = f"{name} is without {absent}{effect}. Add that field"
            reading.table.notes.add("assumed", banks, reason, banks, doubted)
