"""The views of one path: a year at a time, and bank by bank."""

import math
from collections.abc import Iterable

import pandas as pd
import streamlit as st

from depositsim.app import charts, widgets
from depositsim.app.address import Address, Move, whole_number
from depositsim.app.case import Case
from depositsim.core.units import percent
from depositsim.history.history import BankHistory, CompanyHistory, History
from depositsim.presentation import bank_tables, narrative, story
from depositsim.presentation.displays import Display
from depositsim.presentation.headlines import headlines
from depositsim.results.metrics import worst_first

_RANKS = {
    "worst": ("The worst", 0.0),
    "bad": ("A bad one, 1 in 20", 0.05),
    "middling": ("A middling one", 0.5),
}
_RISKIEST = 5


def _chosen_history(case: Case, address: Address) -> History:
    """Ask which path to show. Paths are ranked in the baseline, so a slider keeps the same one."""

    def parse(text: str) -> str:
        return text if text in _RANKS else str(whole_number(text, case.paths - 1))

    chosen = address.read("path", parse, "worst")
    if narrative.is_certain(case.baseline.result) and narrative.is_certain(case.result):
        only: History = case.history(0)
        return only
    left, right = st.columns([3, 1])
    left.radio(
        "Which path, or simulated history? They are ranked before any slider is moved",
        list(_RANKS),
        index=None,
        format_func=lambda rank: _RANKS[rank][0],
        horizontal=True,
        **address.control(
            "rank", chosen if chosen in _RANKS else None, lambda rank: {"path": rank}
        ),
    )
    if chosen in _RANKS:
        ranking = worst_first(case.baseline.result.by_path)
        path = int(ranking[int(_RANKS[chosen][1] * len(ranking))])
    else:
        path = int(chosen)
    right.number_input("Path", 0, case.paths - 1, **address.control("path", path))
    history: History = case.history(path)
    return history


def year_by_year(case: Case, address: Address) -> None:
    """Show one year of a history, with what has led up to it."""
    history = _chosen_history(case, address)
    told = story.years(history)
    last = len(told) - 1
    # Another path, or another policy, may stop sooner than the one that the year was chosen on.
    year = min(address.number("year", history.facts.years), last)
    lowest = story.low_point(history)
    moves = {
        "Next year": year + 1,
        "Previous year": year - 1,
        "To the low point": lowest,
        "Start again": 0,
    }
    with st.container(horizontal=True):
        for label, to in moves.items():
            address.link(
                label,
                {"year": to},
                disabled=to == year or not 0 <= to <= last,
                type="primary" if label == "Next year" else "secondary",
            )
    has_single_banks = not history.roster["pooled"].all()
    left, right = st.columns([2, 3]) if has_single_banks else (st.container(), None)
    with left:
        st.subheader(f"Year {year} of {last}", anchor=False)
        widgets.news(headlines(history).get(year, told[0]))
        with st.expander("The year in detail"):
            widgets.say(*told[year])
        widgets.chart(charts.flows(history, year))
    if right is not None:
        with right:
            picture = charts.system(history, year, case.chances)
            widgets.system(picture, "system", lambda id: address.go(_to_bank(id)))
            st.caption("Click a bank to open it.")
            _riskiest(case, history, year)
            failed = history.failures[history.failures["year"].between(year - 1, year, "right")]
            _bank_links(address, "Failed this year", history, _by_cost(failed, "id"))
    widgets.say(story.NO_FORECAST)


def _to_bank(id: str) -> Move:
    return {"view": "bank", "bank": id}


def _bank_links(address: Address, title: str, history: History, ids: Iterable[str]) -> None:
    names = history.roster["name"]
    address.links(title, {widgets.named(id, names[id]): _to_bank(id) for id in ids})


def _by_cost(failures: pd.DataFrame, of: str) -> list[str]:
    """Return the single banks, or the owners, among some failures, from the costliest."""
    costs = failures[~failures["pooled"].astype(bool)].groupby(of)["cost"].sum()
    return list(costs.sort_values(ascending=False).index)


