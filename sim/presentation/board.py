"""A report's first page, for a reader who will not turn it.

It names no key, and states every chance as a percentage.
"""

from typing import NamedTuple

from depositsim.core.units import counted
from depositsim.presentation import narrative
from depositsim.presentation.narrative import chance
from depositsim.results.metrics import metric, tail_is_seen
from depositsim.results.result import Result

_MOST_CHANGES = 3


class Board(NamedTuple):
    """The page, part by part."""

    question: str
    answer: list[str]
    uncertainty: str
    changes: tuple[str, ...]
    assumptions_heading: str
    assumptions: tuple[str, ...]


def board(result: Result) -> Board:
    """Return the page."""
    facts = result.facts
    fund, horizon = narrative.opening_fund(result), counted(facts.years, "year")
    changes, more = facts.changes[:_MOST_CHANGES], len(facts.changes) - _MOST_CHANGES
    rest = (f"And {counted(more, 'more change')}, listed at the end of this report.",)
    return Board(
        f"Is a fund of {fund}, enough for {horizon}?",
        _answer(result),
        _uncertainty(result),
        changes + rest * (more > 0),
        "The assumptions that matter most" if facts.are_ranked else "Some of its assumptions",
        facts.main_assumptions,
    )


def _answer(result: Result) -> list[str]:
    if narrative.is_certain(result):
        return [narrative.outcome(result)]
    money, risk = result.facts.money.show, result.estimate("insolvency_probability").value
    loss, premiums = (result.estimate(n).value for n in ("expected_loss", "expected_premiums"))
    lead = "Probably" if risk < 0.2 else "Perhaps not" if risk < 0.5 else "Probably not"
    verdict = (
        f"{lead}. The chance that its accounts show it empty at some time is {chance(risk)}."
        if risk
        else "It lasts in every one of the simulated futures."
    )
    paid = f"banks pay it {money(premiums)}" if premiums else "banks pay it nothing"
    costs = f"Over that time, bank failures cost it {money(loss)} on average, and {paid}."
    paragraphs = [verdict, narrative.in_truth(result, chance)], [_crises(result), costs]
    paragraphs[1].append(_bad_outcome(result))
    return [" ".join(filter(None, sentences)) for sentences in paragraphs]


def _crises(result: Result) -> str:
    """Say how likely a crisis is on the run's own paths, unless they were alike in that."""
    if "crises" not in result.by_path or result.by_path["crises"].nunique() == 1:
        return ""
    begins = result.estimate("crisis_probability").value
    return f"The chance that a banking crisis begins is {chance(begins)}."


def _bad_outcome(result: Result) -> str:
    """Give the rarest loss that there are paths enough to tell, as a mean hides it."""
    level = narrative.tail_level(result)
    loss = result.estimate(f"loss_quantile_{100 * level:.10g}").value
    if not (tail_is_seen(result.by_path, level) and loss > 0):
        return ""
    show = result.facts.money.show
    return f"The chance that failures cost more than {show(loss)} is {chance(1 - level)}."


def _uncertainty(result: Result) -> str:
    if narrative.is_certain(result):
        return "Nothing in this run is left to chance."
    _, low, high = result.estimate("insolvency_probability")
    risk = f"between {chance(low)} and {chance(high)}" if low else f"under {chance(high)}"
    loss = result.estimate("expected_loss")
    _, least, most = metric("expected_loss").show_all(loss, result.facts.money)
    costs = f", and the average cost of failures between {least} and {most}" * (
        loss.high > loss.low
    )
    return (
        f"Going by {counted(result.paths, 'simulated future')}, the chance that its accounts show "
        f"it empty is {risk}{costs}. That allows for the luck of the draw, but not for any error "
        "in the model itself."
    )
