"""A class's games, side by side. Only games of one case and one model are ranked together."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from depositsim.core import release
from depositsim.core.errors import InputError
from depositsim.game import saved
from depositsim.game.cases import stored_scenario
from depositsim.game.game import Game, contents, from_bytes
from depositsim.game.policies import SENSIBLE, YOU, YOUR_RULE
from depositsim.game.scoring import PARTS
from depositsim.scenarios.description.facts import Facts
from depositsim.scenarios.document.nested import to_document

COLUMNS = ["player", "seed", "score", "over_sensible", "skill", "luck", "bankrupt", *PARTS]


class Marks(NamedTuple):
    """A finished game's row in a class's table, and where its figures come from."""

    row: dict[str, Any]
    model: int
    release: str
    notice: str
    """Why the figures are only those that the file holds, if no replay confirms them."""
    title: str
    facts: Facts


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
    """Return a game's marks. Its score over the sensible policy's is ``skill`` plus ``luck``.

    Skill is that same gap on average over other histories, so for both lower is better.
    """
    if not game.over:
        raise InputError(f"only {game.year} of {game.years} years are played.")
    found = game.debrief()
    with saved.damage_reported(player, bool(game.notice)):
        same, others = found.same_shocks.astype(float), found.other_histories.astype(float)
        own, skill = same.loc[YOU], others["extra_score"][YOUR_RULE]
        gap = own["score"] - same["score"][SENSIBLE]
        figures = own["score"], gap, skill, gap - skill, bool(own["deficit"] > 0), *own[list(PARTS)]
        if not all(abs(x) < float("inf") for x in figures):
            raise ValueError("a score is no number")
    row = dict(zip(COLUMNS, (player, game.seed, *figures), strict=True))
    origin = contents(game).model, game.release, game.notice
    return Marks(row, *origin, found.case.title, found.history.facts)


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
    table = table.sort_values(["over_sensible", "player"], ignore_index=True)
    if not kept:
        return Graded(table, aside)
    first = kept[0]
    notice = first.notice and (
        f"These marks are as the files hold them, from depositsim {first.release}. Today's model "
        "does not give the same figures, so it cannot show whether a file was edited."
    )
    return Graded(table, aside, first.facts, first.title, notice)


def graded(folder: str | os.PathLike[str], play_again: bool = False) -> Graded:
    """Mark every game in a folder. The case that most of them have is the class's.

    With ``play_again``, each game of another model is first played on today's.
    """
    files = [f for f in sorted(Path(folder).rglob("*")) if f.is_file() and f.name[0] != "."]
    files = [f for f in files if f.suffix.lower() not in (".csv", ".xlsx", ".html", ".png")]
    games, aside, notes = dict[str, Game](), dict[str, str](), dict[str, tuple[str, ...]]()
    for file in files:
        with _set_aside_if_bad(name := file.relative_to(folder).as_posix(), aside):
            game = from_bytes(saved.read(file), name)
            if play_again and game.notice:
                notes[name] = (game := game.play_again()).notes
            games[name] = game
    cases = {name: _case_of(game) for name, game in games.items()}
    names, versions = Counter(case.name for case in cases.values()), Counter(cases.values())
    usual_name = max(names, key=names.__getitem__, default=None)
    usual = {(case.name, case.model): case for case, _ in reversed(versions.most_common())}
    marks, first = dict[str, Marks](), dict[object, str]()
    for name, case in cases.items():
        game = games.pop(name)
        with _set_aside_if_bad(name, aside):
            if case.name != usual_name:
                raise InputError(f"it is of another case, {case.name}.")
            if contents(game).seen and case != usual[case.name, case.model]:
                raise InputError("its case has been altered.")
            player = game.player.casefold() or (game.seed, contents(game).years)
            whose = player, case.model, bool(game.notice)
            if whose in first:
                raise InputError(f"it repeats {first[whose]}.")
            marks[name] = marks_of(game, game.player or Path(name).stem)
            first[whose] = name
    if not marks and not notes and all(case.model == release.MODEL for case in cases.values()):
        reasons = "".join(f" {name}: {why}" for name, why in list(aside.items())[:3])
        raise InputError(f"{folder}: it holds no finished game.{reasons}")
    return ranked(marks, aside)._replace(notes=notes)


class _CaseVersion(NamedTuple):
    name: str
    model: int
    scenario: str


def _case_of(game: Game) -> _CaseVersion:
    stored = contents(game)
    document = stored.scenario
    if stored.model == release.MODEL:
        with suppress(InputError):  # Two releases with one model may write a scenario differently.
            document = to_document(stored_scenario(document, game.case))
    return _CaseVersion(game.case, stored.model, json.dumps(document, sort_keys=True))


@contextmanager
def _set_aside_if_bad(name: str, aside: dict[str, str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        aside[name] = str(error).removeprefix(f"{name}: ")
