"""A saved game: JSON that holds the whole scenario, the seed, and each year's decisions."""

import json
import re
import unicodedata
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from depositsim.core.errors import InputError
from depositsim.core.parameters import Parameters
from depositsim.game.moves import Turn
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.migrations import migrated
from depositsim.scenarios.scenario import Scenario, build

FORMAT = 2
"""The version of the game format that this release writes, and the newest that it reads."""

LONGEST_NAME = 40

_KIND = "depositsim game"
_MOST_BYTES, _MOST_BANKS, _MOST_YEARS, _MOST_PATHS = 1_000_000, 200, 30, 2000


class PlayedYear(Turn):
    """A year's decisions, and the balance that they led to."""

    balance: float


class SavedGame(Parameters):
    """The contents of the file."""

    kind: str
    format_version: int = Field(ge=1)
    package_version: str
    player: str = Field(default="", max_length=LONGEST_NAME)
    case: str
    seed: int = Field(ge=0, lt=2**64)
    years: tuple[PlayedYear, ...]
    scenario: dict[str, Any]


def written(
    case: str,
    seed: int,
    player: str,
    scenario: Scenario,
    turns: Sequence[Turn],
    balances: Sequence[float],
) -> bytes:
    """Return a game's file."""
    years = [
        {"levers": turn.levers.written, "close": turn.close, "assist": turn.assist, "balance": x}
        for turn, x in zip(turns, balances, strict=True)
    ]
    about = {"kind": _KIND, "format_version": FORMAT, "package_version": version("depositsim")}
    game = {"player": player, "case": case, "seed": seed, "years": years}
    game["scenario"] = to_document(scenario)
    return (json.dumps(about | game, indent=1) + "\n").encode()


def read(file: Path) -> bytes:
    """Return a file's bytes, or enough of them to refuse it."""
    try:
        with file.open("rb") as opened:
            return opened.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{file}: it cannot be read ({error.strerror}). Check its name.") from None


def parsed(data: bytes, source: str) -> tuple[SavedGame, Scenario]:
    """Return what a file holds, and its scenario."""
    try:
        document = json.loads(data) if len(data) <= _MOST_BYTES else None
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
        game = SavedGame.model_validate(document)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise _damaged(source, f"{key} is missing or wrong") from None
    if why_no_case(game.scenario):
        raise _damaged(source, "its scenario is not that of a case")
    return game, build(migrated(game.scenario, source), f"{source}: scenario")


def why_no_case(scenario: dict[str, Any]) -> str | None:
    """Say why a scenario cannot be played. A game may come from anyone, so it must be small."""
    try:
        population, banks = scenario["population"], scenario["population"].get("banks", 0)
        changes = json.dumps([event.get("changes") for event in scenario["script"]])
        needs = {
            'population.kind = "synthetic" or "listed"': population["kind"]
            in ("synthetic", "listed"),
            'closure.kind = "discretion"': scenario["closure"]["kind"] == "discretion",
            f"at most {_MOST_BANKS} banks": (len(banks) if isinstance(banks, list) else banks)
            <= _MOST_BANKS,
            f"at most {_MOST_YEARS} years": scenario["years"] <= _MOST_YEARS,
            f"paths and block_size of at most {_MOST_PATHS:,}": max(
                scenario["paths"], scenario["block_size"]
            )
            <= _MOST_PATHS,
            "steps_per_year = 1": scenario["steps_per_year"] == 1,
            "industry.cover.present_limit": scenario["industry"]
            .get("cover", {})
            .get("present_limit"),
            "new_banks.rate = 0": scenario.get("new_banks", {}).get("rate") in (None, 0, "0%"),
            "to name no other file": not (
                population.get("companies")
                or scenario["contagion"].get("exposures")
                or isinstance(scenario["early_warning"].get("model"), str)
                or re.search(r'\bmodel"|"law"', changes)
            ),
        }
    except (KeyError, TypeError, AttributeError):
        return "a case needs a whole scenario."
    return next((f"a case needs {what}." for what, is_met in needs.items() if not is_met), None)


def checked_name(name: object) -> str:
    """Return a player's name as it is kept: on one line, and not too long."""
    text = " ".join(unicodedata.normalize("NFC", str(name)).split())
    if len(text) > LONGEST_NAME or not text.isprintable():
        raise InputError(f"A name has at most {LONGEST_NAME} letters, all printable. Shorten it.")
    return text


def _damaged(source: str, how: str) -> InputError:
    return InputError(f"{source}: the saved game is damaged: {how}. Save it or copy it afresh.")
