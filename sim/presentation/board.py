"""A report's first page, for a reader who will not turn it. It names no key."""

from typing import NamedTuple

from depositsim.core.units import counted, percent
from depositsim.presentation import narrative
from depositsim.results.metrics import metric
from depositsim.results.result import Result


class Board(NamedTuple):
    """The page, part by part."""

    question: str
    answer: list[str]
    uncertainty: str
    assumptions_heading: str
    assumptions: tuple[str, ...]


def board(result: Result) -> Board:
    """Return the page."""
    facts = result.facts
    fund, horizon = narrative.opening_fund(result), counted(facts.years, "year")
    question = f"Is a fund of {fund}, enough for {horizon}?"
    heading = "The assumptions that matter most" if facts.are_ranked else "Some of its assumptions"
    return Board(question, _answer(result), _uncertainty(result), heading, facts.main_assumptions)


def _answer(result: Result) -> list[str]:
    money, chance = result.facts.money.show, result.estimate("insolvency_probability").value
    loss, premiums = (
        money(result.estimate(n).value) for n in ("expected_loss", "expected_premiums")
    )
    if narrative.is_certain(result):
        return [narrative.answer(result)]
    if not chance:
        risk = "It lasts in every one of the simulated futures."
    else:
        odds = (
            f"about 1 in {float(f'{1 / chance:.2g}'):,.0f}" if chance < 0.2 else percent(chance, 0)
        )
        lead = "Probably" if chance < 0.2 else "Perhaps not" if chance < 0.5 else "Probably not"
        risk = f"{lead}. The chance that its accounts show it empty at some time is {odds}."
    costs = f"Bank failures cost it {loss} on average, and banks pay it {premiums}."
    costs = f"{narrative.crises(result)} {costs} {narrative.tail(result)}".strip()
    return [f"{risk} {narrative.in_truth(result)}", costs]


def _uncertainty(result: Result) -> str:
    if narrative.is_certain(result):
        return "Nothing in this run is left to chance."
    _, low, high = map(
        metric("insolvency_probability").show, result.estimate("insolvency_probability")
    )
    return (
        f"Going by {counted(result.paths, 'simulated future')}, the chance that its "
        f"accounts show it empty is between {low} and {high}. This range leaves out any error in "
        "the model itself."
    )
