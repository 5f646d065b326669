"""A report's first page, for a reader who will not turn it. It names no key."""

from collections.abc import Iterator
from typing import NamedTuple

from depositsim.core.units import percent
from depositsim.presentation import narrative
from depositsim.results.metrics import metric
from depositsim.results.result import Result, by_path_and_year
from depositsim.scenarios.document.keys import Key, keys_of, look_up
from depositsim.scenarios.document.labels import covers
from depositsim.scenarios.idle_keys import why_idle
from depositsim.scenarios.scenario import Scenario

_TOLD = 3
_BASES = {
    "assumed": "an assumption",
    "calibrated": "set to match other evidence",
    "estimated": "estimated from the record",
    "reconstructed": "pieced together from the record",
    "published": "a published figure",
    "synthetic": "invented",
    "chosen": "chosen for this run",
}


class Board(NamedTuple):
    """The page, part by part."""

    question: str
    answer: list[str]
    sureness: str
    assumptions_heading: str
    assumptions: list[str]


def board(result: Result) -> Board:
    """Return the page."""
    scenario = result.scenario
    start = {name: by_path_and_year(result, name)[0, 0] for name in ("balance", "reserve_ratio")}
    question = (
        f"Is a fund of {scenario.money.show(start['balance'])}, or "
        f"{percent(start['reserve_ratio'])} of insured deposits, enough for "
        f"{narrative.counted(scenario.years, 'year')}?"
    )
    ranked = list(_ranked(scenario))[:_TOLD]
    heading = "The assumptions that matter most" if ranked else "Some of its assumptions"
    told = ranked or [_plainly(scenario, key) for key in _assumed(scenario)[:_TOLD]]
    return Board(question, _answer(result), _sureness(result), heading, told)


def _answer(result: Result) -> list[str]:
    money, chance = result.scenario.money.show, result.estimate("insolvency_probability").value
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
    return [f"{risk} {narrative.in_truth(result)}", f"{costs} {narrative.tail(result)}"]


def _sureness(result: Result) -> str:
    if narrative.is_certain(result):
        return "Nothing in this run is left to chance."
    _, low, high = map(
        metric("insolvency_probability").show, result.estimate("insolvency_probability")
    )
    return (
        f"Going by {narrative.counted(result.paths, 'simulated future')}, the chance that its "
        f"accounts show it empty is between {low} and {high}. This range leaves out any error in "
        "the model itself."
    )


def _ranked(scenario: Scenario) -> Iterator[str]:
    """Yield what the scenario says matters, with today's values. A key may have gone since."""
    known = {key.name for key in keys_of(scenario) if key.value is not None}
    for each in (
        each
        for each in scenario.report.matters
        if each.key in known and not why_idle(scenario, each.key)
    ):
        key = look_up(scenario, each.key)
        words = each.words.replace("{}", key.show(key.value, 3))
        yield f"{words}{_basis(scenario, key)}" if words else _plainly(scenario, key)


def _assumed(scenario: Scenario) -> list[Key]:
    labelled = [name for name, label in scenario.inputs.items() if label.basis != "published"]
    return [
        look_up(scenario, key.name)
        for key in keys_of(scenario)
        if isinstance(key.value, float) and key.value and key.name.startswith(("dynamics", "resol"))
        if not labelled or any(covers(name, key.name) for name in labelled)
    ]


def _plainly(scenario: Scenario, key: Key) -> str:
    what = (key.field.description or "").partition(";")[0]
    if key.entry:
        what += f" ({key.entry})"
    return f"{what}: {key.show(key.value, 3)}.{_basis(scenario, key)}"


def _basis(scenario: Scenario, key: Key) -> str:
    over = [name for name in scenario.inputs if covers(name, key.name)]
    return f" This is {_BASES[scenario.inputs[max(over, key=len)].basis]}." if over else ""
