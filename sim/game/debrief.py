"""The end of a game: what was hidden, and the player beside standard policies."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from depositsim import views
from depositsim.game.cases import Case
from depositsim.game.habits import Habits, habits
from depositsim.game.moves import Levers
from depositsim.game.policies import (
    SENSIBLE,
    YOU,
    YOUR_RULE,
    Policy,
    on_every_history,
    standard_policies,
)
from depositsim.history.history import History
from depositsim.results import estimates
from depositsim.world import World

_MOST_KEPT = 8
_standard: dict[tuple[str, int], dict[str, tuple[pd.Series[float], pd.DataFrame]]] = {}
"""By case and seed, the standard policies' scores, which are the same for a whole class."""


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
    notice: str = ""
    """Why today's model does not give these figures, if it does not."""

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
    score_of: Callable[[Policy], pd.Series[float]],
    is_standard: bool,
) -> Debrief:
    """Play each standard policy on the game's shocks by ``score_of``, and as a rule elsewhere."""
    scenario, seed, rule = world.config, world.sampling.seed, habits(decisions)

    def as_a_rule(policy: Policy) -> pd.DataFrame:
        return on_every_history(policy, scenario, seed, case.weights)

    if (standard := _standard.get(key := (case.name + scenario.to_toml(), seed))) is None:
        policies = standard_policies(case, scenario).items()
        standard = _standard[key] = {name: (score_of(p), as_a_rule(p)) for name, p in policies}
        for old in list(_standard)[:-_MOST_KEPT]:
            _standard.pop(old, None)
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
    return Debrief(case, seed, history, *tables, rule, is_standard, scores)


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
