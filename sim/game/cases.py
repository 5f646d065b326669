"""The cases that can be played. Each is one scenario file, with the table ``case``."""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from depositsim.core.errors import InputError, suggest
from depositsim.core.units import FRACTION, percent
from depositsim.game.moves import opening_levers
from depositsim.game.saved import why_no_case
from depositsim.scenarios.case import CaseSettings, Move, Weights
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.loading import load
from depositsim.scenarios.scenario import Scenario

BUNDLED = ("1980s", "2008", "2023", "boom")
"""Their scenarios are ``case-`` and these names."""

_PROMPT = (Move.model_validate({"year": 1, "examination": "close", "premium": "15bp"}),)
_IN_A_PANIC = (Move(year=3, cover="all"), Move(year=5, cover=250e3))
_OF_FORMAT_1 = {"1980s": _PROMPT, "2008": _PROMPT, "2023": _IN_A_PANIC}
"""The sensible policies of games whose scenario has no table ``case``."""


class Case(NamedTuple):
    """What a player is told, and is compared with."""

    name: str
    title: str
    sensible: str
    """A policy that a careful regulator might follow, in words."""
    sensible_changes: dict[int, dict[str, Any]]
    """What that policy changes in each year: levers, as a player would set them."""
    background: str = ""
    """What happened in fact, and how the case differs, as Markdown."""
    sensible_closure: float = 0.02
    weights: Weights = Weights()


def load_case(case: str | os.PathLike[str]) -> tuple[str, Scenario]:
    """Return the name and the scenario of a bundled case, or of one in a file."""
    text = os.fspath(case) if isinstance(case, os.PathLike) else str(case)
    if (name := text.removeprefix("case-")) in BUNDLED:
        return name, load(f"case-{name}")
    if not text.lower().endswith(".toml"):
        raise InputError(
            f"There is no case {case!r}. {suggest(text, BUNDLED)} Or name a .toml file."
        )
    scenario = load(text)
    if scenario.case is None:
        raise InputError(
            f'{text}: a case needs the table [case]. Start from extends = "case-2008".'
        )
    if why := why_no_case(to_document(scenario)):
        raise InputError(f"{text}: {why}")
    if scenario.assessment.kind != "flat":
        raise InputError(f'{text}: the player sets one premium. Set assessment.kind = "flat".')
    if scenario.paths < 20 or any(bank.pooled for bank in scenario.roster.banks):
        raise InputError(
            f"{text}: a case needs single banks, and 20 paths or more for its debrief."
        )
    try:
        opening_levers(scenario)
    except ValueError:
        raise InputError(f"{text}: assessment.rate: a game's premium is at most 100bp.") from None
    return scenario.name, scenario


def offered(scenario: str) -> dict[str, Case]:
    """Return the bundled cases, after a scenario's file if that is a case too."""
    is_own = scenario.lower().endswith(".toml") and load(scenario).case is not None
    return {name: case_of(*load_case(name)) for name in (*[scenario] * is_own, *BUNDLED)}


def case_of(name: str, scenario: Scenario) -> Case:
    """Return the case that a scenario describes."""
    if (settings := scenario.case) is None:
        if name not in _OF_FORMAT_1:
            raise InputError(f"There is no case {name!r}. {suggest(name, BUNDLED)}")
        today = load(f"case-{name}").case
        assert today is not None
        settings = CaseSettings(title=today.title, sensible=_OF_FORMAT_1[name])
    changes: dict[int, dict[str, Any]] = {}
    for move in sorted(settings.sensible, key=lambda move: move.year):
        given = {key: x for key, x in move if x is not None and key != "year"}
        changes[move.year] = changes.get(move.year, {}) | given
    moves = "".join(
        f"From year {year}, {' and '.join(_in_words(levers, scenario))}. "
        for year, levers in changes.items()
        if levers
    )
    ratio = percent(settings.sensible_closure, 1)
    words = f"{moves}Close a bank once its book capital is {ratio} or less."
    about = settings.background, settings.sensible_closure, settings.weights
    return Case(name, settings.title, words, changes, *about)


def _in_words(levers: dict[str, Any], scenario: Scenario) -> Iterator[str]:
    if "premium" in levers:
        yield f"charge {FRACTION.show(levers['premium'])}"
    if "examination" in levers:
        yield f"make examinations {levers['examination']}"
    if (cover := levers.get("cover")) is not None:
        yield (
            "cover all deposits" if cover == "all" else f"cover up to {scenario.money.show(cover)}"
        )
