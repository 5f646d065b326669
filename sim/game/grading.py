"""A class's games, side by side."""

import os
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.game import saved
from depositsim.game.debrief import Debrief
from depositsim.game.game import Game, from_bytes
from depositsim.game.policies import SENSIBLE, YOU, YOUR_RULE
from depositsim.game.scoring import PARTS
from depositsim.scenarios.scenario import Scenario

COLUMNS = ["player", "seed", "score", "over_sensible", "skill", "luck", "bankrupt", *PARTS]


class Graded(NamedTuple):
    """The games in a folder."""

    table: pd.DataFrame
    """A row for each game that counts, the lowest score over the sensible policy's first."""
    set_aside: dict[str, str]
    """Each other file, with the reason."""
    scenario: Scenario
    title: str


def row_of(player: str, found: Debrief) -> dict[str, Any]:
    """Return a game's row. Its score over the sensible policy's is ``skill`` plus ``luck``.

    Skill is that same gap on average over other histories, so for both lower is better.
    """
    own, skill = found.same_shocks.loc[YOU], found.other_histories["extra_score"][YOUR_RULE]
    gap = own["score"] - found.same_shocks["score"][SENSIBLE]
    figures = own["score"], gap, skill, gap - skill, bool(own["deficit"] > 0), *own[list(PARTS)]
    return dict(zip(COLUMNS, (player, found.seed, *figures), strict=True))


def ranked(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Return some games' rows as a table, the best first."""
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.sort_values(["over_sensible", "player"], kind="stable", ignore_index=True)


def graded(folder: str | os.PathLike[str]) -> Graded:
    """Replay every game in a folder. The case that most of them have is the class's."""
    files = [f for f in sorted(Path(folder).rglob("*")) if f.is_file() and f.name[0] != "."]
    files = [f for f in files if f.suffix.lower() not in (".csv", ".xlsx", ".html", ".png")]
    read, aside = dict[str, tuple[bytes, saved.SavedGame, Scenario]](), dict[str, str]()
    for file in files:
        name = file.relative_to(folder).as_posix()
        try:
            data = saved.read(file)
            read[name] = data, *saved.parsed(data, name)
        except InputError as error:
            aside[name] = _reason(error, name)
    cases = {name: (game.case, scenario.to_toml()) for name, (_, game, scenario) in read.items()}
    usual = max(counts := Counter(cases.values()), key=counts.__getitem__, default=None)
    rows, first, last = [], dict[object, str](), None
    for name, (data, stored, _) in read.items():
        whose = stored.player.casefold() or (stored.seed, stored.years)
        try:
            if cases[name] != usual:
                altered = usual is not None and stored.case == usual[0]
                raise InputError(
                    "its case has been altered."
                    if altered
                    else f"it is of another case, {stored.case}."
                )
            if whose in first:
                raise InputError(f"it repeats {first[whose]}.")
            last = _finished(from_bytes(data, name)).debrief()
        except InputError as error:
            aside[name] = _reason(error, name)
        else:
            first[whose] = name
            rows.append(row_of(stored.player or Path(name).stem, last))
    if last is None:
        reasons = "".join(f" {name}: {why}" for name, why in list(aside.items())[:3])
        raise InputError(f"{folder}: it holds no finished game.{reasons}")
    return Graded(ranked(rows), dict(sorted(aside.items())), last.history.scenario, last.case.title)


def _finished(game: Game) -> Game:
    if not game.over:
        raise InputError(f"only {game.year} of {game.years} years are played.")
    return game


def _reason(error: InputError, name: str) -> str:
    return str(error).removeprefix(f"{name}: ")
