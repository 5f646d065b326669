"""One bank, or one company, across all of a run's paths."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from depositsim import views
from depositsim.agents.bank.profile import Profile
from depositsim.core.arrays import Paths
from depositsim.results.estimates import Estimate, mean, probability
from depositsim.results.outcomes import weights_of
from depositsim.results.reruns import FIGURES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from depositsim.results.result import Result
    from depositsim.scenarios.data.tables.reader import Source
    from depositsim.scenarios.estimation.banks.panel import PanelSource

LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
FAN_PATHS = 1000
"""How many paths a fan is drawn from, unless more are asked for. They have to be run again."""


@dataclass(frozen=True, eq=False, repr=False)
class Futures:
    """One institution on every path. Get one from ``result.bank`` or ``result.company``.

    A company stands for the banks that it owned at the start, added up. It fails when one does.
    """

    result: Result
    id: str
    name: str
    ids: tuple[str, ...]
    """Its id, or those of each of its banks."""
    is_company: bool
    fan_paths: int
    """How many of the run's paths the fan is drawn from."""

    def __repr__(self) -> str:
        return f"<Futures of {self.id}: {self.name}, on {self.result.paths:,} paths>"

    def _repr_html_(self) -> str:
        return views.notebook.of_futures(self)

    @cached_property
    def banks(self) -> tuple[Profile, ...]:
        """Its starting figures, or those of each of its banks."""
        roster = self.result._to_run_again().roster  # noqa: SLF001
        return tuple(bank for bank in roster.banks if bank.id in self.ids)

    @cached_property
    def fan(self) -> pd.DataFrame:
        """By year, the quantiles of its figures: ``fan["capital_ratio"][0.05]``.

        The figures are capital_ratio, market_capital_ratio, bad_loan_ratio, return_on_assets and
        assets. A year counts the paths on which it is open at the end, or fails in that year.
        """
        watched = [bank.position for bank in self.banks]
        figures = self.result._rerun(self.fan_paths, watched).figures  # noqa: SLF001
        weights = weights_of(self.result.by_path.iloc[: self.fan_paths])
        rows = [[_quantiles(x, weights) for x in year.T] for year in figures.swapaxes(0, 1)]
        columns = pd.MultiIndex.from_product([FIGURES, LEVELS], names=["figure", "quantile"])
        return pd.DataFrame(np.reshape(rows, (len(rows), -1)), columns=columns).rename_axis("year")

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each path on which it fails: the year, the cause, and the fund's cost."""
        every = self.result.failures
        own = every[every["id"].isin(self.ids)]
        how = {"year": "first", "id": "first", "cause": "first", "cost": "sum"}
        return own.groupby("path").agg(how)

    @property
    def failing_paths(self) -> list[int]:
        """The paths on which it fails."""
        return self.failures.index.tolist()

    @property
    def typical_path(self) -> int | None:
        """A path on which it fails by its likeliest cause, at the median cost of such failures."""
        if (failures := self.failures.assign(weight=self._weights[self.failing_paths])).empty:
            return None
        likeliest = failures.groupby("cause", observed=True)["weight"].sum().idxmax()
        alike = failures[failures["cause"] == likeliest].sort_values("cost", kind="stable")
        return int(alike.index[(alike["weight"].cumsum() >= alike["weight"].sum() / 2).argmax()])

    @property
    def failure_probability(self) -> Estimate:
        """Its chance of failing within the horizon, with a 95% interval."""
        failed = self.result.by_path.index.isin(self.failing_paths)
        return probability(failed.astype(float), weights_of(self.result.by_path))

    @property
    def expected_cost(self) -> Estimate:
        """What it costs the fund on average over all paths, with a 95% interval."""
        costs = self.failures["cost"].reindex(self.result.by_path.index, fill_value=0.0)
        return mean(costs.to_numpy(), weights_of(self.result.by_path))

    @property
    def chances(self) -> pd.DataFrame:
        """Its chance of having failed by the end of each year, with a column for each cause."""
        failures, years = self.failures, range(self.result.facts.years + 1)
        each = pd.Series(self._weights[self.failing_paths], failures.index) / self.result.paths
        by = [
            np.ceil(failures["year"].to_numpy() - 1e-9).astype(int),
            failures["cause"].astype(str),
        ]
        table = each.groupby(by).sum().unstack(fill_value=0)
        so_far = table.reindex(years, fill_value=0.0).cumsum()
        return so_far.rename_axis(index="year", columns="cause")

    def plot(
        self,
        ax: Axes | None = None,
        *,
        of: str = "capital_ratio",
        panel: PanelSource | None = None,
        failures: Source | None = None,
    ) -> Axes:
        """Draw the fan of one figure, or with ``of="failure"`` its chance of failing, by cause.

        A ``panel`` of real banks adds what really happened, and ``failures`` how that ended.
        """
        return views.plots.futures(self, of, panel=panel, failures=failures, ax=ax)

    def report(
        self,
        file: str | os.PathLike[str],
        *,
        panel: PanelSource | None = None,
        failures: Source | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write one self-contained HTML page about it."""
        views.report.write_futures(self, Path(file), panel, failures, overwrite)

    @property
    def _weights(self) -> Paths:
        weights = weights_of(self.result.by_path)
        return np.ones(self.result.paths) if weights is None else weights


def _quantiles(values: Paths, weights: Paths | None) -> Paths:
    if not (counted := ~np.isnan(values)).any():
        return np.full(len(LEVELS), np.nan)
    if weights is None:
        return np.quantile(values[counted], LEVELS)
    return np.quantile(values[counted], LEVELS, weights=weights[counted], method="inverted_cdf")
