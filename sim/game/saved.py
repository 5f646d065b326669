"""A saved game: JSON that holds the whole scenario, the seed, and each year's decisions."""

import json
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from depositsim.agents.machinery.errors import InputError
from depositsim.agents.machinery.parameters import Parameters
from depositsim.game.moves import Turn
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.document.versions import migrated
from depositsim.scenarios.scenario import Scenario, build

FORMAT = 1
"""The version of the game format that this release writes, and the newest that it reads."""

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
    case: str
    seed: int = Field(ge=0, lt=2**64)
    years: tuple[PlayedYear, ...]
    scenario: dict[str, Any]


def written(
    case: str, seed: int, scenario: Scenario, turns: Sequence[Turn], balances: Sequence[float]
) -> bytes:
    """Return a game's file."""
    years = [
        {"levers": dict(turn.levers), "close": turn.close, "assist": turn.assist, "balance": x}
        for turn, x in zip(turns, balances, strict=True)
    ]
    about = {"kind": _KIND, "format_version": FORMAT, "package_version": version("depositsim")}
    game = {"case": case, "seed": seed, "years": years, "scenario": to_document(scenario)}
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
    if not _is_a_case(game.scenario):
        raise _damaged(source, "its scenario is not that of a case")
    return game, build(migrated(game.scenario), f"{source}: scenario")


def _is_a_case(scenario: dict[str, Any]) -> bool:
    """Say whether a scenario is small and names no file. A game may come from anyone."""
    try:
        population = scenario["population"]
        return bool(
            (population["kind"], scenario["closure"]["kind"]) == ("synthetic", "discretion")
            and population["banks"] <= _MOST_BANKS
            and scenario["years"] <= _MOST_YEARS
            and max(scenario["paths"], scenario["block_size"]) <= _MOST_PATHS
            and scenario["steps_per_year"] == 1
            and scenario["industry"]["cover"]["present_limit"]
            and not scenario["contagion"].get("exposures")
            and not isinstance(scenario["early_warning"].get("model"), str)
        )
    except (KeyError, TypeError, AttributeError):
        return False


def _damaged(source: str, how: str) -> InputError:
    return InputError(f"{source}: the saved game is damaged: {how}. Save it or copy it afresh.")
