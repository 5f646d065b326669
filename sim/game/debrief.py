"""The end of a game: what was hidden, and the player beside standard policies."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from depositsim import views
from depositsim.game.cases import Case
from depositsim.game.habits import Habits, habits
from depositsim.game.levers import Departures, Replay, by_lever
from depositsim.game.moves import Levers
from depositsim.game.policies import (
    SENSIBLE,
    YOU,
    YOUR_RULE,
    Policy,
    on_every_history,
    standard_policies,
)
from depositsim.game.scoring import PARTS
from depositsim.history.history import History
from depositsim.results import estimates
from depositsim.world import World

T = TypeVar("T")

_MOST_KEPT = 400
_known: dict[Hashable, Any] = {}
"""The latest replays. A class's games share many, such as those of the standard policies."""


@dataclass(frozen=True, eq=False, repr=False)
class Debrief:
    """A finished game, beside standard policies.

    A ``score`` is the cost to everyone, and lower is better. Its parts are ``depositors``,
    ``taxpayers``, ``burden``, ``lesson`` and the fund's own ``cost``: that of failures, assistance
    and examinations, and of closing the banks that are insolvent and still open at the end.
    """

    case: Case
    seed: int
    history: History
    """The game's history in full, with each bank's true capital and chosen risk."""
    same_shocks: pd.DataFrame
    """A row per policy: its score and the parts, failures, premiums and deficit on this history."""
    other_histories: pd.DataFrame
    """Their means over other histories, and the extra cost and score over the sensible one."""
    costs: pd.DataFrame
    """Each policy's cost on each of those histories."""
    decisions: pd.DataFrame
    """Each decision on a weak bank: what was seen, what was true, and what became of the bank."""
    habits: Habits
    """The rule that stands for those decisions on other histories."""
    is_standard: bool
    """Whether the game's scenario is the case as the release that played it has it."""
    scores: pd.DataFrame
    """Each policy's score on each of the other histories."""
    levers: pd.DataFrame
    """What each lever adds to the score over the sensible policy's, and to each of its parts."""
    settings: pd.DataFrame
    """By year, the player's premium, cover and examinations, and the sensible policy's."""
    notice: str = ""
    """Why today's model does not give these figures, if it does not."""

    @property
    def by_lever(self) -> pd.Series[float]:
        """The score over the sensible policy's on the same shocks, split among the five levers.

        They are ``premium``, ``cover``, ``examinations``, ``closures`` and ``assistance``.
        """
        return self.levers["score"]

    def __repr__(self) -> str:
        return f"<Debrief of the case {self.case.name}, seed {self.seed}>"

    def _repr_html_(self) -> str:
        return views.debriefs.html(self)


def debrief(
    case: Case,
    world: World,
    levers: Sequence[Levers],
    decisions: pd.DataFrame,
    own: pd.Series[float],
    score_of: Replay,
    is_standard: bool,
) -> Debrief:
    """Play each standard policy on the game's shocks by ``score_of``, and as a rule elsewhere."""
    scenario, seed, rule = world.config, world.sampling.seed, habits(decisions)

    game = hashlib.sha256(f"{seed} {scenario.to_toml()}".encode()).digest()

    def as_a_rule(policy: Policy) -> pd.DataFrame:
        key = game, tuple(policy.levers), policy.habits
        return _remembered(key, lambda: on_every_history(policy, scenario, seed, case.weights))

    def replay(policy: Policy, departures: Departures) -> pd.Series[float]:
        key = game, tuple(policy.levers), policy.habits, frozenset(departures.items())
        return _remembered(key, lambda: score_of(policy, departures))

    policies = standard_policies(case, scenario)
    standard = {name: (replay(each, {}), as_a_rule(each)) for name, each in policies.items()}
    yours = as_a_rule(Policy(levers, rule))
    runs = {YOUR_RULE: (yours.iloc[0], yours), **standard}
    same = pd.DataFrame({YOU: own, **{name: row for name, (row, _) in runs.items()}}).T
    later = {name: table.iloc[1:] for name, (_, table) in runs.items()}
    others = pd.DataFrame({name: table.mean() for name, table in later.items()}).T
    costs, scores = (pd.DataFrame({n: t[of] for n, t in later.items()}) for of in ("cost", "score"))
    for table, names in (
        (costs, ["extra_cost", "extra_low", "extra_high"]),
        (scores, ["extra_score", "extra_score_low", "extra_score_high"]),
    ):
        others[names] = [estimates.mean((table[n] - table[SENSIBLE]).to_numpy()) for n in table]
    history = world.history
    tables = same, others, costs, _with_truth(decisions, history)
    sensible = policies[SENSIBLE]
    split = by_lever(levers, decisions, own, sensible, replay)[[*PARTS, "score"]]
    settings = pd.concat(
        [_settings(levers), _settings(sensible.levers).add_prefix("sensible_")], axis=1
    )
    return Debrief(case, seed, history, *tables, rule, is_standard, scores, split, settings)


def _remembered(key: Hashable, work: Callable[[], T]) -> T:
    found: T = _known.pop(key) if key in _known else work()
    _known[key] = found
    for old in list(_known)[:-_MOST_KEPT]:
        _known.pop(old, None)
    return found


def _settings(levers: Sequence[Levers]) -> pd.DataFrame:
    """Unlimited cover is an infinite limit."""
    rows = [dict(each) | ({"cover": math.inf} if each.cover == "all" else {}) for each in levers]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="year"))


def _with_truth(decisions: pd.DataFrame, history: History) -> pd.DataFrame:
    """Add each bank's true capital then, the risk that it took next, and how it ended."""
    banks, table = history.banks.set_index(["id", "year"]), decisions.reset_index()

    def at(column: str, year: pd.Series[int] | int) -> list[Any]:
        where = table.assign(year=year)[["id", "year"]]
        return list(banks[column].reindex(pd.MultiIndex.from_frame(where)))

    seen = table[["year", "id", "name", "decision", "done", "capital", "market_capital"]]
    return seen.assign(
        true_capital=at("capital_ratio", table["year"] - 1),
        risk=at("chosen_risk", table["year"]),
        final_status=at("status", history.scenario.years),
        final_capital=at("capital_ratio", history.scenario.years),
    )
