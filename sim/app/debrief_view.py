"""The end of a game."""

from functools import partial

import streamlit as st

from depositsim.app import charts, path_views, widgets
from depositsim.game.debrief import YOU, Debrief
from depositsim.game.game import Game
from depositsim.presentation import debriefs


def show(game: Game) -> None:
    """Show the verdict, the standard policies, and what was hidden."""
    found = _debrief(game)
    scenario, costs = found.history.scenario, found.same_shocks["cost"]
    st.subheader(f"Debrief: {found.case.title}, seed {game.seed}", anchor=False)
    widgets.news(debriefs.verdict(found))
    drawn = (
        charts.bars("The cost on your history", costs.to_dict(), YOU, scenario),
        charts.luck(found.costs, costs[YOU], scenario),
    )
    for column, chart, table in zip(st.columns(2), drawn, debriefs.scores(found), strict=True):
        with column:
            widgets.chart(chart)
            widgets.table(table)
    widgets.say(*debriefs.policies(found))
    st.subheader("What was hidden", anchor=False)
    widgets.say(*debriefs.hidden(found))
    year = st.slider("The true state of the banks in year", 0, game.years, game.years)
    pick = partial(st.session_state.__setitem__, f"bank in {scenario.name}")
    widgets.system(charts.system(found.history, year), "true system", pick)
    path_views.one_bank(found.history)
    if len(found.decisions):
        with st.expander("Your decisions, beside the truth"):
            widgets.table(debriefs.decisions(found)._replace(title=""))


def _debrief(game: Game) -> Debrief:
    if st.session_state.get("debriefed") is not game:
        with st.spinner("Playing other policies, and other histories..."):
            st.session_state.update({"debrief": game.debrief(), "debriefed": game})
    found: Debrief = st.session_state["debrief"]
    return found
