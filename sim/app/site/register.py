"""A class on disk: its code, its students, and the round that they are playing."""

import json
import re
import secrets
import unicodedata
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from depositsim.core.errors import InputError
from depositsim.core.files import LOCK
from depositsim.game.saved import checked_name, parsed
from depositsim.scenarios.data.tables.writer import write_bytes

FORMAT = 1
"""The version of the class format that this release writes, and the newest that it reads."""
MOST_PLAYERS = 120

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
        self._change()

    def join(self, name: str) -> Student:
        """Enrol a new student."""
        if not (name := checked_name(name)):
            raise InputError("Give your name.")
        if any(_folded(name) == _folded(student.name) for student in self.now.students):
            raise InputError(
                "That name is taken. If it is yours, join with your own code of eight letters, "
                "which the lecturer can tell you."
            )
        if len(self.now.students) >= MOST_PLAYERS:
            raise InputError(f"The class is full, with {MOST_PLAYERS} players.")
        student = Student(number=self.now.joined + 1, name=name)
        self._change(students=[*self.now.students, student], joined=student.number)
        return student

    def remove(self, number: int) -> None:
        """Free a student's place and name. Their games stay on disk."""
        self._change(students=[each for each in self.now.students if each.number != number])

    def begin_round(self, start: bytes, title: str, plays_again: bool = False) -> None:
        """Have everybody start on a game that has yet to be played, or repeat their decisions."""
        game, last = parsed(start, title), self.now.round
        number = last.number + 1 if last else 1
        write_bytes(start, self._folder_of(number) / _START, overwrite=True)
        repeats = [last.number, *last.repeats] if last and plays_again else []
        self._change(
            round=Round(
                number=number, title=title, seed=game.seed, years=game.last_year, repeats=repeats
            )
        )

    def start(self) -> Path:
        """Return the file of the game that has yet to be played."""
        assert self.now.round is not None
        return self._folder_of(self.now.round.number) / _START

    def game_of(self, student: Student) -> Path:
        """Return the file of a student's game in this round."""
        assert self.now.round is not None
        plain = re.sub(r"[^a-z0-9]+", "-", student.name.lower()).strip("-")
        return self._folder_of(self.now.round.number) / f"{student.number:03}-{plain}.json"

    def latest_game_of(self, student: Student) -> Path | None:
        """Return that file if it exists, or else the one whose decisions are to be played again."""
        assert self.now.round is not None
        own = self.game_of(student)
        earlier = (self._folder_of(number) / own.name for number in self.now.round.repeats)
        return next((file for file in (own, *earlier) if file.exists()), None)

    def years_played(self, student: Student) -> int | None:
        """Return how far a student has got, or None if they have no game that can be read."""
        if self.now.round is None or (file := self.latest_game_of(student)) is None:
            return None
        try:
            return min(len(json.loads(file.read_bytes())["years"]), self.now.round.years)
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def has_finished(self, student: Student) -> bool:
        """Say whether a student has played every year of this round."""
        return self.now.round is not None and self.years_played(student) == self.now.round.years

    def _folder_of(self, round: int) -> Path:
        return self.folder / f"round-{round}"

    def _change(self, **changes: object) -> None:
        later = self.now.model_copy(update=changes)
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_bytes(later.model_dump_json(indent=1).encode(), self.folder / _FILE, overwrite=True)
        self.now = later


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
