"""The ``replicate`` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from depositsim.cli import options, output

if TYPE_CHECKING:
    import pandas as pd


def replicate(
    paper: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="All if not given.")
    ] = None,
    paths: options.PathCount = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.TableFile = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Set the papers' printed results beside simulated ones, cell by cell."""
    from depositsim.studies.replicate import replicate as run_papers

    write = options.table_writer(out, overwrite)
    found = run_papers(paper, paths=paths, seed=seed, workers=workers, scheduler=scheduler)
    write(found)
    cells, further = found[found["agrees"].notna()], found[found["agrees"].isna()]
    if as_json:
        output.print_json({"cells": output.records(cells), "further": output.records(further)})
        return
    for number, (name, rows) in enumerate(found.groupby("paper", sort=False)):
        output.heading(str(name), first=number == 0)
        _print_cells(rows)
    output.heading("Agreement")
    totals = cells.groupby("paper", sort=False).agg(
        agree=("agrees", "sum"), cells=("id", "size"), calibrated=("calibrated", "sum")
    )
    output.table(["Paper", "Agree", "Cells", "Calibrated"], totals.itertuples())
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
    missed = cells[~cells["agrees"].fillna(True) & (cells["note"] != "")]
    for case, note in dict(zip(missed["case"], missed["note"], strict=True)).items():
        output.say(f"On the miss at {case}: {note}")


def _digits(published: float, simulated: float) -> int:
    """Return as many digits as the paper prints, at least three, and all before the point."""
    return max(len(f"{published:g}".replace(".", "").lstrip("0")), len(f"{simulated:.0f}"), 3)
