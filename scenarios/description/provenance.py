"""Where the figures that decide an answer came from."""

import math
from collections import Counter

from depositsim.agents.bank.profile import Profile
from depositsim.agents.company.settings import ParentSettings
from depositsim.agents.dynamics.lognormal import LognormalDynamics
from depositsim.agents.dynamics.rated import RatedDynamics, chance_of, source_of
from depositsim.core.errors import listed
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, OF_PARENT
from depositsim.scenarios.data.sources.derived_figures import LESS_UNINSURED
from depositsim.scenarios.data.sources.real_parents import OF_TWO_DATES
from depositsim.scenarios.data.tables.look_alikes import likely_heading
from depositsim.scenarios.data.tables.notes import of_assets
from depositsim.scenarios.data.tables.table import folded, stem
from depositsim.scenarios.description import column_use
from depositsim.scenarios.scenario import Scenario

_NEVER = 1e-6
"""A yearly chance of failing that no run would ever see."""
_MOST_NAMED = 3
_SOURCES = {
    "default_probability": "default_probability",
    "rating": "rating",
    "risk_weighted_assets": "capital and risk_weighted_assets",
    "early_warning": "the early-warning model",
    "unrated": "dynamics.grades.NR",
}


def sources(scenario: Scenario) -> list[str]:
    """Return sentences on the user's own columns, on parents, and on the chances of failing."""
    return [*_own_headings(scenario), *_ignored(scenario), *_parents(scenario), *_chances(scenario)]


def _own_headings(scenario: Scenario) -> list[str]:
    """Name the unit of assets, and each column's heading, unless they are ours or an agency's."""
    mapped = getattr(scenario.population, "columns", {})
    told: dict[str, str] = {}
    for column, how in scenario.bank_table.columns_read:
        heading, _, unit = how.removesuffix(", annualised").partition(", in units of ")
        is_own = column in mapped or stem(heading) in map(folded, COLUMNS[column].also)
        is_own |= heading.startswith(LESS_UNINSURED)
        words = f" from {heading!r}" * is_own
        if column == "assets" and unit and (is_own or stem(heading) == column):
            words += f" in units of {unit if scenario.money.currency else unit.lstrip('$')}"
        told |= {column: column + words} if words else {}
    used, ignored = column_use.used(scenario), column_use.ignored(scenario)
    groups = {
        "Read from the table": [told[column] for column in told if column in used],
        "Also found": [told[column] for column in told if column not in {*used, *ignored}],
    }
    return [f"{lead}: {listed(columns)}." for lead, columns in groups.items() if columns]


def _ignored(scenario: Scenario) -> list[str]:
    """Name the table's columns that have no effect here, and say where its ratings would."""
    columns = sorted(column_use.ignored(scenario), key=lambda c: c not in column_use.RATINGS)
    lines = [f"Ignored by this scenario: {listed(columns, _MOST_NAMED)}."] * bool(columns)
    if isinstance(scenario.dynamics, RatedDynamics) or "rating" in column_use.used(scenario):
        return lines
    cure = f"use {column_use.FOR_RATINGS}."
    if columns and columns[0] in column_use.RATINGS:
        lines.append(f"For banks that fail by their {columns[0]}, {cure}")
    elif heading := likely_heading("rating", scenario.bank_table.columns_unused):
        lines.append(f"If {heading!r} holds ratings, and banks should fail by them, {cure}")
    return lines


def _parents(scenario: Scenario) -> list[str]:
    """Say how many parents have figures of their own, and whether those are of another date."""
    banks = scenario.bank_table.frame
    owner = banks["holding_company"]
    if not (known := owner.isin(owner[banks["parent_debt"].notna()].dropna())).any():
        return []
    others, notes = owner[~known].nunique(), scenario.bank_table.notes
    dates = [f"Note that {note.reason}." for note in notes if note.reason.startswith(OF_TWO_DATES)]
    return [
        f"Parents have their own figures at {owner[known].nunique():,} of the companies, with "
        f"{of_assets(banks['assets'][known].sum() / banks['assets'].sum())}"
        + f", and the scenario's at the other {others:,}" * bool(others)
        + ".",
        *dates,
    ]


def parents_figures(bank: Profile, settings: ParentSettings | None) -> str:
    """Say where the starting figures of a bank's parent come from."""
    lacking = [name for name in OF_PARENT[:3] if name not in bank.parent]
    if settings is None:
        return "In this scenario a parent has no debt, and passes its banks' dividends on."
    if len(lacking) > 2 and settings.by_size:
        return "The parent's starting figures are assumed: those of the usual parent of its size."
    if lacking:
        return f"The parent's starting figures are assumed ({', '.join(lacking)})."
    return "The parent's starting figures are its own, from a table."


def _chances(scenario: Scenario) -> list[str]:
    if not isinstance(rule := scenario.dynamics, RatedDynamics):
        return []
    counts = Counter(source_of(rule, bank) for bank in scenario.roster.banks)
    each = (
        f"{words} for {counts[key]:,} bank{'s' * (counts[key] > 1)}"
        for key, words in _SOURCES.items()
        if counts[key]
    )
    return [f"Chances of failing come from {', and from '.join(each)}."]


def riskless(scenario: Scenario) -> list[str]:
    """Return a warning of the banks that their own figures keep from ever failing."""
    rule, banks = scenario.dynamics, scenario.roster.banks
    safe: dict[str, list[Profile]] = {}
    for bank in banks:
        if isinstance(rule, RatedDynamics) and chance_of(rule, bank) < _NEVER:
            safe.setdefault(_SOURCES[str(source_of(rule, bank))], []).append(bank)
        elif isinstance(rule, LognormalDynamics) and bank.asset_volatility == 0:
            safe.setdefault("a volatility of 0", []).append(bank)
    return [
        f"Going by {reason}, these cannot fail, or not once in a million years: "
        f"{listed([bank.name for bank in some], _MOST_NAMED)}. They hold "
        f"{of_assets(math.fsum(bank.assets for bank in some) / scenario.roster.total_assets)}."
        for reason, some in safe.items()
    ]
