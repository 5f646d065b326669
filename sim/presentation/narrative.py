"""A result in plain words."""

from collections.abc import Callable

import pandas as pd

from depositsim.core.release import MODEL
from depositsim.core.units import counted, percent
from depositsim.results.estimates import probability
from depositsim.results.metrics import metric, tail_is_seen
from depositsim.results.outcomes import weights_of
from depositsim.results.result import Result, by_path_and_year
from depositsim.results.warning_outcomes import CELLS
from depositsim.scenarios.description.facts import Facts
from depositsim.scenarios.scenario import Scenario

_OF_BORROWING = ("peak_borrowing", "borrowing_quantile_99", "borrowing_quantile_99.9")


def heading(scenario: Scenario | Facts) -> str:
    """Return a scenario's name and title."""
    return ": ".join(filter(None, [scenario.name, scenario.title]))


def chance(share: float) -> str:
    """Return a chance for a lay reader: a percentage, to two digits unless that would be 100%."""
    points = 100 * share
    return f"{points:.6g}%" if 99.5 <= points < 100 else f"{float(f'{points:.2g}'):g}%"


def answer(result: Result) -> str:
    """Return what the run says of the fund, in a few sentences."""
    return f"The fund starts with {opening_fund(result)}. {outcome(result)}"


def outcome(result: Result) -> str:
    """Return what becomes of the fund."""
    odds = result.estimate("insolvency_probability")
    show = metric("insolvency_probability").show
    money, horizon = result.facts.money, counted(result.facts.years, "year")
    risk = (
        f"It becomes insolvent within {horizon} with a chance of {show(odds.value)} "
        f"(95% interval: {show(odds.low)} to {show(odds.high)})."
        if odds.value
        else f"It stays solvent for {horizon} on every path, so the chance of insolvency is "
        f"probably under {show(odds.high)}."
    )
    if is_certain(result):
        risk = _lowest(result)
    risk = f"{risk} {in_truth(result, show)}".strip()
    failures = metric("expected_failures").show(result.estimate("expected_failures").value)
    failures = failures.removesuffix(".0") if is_certain(result) else failures
    loss = money.show(result.estimate("expected_loss").value)
    return (
        f"{risk} {'In all' if is_certain(result) else 'On average'} {failures} "
        f"banks fail, at a cost to the fund of {loss}, "
        f"and banks pay {money.show(result.estimate('expected_premiums').value)} in premiums."
    )


def opening_fund(result: Result) -> str:
    """Return the fund's first balance and reserve ratio, as a phrase."""
    balance, ratio = (by_path_and_year(result, name)[0, 0] for name in ("balance", "reserve_ratio"))
    return f"{result.facts.money.show(balance)}, or {percent(ratio)} of insured deposits"


def is_certain(result: Result) -> bool:
    """Say whether a run follows a record, so that every path is the same."""
    return result.facts.follows_record and result.by_path["final_balance"].nunique() == 1


def year_zero(facts: Facts) -> int:
    """Return the calendar year at whose end a fund with a real record starts, or else 0."""
    return 0 if facts.first_year is None else facts.first_year - 1


def _lowest(result: Result) -> str:
    ratios, first = by_path_and_year(result, "reserve_ratio")[0], result.facts.first_year
    names = [f"year {n}" if first is None else str(first + n - 1) for n in range(len(ratios))]
    short = [name for name, ratio in zip(names, ratios, strict=True) if ratio < 0]
    low = f"Its lowest reserve ratio is {percent(ratios.min())}, in {names[ratios.argmin()]}."
    return f"It is insolvent in {', '.join(short)}. {low}" if short else f"It stays solvent. {low}"


def in_truth(result: Result, show: Callable[[float], str]) -> str:
    """Say how much of the insolvency is made by loss reserves, if any is."""
    if "truly_insolvent" not in result.by_path:
        return ""
    booked, true = (result.estimate(f"{n}insolvency_probability").value for n in ("", "true_"))
    if true == booked:
        return ""
    if is_certain(result):
        return (
            "The deficits come of money set aside for failures that have not yet happened: the "
            "true costs never exceed its assets."
        )
    return (
        "This includes money set aside for failures that have not yet happened. Once the true "
        f"costs are known, the chance is {show(true)}."
    )


