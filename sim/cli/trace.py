"""The ``trace`` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.cli import output
from depositsim.cli.options import AsJson, PathNumber, ResultFolder

if TYPE_CHECKING:
    from depositsim.history.history import BankHistory, History


def trace(
    folder: ResultFolder,
    path: PathNumber = None,
    bank: Annotated[str | None, typer.Option(metavar="ID", help="A bank's id or name.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Print every event.")] = False,
    as_json: AsJson = False,
) -> None:
    """Replay one path of a saved result, as a ledger and a list of events."""
    from depositsim.presentation import displays, narrative, story
    from depositsim.results.result import open_result
    from depositsim.scenarios.tables.identifiers import find

    result = open_result(folder)
    if bank is not None:
        bank = find(bank, zip(result.banks["id"], result.banks["name"], strict=True))
    history = result.replay(path)
    one = None if bank is None else history.bank(bank)
    if as_json:
        _print_json(history, one)
        return
    worst = ", the worst for the fund" if history.path == result.worst_path else ""
    output.heading(f"{history.scenario.name}: path {history.path}{worst}", first=True)
    output.say(narrative.industry(history.scenario))
    output.say(story.NO_FORECAST)
    output.display(displays.fund_ledger(history))
    if one is not None:
        output.display(displays.bank_ledger(one))
        output.say(story.fate(one))
    abridged = one is None and not everything
    output.heading("What happened" + " (--all tells every event)" * abridged)
    chapters = story.chapters(history, one, everything)
    if not chapters:
        output.say("Nothing of note.")
    for year, lines in chapters.items():
        output.say(f"Year {year:.4g}")
        for line in lines:
            output.say(line, indent="  ")


def _print_json(history: History, bank: BankHistory | None) -> None:
    data = {
        "path": history.path,
        "synthetic": history.scenario.bank_table.synthetic,
        "fund": output.records(history.fund.reset_index()),
        "failures": output.records(history.failures),
        "events": output.records((bank or history).events),
    }
    if bank is not None:
        ledger = output.records(bank.frame.reset_index())
        data["bank"] = {"id": bank.id, "name": bank.name, "ledger": ledger}
    output.print_json(data)
