"""A result in plain words."""

from collections import Counter

import pandas as pd

from depositsim.agents.bank.risk_choice.base import FixedRisk
from depositsim.agents.dynamics.recorded import RecordedDynamics
from depositsim.agents.economy.booms import Booms
from depositsim.core.units import percent
from depositsim.presentation.provenance import sources
from depositsim.results.metrics import metric, tail_is_seen
from depositsim.results.result import Result, by_path_and_year
from depositsim.results.warning_outcomes import CELLS
from depositsim.scenarios.idle_keys import why_idle
from depositsim.scenarios.released import RELEASED, released_for
from depositsim.scenarios.scenario import Scenario

_MOST_NAMED = 3
_OF_BORROWING = ("peak_borrowing", "borrowing_quantile_99", "borrowing_quantile_99.9")


def counted(count: float, noun: str, plural: str = "") -> str:
    """Return "1 bank" or "4,338 banks"."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def heading(scenario: Scenario) -> str:
    """Return a scenario's name and title."""
    return ": ".join(filter(None, [scenario.name, scenario.title]))


def industry(scenario: Scenario) -> str:
    """Return a sentence on the banks that a scenario holds."""
    roster, table = scenario.roster, scenario.bank_table
    banks = counted(roster.count, "synthetic bank" if table.synthetic else "bank")
    companies = counted(roster.holding_companies, "holding company", "holding companies")
    return (
        f"{banks}{f' and {companies}' if roster.holding_companies else ''}"
        f"{'' if table.synthetic else f' ({table.source})'}, with "
        f"{scenario.money.show(roster.total_assets)} of assets and "
        f"{scenario.money.show(roster.insured_deposits)} of insured deposits."
        f"{_boom(scenario)}" + "".join(f" {sentence}" for sentence in sources(scenario))
    )


def answer(result: Result) -> str:
    """Return what the run says of the fund, in a few sentences."""
    start = {name: by_path_and_year(result, name)[0, 0] for name in ("balance", "reserve_ratio")}
    chance = result.estimate("insolvency_probability")
    show = metric("insolvency_probability").show
    money, horizon = result.scenario.money, counted(result.scenario.years, "year")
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
        f"The fund starts with {money.show(start['balance'])}, or "
        f"{percent(start['reserve_ratio'])} of insured deposits. {risk} "
        f"{'In all' if is_certain(result) else 'On average'} {failures} "
        f"banks fail, at a cost to the fund of {loss}, "
        f"and banks pay {money.show(result.estimate('expected_premiums').value)} in premiums."
    )


def is_certain(result: Result) -> bool:
    """Say whether a run follows a record, so that every path is the same."""
    follows = isinstance(result.scenario.dynamics, RecordedDynamics)
    return follows and result.by_path["final_balance"].nunique() == 1


