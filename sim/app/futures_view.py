"""The view of one bank over all paths."""

from functools import partial
from html import escape

import streamlit as st

from depositsim.app import charts, widgets
from depositsim.app.case import Case
from depositsim.presentation.displays import Display
from depositsim.presentation.pages import Picture


def show(case: Case) -> None:
    """Ask for a bank, by a search or a click, and show its page. The riskiest come first."""
    scenario, table = case.scenario, case.result.banks
    single = table[[not bank.pooled for bank in scenario.roster.banks]]
    if single.empty:
        widgets.say("This scenario has no single banks, but only their total.")
        return
    ranked = single.sort_values("failure_probability", ascending=False, kind="stable")
    names, key = dict(zip(ranked["id"], ranked["name"], strict=True)), f"futures in {scenario.name}"
    id = st.selectbox(
        "Bank (type to search)",
        list(names),
        format_func=lambda id: f"{names[id]} (id {id})",
        key=key,
    )
    with st.expander("Or click one among all the banks"):
        picture = charts.system(case.history(0), 0)
        widgets.system(picture, "starting system", partial(_pick, key, names))
    content, page = case.futures(id)
    widgets.say(content["about"], *content["verdict"], title=content["title"])
    _pictures(content["fans"])
    widgets.say(content["about_fans"])
    if (typical := content["typical"]) is not None:
        widgets.say(typical["lead"], title="A typical failure")
        widgets.table(Display("", ["Year", ""], list(typical["years"].items()), left=2))
        _pictures(typical["pictures"])
        for display in (*typical["tables"], typical["cost"]):
            widgets.table(display)
    for display in filter(None, (content["peers"], *content["price"])):
        widgets.table(display)
    st.download_button("Download this as a page", page, "bank.html", "text/html", on_click="ignore")


def _pick(key: str, names: dict[str, str], id: str) -> None:
    if id in names:
        st.session_state[key] = id


def _pictures(pictures: list[Picture]) -> None:
    images = (f'<img src="{each.source}" alt="{escape(each.title)}">' for each in pictures)
    st.html(f"<div class='pictures'>{''.join(images)}</div>")
