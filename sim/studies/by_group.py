"""Splitting a comparison among groups of banks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from depositsim.core.errors import InputError
from depositsim.results import groups
from depositsim.results.incidence import BY_GROUP, NEW_BANKS, NO_BANK, OWN_COLUMNS
from depositsim.results.record import Record
from depositsim.results.summaries import Wanted, by_name
from depositsim.scenarios.scenario import Scenario, with_roster

SPLIT = (
    *("expected_failures", "expected_loss", "unresolved_loss", "loss_with_unresolved"),
    *("systemic_cost", "expected_premiums", *OWN_COLUMNS, "total_gain"),
)
"""The metrics that are sums over banks."""
OF_NO_BANK = "(no single bank)"
_LAST = {NEW_BANKS: "(banks that open later)", NO_BANK: OF_NO_BANK}


def in_groups(by: str, sides: Sequence[Scenario]) -> tuple[list[Scenario], list[str]]:
    """Return the scenarios, set to keep each group's accounts, and the groups' names."""
    tables = []
    for side in sides:
        facts = [[getattr(bank, fact) for fact in groups.FACTS] for bank in side.roster.banks]
        banks = pd.DataFrame(facts, columns=groups.FACTS)
        tables.append(groups.described(banks, side.bank_table))
    found = groups.grouped(by, tables, sides[0].money)
    rosters = (
        replace(s.roster, groups=tuple(g.cat.codes.tolist()))
        for s, g in zip(sides, found, strict=True)
    )
    return [*map(with_roster, sides, rosters)], [
        f"{name!r}" if name in _LAST.values() else name for name in found[0].cat.categories
    ]


def splittable(metrics: Wanted | None) -> list[str]:
    """Return the metrics that are wanted, or all that can be split. Refuse one that cannot be."""
    for name, wanted in by_name(metrics).items():
        if wanted not in SPLIT or name != wanted:
            raise InputError(
                f"by: {name} is no sum over banks, so it cannot be split. Choose from: "
                f"{', '.join(SPLIT)}."
            )
    return list(by_name(metrics) or SPLIT)


def tables_by_group(record: Record, names: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Return a table of paths for each group, and for what belongs to none."""
    accounts = record.paths["by_group"]
    held, nothing = accounts.shape[1] - len(_LAST), np.zeros_like(accounts[:, 0])
    each = {name: accounts[:, n] if n < held else nothing for n, name in enumerate(names)}
    each |= {name: accounts[:, place] for place, name in _LAST.items()}
    weights = {"weight": record.paths["weight"]} if "weight" in record.paths else {}
    return {name: pd.DataFrame(x, columns=BY_GROUP).assign(**weights) for name, x in each.items()}
