"""Each bank's and each company's typical failure, with the books on which it was closed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depositsim.agents.bank.profile import Profile
from depositsim.agents.fund.failures import COST_TERMS
from depositsim.core.arrays import Paths
from depositsim.results.failure_list import joined
from depositsim.results.fans import companies_of
from depositsim.world import World

_BOOKS = ("failed_assets", "book_assets", "capital", "bad_loans", "withdrawn", "systemic_cost")
"""Its assets before the blow that felled it; then its last books; and what protection cost."""
FIGURES = (*_BOOKS, *COST_TERMS)


class ClosureTally:
    """Notes the last books of each single starting bank that fails, and the terms of its cost."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._is_single = np.array(
            [*(not bank.pooled for bank in world.config.roster.banks), False]
        )
        none = np.zeros(0, np.int32)
        self._parts = [_part(none, none, np.zeros((len(FIGURES), 0)))]

    def add_period(self) -> None:
        """Take in the period that has just ended."""
        for failures in self._world.regulator.failures:
            estates = failures.estates
            if not (kept := self._is_single.take(estates.banks, mode="clip")).any():
                continue
            terms = failures.terms
            figures = np.broadcast_arrays(
                estates.size,
                estates.balance_sheet.assets + sum(estates.write_downs.values()),
                estates.portfolio.capital_adjustment - terms["book_shortfall"],
                estates.bad_loans,
                estates.withdrawn,
                failures.receivership.systemic_cost,
                *(terms[name] for name in COST_TERMS),
            )
            paths = estates.paths[kept] + self._world.sampling.paths.start
            self._parts.append(_part(paths, estates.banks[kept], np.array(figures)[:, kept]))

    def record(self) -> dict[str, NDArray[Any]]:
        """Return an entry for each failure."""
        return joined(self._parts)


def _part(paths: NDArray[Any], banks: NDArray[Any], figures: Paths) -> dict[str, NDArray[Any]]:
    return {
        "path": paths.astype(np.int32),
        "bank": banks.astype(np.int32),
        "figures": figures.T.astype(np.float32),
    }


def by_path(failures: pd.DataFrame) -> pd.DataFrame:
    """Return each ``owner``'s first failure on each path, with the cost of any others added."""
    first = failures[~failures.duplicated(["owner", "path"])]
    return first.assign(cost=failures.groupby(["owner", "path"], sort=False)["cost"].sum().array)


def typical(failures: pd.DataFrame, weights: Paths | None) -> pd.DataFrame:
    """Pick from those, for each owner, the median in cost of those of its likeliest cause."""
    rows = failures.assign(weight=1.0 if weights is None else weights[failures["path"]])
    rows["chance"] = rows.groupby(["owner", "cause"], observed=True)["weight"].transform("sum")
    rows = rows[rows["chance"] == rows.groupby("owner")["chance"].transform("max")]
    rows = rows.sort_values(["cause", "cost"], kind="stable")
    cheaper = rows.groupby(["owner", "cause"], observed=True)["weight"].cumsum()
    return rows[cheaper >= rows["chance"] / 2].drop_duplicates("owner")


def typical_failures(
    record: dict[str, NDArray[Any]],
    failures: pd.DataFrame,
    banks: Sequence[Profile],
    weights: Paths | None,
) -> pd.DataFrame:
    """Return a row for each institution that fails: the path, the bank, and that bank's figures."""
    single = {bank.id: bank.position for bank in banks if not bank.pooled}
    failures = failures.assign(place=failures["id"].map(single)).dropna(subset="place")
    failures, companies = failures.astype({"place": np.int64}), companies_of(banks)
    owners = np.full(len(banks), -1)
    for number, own in enumerate(companies.values(), len(banks)):
        owners[[bank.position for bank in own]] = number
    of_companies = by_path(failures.assign(owner=owners[failures["place"]]).query("owner >= 0"))
    each = pd.concat([failures.assign(owner=failures["place"]), of_companies], ignore_index=True)
    chosen = typical(each, weights).sort_values("owner", ignore_index=True)
    keys = record["path"].astype(np.int64) * len(banks) + record["bank"]
    wanted, order = chosen["path"] * len(banks) + chosen["place"], keys.argsort()
    figures = record["figures"][order[np.searchsorted(keys, wanted, sorter=order)]]
    ids = pd.array([*(bank.id for bank in banks), *companies], dtype="string")
    return pd.DataFrame(figures, columns=list(FIGURES)).assign(
        id=ids[chosen["owner"].to_numpy()],
        is_company=chosen["owner"] >= len(banks),
        path=chosen["path"],
        bank=chosen["id"],
    )