def tail_level(result: Result) -> float:
    """Return where the tail begins: as the scenario says, unless too few paths lie beyond that."""
    level = result.facts.tail
    return level if tail_is_seen(result.by_path, level) else min(level, 0.95)


def rarity(result: Result, path: int) -> str:
    """Say how rare a path is, by how low the reserve ratio falls on it."""
    paths, show = result.by_path, result.facts.money.show
    if is_certain(result) or paths["final_balance"].nunique() == 1:
        return ""
    lowest = paths["lowest_reserve_ratio"]
    as_low = (lowest <= lowest[path]).to_numpy(float)
    value, low, high = map(chance, probability(as_low, weights_of(paths)))
    of = counted(result.paths, "simulated future")
    which = f"the worst of {of}" if path == result.worst_path else f"one of {of}"
    usual = result.estimate("loss_quantile_50").value
    return (
        f"This is {which}. The reserve ratio falls to {percent(lowest[path])}, and the chance "
        f"that it falls so low is about {value} (95% interval: {low} to {high}). Failures cost "
        f"{show(paths['failure_losses'][path])} here, against {show(usual)} in the middling future."
    )


def cash(result: Result) -> str:
    """Return a sentence on the fund's line of credit, or nothing if it never draws on one."""
    if "peak_borrowing" not in result.by_path or not result.by_path["peak_borrowing"].any():
        return ""
    names = "borrowing_probability", "line_exceeded_probability"
    draws, exceeds = (metric(name).show(result.estimate(name).value) for name in names)
    return (
        f"A fund can be solvent and still short of cash. This one has to borrow with a chance of "
        f"{draws}, and needs more than its line of credit with a chance of {exceeds}."
    )


def method(result: Result) -> str:
    """Say how the figures were made, and what their intervals leave out."""
    if is_certain(result):
        return ""
    stops = (
        " A path ends if the fund is insolvent, and its figures cover only the years until then."
    )
    tilted = ", tilted towards insolvency and weighted back, which makes averages less precise"
    return (
        f"The figures come from {counted(result.paths, 'simulated path')}"
        f"{tilted * result.facts.is_tilted}. Intervals cover the simulation's error, "
        f"and not the model's.{stops * result.facts.stops_when_insolvent}"
    )


def made_by(result: Result) -> str:
    """Say which release made a result, if that had another model than today's."""
    if result.model == MODEL:
        return ""
    return f"These are the figures of depositsim {result.release}, whose model is not today's."


def informative(values: "pd.Series[float]") -> list[str]:
    """Return the usual metrics, less those that say nothing here or have a table of their own."""
    empty = {
        "true_insolvency_probability": (
            values.get("true_insolvency_probability") == values["insolvency_probability"]
        ),
        "fair_value": values["fair_value"] == values["expected_loss"],
        "fair_value_ratio": not values["expected_loss"],
        **dict.fromkeys(
            ["crisis_rate", "crisis_probability"], values.get("crisis_rate", 0) in (0, 1)
        ),
        **dict.fromkeys(
            ["unresolved_loss", "loss_with_unresolved"], not values.get("unresolved_loss")
        ),
        **dict.fromkeys(_OF_BORROWING, not values.get("peak_borrowing")),
        "opening_reserve_ratio": True,
        "lending": not values.get("loan_loss_rate"),
        "systemic_cost": values["systemic_cost"] == 0,
        "monitoring_cost": values["monitoring_cost"] == 0,
        "effective_rate": values["expected_premiums"] == 0,
        "effective_rate_spread": values.get("effective_rate_spread", 0) == 0,
    }
    return [name for name in values.index if not empty.get(name) and name not in CELLS]
