"""A year in a few headlines."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from depositsim.agents.machinery.units import Unit, percent
from depositsim.history.history import History
from depositsim.presentation.narrative import counted

_MOST = 3
_NOTABLE_FALL, _NOTABLE_MOVE = 0.05, 0.03
_OF_THE_FUND = {"insolvent": "The fund is insolvent", "solvent again": "The fund is solvent again"}
_OF_BANKS = {
    "run": "Depositors run on",
    "assisted": "The fund assists",
    "gambles": "Gambling begins at",
    "downgraded": "Examiners downgrade",
}
_UNSEEN = ("gambles",)


def headlines(history: History, public: bool = False) -> dict[int, list[str]]:
    """Return each year's main news, from year 1. Gambles are no ``public`` news."""
    books, money = history.by_year(), history.scenario.money
    events = history.events[~history.events["event"].isin(_UNSEEN if public else ())]
    news = {}
    for year in books.index[1:]:
        happened = events[np.ceil(events["year"]) == year]
        lines = list(_news(books.loc[year - 1], books.loc[year], happened, money))
        news[year] = lines[:_MOST] or ["A quiet year"]
    return news


def _news(
    before: "pd.Series[float]", now: "pd.Series[float]", events: pd.DataFrame, money: Unit
) -> Iterator[str]:
    """Yield the news, the weightiest first."""
    yield from (line for event, line in _OF_THE_FUND.items() if (events["event"] == event).any())
    if now["regime"] != before["regime"]:
        yield f"The economy turns from {before['regime']} to {now['regime']}"
    if failures := round(now["failures"]):
        cost = money.show(events.loc[events["event"] == "closed", "amount"].sum())
        yield f"{counted(failures, 'bank fails', 'banks fail')}, at a cost of {cost}"
    loss = now["securities_loss"]
    if loss >= _NOTABLE_FALL and abs(loss - before["securities_loss"]) >= _NOTABLE_MOVE:
        way = "fall" if loss > before["securities_loss"] else "recover"
        yield f"Bonds {way} to {percent(loss, 0)} below their book value"
    for event, words in _OF_BANKS.items():
        if banks := events.loc[events["event"] == event, "id"].nunique():
            yield f"{words} {counted(banks, 'bank')}"
