"""The cases that can be played. Each is one scenario file, with the table ``case``."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from depositsim.core.errors import InputError, suggest
from depositsim.core.units import FRACTION, percent
from depositsim.game.moves import MOST_BANKS, can_be_strict, opening_levers
from depositsim.scenarios.case import Weights
from depositsim.scenarios.document.nested import Document, to_document
from depositsim.scenarios.loading import load
from depositsim.scenarios.migrations import migrated
from depositsim.scenarios.scenario import Scenario, build

BUNDLED = ("1980s", "2008", "2023", "boom")
"""Their scenarios are ``case-`` and these names."""

MOST_YEARS, _MOST_PATHS = 30, 2000
_LONGEST_BACKGROUND = 1_500_000
"""As a saved game writes it. That holds it twice, and must still open."""
_FOR_THE_END = re.compile(
    r"^#+ *(?:the )?(?:lesson|questions) *$.*?(?=^#|\Z)", re.IGNORECASE | re.MULTILINE | re.DOTALL
)
_POPULATIONS = ("synthetic", "listed")


@dataclass(frozen=True)
class Case:
    """What a player is told, and is compared with."""

    name: str
    title: str
    sensible: str
    """A policy that a careful regulator might follow, in words."""
    sensible_changes: dict[int, dict[str, Any]]
    """What that policy changes in each year: levers, as a player would set them."""
    background: str
    """What happened in fact, and how the case differs, as Markdown."""
    sensible_closure: float
    weights: Weights

    @property
    def briefing(self) -> str:
        """The background, without what waits for the end."""
        return _FOR_THE_END.sub("", self.background)

    @property
    def conclusion(self) -> str:
        """The background's lesson and questions."""
        return "".join(match[0] for match in _FOR_THE_END.finditer(self.background))


def load_case(case: str | os.PathLike[str]) -> tuple[str, Scenario]:
    """Return the name and the scenario of a bundled case, or of one in a file."""
    text = os.fspath(case) if isinstance(case, os.PathLike) else str(case)
    if (name := text.removeprefix("case-")) in BUNDLED:
        return name, load(f"case-{name}")
    if not text.lower().endswith(".toml"):
        raise InputError(
            f"There is no case {case!r}. {suggest(text, BUNDLED)} Or name a .toml file."
        )
    scenario = _playable(load(text), text)
    return scenario.name, scenario


def stored_scenario(document: Document, source: str) -> Scenario:
    """Return a saved game's scenario, as today's model takes it."""
    try:
        document = migrated(document, source)
    except (LookupError, TypeError, AttributeError):
        raise InputError(f"{source}: a case needs a whole scenario.") from None
    if why := _why_no_case(document):
        raise InputError(f"{source}: {why}")
    return _playable(build(document, source), source)


def _playable(scenario: Scenario, source: str) -> Scenario:
    if scenario.case is None:
        raise InputError(
            f'{source}: a case needs the table [case]. Start from extends = "case-2008".'
        )
    if why := _why_no_case(to_document(scenario)):
        raise InputError(f"{source}: {why}")
    if len(json.dumps(scenario.case.background)) > _LONGEST_BACKGROUND:
        raise InputError(f"{source}: case.background is over 1.5 MB. Use a smaller picture.")
    if not can_be_strict(scenario) and any(
        m.examination == "strict" for m in scenario.case.sensible
    ):
        raise InputError(f"{source}: case.sensible: strict examinations need dynamics.appetite.")
    if scenario.assessment.kind != "flat":
        raise InputError(f'{source}: the player sets one premium. Set assessment.kind = "flat".')
    if scenario.paths < 20 or any(bank.pooled for bank in scenario.roster.banks):
        raise InputError(
            f"{source}: a case needs single banks, and 20 paths or more for its debrief."
        )
    try:
        opening_levers(scenario)
    except ValueError:
        raise InputError(f"{source}: assessment.rate: a game's premium is at most 100bp.") from None
    return scenario


def _why_no_case(scenario: dict[str, Any]) -> str | None:
    """Say why a scenario cannot be played. A game may come from anyone, so it must be small."""
    try:
        population, cover = scenario["population"], scenario["industry"].get("cover", {})
        listed = population.get("banks", 0)
        banks = len(listed) if isinstance(listed, list) else listed
        paths = max(scenario["paths"], scenario["block_size"])
        changes = json.dumps([event.get("changes") for event in scenario["script"]])
        needs = {
            'population.kind = "synthetic" or "listed"': population["kind"] in _POPULATIONS,
            'closure.kind = "discretion"': scenario["closure"]["kind"] == "discretion",
            f"at most {MOST_BANKS} banks": banks <= MOST_BANKS,
            f"at most {MOST_YEARS} years": scenario["years"] <= MOST_YEARS,
            f"paths and block_size of at most {_MOST_PATHS:,}": paths <= _MOST_PATHS,
            "steps_per_year = 1": scenario["steps_per_year"] == 1,
            "industry.cover.present_limit": cover.get("present_limit"),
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


def offered(scenario: str) -> dict[str, Case]:
    """Return the bundled cases, after a scenario's file if that is a case too."""
    is_own = scenario.lower().endswith(".toml") and load(scenario).case is not None
    return {name: case_of(*load_case(name)) for name in (*[scenario] * is_own, *BUNDLED)}


def case_of(name: str, scenario: Scenario) -> Case:
    """Return the case that a scenario describes."""
    settings = scenario.case
    assert settings is not None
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
