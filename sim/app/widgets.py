"""Putting text, tables and charts on the page. Users' text is never taken for markup."""

import re
from collections.abc import Callable, Sequence
from html import escape

import streamlit as st

from depositsim.app.charts import PICKED, Chart
from depositsim.core.html import card
from depositsim.presentation import notebook
from depositsim.presentation.displays import Display

STYLE = """<style>
.stHtml table { border-collapse: collapse; width: 100%; font-size: .9rem; }
.stHtml th, .stHtml td { padding: .2rem .6rem; border-bottom: 1px solid #e6e6e6; }
.stMainBlockContainer { padding: 3rem 2.5rem; }
.pictures { display: grid; grid-template-columns: repeat(auto-fit, minmax(20rem, 1fr)); }
.pictures img { width: 100%; }
.news { font-size: 1.1rem; font-weight: 600; padding-left: 1.2rem; }
</style>"""


def plain(text: str) -> str:
    """Return text for a place where Streamlit reads Markdown."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def named(id: str, name: str) -> str:
    """Return a bank's or a company's name, with the id that tells it from its namesakes."""
    return f"{name} (id {id})"


def say(*paragraphs: str, title: str = "") -> None:
    """Show some sentences."""
    st.html(card(title, {}, *paragraphs))


def table(display: Display) -> None:
    """Show a table."""
    st.html(notebook.html(display))


def chart(drawn: Chart) -> None:
    """Show a chart."""
    st.altair_chart(drawn, width="stretch")


def side_by_side(left: Chart, right: Chart) -> None:
    """Show two charts."""
    for column, drawn in zip(st.columns(2), (left, right), strict=True):
        column.altair_chart(drawn, width="stretch")


def system(drawn: Chart, key: str, picked: Callable[[str], None]) -> None:
    """Show the picture of all banks, and pass on the id of one that is clicked."""

    def clicked() -> None:
        for point in st.session_state[key]["selection"].get(PICKED) or ():
            picked(str(point["id"]))

    st.altair_chart(drawn, width="stretch", key=key, on_select=clicked, selection_mode=PICKED)


def news(lines: Sequence[str]) -> None:
    """Show some headlines."""
    st.html(f"<ul class='news'>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>")
