"""The work behind a game's page. A game is its file, and memory only spares replaying that."""

import re
import warnings
import zlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from depositsim.app.site import turn
from depositsim.app.site.templates import render
from depositsim.core import release
from depositsim.core.errors import InputError
from depositsim.core.units import money_in
from depositsim.game import saved
from depositsim.game.cases import stored_scenario
from depositsim.game.game import (
    Game,
    UnpaidOrderWarning,
    contents,
    from_bytes,
    simulation_of,
    to_bytes,
)
from depositsim.game.grading import Marks, marks_in, marks_of
from depositsim.plots import games
from depositsim.plots.banking_system import system
from depositsim.presentation import debriefs, player_books, verdicts
from depositsim.presentation.pages import picture
from depositsim.scenarios.data.tables.writer import write_bytes
from depositsim.scenarios.description.facts import Facts
from depositsim.scenarios.description.origin import Origin

_MOST_KEPT = 150
_SOURCE = "The game"
_games: dict[Path, Game] = {}


class GamePage(NamedTuple):
    """The body of a game's page, with the game's notice and notes, and its marks if it has any."""

    html: str
    notice: str
    notes: tuple[str, ...]
    marks: Marks | None = None


def new_game(case: str, seed: int, player: str = "") -> bytes:
    """Return the file of a game that has yet to be played."""
    return to_bytes(Game(case, seed, player=player))


def notice_of(file: Path) -> str:
    """Say why a game is only shown as it was saved, if it is."""
    return _opened(file).notice


def played_again(file: Path) -> bytes:
    """Return the file of a new game with a saved one's decisions."""
    return to_bytes(_opened(file).play_again())


def from_the_start(file: Path) -> bytes:
    """Return the file of a new game with a saved one's case, seed and player."""
    return to_bytes(_opened(file).start_again())


def begin(file: Path, start: bytes, player: str = "", play_again: bool = False) -> None:
    """Make a game's file from a saved one, under a player's name if there is one."""
    if file.exists():  # Two requests at once must not undo a year that the first has played.
        return
    game = from_bytes(start, _SOURCE)
    game = game.play_again() if play_again else game
    game.player = player or game.player
    write_bytes(to_bytes(game), file, overwrite=True)
    _keep(file, game)


def is_over(file: Path) -> bool:
    """Say whether every year of a game has been played."""
    return _opened(file).over


def current_page(file: Path, query: str = "") -> GamePage | None:
    """Return the coming year's page, or None if the game is over. Its links carry ``query``."""
    if (game := _opened(file)).over:
        return None
    html = (
        _as_saved(game) if game.notice else render("turn.html", **turn.content(game), query=query)
    )
    return GamePage(html, game.notice, game.notes)


def bank_page(file: Path, id: str) -> str:
    """Return one bank's statements, as the examiners found them."""
    if (game := _opened(file)).notice:
        raise InputError(game.notice)
    bank = simulation_of(game).world.history.bank(id)
    return render("bank.html", bank=bank, statements=player_books.statements(bank))


def name_for(file: Path) -> str:
    """Return a name for a download, which tells it from other players' and other games'."""
    game = _opened(file)
    words = re.findall(r"[a-z0-9]+", f"{game.case[:30]} {game.player}".lower())
    mark = zlib.crc32(f"{game.player} {game.seed} {contents(game).years}".encode())
    return f"game-{'-'.join(words)}-{mark:08x}.json"


def play(file: Path, form: Mapping[str, str]) -> int:
    """Play the year that a form is for, and store it. A form that is sent twice does nothing.

    Return how many years are played. The last is stored without the debrief, which comes later.
    """
    game = _opened(file)
    if game.over or game.notice or form.get("turn") != turn.name_of(game):
        return game.year
    try:
        with warnings.catch_warnings(action="ignore", category=UnpaidOrderWarning):
            game.play(**turn.moves(form))
        write_bytes(to_bytes(game), file, overwrite=True)
    except Exception:
        del _games[file]  # The file has the last word.
        raise
    return game.year


def stored_marks(file: Path) -> GamePage:
    """Return the marks that a class's own file holds, with no page and no replay."""
    stored = saved.parsed(saved.read(file), _SOURCE)
    if stored.debrief is None or stored.model != release.MODEL:
        return last_page(file)._replace(html="")
    origin = Origin(lambda: stored_scenario(stored.scenario, _SOURCE), stored.debrief.facts)
    found = stored.debrief.restored(stored.seed, origin, "")
    return GamePage("", "", stored.notes, marks_in(found, stored, stored.player))


def last_page(file: Path) -> GamePage:
    """Return a finished game's page, and store its debrief if the file has none."""
    game = from_bytes(saved.read(file), _SOURCE)
    if contents(game).debrief is None:
        if game.notice:
            return GamePage(_as_saved(game), game.notice, game.notes)
        game.save(file, overwrite=True)
    found = game.debrief()
    with saved.damage_reported(_SOURCE, bool(game.notice)):
        html = render(
            "debrief.html",
            found=found,
            words=debriefs,
            verdicts=verdicts,
            levers=picture(partial(games.levers, found), "", (5.2, 2.6)),
            picture=picture(partial(games.score_parts, found), "", (5.2, 3.4)),
            truth=picture(
                partial(system, found.history, found.history.facts.years), "", (6.5, 3.8)
            ),
        )
    html += _as_saved(game, has_debrief=True) if game.notice else ""
    return GamePage(html, game.notice, game.notes, marks_of(game, game.player))


def score_standard_policies(start: bytes) -> None:
    """Play a game through, so that the standard policies are scored before any student ends it."""
    game = from_bytes(start, _SOURCE)
    while not game.over:
        game.play()
    game.debrief()


def class_chart(table: pd.DataFrame, facts: Facts) -> str:
    """Return the picture of a class's results, as a data URL."""
    return picture(partial(games.class_results, table, facts), "").source


def _as_saved(game: Game, has_debrief: bool = False) -> str:
    stored = contents(game)
    shown = {"game": stored, "money": money_in(stored.currency), "has_debrief": has_debrief}
    with saved.damage_reported(_SOURCE):
        return render("saved.html", words=debriefs, **shown)


def _opened(file: Path) -> Game:
    return _games.get(file) or _keep(file, from_bytes(saved.read(file), _SOURCE))


def _keep(file: Path, game: Game) -> Game:
    _games[file] = game
    for old in list(_games)[:-_MOST_KEPT]:
        del _games[old]
    return game
