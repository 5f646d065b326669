"""The games that are under way. The server keeps them, so that they outlast a page."""

import secrets
import threading
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from depositsim.game.game import Game

IN_ADDRESS = "game"
"""The part of the page's address that names a seat."""

_MOST_SEATS = 500


@dataclass(eq=False)
class Seat:
    """A game, and the choices that its player has made and not yet played."""

    game: Game
    token: str = field(default_factory=lambda: secrets.token_urlsafe(12))
    choices: dict[str, Any] = field(default_factory=dict)
    lock: threading.RLock = field(default_factory=threading.RLock)
    """Each click has a thread of its own. One holds this to play the game, or to look at it."""
    clicked_at: float = float("-inf")


@st.cache_resource(show_spinner=False)
def _seats() -> dict[str, Seat]:
    """Return every seat by its token, the oldest first."""
    return {}


def take(game: Game) -> Seat:
    """Seat a new game, and name it in the page's address."""
    seat, seats = Seat(game), _seats()
    seats[seat.token] = seat
    for token in list(seats)[:-_MOST_SEATS]:
        seats.pop(token, None)
    st.query_params[IN_ADDRESS] = seat.token
    return seat


def named() -> Seat | None:
    """Return the seat that the page's address names, if the server has it."""
    return _seats().get(st.query_params.get(IN_ADDRESS, ""))
