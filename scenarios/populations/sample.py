"""A weighted sample of a large industry, on which a study can try many cases cheaply."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from depositsim.agents.bank.balance_sheet import UNINSURED
from depositsim.agents.bank.profile import Profile
from depositsim.core.arrays import Indices, Paths
from depositsim.scenarios.populations.industry import Roster

LARGEST, GROUPS = 70, 128
"""So many of the largest banks stay as they are, and the rest are put in so many groups."""


def sampled(roster: Roster, largest: int = LARGEST, groups: int = GROUPS) -> Roster:
    """Return the largest banks, and one bank from each group of similar smaller ones.

    That bank is picked in proportion to its assets, and is scaled up to its group's. It keeps its
    id, and so its shocks. The pick depends on nothing but the banks.
    """
    by_size = sorted(roster.banks, key=lambda bank: bank.rank)
    kept, rest = by_size[:largest], by_size[largest:]
    assets, rng = np.array([bank.assets for bank in rest]), np.random.default_rng(0)
    # The root gives the many tiny banks some groups of their own, for the count of failures.
    for group in _split(np.arange(len(rest)), _traits(rest), np.sqrt(assets), groups):
        shares = assets[group].cumsum() / assets[group].sum()
        picked = rest[group[shares.searchsorted(rng.random())]]
        kept.append(_scaled(picked, float(assets[group].sum()), len(group)))
    kept.sort(key=lambda bank: bank.position)
    sample = replace(roster, banks=tuple(replace(b, position=n) for n, b in enumerate(kept)))
    if (before := roster.insured_before_change) is not None:
        before = before * sample.insured_deposits / roster.insured_deposits
    return replace(sample, insured_before_change=before)


def _traits(banks: Sequence[Profile]) -> Paths:
    """Return a row for each figure that banks are grouped by, in the order of splitting."""
    return np.array(
        [
            (
                bank.assets,
                bank.assets,
                bank.capital_ratio,
                bank.holdings.construction_loans + bank.holdings.bad_loans,
                bank.assets,
                bank.holdings.net_income,
                bank.claims[UNINSURED] / bank.assets,
            )
            for bank in banks
        ]
    ).T


def _split(banks: Indices, traits: Paths, mass: Paths, groups: int) -> list[Indices]:
    """Halve some banks by the first trait, each half by the next, and so on."""
    if groups == 1 or len(banks) == 1:
        return [banks]
    banks = banks[traits[0, banks].argsort(kind="stable")]
    total = mass[banks].cumsum()
    middle = min(max(int(total.searchsorted(total[-1] / 2)), 1), len(banks) - 1)
    following = np.roll(traits, -1, axis=0)
    halves = (banks[:middle], groups // 2), (banks[middle:], groups - groups // 2)
    return [group for half, n in halves for group in _split(half, following, mass, n)]


def _scaled(bank: Profile, assets: float, members: int) -> Profile:
    """Return a bank with a group's assets. It has no sisters, as they would be out of scale."""
    scale, owner = assets / bank.assets, bank.holding_company
    figures = dict(bank.figures)
    if "risk_weighted_assets" in figures:
        figures["risk_weighted_assets"] *= scale
    return replace(
        bank,
        assets=assets,
        claims=tuple(claim * scale for claim in bank.claims),
        capital_adjustment=bank.capital_adjustment * scale,
        holding_company=owner and f"{owner}/{bank.id}",
        members=members,
        parent={name: amount * scale for name, amount in bank.parent.items()},
        figures=figures,
    )
