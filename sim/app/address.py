"""The user's place. It lives in the page's address, and every control and link goes through that.

Nothing in an address is trusted: each entry can only pick among what its control offers.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import streamlit as st

from depositsim.app.widgets import named, plain
from depositsim.core.errors import suggest
from depositsim.plots.style import short

T = TypeVar("T")
Move = Mapping[str, object]
"""Entries to change. None takes one out."""

NAMES = ("scenario", "banks", "view", "paths", "seed", "path", "year", "bank", "company")
"""An address has these entries, and one for each slider, under the slider's key."""
_OF_ANY_SCENARIO = ("banks", "view", "seed")
_MOST_BUTTONS = 10


class Address:
    """The query string, during one drawing of the page."""

    def __init__(self) -> None:
        self._notices = st.container()
        # Written only with the user's next move, or the browser's Back could never get past them.
        self._with_next_move: dict[str, object] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(st.query_params.to_dict())

    def get(self, name: str) -> str | None:
        """Return an entry as it is written."""
        return st.query_params.get(name)

    def go(self, move: Move) -> None:
        """Change some entries."""
        entries = {**st.query_params.to_dict(), **self._with_next_move, **move}
        self._with_next_move.clear()
        st.query_params.from_dict({name: str(x) for name, x in entries.items() if x is not None})

    def keep(self, name: str, value: object) -> None:
        """Hold on to what the page shows, so that other views show the same."""
        self._with_next_move[name] = value

    def to_scenario(self, name: str) -> Move:
        """Return the move to another scenario, which has its own sliders, paths and banks."""
        own = (entry for entry in (*self, *NAMES) if entry not in _OF_ANY_SCENARIO)
        return {**dict.fromkeys(own), "scenario": name}

    def read(self, name: str, parse: Callable[[str], T], default: T) -> T:
        """Return an entry's value. If ``parse`` raises a ValueError, say why and do without."""
        if (text := self.get(name)) is None:
            return default
        try:
            return parse(text)
        except ValueError as error:
            self.refuse(name, str(error))
            return default

    def refuse(self, name: str, why: str) -> None:
        """Say that an entry is of no use, and forget it."""
        entry = short(f"{name}={self.get(name)}")
        self._notices.warning(plain(f"The address says {entry}, which is ignored: {why}"))
        self.keep(name, None)

    def number(self, name: str, most: int) -> int:
        """Return an entry that is a whole number, from 0."""
        return self.read(name, lambda text: whole_number(text, most), 0)

    def choice(self, name: str, options: Iterable[str], fault: str, default: str = "") -> str:
        """Return the option that an entry names, or else the default, or the first. It is kept."""
        offered = list(options)

        def parse(text: str) -> str:
            if text not in offered:
                is_id = name in ("bank", "company")  # An id that looks alike is no likelier.
                raise ValueError(fault if is_id else f"{fault} {suggest(text, offered)}")
            return text

        self.keep(name, chosen := self.read(name, parse, default or offered[0]))
        return chosen

    def control(
        self, name: str, value: object, move: Callable[[Any], Move] | None = None
    ) -> dict[str, Any]:
        """Return the arguments that make a control show a value, and put its changes here."""
        key = f"address {name}"
        st.session_state[key] = value

        def changed() -> None:
            chosen = st.session_state[key]
            self.go(move(chosen) if move else {name: chosen})

        return {"key": key, "on_change": changed}

    def pick(
        self, name: str, label: str, names: Mapping[Any, str], fault: str, default: str = ""
    ) -> str:
        """Show a list of banks or companies, and return the id of the one that is chosen."""
        id = self.choice(name, names, fault, default)
        st.selectbox(
            f"{label} (type to search)",
            list(names),
            format_func=lambda id: named(id, names[id]),
            **self.control(name, id),
        )
        return id

    def link(self, label: str, move: Move, **looks: Any) -> None:
        """Show a button that leads to another place. A hyperlink would lose an uploaded file."""
        st.button(plain(label), on_click=self.go, args=(move,), **looks)

    def links(self, title: str, moves: Mapping[str, Move]) -> None:
        """Show a button for each of the first few places, and a list of all if there are more."""
        if not moves:
            return
        st.caption(plain(title))
        with st.container(horizontal=True):
            for label in list(moves)[:_MOST_BUTTONS]:
                self.link(label, moves[label])
            if len(moves) > _MOST_BUTTONS:
                st.selectbox(
                    plain(title),
                    list(moves),
                    index=None,
                    placeholder=f"Any of the {len(moves):,}",
                    label_visibility="collapsed",
                    width=280,
                    **self.control(title, None, lambda label: moves.get(label, {})),
                )


def whole_number(text: str, most: int) -> int:
    """Return the number that some text holds, if it is from 0 to ``most``."""
    if not (text.isdecimal() and len(text) <= len(str(most)) and int(text) <= most):
        raise ValueError(f"here it must be a whole number from 0 to {most}.")
    return int(text)
