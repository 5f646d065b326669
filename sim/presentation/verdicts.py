"""How a player did, in sentences that each follow from the record of their game."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from depositsim.core.units import FRACTION, counted, percent
from depositsim.game.debrief import Debrief
from depositsim.game.levers import LEVERS, departures
from depositsim.game.moves import EXAMINATIONS
from depositsim.game.policies import SENSIBLE, YOU, YOUR_RULE
from depositsim.presentation.headlines import named
from depositsim.presentation.splits import in_one_unit

_CLOSE = 0.05
"""A score within this share of the sensible policy's is as good."""
_THROUGH = {
    "cost": "the fund's losses and expenses",
    "depositors": "what depositors bore",
    "taxpayers": "what was left to taxpayers",
    "burden": "the burden on banks",
    "lesson": "what banks learnt to expect",
}
_FAULTS = {
    ("premium", "more"): "The tax collector: your higher premium",
    ("premium", "less"): "The fair-weather insurer: your lower premium",
    ("cover", "more"): "The open hand: your wider cover",
    ("cover", "less"): "The hard heart: your narrower cover",
    ("examinations", "more"): "The inspector: your stricter examinations",
    ("examinations", "less"): "The sleeping watchdog: your lighter examinations",
    ("closures", "more"): "The undertaker: closing banks early",
    ("closures", "less"): "The zombie keeper: sparing weak banks",
    ("assistance", "more"): "The rich uncle: assisting banks",
}
_COMPARATIVES = {
    "premium": ("Your premium was", "higher", "lower"),
    "cover": ("Your cover was", "wider", "narrower"),
    "examinations": ("Your examinations were", "stricter", "lighter"),
}


class _Difference(NamedTuple):
    """How a lever was used, against the sensible policy's use of it."""

    words: str
    more: bool
    less: bool


def summary(debrief: Debrief) -> str:
    """Return the game in one line."""
    split, same = debrief.by_lever, debrief.same_shocks
    gap, margin = split.sum(), _CLOSE * abs(same["score"][SENSIBLE])
    if not any(_difference(debrief, lever).words for lever in LEVERS):
        line = "By the book: you played the sensible policy."
    elif abs(gap) <= margin:
        line = "A steady hand: you scored about the same as the sensible policy."
    elif gap < 0:
        line = f"Better than the book on these shocks, most of all by your {split.idxmin()}."
    else:
        _, more, less = _difference(debrief, worst := str(split.idxmax()))
        way = "" if more == less else "more" if more else "less"
        line = f"{_FAULTS.get((worst, way), f'Your {worst}')} cost you most."
    return f"The fund went bankrupt on your watch. {line}" if same["deficit"][YOU] > 0 else line


def verdict(debrief: Debrief) -> list[str]:
    """Return the score, what each lever added to it, and how the fund fared."""
    scores, split = debrief.same_shocks["score"], debrief.by_lever
    figures = [scores[YOU], scores[SENSIBLE], *split.abs()]
    yours, sensible, *sizes = in_one_unit(figures, debrief.history.facts.money)
    lines = [f"Your score is {yours}. On the same shocks, a sensible policy scores {sensible}."]
    shown = dict(zip(split.index, sizes, strict=True))
    for lever in split.abs().sort_values(ascending=False, kind="stable").index:
        if words := _difference(debrief, lever).words:
            lines.append(f"{words} {_effect(debrief.levers.loc[lever], shown[lever])}")
    altered = "This game was not played on the case as it stands, so compare it with care."
    return [*lines, *_of_the_fund(debrief), *[altered] * (not debrief.is_standard)]


def elsewhere(debrief: Debrief) -> list[str]:
    """Say how this history compares with others, and how the player's way would do on those."""
    harder = (debrief.scores[SENSIBLE] > debrief.same_shocks["score"][SENSIBLE]).mean()
    gap, *ends = debrief.other_histories.filter(like="extra_score").T[YOUR_RULE].tolist()
    extra, low, high = in_one_unit([abs(gap), *sorted(map(abs, ends))], debrief.history.facts.money)
    how = (
        "about the same as the sensible policy"
        if ends[0] <= 0 <= ends[1]
        else f"{extra} {'worse' if gap > 0 else 'better'} than the sensible policy "
        f"(95% interval: {low} to {high})"
    )
    others = counted(len(debrief.scores), "other history", "other histories")
    return [
        f"The sensible policy scores worse on {percent(harder, 0)} of {others} than on yours.",
        f"On those, a rule that copies your play scores {how}, on average.",
    ]


