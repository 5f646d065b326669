"""A class's games, side by side. Only games of one case and one model are ranked together."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from depositsim.core import release
from depositsim.core.errors import InputError
from depositsim.game import saved
from depositsim.game.debrief import Debrief
from depositsim.game.game import Game, contents
from depositsim.game.levers import LEVERS
from depositsim.game.policies import SENSIBLE, YOU, YOUR_RULE
from depositsim.game.saved import SavedGame
from depositsim.game.scoring import PARTS
from depositsim.scenarios.description.facts import Facts

COLUMNS = [
    "player",
    "seed",
    "score",
    "over_sensible",
    *LEVERS,
    "skill",
    "bankrupt",
    *PARTS,
    "flags",
]
OTHER_SEED, ALTERED = "another seed,", "altered case"
"""The flags of a game that is listed after the others, since its score is not comparable."""


class Marks(NamedTuple):
    """A finished game's row in a class's table, and where its figures come from."""

    row: dict[str, Any]
    model: int
    release: str
    notice: str
    """Why the figures are only those that the file holds, if no replay confirms them."""
    title: str
    facts: Facts
    is_standard: bool


class Graded(NamedTuple):
    """A class's games."""

    table: pd.DataFrame
    """A row for each game that counts, the lowest score over the sensible policy's first."""
    set_aside: dict[str, str]
    """Each other game, with the reason."""
    facts: Facts | None = None
    """Those of the case, if any game counts."""
    title: str = ""
    notice: str = ""
    """Why the marks could not be checked, if they could not."""
    notes: Mapping[str, tuple[str, ...]] = {}
    """Those of each game that was played again."""


def marks_of(game: Game, player: str) -> Marks:
    """Return a game's marks, as a replay confirms them or else as its file holds them."""
    if not game.over:
        raise InputError(f"only {game.year} of {game.years} years are played.")
    return marks_in(game.debrief(), contents(game), player)


def marks_in(found: Debrief, game: SavedGame, player: str) -> Marks:
    """Return a debrief's marks. The levers add up to the score over the sensible policy's.

    ``skill`` is that gap for a rule that copies the player, on average over other histories.
    """
    with saved.damage_reported(player, bool(found.notice)):
        same, others = found.same_shocks.astype(float), found.other_histories.astype(float)
        own, skill = same.loc[YOU], others["extra_score"][YOUR_RULE]
        gap, split = own["score"] - same["score"][SENSIBLE], found.by_lever[list(LEVERS)]
        figures = own["score"], gap, *split, skill, bool(own["deficit"] > 0), *own[list(PARTS)]
        if not all(abs(x) < float("inf") for x in figures):
            raise ValueError("a score is no number")
    row = dict(zip(COLUMNS, (player, game.seed, *figures, ""), strict=True))
    origin = game.model, game.package_version, found.notice
    return Marks(row, *origin, found.case.title, found.history.facts, found.is_standard)


def ranked(games: Mapping[str, Marks], set_aside: Mapping[str, str]) -> Graded:
    """Rank the games of the model that most have, or of the newest if there is a tie.

    A game that claims today's model and does not replay is set aside. If none replays, it is the
    model that has changed, and they count as another model's.
    """
    aside = dict(set_aside)
    if any(not marks.notice for marks in games.values()):
        aside |= {n: m.notice for n, m in games.items() if m.notice and m.model == release.MODEL}
    counts = Counter(marks.model for name, marks in games.items() if name not in aside)
    model = max(counts, key=lambda m: (counts[m], m == release.MODEL, m), default=None)
    aside |= {
        name: f"it was played with depositsim {marks.release}, on another model than those ranked."
        for name, marks in games.items()
        if name not in aside and marks.model != model
    }
    kept, aside = [m for name, m in games.items() if name not in aside], dict(sorted(aside.items()))
    table = pd.DataFrame([marks.row for marks in kept], columns=COLUMNS)
    is_apart = [OTHER_SEED in flags or ALTERED in flags for flags in table["flags"]]
    table = table.assign(is_apart=is_apart).sort_values(["is_apart", "over_sensible", "player"])
    table = table.drop(columns="is_apart").reset_index(drop=True)
    if not kept:
        return Graded(table, aside)
    first = kept[0]
    notice = first.notice and (
        f"These marks are as the files hold them, from depositsim {first.release}. Today's model "
        "does not give the same figures, so it cannot show whether a file was edited."
    )
    return Graded(table, aside, first.facts, first.title, notice)
