"""The ``inspect`` command."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from depositsim.cli import output
from depositsim.cli.options import AsJson
from depositsim.cli.read_options import Reading, read_options

if TYPE_CHECKING:
    from depositsim.scenarios.data.sources.bank_table import BankTable
    from depositsim.scenarios.data.sources.failure_list import FailureTable
    from depositsim.scenarios.data.tables.notes import Note
    from depositsim.scenarios.populations.gaps import Gap


_TOTALS = {
    "total_equity": ["equity"],
    "total_deposits": ["deposits"],
    "total_loans": ["loans"],
    "noncurrent_loans": ["nonaccrual_loans", "past_due_loans"],
    "nonaccrual_loans": ["nonaccrual_loans"],
    "past_due_loans": ["past_due_loans"],
    "total_securities": ["securities"],
    "unrealised_losses": ["unrealised_losses"],
    "tier1_capital": ["tier1_capital"],
    "yearly_net_income": ["net_income"],
}
"""Sums of what the file gives, with nothing standing in for what it does not."""
_ALL = 0.99
"""The share of assets from which a sum is as good as whole."""


class _Summary(NamedTuple):
    facts: dict[str, int | str | None]
    money: dict[str, float]
    notes: tuple[Note, ...]
    gaps: tuple[Gap, ...] = ()
    partial: tuple[tuple[str, int], ...] = ()
    """Each sum that is for only some of the banks, with how many."""


def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Banks, failures, or an FFIEC folder.")
    ],
    reading: Reading = None,
    as_json: AsJson = False,
) -> None:
    """Say what was read from a file, and what was missing, left out, repaired or assumed."""
    from depositsim.core.units import money_in
    from depositsim.scenarios.data.sources.any_file import read_either
    from depositsim.scenarios.data.sources.bank_table import BankTable

    table = read_either(file, read_options(reading))
    summary = _banks(table) if isinstance(table, BankTable) else _failures(table)
    facts, money, notes, gaps, partial = summary
    if as_json:
        how = {"columns": dict(table.columns_read), "columns_unused": table.columns_unused}
        kind = "banks" if isinstance(table, BankTable) else "failures"
        told = {"notes": list(map(asdict, notes)), "missing": list(map(asdict, gaps))}
        why = {"insured_deposits_note": _why_insured_differs(gaps)} if kind == "banks" else {}
        output.print_json({"kind": kind, **facts, **money, **why, **how, **told})
        return
    output.heading(table.source, first=True)
    figures = {k: f"{v:,}" if isinstance(v, int) else v or "n/a" for k, v in facts.items()}
    figures |= {
        k: money_in(getattr(table, "currency", None) or "$").show(v, 5) for k, v in money.items()
    }
    figures |= {key: f"{figures[key]}, for {count:,} of the banks" for key, count in partial}
    labels = (key.replace("_", " ").replace("tier1", "tier 1").capitalize() for key in figures)
    output.table(["", "Read"], zip(labels, figures.values(), strict=True))
    _print_gaps(summary)
    output.heading("Columns")
    output.table(["Column", "Read from"], table.columns_read, left=2)
    if table.columns_unused:
        output.say(f"Not used: {', '.join(table.columns_unused)}")
    output.heading("Left out, repaired or assumed")
    for note in notes or ["Nothing."]:
        output.say(str(note), indent="  ")


def _why_insured_differs(gaps: tuple[Gap, ...]) -> str | None:
    if all(gap.column != "insured_deposits" for gap in gaps):
        return None
    return (
        "Insured deposits that are not reported are put here at the default of "
        "industry.insured_share. A scenario sets its own share, so the total in a run may differ."
    )


def _print_gaps(summary: _Summary) -> None:
    from depositsim.scenarios.description.data_warnings import sentences

    if why := _why_insured_differs(summary.gaps):
        output.say(why)
    if summary.gaps:
        output.heading("Missing (a run warns of those that its rules depend on)")
    for sentence in sentences(summary.gaps):
        output.say(sentence, indent="  ")


def _banks(table: BankTable) -> _Summary:
    from depositsim.scenarios.populations.industry import Industry

    roster = Industry().roster(table)
    # A repair can leave a figure in a column that the file does not have.
    given = table.frame[list(dict(table.columns_read))].reindex(columns=table.frame.columns)
    facts: dict[str, int | str | None] = {
        "banks": roster.count,
        "holding_companies": roster.holding_companies,
        "report_date": ", ".join(sorted(table.frame["report_date"].dropna().unique())) or None,
    }
    money = {
        "total_assets": roster.total_assets,
        "insured_deposits": roster.insured_deposits,
        "insured_deposits_reported": table.frame["insured_deposits"].sum(min_count=1),
        **{key: given[parts].sum(min_count=1).sum(min_count=1) for key, parts in _TOTALS.items()},
    }
    sizes = table.frame["assets"] / table.frame["assets"].sum()
    has = {key: given[parts].notna().any(axis="columns") for key, parts in _TOTALS.items()}
    partial = {key: int(rows.sum()) for key, rows in has.items() if 0 < sizes[rows].sum() < _ALL}
    return _Summary(facts, money, roster.notes, roster.gaps, tuple(partial.items()))


def _failures(table: FailureTable) -> _Summary:
    events = table.frame
    failed = events[~events["assistance"]]
    facts: dict[str, int | str | None] = {
        "events": len(events),
        "failures": len(failed),
        "assistance": len(events) - len(failed),
        "first_date": f"{events['date'].min():%Y-%m-%d}",
        "last_date": f"{events['date'].max():%Y-%m-%d}",
        "failures_without_assets": int(failed["assets"].isna().sum()),
        "failures_without_cost": int(failed["cost"].isna().sum()),
    }
    money = {
        "failed_assets": failed["assets"].sum(min_count=1),
        "cost_of_failures": failed["cost"].sum(min_count=1),
    }
    return _Summary(facts, money, table.notes)
