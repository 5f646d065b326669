"""The controls: a scenario, a file of banks, sliders, and how much to simulate."""

from dataclasses import replace

import streamlit as st

from depositsim.app import sliders
from depositsim.app.case import Case, Upload
from depositsim.app.widgets import plain
from depositsim.scenarios.catalogue import bundled
from depositsim.scenarios.scenario import Scenario

_PATHS = (100, 200, 500, 1000, 2000, 5000, 10_000, 20_000)
# Banks times periods, up to which a thousand paths still answer at once.
_QUICK = 6000


def controls(first: str) -> Case:
    """Show the controls, and return what they ask for."""
    names = list(dict.fromkeys([first, *bundled()]))
    case = Case(st.selectbox("Scenario", names), _upload())
    scenario = case.loaded
    changes = _changes(case.name, scenario)
    with st.expander("Paths and seed"):
        work = len(scenario.roster.banks) * scenario.years * scenario.steps_per_year
        usual = 1000 if work <= _QUICK else 200
        paths = st.select_slider("Paths: more are slower, and surer", _PATHS, usual)
        seed = st.number_input("Seed", min_value=0, step=1)
    return replace(case, changes=tuple(changes.items()), paths=paths, seed=seed)


def _upload() -> Upload | None:
    with st.expander("Your own banks"):
        file = st.file_uploader(
            "A table with id, assets, equity and deposits, or an FDIC download",
            help="It is read on this computer, and sent nowhere.",
        )
        reading = st.text_area(
            "How to read it, if a message asks",
            placeholder="money_unit=1k\ndecimal_mark=comma",
        )
    lines = tuple(filter(None, map(str.strip, reading.splitlines())))
    return None if file is None else Upload(file.name, file.getvalue(), lines)


def _changes(name: str, scenario: Scenario) -> dict[str, float | str]:
    keys, usual = sliders.numbers(scenario), sliders.usual(scenario)
    # Streamlit forgets a slider's place when its key changes, which is how all are put back.
    group = f"{name} {st.session_state.setdefault('resets', 0)}"
    if unknown := [key for key in scenario.report.sliders if key not in keys]:
        st.warning(plain(f"report.sliders: no number here is called {', '.join(unknown)}."))
    above = st.container()
    others = [key for key in keys if key not in usual]
    more = st.multiselect(
        "More sliders", others, key=f"{name} more", placeholder="Any other number"
    )
    changes = {}
    for key in (keys[name] for name in (*usual, *more)):
        value = above.select_slider(
            plain(key.name),
            sliders.positions(key, scenario),
            key.value,
            format_func=key.show,
            key=f"{group} {key.name} {key.value}",
        )
        above.caption(plain(key.field.description or ""))
        if value != key.value:
            changes[key.name] = key.write(value)
    st.button("Back to the baseline", on_click=_reset, disabled=not changes)
    return changes


def _reset() -> None:
    st.session_state["resets"] += 1
