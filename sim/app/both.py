"""What Streamlit serves: the page that explores a scenario, and beside it the game."""

import sys
from pathlib import Path

import streamlit as st
from starlette.routing import Mount

from depositsim.app.site.solo import Solo
from depositsim.game.cases import offered

app = st.App(
    Path(__file__).with_name("page.py"), routes=[Mount("/game", Solo(offered(sys.argv[1])).app)]
)
