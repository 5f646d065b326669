"""The ``inspect`` command."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.cli import output
from depositsim.cli.options import AsJson
from depositsim.cli.read_options import Reading, read_options

if TYPE_CHECKING:
    from depositsim.scenarios.sources.bank_table import BankTable
    from depositsim.scenarios.sources.failure_list import FailureTable
    from depositsim.scenarios.tables.notes import Note

    Summary = tuple[dict[str, int | str | None], dict[str, float], tuple[Note, ...]]
    """Counts and dates; sums of money; notes."""


def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Banks, failures, or an FFIEC folder.")
    ],
    reading: Reading = None,
    as_json: AsJson = False,
) -> None:
    """Say what was read from a file, and what was left out, repaired or assumed."""
    from depositsim.agents.machinery.units import DOLLARS
    from depositsim.scenarios.sources.any_file import read_either
    from depositsim.scenarios.sources.bank_table import BankTable

    table = read_either(file, read_options(reading))
    facts, money, notes = _banks(table) if isinstance(table, BankTable) else _failures(table)
    if as_json:
        how = {"columns": dict(table.columns_read), "columns_unused": table.columns_unused}
        kind = "banks" if isinstance(table, BankTable) else "failures"
        output.print_json(
            {"kind": kind, **facts, **money, **how, "notes": list(map(asdict, notes))}
        )
        return
    output.heading(table.source, first=True)
    figures = {k: f"{v:,}" if isinstance(v, int) else v or "n/a" for k, v in facts.items()}
    figures |= {k: DOLLARS.show(v, 5) for k, v in money.items()}
    output.table(["", "Read"], ((k.replace("_", " ").capitalize(), v) for k, v in figures.items()))
    output.heading("Columns")
    output.table(["Used as", "Read from"], table.columns_read, left=2)
    if table.columns_unused:
        output.say(f"Not used: {', '.join(table.columns_unused)}")
    output.heading("Left out, repaired or assumed")
    for note in notes or ["Nothing."]:
        output.say(str(note), indent="  ")


def _banks(table: BankTable) -> Summary:
    from depositsim.scenarios.populations.industry import Industry

    roster = Industry().roster(table)
    facts: dict[str, int | str | None] = {
        "banks": roster.count,
        "holding_companies": roster.holding_companies,
        "report_date": ", ".join(sorted(table.frame["report_date"].dropna().unique())) or None,
    }
    money = {
        "total_assets": roster.total_assets,
        "total_equity": table.frame["equity"].sum(),
        "total_deposits": table.frame["deposits"].sum(),
        "insured_deposits": roster.insured_deposits,
    }
    return facts, money, roster.notes


def _failures(table: FailureTable) -> Summary:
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
    return facts, money, table.notes
