"""The list of a run's failures, with a row for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depositsim.agents.bank.causes import Cause
from depositsim.scenarios.populations.new_banks import new_id
from depositsim.scenarios.scenario import Scenario
from depositsim.world import World

MOST_KEPT = 2_000_000
"""A run keeps no more failures, and works out those of its later paths if they are asked for."""

_KINDS: dict[str, Any] = {
    "path": np.int32,
    "period": np.int32,
    "bank": np.int32,
    "cause": np.int8,
    "cost": np.float64,
    "banks": np.float64,
}


class FailureList:
    """Tables of failures as they come in, until one is missing or they would be too many."""

    def __init__(self, is_kept: bool = True) -> None:
        self.is_whole, self._count = is_kept, 0
        self._parts: list[dict[str, NDArray[Any]]] = []

    def add(self, part: dict[str, NDArray[Any]]) -> None:
        """Take the next table, which has no columns if its own failures were not kept."""
        self._count += len(part.get("path", ()))
        self.is_whole = self.is_whole and bool(part) and self._count <= MOST_KEPT
        if self.is_whole:
            self._parts.append(part)

    def joined(self) -> dict[str, NDArray[Any]]:
        """Return them all as one table."""
        return joined(self._parts)


def entries_of(world: World) -> dict[str, NDArray[Any]]:
    """Return the failures of the period that has just ended."""
    rounds = [{name: np.zeros(0, kind) for name, kind in _KINDS.items()}]
    for failures in world.regulator.failures:
        estates = failures.estates
        path, period = estates.paths + world.sampling.paths.start, failures.period
        figures = path, period, estates.banks, estates.causes, failures.cost, estates.counts
        pairs = zip(_KINDS.items(), np.broadcast_arrays(*figures), strict=True)
        rounds.append({name: figure.astype(kind) for (name, kind), figure in pairs})
    return joined(rounds)


def joined(parts: Sequence[dict[str, NDArray[Any]]]) -> dict[str, NDArray[Any]]:
    """Put some tables of failures end to end."""
    names = parts[0] if parts else ()
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


def failure_table(entries: dict[str, NDArray[Any]], scenario: Scenario) -> pd.DataFrame:
    """Return them as users see them, by path and then in order of time."""
    order = np.lexsort((entries["bank"], entries["period"], entries["path"]))
    sorted_by_path = {name: values[order] for name, values in entries.items()}
    roster, places = scenario.roster.banks, sorted_by_path["bank"]
    newer = map(new_id, range(1, places.max(initial=0) + 2 - len(roster)))
    ids = np.array([*(bank.id for bank in roster), *newer], dtype=object)
    causes = pd.Index([cause.label for cause in Cause])
    return pd.DataFrame(
        {
            "path": sorted_by_path["path"].astype(np.int64),
            "year": sorted_by_path["period"] / scenario.steps_per_year,
            "id": pd.array(ids[places], dtype="string"),
            "cause": pd.Categorical.from_codes(sorted_by_path["cause"], causes),
            "cost": sorted_by_path["cost"],
            "banks": sorted_by_path["banks"],
        }
    )
