"""The view of one bank over all paths."""

import math
from functools import partial
from html import escape

import pandas as pd
import streamlit as st

from depositsim.app import charts, widgets
from depositsim.app.address import Address, Move
from depositsim.app.case import Case
from depositsim.presentation.displays import Display
from depositsim.presentation.pages import Picture


def show(case: Case, address: Address) -> None:
    """Ask for a bank, by a search or a click, and show its page. The riskiest come first."""
    single = case.result.banks.query("not pooled").set_index("id")
    if single.empty:
        widgets.say("This scenario has no single banks, but only their total.")
        return
    names = single.sort_values("failure_probability", ascending=False, kind="stable")["name"]
    fault = "futures are shown only for the single banks at the start, and none has that id."
    id = address.pick("bank", "Bank", names.to_dict(), fault)
    with st.expander("Or click one among all the banks"):
        picture = charts.system(case.history(0), 0, case.chances)
        widgets.system(picture, "starting system", partial(_pick, address, set(names.index)))
    with st.container(horizontal=True):
        address.link("Follow it on one path", {"view": "bank"})
        if pd.notna(owner := single["holding_company"][id]):
            label = f"Its owner: {widgets.named(owner, single['holding_company_name'][id])}"
            address.link(label, {"view": "company", "company": owner})
    content, page = case.futures(id)
    widgets.say(content["about"], *content["verdict"], title=content["title"])
    address.links("The paths on which it fails, from the costliest", _failures(case, id))
    _pictures(content["fans"])
    widgets.say(content["about_fans"])
    if (typical := content["typical"]) is not None:
        widgets.say(typical["lead"], title="A typical failure")
        address.link("Follow this failure on its path", {"view": "bank", "path": typical["path"]})
        if typical["years"]:
            widgets.table(Display("", ["Year", ""], list(typical["years"].items()), left=2))
        _pictures(typical["pictures"])
        for display in (*typical["tables"], typical["cost"]):
            widgets.table(display)
    for display in filter(None, (content["peers"], *content["price"])):
        widgets.table(display)
    st.download_button("Download this as a page", page, "bank.html", "text/html", on_click="ignore")


def _pick(address: Address, ids: set[str], id: str) -> None:
    if id in ids:
        address.go({"bank": id})


def _failures(case: Case, id: str) -> dict[str, Move]:
    failures = case.result.bank(id).listed[0].sort_values("cost", ascending=False, kind="stable")
    years = failures["year"].round(6).map(math.ceil)
    return {
        f"Path {path}, year {year}": {"view": "bank", "path": path, "year": year}
        for path, year in years.items()
    }


def _pictures(pictures: list[Picture]) -> None:
    images = (f'<img src="{each.source}" alt="{escape(each.title)}">' for each in pictures)
    st.html(f"<div class='pictures'>{''.join(images)}</div>")
