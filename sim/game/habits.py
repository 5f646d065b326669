"""The rule that best describes a player's decisions on single banks.

Banks go by it when they choose their risk. It also lets the player's policy meet other histories,
in which other banks are weak.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_RATIOS = np.arange(-200, 11) / 200
"""The thresholds that are tried: from -100% to 5%, in half points."""
_BY_LAW = 0.02
NEVER = -1.0
"""The capital ratio of a rule that closes no bank."""


class Habits(NamedTuple):
    """The keys of a ``closure`` that has discretion."""

    capital_ratio: float = _BY_LAW
    assist_below: float | None = None
    at_market_value: bool = False

    @property
    def changes(self) -> dict[str, Any]:
        """The same, as a scenario's keys."""
        return {f"closure.{key}": value for key, value in self._asdict().items()}


def habits(decisions: pd.DataFrame) -> Habits:
    """Return the rule that gets the fewest decisions wrong, by book capital or by market value."""
    on_books, at_market = (fitted(decisions, flag) for flag in (False, True))
    rule = at_market[0] if at_market[1] < on_books[1] else on_books[0]
    closed_none = not decisions["decision"].eq("close").any()
    return (
        rule._replace(capital_ratio=NEVER) if closed_none and rule.capital_ratio < _BY_LAW else rule
    )


def fitted(decisions: pd.DataFrame, at_market_value: bool) -> tuple[Habits, int]:
    """Return the best rule on one measure of capital, and how many decisions it gets wrong.

    Of closure ratios that fit equally, it takes the nearest to the law's 2%.
    """
    ratio = decisions["market_capital" if at_market_value else "capital"].to_numpy(dtype=float)
    closed, assisted = (decisions["decision"].eq(d).to_numpy() for d in ("close", "assist"))
    below = ratio <= _RATIOS[:, np.newaxis]
    misses = (below != closed).sum(axis=1)
    best = np.lexsort((np.abs(_RATIOS - _BY_LAW), misses))[0]
    rule, wrong = Habits(float(_RATIOS[best]), None, at_market_value), int(misses[best])
    if not assisted.any():
        return rule, wrong
    misses = ((below & ~below[best]) != assisted).sum(axis=1)
    limit = float(_RATIOS[misses.argmin()])
    rule = rule._replace(assist_below=limit if limit > rule.capital_ratio else None)
    return rule, wrong + int(misses.min())
