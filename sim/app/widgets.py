"""Putting text, tables and plots on the page. Users' text is never taken for markup."""

import re
from typing import cast

import streamlit as st
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from depositsim.agents.machinery.html import card
from depositsim.plots import style
from depositsim.presentation import notebook
from depositsim.presentation.displays import Display

STYLE = """<style>
.stHtml table { border-collapse: collapse; width: 100%; font-size: .9rem; }
.stHtml th, .stHtml td { padding: .2rem .6rem; border-bottom: 1px solid #e6e6e6; }
.stMainBlockContainer { padding: 3rem 2.5rem; }
.stSidebar .stSlider { margin-bottom: -.7rem; }
</style>"""


def plain(text: str) -> str:
    """Return text for a place where Streamlit reads Markdown."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def say(*paragraphs: str, title: str = "") -> None:
    """Show some sentences."""
    st.html(card(title, {}, *paragraphs))


def table(display: Display) -> None:
    """Show a table."""
    st.html(notebook.html(display))


def plot(ax: Axes) -> None:
    """Show a plot that was drawn on ``unseen`` axes."""
    st.image(style.drawn(ax, "png"), width="stretch")


def plots(left: Axes, right: Axes) -> None:
    """Show two side by side."""
    for column, ax in zip(st.columns(2), (left, right), strict=True):
        cast(Figure, ax.figure).set_figwidth(6)
        with column:
            plot(ax)
