"""A folder of games that were handed in. They are told apart by what they hold."""

import json
import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from depositsim.core import release
from depositsim.core.errors import InputError
from depositsim.game import saved
from depositsim.game.cases import stored_scenario
from depositsim.game.game import Game, contents, from_bytes
from depositsim.game.grading import ALTERED, OTHER_SEED, Graded, Marks, marks_of, ranked
from depositsim.scenarios.document.nested import to_document

_NO_GAMES = (".csv", ".xlsx", ".html", ".png")
_NOT_OF_THE_CASE = ("name", "title", "inputs", "report")


class _Version(NamedTuple):
    """A case, whatever its file was called."""

    title: str
    model: int
    scenario: str


def graded(
    folder: str | os.PathLike[str], play_again: bool = False, removed: Collection[Path] = ()
) -> Graded:
    """Mark every game in a folder. The case and the seed that most of them have are the class's.

    With ``play_again``, each game of another model is first played on today's. The games of
    students who were ``removed`` are set aside.
    """
    games, aside, notes = dict[str, Game](), dict[str, str](), dict[str, tuple[str, ...]]()
    for file in sorted(Path(folder).rglob("*"), key=lambda file: (file.parent, file.stem)):
        if not file.is_file() or file.name[0] == "." or file.suffix.lower() in _NO_GAMES:
            continue
        with _set_aside_if_bad(name := file.relative_to(folder).as_posix(), aside):
            if file in removed:
                raise InputError("its player is no longer in the class.")
            game = from_bytes(saved.read(file), name)
            if play_again and game.notice:
                notes[name] = (game := game.play_again()).notes
            games[name] = game
    versions = {name: _version_of(game) for name, game in games.items()}
    usual = Counter(version.title for version in versions.values()).most_common(1)
    names = {games[name].case for name, each in versions.items() if each.title == usual[0][0]}
    marks, first = dict[str, Marks](), dict[object, str]()
    for name, game in games.items():
        with _set_aside_if_bad(name, aside):
            if versions[name].title != usual[0][0] and game.case not in names:
                raise InputError(f"it is of another case, {game.case}.")
            found = marks_of(game, game.player or Path(name).stem)
            whole = versions[name], game.seed, contents(game).years, game.player, bool(game.notice)
            if first.setdefault(whole, name) != name:
                raise InputError(f"it repeats {first[whole]}.")
            marks[name] = found
    if not marks and not notes and all(v.model == release.MODEL for v in versions.values()):
        reasons = "".join(f" {name}: {why}" for name, why in list(aside.items())[:3])
        raise InputError(f"{folder}: it holds no finished game.{reasons}")
    return ranked(dict(_flagged(marks, games, versions)), aside)._replace(notes=notes)


def _flagged(
    marks: Mapping[str, Marks], games: Mapping[str, Game], versions: Mapping[str, _Version]
) -> Iterator[tuple[str, Marks]]:
    """Yield each game's marks, with whatever a marker should know beside them."""
    # A case that is known to be as it was released outvotes any number of altered ones.
    counts = Counter((marks[name].is_standard, versions[name]) for name in marks)
    by_rank = sorted(counts, key=lambda each: (not each[0], -counts[each]))
    usual = {version.model: version for _, version in reversed(by_rank)}
    seeds = Counter(games[name].seed for name in marks).most_common(1)
    plays = {name: (games[name].seed, contents(games[name]).years) for name in marks}
    sound = [name for name in marks if not marks[name].notice] or list(marks)
    players = Counter(marks[name].row["player"].casefold() for name in sound)
    for name, found in marks.items():
        twins = [other for other in sound if other != name and plays[other] == plays[name]]
        is_altered = versions[name] != usual[versions[name].model] or not found.is_standard
        flags = [
            *[f"{OTHER_SEED} {games[name].seed}"] * (games[name].seed != seeds[0][0]),
            *[ALTERED] * is_altered,
            *(f"same decisions as {twin}" for twin in twins[:1]),
            *[f"one of several by that name: {name}"]
            * (players[found.row["player"].casefold()] > 1),
        ]
        yield name, found._replace(row=found.row | {"flags": "; ".join(flags)})


def _version_of(game: Game) -> _Version:
    stored = contents(game)
    document = stored.scenario
    if stored.model == release.MODEL:
        with suppress(InputError):  # Two releases with one model may write a scenario differently.
            document = to_document(stored_scenario(document, game.case))
    kept = {key: value for key, value in document.items() if key not in _NOT_OF_THE_CASE}
    return _Version(stored.title, stored.model, json.dumps(kept, sort_keys=True))


@contextmanager
def _set_aside_if_bad(name: str, aside: dict[str, str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        aside[name] = str(error).removeprefix(f"{name}: ")
