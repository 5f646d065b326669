"""A result in plain words."""

import pandas as pd

from depositsim.core.release import MODEL
from depositsim.core.units import counted, percent
from depositsim.results.metrics import metric, tail_is_seen
from depositsim.results.result import Result, by_path_and_year
from depositsim.results.warning_outcomes import CELLS
from depositsim.scenarios.description.facts import Facts
from depositsim.scenarios.scenario import Scenario

_OF_BORROWING = ("peak_borrowing", "borrowing_quantile_99", "borrowing_quantile_99.9")


def heading(scenario: Scenario | Facts) -> str:
    """Return a scenario's name and title."""
    return ": ".join(filter(None, [scenario.name, scenario.title]))


def answer(result: Result) -> str:
    """Return what the run says of the fund, in a few sentences."""
    chance = result.estimate("insolvency_probability")
    show = metric("insolvency_probability").show
    money, horizon = result.facts.money, counted(result.facts.years, "year")
    risk = (
        f"It becomes insolvent within {horizon} with a chance of {show(chance.value)} "
        f"(95% interval: {show(chance.low)} to {show(chance.high)})."
        if chance.value
        else f"It stays solvent for {horizon} on every path, so the chance of insolvency is "
        f"probably under {show(chance.high)}."
    )
    if is_certain(result):
        risk = _lowest(result)
    risk = f"{risk} {in_truth(result)}".strip()
    failures = metric("expected_failures").show(result.estimate("expected_failures").value)
    failures = failures.removesuffix(".0") if is_certain(result) else failures
    loss = money.show(result.estimate("expected_loss").value)
    return (
        f"The fund starts with {opening_fund(result)}. {risk} "
        f"{'In all' if is_certain(result) else 'On average'} {failures} "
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


def _lowest(result: Result) -> str:
    ratios, first = by_path_and_year(result, "reserve_ratio")[0], result.facts.first_year
    names = [f"year {n}" if first is None else str(first + n - 1) for n in range(len(ratios))]
    short = [name for name, ratio in zip(names, ratios, strict=True) if ratio < 0]
    low = f"Its lowest reserve ratio is {percent(ratios.min())}, in {names[ratios.argmin()]}."
    return f"It is insolvent in {', '.join(short)}. {low}" if short else f"It stays solvent. {low}"


def in_truth(result: Result) -> str:
    """Say how much of the insolvency is made by loss reserves, if any is."""
    if "truly_insolvent" not in result.by_path:
        return ""
    booked, true = (result.estimate(f"{n}insolvency_probability").value for n in ("", "true_"))
    if true == booked:
        return ""
    if is_certain(result):
        return "That is the work of its loss reserve: failures' true costs never exceed its assets."
    return (
        "That counts what it sets aside for losses that it only expects. Once the true costs are "
        f"known, the chance is {metric('insolvency_probability').show(true)}."
    )


def tail(result: Result) -> str:
    """Return a sentence on the bad outcomes, or nothing if there are too few paths to tell."""
    level = result.facts.tail
    loss = result.estimate(f"loss_quantile_{100 * level:.10g}")
    if not (tail_is_seen(result.by_path, level) and loss.value > 0):
        return ""
    odds = f"1 in {1 / (1 - level):,.0f}" if level > 0.9 else percent(1 - level, 0)
    return f"There is a {odds} chance that the cost is over {result.facts.money.show(loss.value)}."


def crises(result: Result) -> str:
    """Say how often crises began on the run's own paths, unless they did alike on all."""
    if "crises" not in result.by_path or result.by_path["crises"].nunique() == 1:
        return ""
    rate, chance = (result.estimate(f"crisis_{name}").value for name in ("rate", "probability"))
    return (
        f"A crisis begins in {percent(chance, 0)} of the simulated futures, and follows "
        f"{percent(rate, 1)} of their calm years."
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


def about_prices(result: Result) -> str:
    """Say how to read a price list."""
    base = result.facts.assessment_base.replace("_", " ")
    counts_it = "priced_protection" in result.banks and bool(
        result.banks["priced_protection"].any()
    )
    protection = (
        "Its expected loss counts the cost of protecting its uninsured depositors, and its charge "
        "counts the special assessments that repay such costs. "
    )
    return (
        f"Rates are on each bank's {base}. {protection * counts_it}"
        "The tail rate is its mean cost on the worst "
        f"{100 * (1 - result.facts.tail):.6g}% of paths. Its subsidy is what it would pay if "
        "the same premiums were shared by expected loss, less what it does pay. So banks with a "
        "negative one subsidise the others. A star marks a bank that never failed, and whose cost "
        "is only a floor that the number of paths sets."
    )


def method(result: Result) -> str:
    """Say how the figures were made, and what their intervals leave out."""
    tilted = ", tilted towards insolvency and weighted back, which makes averages less precise"
    return (
        f"The figures come from {counted(result.paths, 'simulated path')}"
        f"{tilted * result.facts.is_tilted}. Intervals cover the simulation's error, "
        "and not the model's."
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
            ["crisis_rate", "crisis_probability"], not values.get("crisis_probability")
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