def _lowest(result: Result) -> str:
    ratios, record = by_path_and_year(result, "reserve_ratio")[0], result.scenario.fund.record
    names = [
        f"year {n}" if record is None else str(record.first_year + n - 1)
        for n in range(len(ratios))
    ]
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
    level = result.scenario.report.tail
    loss = result.estimate(f"loss_quantile_{100 * level:.10g}")
    if not (tail_is_seen(result.by_path, level) and loss.value > 0):
        return ""
    odds = f"1 in {1 / (1 - level):,.0f}" if level > 0.9 else percent(1 - level, 0)
    return (
        f"There is a {odds} chance that the cost is over {result.scenario.money.show(loss.value)}."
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
    scenario = result.scenario
    base = scenario.assessment.base.replace("_", " ")
    return (
        f"Rates are on each bank's {base}. The tail rate is its mean cost on the worst "
        f"{100 * (1 - scenario.report.tail):.6g}% of paths. Its subsidy is what it would pay if "
        "the same premiums were shared by expected loss, less what it does pay. So banks with a "
        "negative one subsidise the others. A star marks a bank that never failed, and whose cost "
        "is only a floor that the number of paths sets."
    )


def method(result: Result) -> str:
    """Say how the figures were made, and what their intervals leave out."""
    tilted = ", tilted towards insolvency and weighted back, which makes averages less precise"
    return (
        f"The figures come from {counted(result.paths, 'simulated path')}"
        f"{tilted * result.scenario.importance.is_on}. Intervals cover the simulation's error, "
        "and not the model's."
    )


def main_caveat(scenario: Scenario) -> str:
    """Return how far the scenario has been tested, or else what kind of inputs it rests on."""
    bases = sorted({label.basis for label in scenario.inputs.values()} - {"published"})
    kinds = " or ".join(filter(None, [", ".join(bases[:-1]), *bases[-1:]]))
    return scenario.report.evidence or (
        f"Some inputs are {kinds}: 'depositsim show' labels each. " * bool(bases)
        + "Intervals cover the simulation's error, and not the model's."
    )


def title(scenario: Scenario) -> str:
    """Return what was run: the banks, their date if they are real, and the horizon."""
    table, dates = scenario.bank_table, scenario.bank_table.frame["report_date"].dropna()
    banks = counted(scenario.roster.count, "synthetic bank" if table.synthetic else "bank")
    dated = "" if table.synthetic or dates.empty else f" as of {pd.Timestamp(dates.max()):%B %Y}"
    return f"The fund that insures {banks}{dated}, over {counted(scenario.years, 'year')}"


def unused(scenario: Scenario) -> list[str]:
    """Return a line for each thing that the scenario sets to no effect."""
    return [line for line in caveats(scenario) if line.startswith("Not ")]


def caveats(scenario: Scenario) -> list[str]:
    """Return a line for each kind of input that is not a published figure."""
    keys: dict[str, list[str]] = {}
    for key, label in scenario.inputs.items():
        table = scenario.inputs.get(key.rpartition(".")[0])
        if label.basis != "published" and (table is None or table.basis != label.basis):
            keys.setdefault(label.basis, []).append(key)
    lines = [f"{basis.capitalize()}: {_listed(named)}." for basis, named in keys.items()]
    if not isinstance(scenario.risk_choice, FixedRisk) and not scenario.dynamics.offers_risk:
        lines.append("Not used: risk_choice, as these dynamics give banks no risk to choose.")
    unused = {name for bank in scenario.roster.banks for name in bank.parent} - {"parent_cash"}
    if unused and scenario.holding_companies.parent is None:
        lines.append(
            f"Not used: {', '.join(sorted(unused))}, as holding_companies.parent is unset."
        )
    if (kind := scenario.inputs.get("dynamics.kind")) and (named := released_for(kind.note)):
        lines.append(f"Not today's model but that of {RELEASED}, which alone has {named}.")
    chosen = (key for key, label in scenario.inputs.items() if label.basis == "chosen")
    lines += [f"Not used: {key}, as {why}." for key in chosen if (why := why_idle(scenario, key))]
    years = {e.year for e in scenario.script} | {m.year for m in scenario.industry.mergers}
    if late := sorted(year for year in years if year > scenario.years):
        lines.append(f"Not reached: what is scripted for year {', '.join(map(str, late))}.")
    return lines


def _boom(scenario: Scenario) -> str:
    """Say what the lending boom at the start does to the odds of a crisis, if it does anything."""
    if (settings := scenario.economy.booms) is None or not settings.crisis_odds:
        return ""
    odds = Booms(settings, scenario.outset, None, paths=1).crisis_odds.item()
    return f" Their lending starts the odds of a crisis at {odds:.2g} times the usual."


def _listed(keys: list[str]) -> str:
    """Name the keys. Where one table has many of them, count those instead."""
    tables = Counter(key.partition(".")[0] for key in keys)
    names = (
        f"{tables[table]} keys of {table}"
        if tables[table := key.partition(".")[0]] > _MOST_NAMED
        else key
        for key in keys
    )
    return ", ".join(dict.fromkeys(names))


def telling(values: "pd.Series[float]") -> list[str]:
    """Return the usual metrics, less those that say nothing here or have a table of their own."""
    idle = {
        "true_insolvency_probability": (
            values.get("true_insolvency_probability") == values["insolvency_probability"]
        ),
        "fair_value": values["fair_value"] == values["expected_loss"],
        **dict.fromkeys(
            ["unresolved_loss", "loss_with_unresolved"], not values.get("unresolved_loss")
        ),
        **dict.fromkeys(_OF_BORROWING, not values.get("peak_borrowing")),
        "systemic_cost": values["systemic_cost"] == 0,
        "monitoring_cost": values["monitoring_cost"] == 0,
        "effective_rate": values["expected_premiums"] == 0,
        "effective_rate_spread": values.get("effective_rate_spread", 0) == 0,
    }
    return [name for name in values.index if not idle.get(name) and name not in CELLS]
