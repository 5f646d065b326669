"""A saved game: JSON that holds its decisions and all that they led to, and needs no model."""

import json
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    PlainValidator,
    ValidationError,
    model_validator,
)

from depositsim.core.errors import InputError
from depositsim.core.state import HistoryColumn
from depositsim.game.cases import MOST_YEARS, Case
from depositsim.game.debrief import Debrief
from depositsim.game.habits import Habits
from depositsim.game.migrations import migrated
from depositsim.game.moves import MOST_BANKS, Turn
from depositsim.game.packing import Packed, Table
from depositsim.history.history import History
from depositsim.scenarios.description.facts import Facts
from depositsim.scenarios.description.origin import Origin

FORMAT = 3
"""The version of the game format that this release writes, and the newest that it reads."""

LONGEST_NAME = 40
MOST_BYTES = 5_000_000
JOINERS = dict.fromkeys((0x200C, 0x200D))
"""Invisible, but part of the spelling in Persian and Indic scripts. ``translate`` drops them."""

_KIND = "depositsim game"
_DEBRIEF_TABLES = (
    "same_shocks",
    "other_histories",
    "costs",
    "scores",
    "decisions",
    "levers",
    "settings",
)
_MOST_POLICIES = 20
_BAD_DATA_ERRORS = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


def checked_name(name: object) -> str:
    """Return a player's name as it is kept: on one line, and not too long."""
    text = " ".join(unicodedata.normalize("NFC", str(name)).split())
    if len(text) > LONGEST_NAME:
        raise InputError(f"A name has at most {LONGEST_NAME} letters. Shorten it.")
    if not text.translate(JOINERS).isprintable():
        raise InputError("This name holds a character that is not printable. Type it again.")
    return text


class PlayedYear(Turn):
    """A year's decisions, and the balance that they led to."""

    balance: float


class View(BaseModel):
    """What a player saw at the start, or at the end of a year."""

    banks: Table
    news: tuple[str, ...]


class Seen(Packed):
    """All that a player has seen. It holds nothing that is hidden from them."""

    fund: Table
    views: tuple[View, ...] = Field(max_length=MOST_YEARS + 1, fail_fast=True)


class SavedDebrief(Packed):
    """A debrief as plain data."""

    case: Case
    habits: Habits
    is_standard: bool
    tables: dict[str, Table]
    facts: Facts
    history: dict[str, Table]
    columns: dict[str, dict[str, HistoryColumn]]

    @model_validator(mode="after")
    def _is_small_enough_to_draw(self) -> Self:
        banks, companies = self.history["banks"], self.history["companies"]
        if (
            len(self.history["roster"]) > MOST_BANKS
            or len(self.tables["same_shocks"]) > _MOST_POLICIES
            or any(table.duplicated(["id", "year"]).any() for table in (banks, companies))
        ):
            raise ValueError("it has too many rows")
        return self

    @classmethod
    def of(cls, debrief: Debrief) -> Self:
        """Return all that a debrief holds."""
        history = debrief.history
        tables = (f.name for f in fields(history) if f.name not in ("_origin", "path", "columns"))
        return cls(
            case=debrief.case,
            habits=debrief.habits,
            is_standard=debrief.is_standard,
            tables={name: getattr(debrief, name) for name in _DEBRIEF_TABLES},
            facts=history.facts,
            history={name: getattr(history, name) for name in tables},
            columns={table: dict(declared) for table, declared in history.columns.items()},
        )

    def restored(self, seed: int, origin: Origin, notice: str) -> Debrief:
        """Return the debrief, with tables of its own."""
        history = {name: table.copy() for name, table in self.history.items()}
        return Debrief(
            self.case,
            seed,
            History(origin, 0, columns=self.columns, **history),
            habits=self.habits,
            is_standard=self.is_standard,
            notice=notice,
            **{name: self.tables[name].copy() for name in _DEBRIEF_TABLES},
        )


class SavedGame(BaseModel):
    """The contents of the file. One from an older format has neither ``seen`` nor ``debrief``."""

    package_version: str = Field(max_length=40)
    model: int
    player: Annotated[str, AfterValidator(checked_name)] = ""
    case: str
    title: str
    currency: str = Field(max_length=20)
    seed: int = Field(ge=0, lt=2**64)
    last_year: int = Field(ge=1, le=MOST_YEARS)
    notes: tuple[str, ...] = Field(default=(), fail_fast=True)
    years: tuple[PlayedYear, ...] = Field(max_length=MOST_YEARS, fail_fast=True)
    scenario: dict[str, Any]
    seen: Annotated[Seen | None, PlainValidator(Seen.unpacked)] = None
    debrief: Annotated[SavedDebrief | None, PlainValidator(SavedDebrief.unpacked)] = None


def written(game: SavedGame) -> bytes:
    """Return a game's file."""
    document = {"kind": _KIND, "format_version": FORMAT} | {
        name: value.packed() if isinstance(value, Packed) else value
        for name, value in game
        if value is not None
    }
    document["years"] = [dict(year) | {"levers": year.levers.written} for year in game.years]
    return (json.dumps(document, indent=1) + "\n").encode()


def read(file: Path) -> bytes:
    """Return a file's bytes, or enough of them to refuse it."""
    try:
        with file.open("rb") as opened:
            return opened.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{file}: it cannot be read ({error.strerror}). Check its name.") from None


def parsed(data: bytes, source: str) -> SavedGame:
    """Return what a file holds."""
    if len(data) > MOST_BYTES:
        raise InputError(f"{source}: this is no saved game, as it is over {MOST_BYTES / 1e6:g} MB.")
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        if _KIND.encode() in data:
            raise _damaged(source, "its text is cut short or garbled") from None
        document = None
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise InputError(f"{source}: this is no saved game. Name a .json file that a game saved.")
    if isinstance(newer := document.get("format_version"), int) and newer > FORMAT:
        raise InputError(
            f"{source}: this game is in format {newer}, and this depositsim reads up to {FORMAT}. "
            "Upgrade depositsim."
        )
    try:
        # Pydantic's own reader of JSON refuses text that could not be written to a page.
        game = SavedGame.model_validate_json(json.dumps(migrated(document)))
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"][:4])) or "some text"
        raise _damaged(source, f"{key} is missing or wrong") from None
    except (*_BAD_DATA_ERRORS, RecursionError):
        raise _damaged(source, "its format or its scenario is missing or wrong") from None
    played = len(game.years)
    if played > game.last_year or (game.seen and len(game.seen.views) != played + 1):
        raise _damaged(source, "its years do not add up")
    return game


@contextmanager
def damage_reported(source: str, is_unchecked: bool = True) -> Iterator[None]:
    """Report a stored table that cannot be shown as bad input, unless a replay has confirmed it."""
    try:
        yield
    except _BAD_DATA_ERRORS as error:
        if isinstance(error, InputError) or not is_unchecked:
            raise
        raise _damaged(source, "one of its tables is incomplete") from error


def _damaged(source: str, how: str) -> InputError:
    return InputError(f"{source}: the saved game is damaged: {how}. Save it or copy it afresh.")
