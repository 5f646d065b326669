"""The ``trace`` command."""

from __future__ import annotations

import math
import shlex
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.cli import output
from depositsim.cli.options import AsJson, Code, PathNumber, ResultFolder
from depositsim.cli.run import print_warnings
from depositsim.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from depositsim.history.history import BankHistory, CompanyHistory, History

_FEW_BANKS = 10
_COLUMNS = 6


def trace(
    folder: ResultFolder,
    path: PathNumber = None,
    bank: Annotated[str | None, typer.Option(metavar="ID", help="A bank's id or name.")] = None,
    company: Annotated[
        str | None,
        typer.Option(metavar="ID", help="A holding company's id or name, or its bank's id."),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Print every event.")] = False,
    code: Code = None,
    as_json: AsJson = False,
) -> None:
    """Tell one path of a saved result, as a ledger and a list of events."""
    from depositsim.presentation import bank_tables, displays, narrative, story
    from depositsim.results.result import open_result, replay_of
    from depositsim.scenarios.data.tables.identifiers import find
    from depositsim.scenarios.populations.new_banks import as_new_id

    if bank is not None and company is not None:
        raise InputError("--bank and --company: give one of the two.")
    result = open_result(folder)
    if bank is not None:
        starting = zip(result.banks["id"], result.banks["name"], strict=True)
        is_starter = result.banks[["id", "name"]].eq(bank).any(axis=None)
        bank = (None if is_starter else as_new_id(bank)) or find(bank, starting)
    tells_all = (everything or as_json) and bank is None and company is None
    history = replay_of(result, path, None if tells_all else _needed(result.banks, bank, company))
    one = None if bank is None else history.bank(bank)
    owner = None if company is None else history.company(company)
    if as_json:
        _print_json(history, "bank" if one else "company", one or owner)
        return
    worst = ", the worst for the fund" if history.path == result.worst_path else ""
    path_name = f": path {history.path}{worst}" * (not narrative.is_certain(result))
    output.heading(history.facts.name + path_name, first=True)
    output.say(f"{history.facts.industry} {narrative.made_by(result)}".strip())
    output.say(f"{narrative.rarity(result, history.path)} {story.NO_FORECAST}".strip())
    print_warnings(history.facts.warnings)
    output.display(displays.fund_ledger(history))
    if one is not None:
        output.display(bank_tables.bank_ledger(one))
        for statement in bank_tables.bank_statements(one, _COLUMNS):
            output.display(statement)
        output.display(bank_tables.bank_condition(one, _COLUMNS))
        output.say(story.fate(one))
        if len(result.banks) > 1 and not as_new_id(one.id):
            command = shlex.join(["depositsim", "bank", str(folder), one.id])
            output.say(f"To see it on all paths: {command}")
        own = history.failures[history.failures["id"] == one.id]
        for _, failure in own[~own["pooled"].astype(bool)].iterrows():
            output.display(bank_tables.cost_of_failure(failure, history.facts.money))
    if owner is not None:
        for ledger in bank_tables.company_ledgers(owner):
            output.display(ledger)
        output.say(story.company_fate(owner))
    abridged = not (one or owner) and not everything
    output.heading("What happened" + " (--all tells every event)" * abridged)
    by_period = story.by_period(history, one or owner, everything)
    if not by_period:
        output.say("Nothing of note.")
    zero = narrative.year_zero(history.facts)
    for year, lines in by_period.items():
        output.say(f"Year {year:.4g}" + f" ({zero + math.ceil(year)})" * bool(zero))
        for line in lines:
            output.say(line, indent="  ")


def _needed(banks: pd.DataFrame, bank: str | None, company: str | None) -> set[str] | None:
    """Return the banks whose own history will be told, or ``None`` for all."""
    if len(banks) <= _FEW_BANKS:
        return None
    if company is None:
        return set() if bank is None else {bank}
    owners = banks["holding_company"]
    names = banks["holding_company_name"].fillna("Company " + owners).str.casefold()
    named = (
        banks["id"].eq(company)
        | owners.eq(company)
        | names.str.contains(company.casefold(), regex=False)
    )
    return set(banks["id"][owners.isin(owners[named.fillna(False)].dropna())]) or None


def _print_json(history: History, kind: str, agent: BankHistory | CompanyHistory | None) -> None:
    data = {
        "path": history.path,
        "synthetic": history.facts.synthetic,
        "fund": output.records(history.fund.reset_index()),
        "failures": output.records(history.failures),
        "events": output.records((agent or history).events),
    }
    if agent is not None:
        ledger = output.records(agent.frame.reset_index())
        data[kind] = {"id": agent.id, "name": agent.name, "ledger": ledger}
    output.print_json(data)
