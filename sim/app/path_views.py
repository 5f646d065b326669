"""The views of one path: a year at a time, and bank by bank."""

from functools import partial

import streamlit as st

from depositsim.app import charts, widgets
from depositsim.app.case import Case
from depositsim.core.units import percent
from depositsim.history.history import BankHistory, CompanyHistory, History
from depositsim.presentation import bank_tables, story
from depositsim.presentation.displays import Display
from depositsim.presentation.headlines import headlines
from depositsim.results.metrics import worst_first

_RANKS = {"The worst": 0.0, "A bad one, 1 in 20": 0.05, "A middling one": 0.5}
_WEAKEST = 5


def _chosen_history(case: Case) -> History:
    """Ask which path to show. Paths are ranked in the baseline, so a slider keeps the same one."""
    left, right = st.columns([3, 1])
    pick = left.radio(
        "Which of the simulated histories? They are ranked before any slider is moved",
        [*_RANKS, "By number"],
        horizontal=True,
        key="pick",
    )
    if pick in _RANKS:
        ranking = worst_first(case.baseline.result.by_path)
        path = int(ranking[int(_RANKS[pick] * len(ranking))])
    else:
        path = right.number_input("Path", 0, case.paths - 1, key="path")
    history: History = case.history(path)
    return history


def year_by_year(case: Case) -> None:
    """Show one year of a history, with what has led up to it."""
    history = _chosen_history(case)
    told = story.years(history)
    if st.session_state.get("stepping through") != (here := (history.facts.name, history.path)):
        st.session_state.update({"stepping through": here, "year": 0})
    last = len(told) - 1
    year = min(st.session_state["year"], last)
    lowest = story.low_point(history)
    moves = {"Next year": year + 1, "Back": year - 1, "To the low point": lowest, "Start again": 0}
    with st.container(horizontal=True):
        for label, to in moves.items():
            st.button(
                label,
                on_click=st.session_state.update,
                kwargs={"year": to},
                disabled=to == year or not 0 <= to <= last,
                type="primary" if label == "Next year" else "secondary",
            )
    left, right = st.columns([2, 3])
    with left:
        st.subheader(f"Year {year} of {last}", anchor=False)
        widgets.news(headlines(history).get(year, told[0]))
        with st.expander("The year in detail"):
            widgets.say(*told[year])
        widgets.chart(charts.flows(history, year))
    with right:
        widgets.system(charts.system(history, year), "system", partial(_open_bank, history))
        st.caption("Click a bank to open it.")
        _weakest(history, year)
    widgets.say(story.NO_FORECAST)


def _open_bank(history: History, id: str) -> None:
    st.session_state.update({"view": "One bank", f"bank in {history.facts.name}": id})


def _weakest(history: History, year: int) -> None:
    names = history.roster.loc[~history.roster["pooled"], "name"]
    banks = history.banks
    is_open = (banks["year"] == year) & (banks["status"] == "open")
    weakest = banks[is_open & banks["id"].isin(names.index)].nsmallest(_WEAKEST, "capital_ratio")
    show = history.facts.money.show
    rows = [
        (names[bank["id"]], bank["category"], show(bank["assets"]), percent(bank["capital_ratio"]))
        for bank in weakest.to_dict("records")
    ]
    if rows:
        headings = ["Bank", "Last found to be", "Assets", "True capital ratio"]
        widgets.table(Display("The open banks with least capital", headings, rows, left=2))


def one_bank(case: Case) -> None:
    """Show any bank's life on a path. Those whose failure cost most come first."""
    history = _chosen_history(case)
    costs = history.failures.groupby("id")["cost"].sum()
    roster = history.roster
    ids = list(dict.fromkeys([*costs.sort_values(ascending=False).index, *roster.index]))
    id = st.selectbox(
        "Bank (type to search)",
        ids,
        format_func=lambda id: f"{roster['name'][id]} (id {id})",
        key=f"bank in {history.facts.name}",
    )
    bank = history.bank(id)
    if bank.pooled:
        widgets.say("This is a pool of many banks, which are followed only in total.")
        widgets.chart(charts.funding(bank))
    else:
        widgets.say(f"{story.fate(bank)} {story.NO_FORECAST}", title=bank.name)
        if not roster["is_new"][id]:
            chosen = {"view": "A bank's futures", f"futures in {history.facts.name}": id}
            st.button("See it in all its futures", on_click=st.session_state.update, args=(chosen,))
        widgets.side_by_side(charts.capital(bank), charts.funding(bank))
    left, right = st.columns(2)
    with left:
        _events(history, bank)
    if id in costs:
        with right:
            widgets.chart(charts.who_lost(history, id))
    if not bank.pooled:
        widgets.table(bank_tables.bank_condition(bank))
    widgets.table(bank_tables.bank_ledger(bank))


def one_company(case: Case) -> None:
    """Show any holding company's life on a path. Those whose banks cost most come first."""
    history = _chosen_history(case)
    if history.companies.empty:
        widgets.say("No bank in this scenario has a holding company.")
        return
    names = dict(zip(history.companies["id"], history.companies["name"], strict=True))
    failed = history.failures.merge(history.banks[["year", "id", "holding_company"]])
    costs = failed.groupby("holding_company")["cost"].sum().sort_values(ascending=False)
    id = st.selectbox(
        "Holding company (type to search)",
        list(dict.fromkeys([*costs.index, *names])),
        format_func=lambda id: f"{names[id]} (id {id})",
        key=f"company in {history.facts.name}",
    )
    company = history.company(id)
    widgets.say(f"{story.company_fate(company)} {story.NO_FORECAST}", title=company.name)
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
