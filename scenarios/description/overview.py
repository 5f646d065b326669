"""A scenario in a few sentences."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import pandas as pd

from depositsim.agents.bank.risk_choice.base import FixedRisk
from depositsim.agents.economy.booms import Booms
from depositsim.core.units import Unit, counted
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.description import data_warnings
from depositsim.scenarios.description.provenance import sources
from depositsim.scenarios.document.labels import Label
from depositsim.scenarios.idle_keys import why_idle
from depositsim.scenarios.scenario import Scenario

_MOST_NAMED = 3


def industry(scenario: Scenario) -> str:
    """Return a few sentences on the banks that a scenario holds."""
    roster = scenario.roster
    totals = roster.count, roster.holding_companies, roster.total_assets, roster.insured_deposits
    size = size_of(scenario.bank_table, *totals, scenario.money)
    return " ".join(filter(None, [size, _boom(scenario), *sources(scenario)]))


def about(scenario: Scenario) -> list[str]:
    """Return what the banks are, and how far to trust the scenario."""
    return [industry(scenario), main_caveat(scenario)]


def of_each(tell: Callable[[Scenario], Iterable[str]], scenarios: Sequence[Scenario]) -> list[str]:
    """Return what is told of one scenario, or of A and B: once if it is true of both."""
    a, b = ([*tell(each)] for each in (scenarios[0], scenarios[-1]))
    of_b = [f"B: {line}" for line in b if line not in a]
    only_a = [f"A: {line}" for line in a if line not in b]
    return [*only_a, *of_b, *(line for line in a if line in b)]


def warnings(scenarios: Sequence[Scenario], **most: int) -> list[str]:
    """Return the warnings that belong beside the answer about one scenario, or about A and B."""
    each = of_each(lambda scenario: data_warnings.warnings(scenario, **most), scenarios)
    return [*data_warnings.unmatched_columns(*scenarios), *each]


def size_of(
    table: BankTable, banks: int, companies: int, assets: float, insured: float, money: Unit
) -> str:
    """Return a sentence on how many banks there are, and how large."""
    owners = f" and {counted(companies, 'holding company', 'holding companies')}" * bool(companies)
    return (
        f"{_banks(table, banks)}{owners}{'' if table.synthetic else f' ({table.source})'}, with "
        f"{money.show(assets)} of assets and {money.show(insured)} of insured deposits."
    )


def dated(table: BankTable, banks: int) -> str:
    """Return how many banks there are, and their date if they are real."""
    if table.synthetic or (dates := table.frame["report_date"].dropna()).empty:
        return _banks(table, banks)
    return f"{_banks(table, banks)} as of {pd.Timestamp(dates.max()):%B %Y}"


def main_caveat(scenario: Scenario) -> str:
    """Return how far the scenario has been tested, or else what kind of inputs it rests on."""
    error = "Intervals cover the simulation's error, and not the model's."
    return scenario.report.evidence or f"{kinds_of_input(scenario)} {error}".strip()


def kinds_of_input(*scenarios: Scenario) -> str:
    """Return a sentence on the inputs that are not published figures, if there are any."""
    labels = (label for scenario in scenarios for label in scenario.inputs.values())
    bases = sorted({label.basis for label in labels} - {"published", "chosen"})
    kinds = " or ".join(filter(None, [", ".join(bases[:-1]), *bases[-1:]]))
    return f"Some inputs are {kinds}: 'depositsim show' labels each." * bool(bases)


def caveats(scenario: Scenario) -> list[str]:
    """Return a line for each kind of input that is not published, and for each that is idle."""
    return by_basis(scenario.inputs) + unused(scenario)


def by_basis(labels: Mapping[str, Label]) -> list[str]:
    """Return a line for each kind of input that is not a published figure."""
    keys: dict[str, list[str]] = {}
    for key, label in labels.items():
        table = labels.get(key.rpartition(".")[0])
        if label.basis != "published" and (table is None or table.basis != label.basis):
            keys.setdefault(label.basis, []).append(key)
    return [f"{basis.capitalize()}: {_listed(named)}." for basis, named in keys.items()]


def unused(scenario: Scenario) -> list[str]:
    """Return a line for each thing that the scenario sets to no effect."""
    lines = []
    if not isinstance(scenario.risk_choice, FixedRisk) and not scenario.dynamics.offers_risk:
        lines.append("Not used: risk_choice, as these dynamics give banks no risk to choose.")
    given = {name for bank in scenario.roster.banks for name in bank.parent} - {"parent_cash"}
    if given and scenario.holding_companies.parent is None:
        lines.append(f"Not used: {', '.join(sorted(given))}, as holding_companies.parent is unset.")
    chosen = (key for key, label in scenario.inputs.items() if label.basis == "chosen")
    lines += [f"Not used: {key}, as {why}." for key in chosen if (why := why_idle(scenario, key))]
    years = {e.year for e in scenario.script} | {m.year for m in scenario.industry.mergers}
    if late := sorted(year for year in years if year > scenario.years):
        lines.append(f"Not reached: what is scripted for year {', '.join(map(str, late))}.")
    return lines


def _banks(table: BankTable, count: int) -> str:
    return counted(count, "synthetic bank" if table.synthetic else "bank")


def _boom(scenario: Scenario) -> str:
    """Say what the lending boom at the start does to the odds of a crisis, if it does anything."""
    if (settings := scenario.economy.booms) is None or not settings.crisis_odds:
        return ""
    odds = Booms(settings, scenario.outset, None, paths=1).crisis_odds.item()
    return f"Their lending starts the odds of a crisis at {odds:.2g} times the usual."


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
