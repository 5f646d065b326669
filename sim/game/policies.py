"""Fixed ways of playing, and how they score over many histories."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import pandas as pd

from depositsim.game.cases import Case
from depositsim.game.habits import NEVER, Habits
from depositsim.game.moves import Levers, opening_levers
from depositsim.game.scoring import Scorer
from depositsim.results.record import sealed
from depositsim.scenarios.case import Weights
from depositsim.scenarios.scenario import Scenario

YOU, YOUR_RULE, SENSIBLE = "You", "Your play, as a rule", "A sensible policy"
NOTHING, CLOSE_ALL = "Do nothing", "Close every weak bank"
WEAK = 0.05
"""The capital ratio, after unrealised losses, at or below which a player may act on a bank."""


class Policy(NamedTuple):
    """The levers of each year, and a rule for the weak banks."""

    levers: Sequence[Levers]
    habits: Habits


def standard_policies(case: Case, scenario: Scenario) -> dict[str, Policy]:
    """Return those that every player is compared with."""
    opening = now = opening_levers(scenario)
    sensible = []
    for year in range(1, scenario.years + 1):
        now = now.model_copy(update=case.sensible_changes.get(year, {}))
        sensible.append(now)
    return {
        SENSIBLE: Policy(sensible, Habits(case.sensible_closure)),
        NOTHING: Policy([opening] * scenario.years, Habits(NEVER)),
        CLOSE_ALL: Policy([opening] * scenario.years, Habits(WEAK, None, True)),
    }


def on_every_history(
    policy: Policy, scenario: Scenario, seed: int, weights: Weights
) -> pd.DataFrame:
    """Return a policy's score on each of the scenario's paths. Path 0 has the game's own shocks."""
    levers = policy.levers
    events: list[Any] = [
        {"year": 1, "changes": levers[0].changes_to(scenario) | policy.habits.changes}
    ]
    for year, (before, now) in enumerate(pairwise(levers), 2):
        if now != before:
            events.append({"year": year, "changes": now.changes_to(scenario)})
    scripted = scenario.replace({"script": [*scenario.script, *events]})
    with sealed(scripted, seed, range(scenario.paths)) as world:
        scorer = Scorer(world, weights)
        while world.running:
            world.step()
            scorer.add_year()
        return scorer.table()
