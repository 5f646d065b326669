"""The ``replicate`` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from depositsim.cli import options, output
from depositsim.cli.groups import Effort, with_groups

if TYPE_CHECKING:
    import pandas as pd


@with_groups
def replicate(
    paper: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="All if not given.")
    ] = None,
    *,
    effort: Effort,
    out: options.TableFile = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Set the papers' printed results beside simulated ones, cell by cell and effect by effect."""
    from depositsim.studies.replicate import EFFECT, scores
    from depositsim.studies.replicate import replicate as run_papers

    write = options.table_writer(out, overwrite)
    found = run_papers(paper, effects=True, **vars(effort))
    is_effect, is_judged, totals = found["table"] == EFFECT, found["agrees"].notna(), scores(found)
    write(found[~is_effect])
    if as_json:
        tables = {
            "cells": found[is_judged & ~is_effect],
            "further": found[~is_judged],
            "effects": found[is_effect],
            "scores": totals.reset_index(),
        }
        output.print_json({name: output.records(table) for name, table in tables.items()})
        return
    for number, (name, rows) in enumerate(found.groupby("paper", sort=False)):
        output.heading(str(name), first=number == 0)
        _print_cells(rows)
    output.heading("Agreement")
    groups = {"cells": "Cells", "effects": "Effects", "calibrated": "Calibrated cells"}
    output.table(
        ["Paper", *groups.values()],
        (
            (name, *(f"{n[f'{g}_agree']} of {n[g]}" if n[g] else "" for g in groups))
            for name, n in totals.iterrows()
        ),
    )
    output.say("Calibrated cells test nothing, so they are counted apart.")
    output.say("Some inputs are reconstructed or synthetic: 'depositsim show PAPER' labels each.")


def _print_cells(cells: pd.DataFrame) -> None:
    def verdict(cell: pd.Series[Any]) -> str:
        words = {"True": "agrees", "False": "MISS"}.get(str(cell["agrees"]), "for comparison")
        return f"{words}, calibrated" if cell["calibrated"] else words

    output.table(
        ["Table", "Case", "Measure", "Unit", "Published", "Simulated", ""],
        (
            (
                *cell[["table", "case", "measure", "unit"]],
                f"{cell['published']:,g}",
                f"{cell['simulated']:,.{_digits(cell['published'], cell['simulated'])}g}",
                verdict(cell),
            )
            for _, cell in cells.iterrows()
        ),
        left=4,
    )
    noted = cells[~cells["agrees"].fillna(False) & (cells["note"] != "")].drop_duplicates("case")
    for case, agrees, note in noted[["case", "agrees", "note"]].to_numpy():
        output.say(f"On {'the miss at ' * (agrees is False)}{case}: {note}")


def _digits(published: float, simulated: float) -> int:
    """Return as many digits as the paper prints, at least three, and all before the point."""
    return max(len(f"{published:g}".replace(".", "").lstrip("0")), len(f"{simulated:.0f}"), 3)
