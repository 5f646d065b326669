"""The controls: a scenario, a file of banks, sliders, and how much to simulate."""

from dataclasses import replace

import streamlit as st

from depositsim.app import sliders, upload
from depositsim.app.case import Case
from depositsim.app.widgets import plain
from depositsim.scenarios.catalogue import bundled

_PATHS = (100, 200, 500, 1000, 2000, 5000, 10_000, 20_000)
# Banks times periods, up to which a thousand paths still answer at once.
_QUICK = 6000


def controls(first: str) -> Case:
    """Show the controls, and return what they ask for."""
    names = list(dict.fromkeys([first, *bundled()]))
    case = Case(st.selectbox("Scenario", names), upload.controls())
    scenario = case.loaded
    changes = _changes(case)
    with st.expander("Precision and seed"):
        work = len(scenario.roster.banks) * scenario.years * scenario.steps_per_year
        usual = 1000 if work <= _QUICK else 200
        paths = st.select_slider(
            "Histories to simulate: more are slower, but more precise", _PATHS, usual
        )
        seed = st.number_input("Seed", min_value=0, step=1)
    return replace(case, changes=tuple(changes.items()), paths=paths, seed=seed)


def _changes(case: Case) -> dict[str, float | str]:
    name, scenario = case.name, case.loaded
    keys, usual = sliders.numbers(scenario), sliders.usual(scenario)
    # Streamlit forgets a slider's place when its key changes, which is how all are put back.
    group = f"{name} {st.session_state.setdefault('resets', 0)}"
    if unknown := [key for key in scenario.report.sliders if key not in keys]:
        st.warning(plain(f"report.sliders: no number here is called {', '.join(unknown)}."))
    above = st.container()
    others = [key for key in keys if key not in usual]
    more = st.multiselect(
        "More sliders",
        others,
        format_func=lambda key: f"{sliders.label(keys[key])} ({key})",
        key=f"{name} more",
        placeholder="Any other number",
    )
    changes = {}
    for key in (keys[name] for name in (*usual, *more)):
        if len(positions := case.positions(key.name)) == 1:
            above.caption(plain(f"{sliders.label(key)} cannot be changed alone."))
            continue
        value = above.select_slider(
            plain(sliders.label(key)),
            positions,
            key.value,
            format_func=key.show,
            key=f"{group} {key.name} {key.value}",
            help=plain(f"{key.field.description}. The scenario's key is {key.name}."),
        )
        if value != key.value:
            changes[key.name] = key.write(value)
    st.button("Back to the baseline", on_click=_reset, disabled=not changes)
    return changes


def _reset() -> None:
    st.session_state["resets"] += 1
