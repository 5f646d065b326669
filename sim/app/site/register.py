"""A class on disk: its code, its students, and its rounds."""

import json
import re
import secrets
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from depositsim.core.errors import InputError
from depositsim.core.files import LOCK
from depositsim.game.saved import JOINERS, checked_name, parsed, read
from depositsim.scenarios.data.tables.writer import write_bytes

FORMAT = 2
"""The version of the class format that this release writes, and the newest that it reads."""
MOST_PLAYERS = 120

_MOST_GONE = 500
_FILE, _START = ".class.json", ".start.json"
_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"
"""None looks like another."""


def _code(length: int) -> str:
    return "".join(secrets.choice(_LETTERS) for _ in range(length))


class Student(BaseModel):
    """Somebody who has joined."""

    number: int
    name: str
    token: str = Field(default_factory=lambda: secrets.token_urlsafe(24))
    """What their browser holds."""
    own_code: str = Field(default_factory=lambda: _code(8))
    """What gets them back in from another browser."""
    was_removed: bool = False
    """Whether the lecturer removed them. One who has only left may come back."""


class Round(BaseModel):
    """One case, seed and model, for everybody."""

    number: int
    title: str
    seed: int
    years: int
    repeats: list[int] = []
    """The rounds whose decisions are played again in this one, the latest first."""


class Contents(BaseModel):
    """What the class's own file holds. Each game is a file beside it."""

    format_version: int = FORMAT
    code: str = Field(default_factory=lambda: _code(6))
    lecturers_key: str = Field(default_factory=lambda: secrets.token_urlsafe(24))
    cookie: str = Field(default_factory=lambda: f"class-{secrets.token_hex(4)}")
    students: list[Student] = []
    joined: int = 0
    round: Round | None = None
    earlier: list[Round] = []
    gone: list[Student] = []
    """Those who have left or were removed."""
    playing: Literal["regulator", "run"] = "regulator"


