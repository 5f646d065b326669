"""The ``inspect`` command."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import output
from depositsim.cli.options import AsJson


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of banks.")],
    as_json: AsJson = False,
) -> None:
    """Say what was read from a file, and what was left out, repaired or assumed."""
    from depositsim.agents.parameters.units import DOLLARS
    from depositsim.scenarios.data.banks import read_banks
    from depositsim.scenarios.industry import Industry

    table = read_banks(file)
    roster = Industry().roster(table)
    counts = {"banks": roster.count, "holding_companies": roster.holding_companies}
    totals = {
        "total_assets": roster.total_assets,
        "total_equity": table.frame["equity"].sum(),
        "total_deposits": table.frame["deposits"].sum(),
        "insured_deposits": roster.insured_deposits,
    }
    if as_json:
        notes = [asdict(note) for note in roster.notes]
        output.print_json({**counts, **totals, "columns": dict(table.columns_read), "notes": notes})
        return
    output.heading(table.source, first=True)
    figures = {k: f"{n:,}" for k, n in counts.items()} | {
        k: DOLLARS.show(v, 5) for k, v in totals.items()
    }
    output.table(["", "Read"], ((k.replace("_", " ").capitalize(), v) for k, v in figures.items()))
    output.heading("Columns")
    output.table(["Used as", "Read from"], table.columns_read, left=2)
    output.heading("Left out, repaired or assumed")
    for note in roster.notes or ["Nothing."]:
        output.say(str(note), indent="  ")
