"""The script that Streamlit runs, from the top, whenever a control is touched."""

import sys

import streamlit as st

from depositsim.app import futures_view, path_views, result_views, sidebar, upload, widgets
from depositsim.core.errors import InputError
from depositsim.presentation import narrative
from depositsim.scenarios.description import overview

_VIEWS = {
    "Results": result_views.results,
    "Year by year": path_views.year_by_year,
    "One bank": path_views.one_bank,
    "A bank's futures": futures_view.show,
    "One company": path_views.one_company,
    "Files and assumptions": result_views.files,
}


def show(first: str) -> None:
    """Lay out the page. Only the chosen view is worked out."""
    with st.sidebar:
        st.header("depositsim", anchor=False)
        st.html('<a href="game/run">Play a depositor</a><br><a href="game/">Play the regulator</a>')
        case = sidebar.controls(first)
    widgets.say(overview.industry(case.loaded), title=narrative.heading(case.loaded))
    view = st.radio("View", [*_VIEWS], horizontal=True, label_visibility="collapsed", key="view")
    _VIEWS[view](case)


if __name__ == "__main__":
    st.set_page_config(page_title="depositsim", layout="wide", initial_sidebar_state="expanded")
    st.html(widgets.STYLE)
    try:
        show(sys.argv[1])
    except InputError as error:
        st.error(widgets.plain(upload.for_the_page(str(error))))
