"""Making a world's banks and companies from its roster, in cohorts where their code allows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.near_misses import WATCHED
from depositsim.agents.bank.pool import BankPool
from depositsim.agents.bank.profile import Profile, owners_name
from depositsim.agents.bank.profiles import as_one
from depositsim.agents.company.company import HoldingCompany
from depositsim.agents.company.settings import CompanySettings
from depositsim.core.arrays import Figure
from depositsim.core.state import is_built_in
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.scenario import Scenario, classes_in

if TYPE_CHECKING:
    from depositsim.world import World

T = TypeVar("T")

COHORT_ENTRIES = 100_000
"""A cohort's banks times the block's paths. With more, its arrays would not stay in the cache."""

Family: TypeAlias = list[Profile]
"""A company's banks in the roster's order, or one independent bank."""


def make_agents(
    world: World, scenario: Scenario, breadth: int
) -> tuple[list[Bank], list[HoldingCompany]]:
    """Return the agents that step the roster's banks, and those that step their owners.

    ``breadth`` is the size of cohorts as a multiple of a run's. With 0, every bank steps alone.
    """
    groups = list(_groups(scenario, cohort_size(scenario, breadth)))
    groups.sort(key=lambda group: _first(group[1][0]))
    # This keeps each company's banks in the roster's order, though they are in several cohorts.
    profiles = sorted((profile for _, sisters in groups for profile in sisters), key=_first)
    banks = {id(p): (BankPool if p.pooled else scenario.bank_class)(world, p) for p in profiles}
    companies = [
        _company(world, scenario, families, [banks[id(profile)] for profile in sisters])
        for families, sisters in groups
        if families[0][0].holding_company is not None
    ]
    return list(banks.values()), companies


def cohort_size(scenario: Scenario, breadth: int) -> int:
    """Return the most banks that step as one."""
    return max(breadth * COHORT_ENTRIES // scenario.block_size, 1) if takes_cohorts(scenario) else 1


def takes_cohorts(scenario: Scenario) -> bool:
    """Say whether every class that will ever be in force accepts a row for each bank."""
    return all(is_built_in(cls) or cls.takes_cohorts for cls in classes_in(scenario))


def _groups(scenario: Scenario, size: int) -> Iterator[tuple[list[Family], list[Profile]]]:
    """Yield families that step together, with the profile of each agent that steps their banks.

    Sisters share an agent, unless a user's code could look at them beside their owner.
    """
    sisters = size if all(map(is_built_in, classes_in(scenario))) else 1
    alone, alike = _sorted_out(scenario)
    yield from (([family], family) for family in alone)
    for kind in alike:
        count = len(kind[0])
        for families in _batches(kind, size // min(count, sisters)):
            places = _batches([*zip(*families, strict=True)], sisters)
            yield families, [as_one([*chain(*banks)]) for banks in places]


def _sorted_out(scenario: Scenario) -> tuple[list[Family], list[list[Family]]]:
    """Return the families that step bank by bank, and the others by kind.

    The first are pools, and those that a merger or the script names. A kind is all independent, or
    companies of as many banks. Large ones go together, as some rules concern them alone.
    """
    families = defaultdict[str | int, Family](list)
    for bank in scenario.roster.banks:
        owner = bank.holding_company
        families[bank.position if owner is None else owner].append(bank)
    named, alone = _named(scenario), []
    kinds = defaultdict[tuple[bool, int, bool], list[Family]](list)
    for family in families.values():
        if any(bank.pooled or bank.id in named for bank in family):
            alone.append(family)
        else:
            large = any(bank.rank <= WATCHED for bank in family)
            kinds[family[0].holding_company is None, len(family), large].append(family)
    return alone, list(kinds.values())


def _batches(items: list[T], size: int) -> list[list[T]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _named(scenario: Scenario) -> set[str]:
    roster = scenario.roster
    names = [(bank.id, bank.name) for bank in roster.banks]
    felled = {find(event.fail, names) for event in scenario.script if event.fail is not None}
    return felled | {id for merger in roster.mergers for id in (merger.acquirer, merger.target)}


def _first(profile: Profile) -> int:
    return min(row.position for row in profile.rows)


def _company(
    world: World, scenario: Scenario, families: list[Family], banks: list[Bank]
) -> HoldingCompany:
    settings, first = scenario.holding_companies, as_one([family[0] for family in families])
    id, name = first.each(lambda bank: str(bank.holding_company)), first.each(owners_name)
    return scenario.company_class(world, id, name, settings, banks, _cash(families, settings))


def _cash(families: Sequence[Family], settings: CompanySettings) -> Figure:
    """Return a parent's starting cash, or a cohort's as a column."""

    def of_parent(owned: Sequence[Profile]) -> float:
        usual = settings.parent and settings.parent.usual(owned)
        ratio = settings.parent_cash or (usual.cash if usual else 0.0)
        return sum((bank.parent.get("parent_cash", ratio * bank.assets) for bank in owned), 0.0)

    each = [*map(of_parent, families)]
    return each[0] if len(each) == 1 else np.array(each)[:, np.newaxis]
