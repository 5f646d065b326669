"""The ``trace`` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.cli import output
from depositsim.cli.options import AsJson

if TYPE_CHECKING:
    import pandas as pd

    from depositsim.history.history import BankHistory, History

_CLOSURES_A_YEAR = 3


def trace(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result saved by 'run --out'.")],
    path: Annotated[int | None, typer.Option(metavar="K", help="The worst if not given.")] = None,
    bank: Annotated[str | None, typer.Option(metavar="ID", help="A bank's id or name.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Print every event.")] = False,
    as_json: AsJson = False,
) -> None:
    """Replay one path of a saved result, as a ledger and a list of events."""
    from depositsim.results import narrative
    from depositsim.results.result import open_result
    from depositsim.scenarios.naming import find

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
    output.say("This is one simulated history, and no forecast for any bank.")
    stops = history.scenario.fund.stops_when_insolvent
    _print_fund(history.fund[~(history.fund["insolvent"].shift(fill_value=False) & stops)])
    if one is not None:
        _print_bank(one)
    output.heading("What happened")
    _print_events(history, one, everything)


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


def _print_money(title: str, frame: pd.DataFrame, scale_by: str) -> None:
    """Print a table by year whose float columns are money, all in one unit."""
    largest = frame[scale_by].abs().max()
    units = (("$bn", 1e9), ("$m", 1e6), ("$k", 1e3))
    unit, size = next((pair for pair in units if largest >= 10 * pair[1]), ("$", 1))
    output.heading(f"{title}, in {unit}")
    cells = frame.map(lambda cell: f"{cell / size:z,.1f}" if isinstance(cell, float) else cell)
    rows = ([f"{year:.4g}", *row] for year, row in zip(cells.index, cells.to_numpy(), strict=True))
    output.table(["Year", *cells.columns], rows)


def _print_fund(fund: pd.DataFrame) -> None:
    from depositsim.agents.parameters.units import percent

    ledger = fund[[]].assign(
        Regime=fund["regime"],
        Failures=fund["failures"].map("{:,.0f}".format),
        Premiums=fund["premiums"],
        Income=fund["investment_income"],
        Losses=-fund["failure_losses"],
        Expenses=-fund["examination_costs"] - fund["operating_costs"],
        Reserving=-fund["reserve_change"],
        Balance=fund["balance"],
        Ratio=fund["reserve_ratio"].map(percent),
    )
    _print_money("The fund", ledger, scale_by="Balance")


def _print_bank(bank: BankHistory) -> None:
    from depositsim.agents.parameters.units import percent

    frame = bank.frame[bank.frame["status"].shift(fill_value="open") == "open"]
    causes = frame.loc[:, "may_pay_dividends":].iloc[:, 1:]
    causes = causes.loc[:, causes.any()].rename(columns=lambda c: c.replace("_", " ").capitalize())
    ledger = causes.assign(
        Equity=frame["equity"], Assets=frame["assets"], Capital=frame["capital_ratio"].map(percent)
    )
    _print_money(f"{bank.name} (id {bank.id}): changes in equity", ledger, scale_by="Equity")
    year = f"in year {frame.index[-1]:.4g}"
    endings = {"failed": f"It fails {year}.", "stopped": f"The path stops {year}."}
    output.say(endings.get(frame["status"].iloc[-1], "It is open at the end."))


def _print_events(history: History, bank: BankHistory | None, everything: bool) -> None:
    from depositsim.agents.parameters.units import DOLLARS

    events = history.events
    shown = events["id"].isna()
    closures = events[events["event"] == "closed"]
    if bank is not None:
        shown |= events["id"] == bank.id
    elif everything or len(history.scenario.roster.banks) == 1:
        shown |= True
    else:
        shown |= events["event"] == "merged"
    if bank is None and not everything:
        place = closures.groupby("year")["amount"].rank(method="first", ascending=False)
        shown.loc[closures.index] = place <= _CLOSURES_A_YEAR
    untold = closures[~shown.loc[closures.index]] if bank is None else closures.iloc[:0]
    if not shown.any():
        output.say("Nothing of note.")
    for year, told in events[shown].groupby("year"):
        lines = [
            f"{'It' if bank is not None and id == bank.id else name} {detail}."
            for id, name, detail in zip(told["id"], told["name"], told["detail"], strict=True)
        ]
        if len(rest := untold[untold["year"] == year]):
            cost = DOLLARS.show(rest["amount"].sum())
            lines.append(f"The year's other closures: {len(rest):,}, costing {cost} (see --all).")
        output.say(f"Year {year:.4g}")
        for line in lines:
            output.say(line, indent="  ")