def _effect(added: "pd.Series[float] | pd.DataFrame", size: str) -> str:
    assert isinstance(added, pd.Series)
    if not any(digit in size for digit in "123456789"):
        return "That made next to no difference."
    parts = added[list(_THROUGH)]
    if added["score"] > 0:
        return f"That added {size} to your score, most of all in {_THROUGH[str(parts.idxmax())]}."
    return f"That took {size} off your score, most of all in {_THROUGH[str(parts.idxmin())]}."


def _difference(debrief: Debrief, lever: str) -> _Difference:
    if lever == "closures":
        return _of_closures(debrief)
    if lever == "assistance":
        helped = debrief.decisions.query("decision == 'assist'")
        banks = _banks(helped["name"])
        return _Difference(f"You chose to assist {banks}." if banks else "", True, False)
    column = "examination" if lever == "examinations" else lever
    yours, sensible = (debrief.settings[f"{whose}{column}"] for whose in ("", "sensible_"))
    if lever == "examinations":
        yours, sensible = (each.map([*EXAMINATIONS].index) for each in (yours, sensible))
    (start, *ways), counts = (
        _COMPARATIVES[lever],
        [(yours > sensible).sum(), (yours < sensible).sum()],
    )
    told = [f"{way} in {counted(n, 'year')}" for way, n in zip(ways, counts, strict=True) if n]
    words = f"Beside the sensible policy's, {start.lower()} {' and '.join(told)}" if told else ""
    if words and lever == "premium":
        means = (FRACTION.show(each.mean()) if each.any() else "0bp" for each in (yours, sensible))
        words += ": {} on average, against {}".format(*means)
    strict = debrief.settings[["examination", "sensible_examination"]] == "strict"
    if lever == "examinations" and strict.iloc[:, 1].any() and not strict.iloc[:, 0].any():
        words += ", and never held back loans to builders"
    return _Difference(words and f"{words}.", *map(bool, counts))


def _of_closures(debrief: Debrief) -> _Difference:
    decisions, line = debrief.decisions.set_index("id"), debrief.case.sensible_closure
    against, names = departures(decisions, line), decisions["name"].groupby("id").first()
    closed, spared = (
        _banks(names[[id for (_, id), closes in against.items() if closes == wanted]])
        for wanted in (True, False)
    )
    told = [f"chose to close {closed} with more than that"] * bool(closed)
    told += [f"spared {spared} with that much or less"] * bool(spared)
    rule = f"The sensible policy closes a bank at {percent(line, 1)} capital."
    words = f"{rule} You {', and '.join(told)}." if told else ""
    return _Difference(words, bool(closed), bool(spared))


def _banks(names: "pd.Series[str]") -> str:
    distinct = names.drop_duplicates().tolist()
    return (
        "" if not distinct else named(distinct) if len(distinct) < 4 else f"{len(distinct)} banks"
    )


def _of_the_fund(debrief: Debrief) -> Iterator[str]:
    deficit, show = debrief.same_shocks["deficit"], debrief.history.facts.money.show
    if deficit[YOU] > 0:
        theirs = deficit[SENSIBLE]
        yield (
            f"At its worst the fund was {show(deficit[YOU])} short of its losses, counting any "
            "insolvent banks that you left open, but not money set aside. "
            "Under the sensible policy it is "
            + (f"{show(theirs)} short." if theirs > 0 else "never short.")
        )
    elif years := int((debrief.history.fund["balance"] < 0).sum()):
        yield (
            f"The fund's balance was below zero in {counted(years, 'year')}, but only because of "
            "money set aside for losses that it had not yet borne."
        )
    if years := debrief.decisions.loc[~debrief.decisions["done"].astype(bool), "year"].nunique():
        yield f"In {counted(years, 'year')}, its cash did not reach to all of your orders."
