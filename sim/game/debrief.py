"""The end of a game: what was hidden, and the player beside standard policies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from depositsim import views
from depositsim.game.cases import Case
from depositsim.game.habits import Habits, habits
from depositsim.game.moves import Levers
from depositsim.history.history import History
from depositsim.results import estimates
from depositsim.running.blocks import Effort
from depositsim.scenarios.loading import load
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.trials import outcomes
from depositsim.world import World

YOU, YOUR_RULE, SENSIBLE = "You", "Your play, as a rule", "A sensible policy"
NOTHING, CLOSE_ALL = "Do nothing", "Close every weak bank"
_ALL_THE_WEAK = Habits(0.05, None, True).changes
_NEVER = {"closure.capital_ratio": -1, "closure.orders.close": ()}


@dataclass(frozen=True, eq=False, repr=False)
class Debrief:
    """A finished game, beside standard policies.

    A cost is that of failures, assistance and examinations, and of closing the banks that are
    insolvent and still open at the end.
    """

    case: Case
    seed: int
    history: History
    """The game's history in full, with each bank's true capital and chosen risk."""
    same_shocks: pd.DataFrame
    """A row per policy: its cost, failures, premiums and final reserve ratio on this history."""
    other_histories: pd.DataFrame
    """Their means over other histories, and each cost's 95% interval against the sensible one."""
    costs: pd.DataFrame
    """Each policy's cost on each of those histories."""
    decisions: pd.DataFrame
    """Each decision on a weak bank: what was seen, what was true, and what became of the bank."""
    habits: Habits
    """The rule that stands for those decisions on other histories."""
    is_standard: bool
    """Whether the game's scenario is the case as this release has it."""

    def __repr__(self) -> str:
        return f"<Debrief of the case {self.case.name}, seed {self.seed}>"

    def _repr_html_(self) -> str:
        return views.debriefs.html(self)


def debrief(
    case: Case, world: World, opening: Levers, levers: Sequence[Levers], decisions: pd.DataFrame
) -> Debrief:
    """Run each policy on the game's own shocks, which are path 0, and on the paths after it."""
    scenario, seed, rule = world.config, world.sampling.seed, habits(decisions)
    sensible, now = [], opening
    for year in range(1, scenario.years + 1):
        now = Levers.model_validate(dict(now) | case.sensible_changes.get(year, {}))
        sensible.append(now)
    policies = {
        YOUR_RULE: _following(scenario, levers, rule.changes),
        SENSIBLE: _following(scenario, sensible, Habits().changes),
        NOTHING: _following(scenario, [opening], _NEVER),
        CLOSE_ALL: _following(scenario, [opening], _ALL_THE_WEAK),
    }
    runs = outcomes(list(policies.values()), Effort(seed=seed, workers=1, progress=False))
    scores = {name: _scores(paths) for name, paths in zip(policies, runs, strict=True)}
    same = {YOU: _own_scores(world), **{name: s.iloc[0] for name, s in scores.items()}}
    costs = pd.DataFrame({name: s["cost"].iloc[1:] for name, s in scores.items()})
    others = pd.DataFrame({name: s.iloc[1:].mean() for name, s in scores.items()}).T
    extra = [estimates.mean((costs[name] - costs[SENSIBLE]).to_numpy()) for name in costs]
    others[["extra_cost", "extra_low", "extra_high"]] = extra
    history, is_standard = world.history, scenario.to_toml() == load(f"case-{case.name}").to_toml()
    tables = pd.DataFrame(same).T, others, costs, _with_truth(decisions, history)
    return Debrief(case, seed, history, *tables, rule, is_standard)


def _following(scenario: Scenario, levers: Sequence[Levers], rule: dict[str, Any]) -> Scenario:
    """Return the scenario with a script that sets each year's levers, and follows a rule."""
    events: list[Any] = [{"year": 1, "changes": levers[0].changes | rule}]
    for year, (before, now) in enumerate(pairwise(levers), 2):
        if now != before:
            events.append({"year": year, "changes": now.changes})
    return scenario.replace({"script": [*scenario.script, *events]})


def _scores(paths: pd.DataFrame) -> pd.DataFrame:
    cost = paths["failure_losses"] + paths["unresolved_loss"] + paths["examination_costs"]
    return paths[["failures", "premiums", "final_reserve_ratio"]].assign(cost=cost)


def _own_scores(world: World) -> pd.Series[float]:
    books = world.history.by_year()
    totals = books[["failures", "premiums", "failure_losses", "examination_costs"]].sum()
    totals["final_reserve_ratio"] = books["reserve_ratio"].iloc[-1]
    totals["unresolved_loss"] = world.regulator.unresolved_loss().item()
    return _scores(totals.to_frame().T).iloc[0]


def _with_truth(decisions: pd.DataFrame, history: History) -> pd.DataFrame:
    """Add each bank's true capital then, the risk that it took next, and how it ended."""
    banks, table = history.banks.set_index(["id", "year"]), decisions.reset_index()

    def at(column: str, year: pd.Series[int] | int) -> list[Any]:
        where = table.assign(year=year)[["id", "year"]]
        return list(banks[column].reindex(pd.MultiIndex.from_frame(where)))

    seen = table[["year", "id", "name", "decision", "capital", "market_capital"]]
    return seen.assign(
        true_capital=at("capital_ratio", table["year"] - 1),
        risk=at("chosen_risk", table["year"]),
        final_status=at("status", history.scenario.years),
        final_capital=at("capital_ratio", history.scenario.years),
    )
