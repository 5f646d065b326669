"""One path in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from depositsim.core.units import Unit, counted, percent
from depositsim.history.history import BankHistory, CompanyHistory, History

NO_FORECAST = "This is one simulated history, and no forecast for any bank."

_CLOSURES_TOLD = 3
_FEW_BANKS = 3
_NOTABLE_FALL = 0.05
_COUNTED = {
    "downgraded": ("bank is downgraded", "banks are downgraded"),
    "dividend stopped": ("bank must stop its dividend", "banks must stop their dividends"),
    "gambles": ("bank starts to gamble", "banks start to gamble"),
    "bought": ("bank is bought", "banks are bought"),
    "opened": ("new bank opens", "new banks open"),
    "run": ("bank suffers a run", "banks suffer runs"),
    "supported": ("bank is rescued by its company", "banks are rescued by their companies"),
    "assisted": ("bank is assisted by the fund", "banks are assisted by the fund"),
    "recapitalised": ("bank gets capital from a bail-in", "banks get capital from bail-ins"),
    "interbank loss": (
        "bank loses on loans to failed banks",
        "banks lose on loans to failed banks",
    ),
    "defaulted": ("parent company defaults", "parent companies default"),
}


def by_period(
    history: History, bank: BankHistory | CompanyHistory | None = None, everything: bool = False
) -> dict[float, list[str]]:
    """Return the sentences of each period that has any: the fund's events, and one agent's."""
    periods = history.events.groupby("year").groups
    told = {
        float(str(year)): _sentences(history, history.events.loc[rows], bank, everything)
        for year, rows in periods.items()
    }
    return {year: lines for year, lines in told.items() if lines}


def years(history: History) -> dict[int, list[str]]:
    """Return each year's account of the economy, the banks and the fund, from year 0."""
    books = history.by_year()
    start, events = books.iloc[0], history.events[history.events["event"] != "regime changed"]
    told = {0: [f"The fund starts with {_position(start, history.facts.money)}."]}
    for year in books.index[1:]:
        row, happened = books.loc[year], events[np.ceil(events["year"]) == year]
        of_the_fund = happened["id"].isna() & happened["company"].isna()
        told[year] = [
            *_economy(history, books.loc[year - 1], row),
            *_counts(history, happened),
            *_sentences(history, happened[~of_the_fund]),
            *_books(row, history.facts.money),
            *_sentences(history, happened[of_the_fund]),
        ]
    if len(history.while_running) < len(history.fund):
        told[max(told)].append("In this scenario, insolvency ends the history.")
    return told


def low_point(history: History) -> int:
    """Return the year that ends with the lowest reserve ratio."""
    return int(history.by_year()["reserve_ratio"].argmin())


def fate(bank: BankHistory) -> str:
    """Say how a bank's history ends."""
    frame = bank.while_open
    year = f"in year {frame.index[-1]:.4g}"
    endings = {
        "failed": f"It fails {year}.",
        "bought": f"It is bought {year}.",
        "stopped": f"The path stops {year}.",
    }
    return endings.get(frame["status"].iloc[-1], "It is open at the end.")


def company_fate(company: CompanyHistory) -> str:
    """Say how a company's history ends, and where its parent's figures come from."""
    status = company.frame["status"]
    year = f"in year {(status == status.iloc[-1]).idxmax():.4g}"
    endings = {
        "defaulted": f"It defaults {year}.",
        "merged": f"It is taken over {year}.",
        "without banks": f"It is left with no bank {year}.",
    }
    return f"{endings.get(status.iloc[-1], 'It is open at the end.')} {company.parents_figures}"


def _sentences(
    history: History,
    events: pd.DataFrame,
    bank: BankHistory | CompanyHistory | None = None,
    everything: bool = False,
) -> list[str]:
    """Tell some events. Of many banks' events, only the largest deals and closures are told."""
    shown = events["id"].isna() & events["company"].isna()
    closures = events[events["event"] == "closed"]
    untold = closures.iloc[:0]
    if bank is not None:
        own = bank.events[bank.events["year"].isin(events["year"])]
        for whose in ("id", "company"):
            shown |= events[whose].isin(own[whose].dropna())
    elif everything:
        shown |= True
    else:
        shown |= (events["event"] == "merged") | _has_few_banks(history)
        bought = events.loc[events["event"] == "bought", "amount"].dropna().astype(float)
        shown.loc[bought.nlargest(1).index] = True
        untold = closures.drop(closures["amount"].astype(float).nlargest(_CLOSURES_TOLD).index)
        shown.loc[closures.index] = ~closures.index.isin(untold.index)
    lines = [
        f"{name} {detail}." for name, detail in events.loc[shown, ["name", "detail"]].to_numpy()
    ]
    lines += _scripted(history, closures[shown[closures.index]])
    if len(untold):
        cost = history.facts.money.show(untold["amount"].sum())
        lines.append(f"{counted(len(untold), 'more closure costs', 'more closures cost')} {cost}.")
    return lines


def _scripted(history: History, closures: pd.DataFrame) -> Iterator[str]:
    """Tell what a script did to the banks that it made fail, and what closing them added."""
    for year, id, loss_rate in history.facts.scripted_failures:
        scripted = closures["id"].eq(id) & (np.ceil(closures["year"]) == year)
        for name in closures.loc[scripted, "name"]:
            yield (
                f"The script left {name} short by {percent(loss_rate, 1)} of its assets. "
                "What was lost in winding it up came on top."
            )


def _has_few_banks(history: History) -> bool:
    return (~history.roster["is_new"]).sum() <= _FEW_BANKS


def _economy(
    history: History, before: "pd.Series[float]", now: "pd.Series[float]"
) -> Iterator[str]:
    if now["regime"] != before["regime"]:
        yield f"The economy moves from {before['regime']} to {now['regime']}."
    elif len(history.facts.regimes) > 1:
        yield f"The economy stays in its {now['regime']} regime."
    if now["securities_loss"] >= _NOTABLE_FALL:
        yield f"Securities are worth {percent(now['securities_loss'], 0)} less than on the books."


def _counts(history: History, events: pd.DataFrame) -> Iterator[str]:
    agents = events["id"].fillna(events["company"]).groupby(events["event"]).nunique()
    clauses = [
        counted(agents[event], *words) for event, words in _COUNTED.items() if event in agents
    ]
    if clauses and not _has_few_banks(history):
        yield f"{'; '.join(clauses)}."


def _books(year: "pd.Series[float]", money: Unit) -> Iterator[str]:
    show, failures, premiums = money.show, year["failures"], year["premiums"]
    if failures:
        how_many = (
            "under one bank fails"
            if failures < 0.5
            else counted(round(failures), "bank fails", "banks fail")
        )
        yield f"In all, {how_many}, at a cost to the fund of {show(year['failure_losses'])}."
    else:
        yield "No bank fails."
    if premiums:
        yield (
            f"Banks pay {show(premiums)} in premiums."
            if premiums > 0
            else f"Banks get {show(-premiums)} back."
        )
    if change := year["reserve_change"]:
        yield (
            f"The fund adds {show(change)} to its loss reserve."
            if change > 0
            else f"The fund releases {show(-change)} from its loss reserve."
        )
    yield f"The fund ends the year with {_position(year, money)}."


def _position(year: "pd.Series[float]", money: Unit) -> str:
    return f"{money.show(year['balance'])}, or {percent(year['reserve_ratio'])} of insured deposits"
