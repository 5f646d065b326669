"""The controls: a scenario, a file of banks, sliders, and how much to simulate."""

from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import streamlit as st

from depositsim.app import sliders, upload
from depositsim.app.address import NAMES, Address, Move
from depositsim.app.case import Case
from depositsim.app.widgets import plain
from depositsim.core.errors import suggest
from depositsim.scenarios.catalogue import bundled_families
from depositsim.scenarios.document.keys import Key

_PATHS = (100, 200, 500, 1000, 2000, 5000, 10_000, 20_000)
_LAST_SEED = 2**53 - 1
"""The greatest whole number that a browser holds exactly."""
# Banks times periods, up to which a thousand paths still answer at once.
_QUICK = 6000


def banks(first: str, address: Address) -> Case:
    """Ask for a scenario and for the user's own banks. A file is offered only if it is first."""
    families = bundled_families()
    offered = {name: name for name in chain(families, *families.values())}
    offered = {first if first in offered else f"own-{Path(first).stem}": first} | offered
    name = address.choice("scenario", offered, "there is no such scenario.")
    st.selectbox(
        "Scenario",
        list(offered),
        format_func=offered.__getitem__,
        **address.control("scenario", name, address.to_scenario),
    )
    return Case(offered[name], upload.controls(address))


def policy(case: Case, address: Address) -> Case:
    """Show the sliders and the precision, and return the case that they ask for."""
    scenario = case.loaded
    changes = _changes(case, address)
    with st.expander("Precision and seed"):
        work = len(scenario.roster.banks) * scenario.years * scenario.steps_per_year
        paths = address.read("paths", _paths, 1000 if work <= _QUICK else 200)
        st.select_slider(
            "Paths to simulate: more are slower, but more precise",
            _PATHS,
            **address.control("paths", paths),
        )
        seed = address.number("seed", _LAST_SEED)
        st.number_input("Seed", 0, _LAST_SEED, **address.control("seed", seed))
    return replace(case, changes=tuple(changes.items()), paths=paths, seed=seed)


def _paths(text: str) -> int:
    if text not in map(str, _PATHS):
        raise ValueError(f"choose from {', '.join(map(str, _PATHS))}.")
    return int(text)


def _changes(case: Case, address: Address) -> dict[str, float | str]:
    scenario = case.loaded
    keys, usual = sliders.numbers(scenario), sliders.usual(scenario)
    if unknown := [key for key in scenario.report.sliders if key not in keys]:
        st.warning(plain(f"report.sliders: no number here is called {', '.join(unknown)}."))
    for name in (name for name in address if name not in (*NAMES, *keys)):
        address.refuse(name, f"no slider has that key. {suggest(name, [*NAMES, *keys])}")
    more = {name: keys[name] for name in address if name in keys and name not in usual}
    changes = {}
    for key in (keys[name] for name in (*usual, *more)):
        if (value := _slider(key, case.positions(key.name), address)) != key.value:
            changes[key.name] = key.write(value)
    at_rest = {name: key.write(key.value) for name, key in more.items()}
    address.link("Back to the baseline", dict.fromkeys(usual) | at_rest, disabled=not changes)

    def offer(names: list[str]) -> Move:
        added = {name: keys[name].write(keys[name].value) for name in names if name not in more}
        return {name: None for name in more if name not in names} | added

    st.multiselect(
        "More sliders",
        [name for name in keys if name not in usual],
        format_func=lambda name: f"{sliders.label(keys[name])} ({name})",
        placeholder="Any other number",
        **address.control("more", list(more), offer),
    )
    return changes


def _slider(key: Key, positions: list[float], address: Address) -> float:
    value: float = address.read(key.name, partial(sliders.read, key, positions), key.value)
    if len(positions) == 1:
        st.caption(plain(f"{sliders.label(key)} cannot be changed alone."))
        return value
    st.select_slider(
        plain(sliders.label(key)),
        sorted({value, *(x for x in positions if key.show(x) != key.show(value))}),
        format_func=key.show,
        help=plain(f"{key.field.description}. The scenario's key is {key.name}."),
        **address.control(key.name, value, lambda x: {key.name: key.write(x)}),
    )
    return value
