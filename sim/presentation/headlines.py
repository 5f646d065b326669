"""A year in a few headlines."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from depositsim.core.units import Unit, counted, percent
from depositsim.history.history import History

_MOST = 3
_NOTABLE_FALL, _NOTABLE_MOVE = 0.05, 0.03
_NOTABLE_RATIO_CHANGE = 0.001
_OF_THE_FUND = {
    "insolvent": "The accounts show the fund insolvent",
    "solvent again": "The fund is solvent again",
}
_OF_BANKS = {
    "run": "Depositors run on",
    "assisted": "The fund assists",
    "gambles": "Gambling begins at",
    "downgraded": "Examiners downgrade",
}
_UNSEEN = ("gambles",)


def headlines(history: History, for_player: bool = False) -> dict[int, list[str]]:
    """Return each year's main news, from year 1. A player is told names, and of no gambles."""
    books, money = history.by_year(), history.facts.money
    events = history.events[~history.events["event"].isin(_UNSEEN if for_player else ())]
    names = history.roster["name"] if for_player else None
    news = {}
    for year in books.index[1:]:
        happened = events[np.ceil(events["year"]) == year]
        lines = list(_news(books.loc[year - 1], books.loc[year], happened, money, names))
        is_calm = books.loc[year, "regime"] == history.facts.regimes[0]
        quiet = "A quiet year" if is_calm else "The hard times go on"
        if not for_player and books.loc[year, "reserve_ratio"] < 0:
            quiet = "The fund is still in deficit"
        news[year] = lines[: None if for_player else _MOST] or [quiet]
    return news


def named(banks: Sequence[str]) -> str:
    """Return the first few of some banks' names, and how many others there are."""
    if len(banks) > _MOST + 1:
        banks = [*banks[:_MOST], f"{len(banks) - _MOST} others"]
    return " and ".join(filter(None, [", ".join(banks[:-1]), banks[-1]]))


def ratio_reasons(history: History) -> dict[int, str]:
    """Say why the reserve ratio moved, in each year in which it moved much."""
    books, show, told = history.by_year(), history.facts.money.show, {}
    moves = books["reserve_ratio"].diff()
    for year in books.index[moves.abs() >= max(_NOTABLE_RATIO_CHANGE, moves.abs().max() / 10)]:
        now, before, falls = books.loc[year], books.loc[year - 1], moves[year] < 0
        growth = now["insured_deposits"] - before["insured_deposits"]
        spread = " (the deficit is measured against them)" * bool(before["reserve_ratio"] < 0)
        effects = {
            _failures(history, year, now): -now["failure_losses"],
            _reserve(now, before, history.facts.money): -now["reserve_change"],
            f"banks {'pay' if now['premiums'] > 0 else 'get back'} {show(abs(now['premiums']))}": (
                now["premiums"]
            ),
            "it earns interest" if now["investment_income"] > 0 else "it pays interest": (
                now["investment_income"]
            ),
            f"insured deposits {'grow' if growth > 0 else 'shrink'}{spread}": -growth
            * before["reserve_ratio"],
        }
        ranked = sorted(effects, key=effects.__getitem__, reverse=not falls)
        reasons = [why for why in ranked[:2] if effects[why] / (effects[ranked[0]] or 1) > 0.4]
        points = f"{'falls' if falls else 'rises'} by {100 * abs(moves[year]):.2f} points"
        told[year] = f"The ratio {points}{', because ' * bool(reasons)}{', and '.join(reasons)}."
    return told


def _failures(history: History, year: int, now: "pd.Series[float]") -> str:
    show, failures = history.facts.money.show, history.failures
    words = f"failures cost {show(now['failure_losses'])}"
    single = failures[
        (np.ceil(failures["year"].astype(float)) == year) & ~failures["pooled"].astype(bool)
    ]
    if (
        single.empty
        or (worst := single.iloc[single["cost"].argmax()])["cost"] < now["failure_losses"] / 5
    ):
        return words
    return f"{words}, of which {show(worst['cost'])} for {worst['name']}"


def _reserve(now: "pd.Series[float]", before: "pd.Series[float]", money: Unit) -> str:
    change, revised = now["reserve_change"], now["overestimate"] - before["overestimate"]
    if change > 0:
        why = (
            "against failures that it expects"
            if revised < change / 2
            else "in first estimates that are too high"
        )
        return f"it books {money.show(change)} {why}"
    why = "had set aside" if revised > change / 2 else "had overestimated"
    return f"it releases {money.show(-change)} that it {why}"


def _news(
    before: "pd.Series[float]",
    now: "pd.Series[float]",
    events: pd.DataFrame,
    money: Unit,
    names: "pd.Series[str] | None",
) -> Iterator[str]:
    """Yield the news, the weightiest first."""

    def who(event: str) -> str:
        ids = events.loc[events["event"] == event, "id"].unique()
        return counted(len(ids), "bank") if names is None else named([names[id] for id in ids])

    yield from (line for event, line in _OF_THE_FUND.items() if (events["event"] == event).any())
    if now["regime"] != before["regime"]:
        yield f"The economy turns from {before['regime']} to {now['regime']}"
    if failures := round(now["failures"]):
        cost = money.show(events.loc[events["event"] == "closed", "amount"].sum())
        failed = counted(failures, "bank") if names is None else who("closed")
        yield f"{failed} {'fails' if failures == 1 else 'fail'}, at a cost of {cost}"
    loss = now["securities_loss"]
    if loss >= _NOTABLE_FALL and abs(loss - before["securities_loss"]) >= _NOTABLE_MOVE:
        way = "fall" if loss > before["securities_loss"] else "recover"
        yield f"Bonds {way} to {percent(loss, 0)} below their book value"
    for event, words in _OF_BANKS.items():
        if (events["event"] == event).any():
            yield f"{words} {who(event)}"
