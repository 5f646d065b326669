"""The script that Streamlit runs, from the top, whenever a control is touched."""

import sys

import streamlit as st

from depositsim.app import futures_view, path_views, result_views, sidebar, upload, widgets
from depositsim.app.address import Address
from depositsim.app.case import Case
from depositsim.core.errors import InputError
from depositsim.presentation import narrative
from depositsim.scenarios.description import overview
from depositsim.scenarios.description.column_use import FOR_RATINGS

_VIEWS = {
    "results": ("Results", result_views.results),
    "years": ("Year by year", path_views.year_by_year),
    "bank": ("One bank", path_views.one_bank),
    "futures": ("A bank's futures", futures_view.show),
    "company": ("One company", path_views.one_company),
    "files": ("Files and assumptions", result_views.files),
}


def show(first: str) -> None:
    """Lay out the page. Only the chosen view is worked out."""
    address = Address()
    with st.sidebar:
        st.header("depositsim", anchor=False)
        st.html('<a href="game/run">Play a depositor</a><br><a href="game/">Play the regulator</a>')
        case = sidebar.banks(first, address)
    if upload.is_awaited(address, case.upload):
        upload.ask_again(address)
        return
    try:
        with st.sidebar:
            case = sidebar.policy(case, address)
        _view(case, address)
    except InputError as error:
        st.error(widgets.plain(upload.for_the_page(str(error))))
        _follow_advice(str(error), address)


def _view(case: Case, address: Address) -> None:
    own = f"Your own banks, under the rules of {case.loaded.name}"
    title = own if case.upload else narrative.heading(case.loaded)
    widgets.say(about := overview.industry(case.loaded), title=title)
    _follow_advice(about, address)
    view = address.choice("view", _VIEWS, "there is no such view.")
    st.radio(
        "View",
        [name for name in _VIEWS if name == view or name not in _empty_views(case)],
        format_func=lambda view: _VIEWS[view][0],
        horizontal=True,
        label_visibility="collapsed",
        **address.control("view", view),
    )
    _VIEWS[view][1](case, address)


def _empty_views(case: Case) -> list[str]:
    roster = case.loaded.roster
    has_owners = roster.holding_companies or roster.mergers
    is_one_total = all(bank.pooled for bank in roster.banks)
    return ["company"] * (not has_owners) + ["bank", "futures"] * is_one_total


def _follow_advice(message: str, address: Address) -> None:
    """Offer the scenario for rated banks, if a message advises it."""
    if f"use {FOR_RATINGS}" in message:
        address.link(f"Use {FOR_RATINGS}", address.to_scenario(FOR_RATINGS), type="primary")


if __name__ == "__main__":
    st.set_page_config(page_title="depositsim", layout="wide", initial_sidebar_state="expanded")
    st.html(widgets.STYLE)
    show(sys.argv[1])
