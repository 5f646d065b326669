"""Splitting a player's gap to the sensible policy among the levers, by replaying the game."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from depositsim.game.moves import Levers
from depositsim.game.policies import Policy

SETTINGS = {"premium": "premium", "cover": "cover", "examinations": "examination"}
"""The levers that are settings, with their fields in ``Levers``."""
LEVERS = (*SETTINGS, "closures", "assistance")

Departures: TypeAlias = Mapping[tuple[int, str], bool]
"""By year and bank: whether to close it, where that goes against a policy's rule."""
Replay: TypeAlias = Callable[[Policy, Departures], "pd.Series[float]"]


def departures(decisions: pd.DataFrame, closure_ratio: float) -> Departures:
    """Return the closures and sparings that go against a rule, on the figures that were seen."""
    decided = decisions[decisions["decision"] != "assist"]
    closed = decided["decision"] == "close"
    against = decided[closed != (decided["capital"] <= closure_ratio)]
    keys = zip(against["year"], against.index, strict=True)
    return dict(zip(keys, against["decision"] == "close", strict=True))


def by_lever(
    levers: Sequence[Levers],
    decisions: pd.DataFrame,
    own: "pd.Series[float]",
    sensible: Policy,
    replay: Replay,
) -> pd.DataFrame:
    """Return what each lever adds to the score and to its parts. The rows add up to the gap.

    The levers are handed to the sensible policy one at a time, from the last to the first.
    """
    now, rule, added = own, sensible.habits, {}
    against = departures(decisions, rule.capital_ratio)
    differs = {"assistance": decisions["decision"].eq("assist").any(), "closures": bool(against)}
    for lever in reversed(LEVERS):
        if field := SETTINGS.get(lever):
            pairs = zip(levers, sensible.levers, strict=True)
            handed = [mine.model_copy(update={field: getattr(its, field)}) for mine, its in pairs]
            differs[lever], levers = handed != list(levers), handed
        kept = against if lever == "assistance" else {}
        without = replay(Policy(levers, rule), kept) if differs[lever] else now
        added[lever], now = now - without, without
    return pd.DataFrame(added).T.loc[list(LEVERS)].rename_axis("lever")