class Register:
    """Every change is on disk before it is in force."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.now = folder, Contents()
        file = folder / _FILE
        try:
            if file.exists():
                self.now = Contents.model_validate_json(file.read_bytes())
            elif folder.exists() and any(each.name != LOCK for each in folder.iterdir()):
                raise InputError(
                    f"--folder: {folder} holds other files. Name a new or an empty one."
                )
        except (OSError, ValidationError):
            raise InputError(
                f"{file}: it cannot be read as a class. Name another --folder."
            ) from None
        if self.now.format_version > FORMAT:
            raise InputError(f"{file}: this class is in a newer format. Upgrade depositsim.")
        self._played: dict[Path, int] = {}
        self._change(format_version=FORMAT, earlier=self.now.earlier or self._rounds_on_disk())

    def _rounds_on_disk(self) -> list[Round]:
        """Format 1 kept no list of earlier rounds, but each has its folder."""
        rounds = []
        for number in range(1, self.now.round.number if self.now.round else 1):
            with suppress(InputError):
                game = parsed(read(self._folder_of(number) / _START), _START)
                rounds.append(
                    Round(number=number, title=game.title, seed=game.seed, years=game.last_year)
                )
        return rounds

    def join(self, name: str) -> Student:
        """Enrol a new student."""
        if not _folded(name := checked_name(name)):
            raise InputError("Give your name.")
        student = Student(number=self.now.joined + 1, name=name)
        have_left = [each for each in self.now.gone if not each.was_removed]
        if _is_among(student, [*self.now.students, *have_left]):
            raise InputError(
                "That name is taken. If it is yours, join with your own code of eight letters, "
                "or ask the lecturer."
            )
        self._check_for_room()
        self._change(students=[*self.now.students, student], joined=student.number)
        return student

    def remove(self, number: int, by_lecturer: bool = True) -> None:
        """Free a student's place and name. Their games stay on disk."""
        now = self.now
        going = [
            s.model_copy(update={"was_removed": by_lecturer})
            for s in now.students
            if s.number == number
        ]
        staying = [each for each in now.students if each.number != number]
        self._change(students=staying, gone=[*now.gone, *going][-_MOST_GONE:])

    def readmit(self, number: int) -> None:
        """Give one who has gone their place and their games again."""
        for student in [each for each in self.now.gone if each.number == number]:
            if _is_among(student, self.now.students):
                raise InputError(f"Another {student.name} has joined since. Remove that one first.")
            self._check_for_room()
            gone = [each for each in self.now.gone if each is not student]
            back = student.model_copy(update={"was_removed": False})
            self._change(students=[*self.now.students, back], gone=gone)

    def _check_for_room(self) -> None:
        if len(self.now.students) >= MOST_PLAYERS:
            raise InputError(f"The class is full, with {MOST_PLAYERS} players.")

    def turn_to(self, game: Literal["regulator", "run"]) -> None:
        """Show the students this game."""
        self._change(playing=game)

    def round_numbered(self, number: str) -> Round | None:
        """Return the round of this number, or else the present one."""
        return next((r for r in self.now.earlier if str(r.number) == number), self.now.round)

    def begin_round(self, start: bytes, title: str, plays_again: bool = False) -> None:
        """Have everybody start on a game that has yet to be played, or repeat their decisions."""
        game, last = parsed(start, title), self.now.round
        number = last.number + 1 if last else 1
        write_bytes(start, self._folder_of(number) / _START, overwrite=True)
        repeats = [last.number, *last.repeats] if last and plays_again else []
        self._change(
            playing="regulator",
            earlier=[*self.now.earlier, *filter(None, [last])],
            round=Round(
                number=number, title=title, seed=game.seed, years=game.last_year, repeats=repeats
            ),
        )

    def start(self) -> Path:
        """Return the file of the game that has yet to be played."""
        assert self.now.round is not None
        return self._folder_of(self.now.round.number) / _START

    def game_of(self, student: Student, round: Round | None = None) -> Path:
        """Return the file of a student's game in a round, by default the present one."""
        round = round or self.now.round
        assert round is not None
        plain = re.sub(r"[^a-z0-9]+", "-", student.name.lower()).strip("-")
        return self._folder_of(round.number) / f"{student.number:03}-{plain}.json"

    def latest_game_of(self, student: Student, round: Round) -> Path | None:
        """Return that file if it exists, or else the one whose decisions are to be played again."""
        own = self.game_of(student, round)
        repeats = round.repeats if round == self.now.round else []
        earlier = (self._folder_of(number) / own.name for number in repeats)
        return next((file for file in (own, *earlier) if file.exists()), None)

    def years_played(self, student: Student, round: Round | None) -> int | None:
        """Return how far a student has got, or None if they have no game that can be read.

        A file is read only once, since on Windows a reader would keep a turn from being saved.
        """
        if round is None or (file := self.latest_game_of(student, round)) is None:
            return None
        if file not in self._played:
            try:
                self._played[file] = len(json.loads(file.read_bytes())["years"])
            except (OSError, ValueError, KeyError, TypeError):
                return None
        return min(self._played[file], round.years)

    def note_played(self, file: Path, years: int) -> None:
        """Take note of how many years a game's file now holds."""
        self._played[file] = max(years, self._played.get(file, 0))

    def has_finished(self, student: Student, round: Round | None) -> bool:
        """Say whether a student has played every year of a round."""
        return round is not None and self.years_played(student, round) == round.years

    def is_under_way(self, student: Student, round: Round | None) -> bool:
        """Say whether they have played some of its years, and not all."""
        return bool(self.years_played(student, round)) and not self.has_finished(student, round)

    def _folder_of(self, round: int) -> Path:
        return self.folder / f"round-{round}"

    def _change(self, **changes: object) -> None:
        later = self.now.model_copy(update=changes)
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_bytes(later.model_dump_json(indent=1).encode(), self.folder / _FILE, overwrite=True)
        self.now = later


def _is_among(student: Student, others: list[Student]) -> bool:
    return any(_folded(student.name) == _folded(each.name) for each in others)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name.translate(JOINERS)).casefold()


def games_of_removed(folder: Path) -> list[Path]:
    """Return the games of students who have gone, if a folder is a class's or one of its rounds."""
    for file in (folder / _FILE, folder.resolve().parent / _FILE):
        with suppress(OSError, ValidationError):
            now = Contents.model_validate_json(file.read_bytes())
            gone = set(range(1, now.joined + 1)) - {each.number for each in now.students}
            games = folder.rglob("[0-9][0-9][0-9]*-*.json")
            return [
                game for game in games if game.name.partition("-")[0] in {f"{n:03}" for n in gone}
            ]
    return []
