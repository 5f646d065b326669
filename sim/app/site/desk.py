"""The work behind a game's page. A game is its file, and memory only spares replaying that."""

import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from depositsim.app.site import turn
from depositsim.app.site.templates import render
from depositsim.core.errors import InputError
from depositsim.game import saved
from depositsim.game.debrief import Debrief
from depositsim.game.game import Game, UnpaidOrderWarning, as_bytes, from_bytes
from depositsim.game.grading import row_of
from depositsim.plots import games
from depositsim.plots.banking_system import system
from depositsim.presentation import debriefs
from depositsim.presentation.pages import picture
from depositsim.scenarios.data.tables.writer import write_bytes
from depositsim.scenarios.scenario import Scenario

_MOST_KEPT = 150
_games: dict[Path, Game] = {}


class Ending(NamedTuple):
    """A finished game."""

    html: str
    row: dict[str, Any]
    scenario: Scenario


def begin(file: Path, start: bytes, player: str) -> None:
    """Make a game's file from a saved one, under a player's name if there is one."""
    if file.exists():  # Two requests at once must not undo a year that the first has played.
        return
    game = from_bytes(start, "The game")
    game.player = player or game.player
    write_bytes(as_bytes(game), file, overwrite=True)
    _keep(file, game)


def new_game(case: str, seed: int) -> bytes:
    """Return the file of a game that has yet to be played."""
    return as_bytes(Game(case, seed))


def year(file: Path) -> str | None:
    """Return the body of the coming year's page, or None if the game is over."""
    game = _opened(file)
    return None if game.over else render("turn.html", **turn.content(game))


def play(file: Path, form: Mapping[str, str]) -> None:
    """Play the year that a form is for, and store it. A form that is sent twice does nothing."""
    game = _opened(file)
    if game.over or form.get("turn") != turn.name_of(game):
        return
    try:
        with warnings.catch_warnings(action="ignore", category=UnpaidOrderWarning):
            game.play(**turn.moves(form))
        write_bytes(as_bytes(game), file, overwrite=True)
    except InputError:
        del _games[file]  # The file has the last word.
        raise


def ending(file: Path) -> Ending:
    """Return a finished game's debrief."""
    game = from_bytes(saved.read(file), "The game")
    found = game.debrief()
    html = render(
        "debrief.html",
        found=found,
        words=debriefs,
        picture=picture(partial(games.score_parts, found), "", (5.2, 3.4)),
        truth=picture(partial(_true_system, found), "", (6.5, 3.8)),
    )
    return Ending(html, row_of(game.player, found), found.history.scenario)


def rehearse(start: bytes) -> None:
    """Play a game through, so that the standard policies are scored before any student ends it."""
    game = from_bytes(start, "The game")
    while not game.over:
        game.play()
    game.debrief()


def class_chart(table: pd.DataFrame, scenario: Scenario) -> str:
    """Return the picture of a class's results, as a data URL."""
    return picture(partial(games.luck_and_skill, table, scenario), "").source


def _true_system(found: Debrief, ax: Axes) -> Axes:
    return system(found.history, found.history.scenario.years, ax=ax)


def _opened(file: Path) -> Game:
    return _games.get(file) or _keep(file, from_bytes(saved.read(file), "The game"))


def _keep(file: Path, game: Game) -> Game:
    _games[file] = game
    for old in list(_games)[:-_MOST_KEPT]:
        del _games[old]
    return game
