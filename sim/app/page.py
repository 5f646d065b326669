"""The script that Streamlit runs, from the top, whenever a control is touched."""

import sys

import streamlit as st

from depositsim.agents.errors import InputError
from depositsim.app import outcomes, showing, sidebar, stepping
from depositsim.presentation import narrative

_VIEWS = ("Results", "Year by year", "One bank", "Files and assumptions")


def show(first: str) -> None:
    """Lay out the page. Only the chosen view is worked out."""
    with st.sidebar:
        st.header("depositsim", anchor=False)
        case = sidebar.controls(first)
    showing.say(narrative.industry(case.loaded), title=narrative.heading(case.loaded))
    view = st.radio("View", _VIEWS, horizontal=True, label_visibility="collapsed")
    if view == "Results":
        outcomes.results(case)
    elif view == "Year by year":
        stepping.year_by_year(stepping.chosen_history(case))
    elif view == "One bank":
        stepping.one_bank(stepping.chosen_history(case))
    else:
        outcomes.files(case)


if __name__ == "__main__":
    st.set_page_config(page_title="depositsim", layout="wide", initial_sidebar_state="expanded")
    st.html(showing.STYLE)
    try:
        show(sys.argv[1])
    except InputError as error:
        st.error(showing.plain(str(error)))