def _riskiest(case: Case, history: History, year: int) -> None:
    """List the open banks that are nearest to failing, by whatever makes such banks fail."""
    now = history.banks[(history.banks["year"] == year) & (history.banks["status"] == "open")]
    banks = now.join(history.roster[["name", "pooled"]], on="id").query("not pooled")
    banks["assets"] = banks["assets"].map(history.facts.money.show)
    if case.chances is None:
        title, banks = "with least capital", banks.nsmallest(_RISKIEST, "capital_ratio")
        columns = {"Last found to be": banks["category"], "Assets": banks["assets"]}
        columns["True capital ratio"] = banks["capital_ratio"].map(percent)
    else:
        banks = banks.assign(chance=banks["id"].map(case.chances)).dropna(subset="chance")
        title, banks = "that are likeliest to fail", banks.nlargest(_RISKIEST, "chance")
        ratings = {bank.id: bank.rating or "none" for bank in case.loaded.roster.banks}
        columns = {"Rating": banks["id"].map(ratings), "Assets": banks["assets"]}
        columns["Yearly chance of failing"] = banks["chance"].map(percent)
    if rows := list(zip(banks["name"], *columns.values(), strict=True)):
        widgets.table(Display(f"The open banks {title}", ["Bank", *columns], rows, left=2))


def one_bank(case: Case, address: Address) -> None:
    """Show any bank's life on a path. Those whose failure cost most come first."""
    history = _chosen_history(case, address)
    roster = history.roster
    names = {id: roster["name"][id] for id in (*_by_cost(history.failures, "id"), *roster.index)}
    id = address.pick("bank", "Bank", names, "no bank on this path has that id.")
    bank = history.bank(id)
    if bank.pooled:
        widgets.say("This is a pool of many banks, which are followed only in total.")
        widgets.chart(charts.funding(bank))
    else:
        driver = case.start["driver"].get(id, "")
        widgets.say(driver, f"{story.fate(bank)} {story.NO_FORECAST}", title=bank.name)
        _links_of_bank(address, history, bank)
        if case.chances is None:
            widgets.side_by_side(charts.capital(bank), charts.funding(bank))
        else:
            widgets.chart(charts.funding(bank))
    left, right = st.columns(2)
    with left:
        _events(history, bank)
    if (history.failures["id"] == id).any():
        with right:
            widgets.chart(charts.who_lost(history, id))
    if case.chances is None and not bank.pooled:  # The books of any other decide nothing.
        widgets.table(bank_tables.bank_condition(bank))
        widgets.table(bank_tables.bank_ledger(bank))


def _links_of_bank(address: Address, history: History, bank: BankHistory) -> None:
    frame, companies = bank.while_open, _companies(history)
    with st.container(horizontal=True):
        if not history.roster["is_new"][bank.id]:
            address.link("See it in all its futures", {"view": "futures"})
        for number, owner in enumerate(frame["holding_company"].dropna().unique()):
            label = (
                f"{'A later' if number else 'Its'} owner: {widgets.named(owner, companies[owner])}"
            )
            address.link(label, {"view": "company", "company": owner})
        if frame["status"].iloc[-1] == "failed":
            year = math.ceil(round(frame.index[-1], 6))
            address.link(f"All the banks in year {year}", {"view": "years", "year": year})


def _companies(history: History) -> dict[str, str]:
    return dict(zip(history.companies["id"], history.companies["name"], strict=True))


def one_company(case: Case, address: Address) -> None:
    """Show any holding company's life on a path. Those whose banks cost most come first."""
    history = _chosen_history(case, address)
    if not (companies := _companies(history)):
        widgets.say("No bank in this scenario has a holding company.")
        return
    owned = history.banks[["year", "id", "holding_company"]].dropna()
    ranked = _by_cost(history.failures.merge(owned), "holding_company")
    names = {id: companies[id] for id in (*ranked, *companies)}
    owner = next(iter(owned.loc[owned["id"] == address.get("bank"), "holding_company"]), "")
    id = address.pick("company", "Holding company", names, "no company has that id.", owner)
    company = history.company(id)
    widgets.say(f"{story.company_fate(company)} {story.NO_FORECAST}", title=company.name)
    its_banks = owned.loc[owned["holding_company"] == id, "id"].unique()
    _bank_links(address, "Its banks, on this path", history, its_banks)
    left, right = st.columns(2)
    with left:
        widgets.chart(charts.parent(company))
    with right:
        _events(history, company)
    for ledger in bank_tables.company_ledgers(company):
        widgets.table(ledger)


def _events(history: History, agent: BankHistory | CompanyHistory) -> None:
    by_period = story.by_period(history, agent)
    rows = [(f"{year:.4g}", " ".join(lines)) for year, lines in by_period.items()]
    widgets.table(Display("What happened", ["Year", ""], rows, left=2))
