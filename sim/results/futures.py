"""One bank, or one company, across all of a run's paths."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from depositsim import views
from depositsim.agents.bank.profile import Profile
from depositsim.core.arrays import Paths
from depositsim.core.errors import InputError
from depositsim.results import closures
from depositsim.results.bank_costs import expected_cost
from depositsim.results.estimates import Estimate, probability
from depositsim.results.fans import COLUMNS, FAN_PATHS, FIGURES, LEVELS, quantiles
from depositsim.results.outcomes import weights_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from depositsim.results.result import Result
    from depositsim.scenarios.data.tables.reader import Source
    from depositsim.scenarios.estimation.banks.panel import PanelSource

_FEWEST_PATHS = 250
"""A kept fan of fewer paths, out of a run that has more, is drawn again from more if it can be."""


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
    asked_paths: int | None
    """How many paths its fan is to be drawn from, if not those that the run kept."""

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
    def estimates(self) -> pd.DataFrame:
        """Its row of ``result.banks``, or those of each of its banks."""
        return self.result.banks[self.result.banks["id"].isin(self.ids)]

    @property
    def fan(self) -> pd.DataFrame:
        """By year, the quantiles of its figures: ``fan["capital_ratio"][0.05]``.

        The figures are capital_ratio, market_capital_ratio, bad_loan_ratio, return_on_assets and
        assets. A year counts the paths on which it is open at the end, or fails in that year. A
        company counts for as long as the banks that do so held most of its assets at the start.
        """
        return self._fan[0]

    @property
    def fan_paths(self) -> int:
        """How many of the run's paths the fan is drawn from."""
        return self._fan[1]

    @cached_property
    def _fan(self) -> tuple[pd.DataFrame, int]:
        kept, asked = self._own(self.result._contents.fans), self.asked_paths  # noqa: SLF001
        usual = min(FAN_PATHS, self.result.paths)
        paths = 0 if kept is None else int(kept["paths"].iloc[0])
        if kept is None or asked not in (None, paths):
            return self._fan_of_reruns(asked or usual)
        if asked is None and paths < min(_FEWEST_PATHS, usual):
            with suppress(InputError):
                return self._fan_of_reruns(usual)
        return _fan_table(kept[COLUMNS].to_numpy()), paths

    def _fan_of_reruns(self, paths: int) -> tuple[pd.DataFrame, int]:
        seen = self.result._rerun(paths, [bank.position for bank in self.banks])  # noqa: SLF001
        years = [
            quantiles(figures, weights if self.result.facts.is_tilted else None).ravel()
            for figures, weights in zip(seen.figures, seen.weights, strict=True)
        ]
        return _fan_table(np.array(years)), paths

    def _own(self, table: pd.DataFrame | None) -> pd.DataFrame | None:
        """Return its rows of a table that the run kept, in which a company of one is its bank."""
        if table is None:
            return None
        several = len(self.ids) > 1
        id = self.id if several else self.ids[0]
        return table[(table["id"] == id) & (table["is_company"] == several)]

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each path on which it fails: the year, the cause, and the fund's cost."""
        return self._among(self.result.failures)

    @cached_property
    def listed(self) -> tuple[pd.DataFrame, int]:
        """The same for the paths whose failures the result holds, and how many paths those are.

        They are all of them, unless the run had over two million failures.
        """
        failures, paths = self.result._listed_failures()  # noqa: SLF001
        return self._among(failures), paths

    def _among(self, failures: pd.DataFrame) -> pd.DataFrame:
        own = failures[failures["id"].isin(self.ids)].assign(owner=0)
        return closures.by_path(own).set_index("path")[["year", "id", "cause", "cost"]]

    @property
    def failing_paths(self) -> list[int]:
        """The paths on which it fails."""
        return self.failures.index.tolist()

    @property
    def typical_path(self) -> int | None:
        """A path on which it fails by its likeliest cause, at the median cost of such failures."""
        rows = self._own(self.result._contents.typical_failures)  # noqa: SLF001
        if rows is None:
            failures = self.failures.reset_index().assign(owner=0)
            rows = closures.typical(failures, weights_of(self.result.by_path))
        return int(rows["path"].iloc[0]) if len(rows) else None

    @property
    def typical_failure(self) -> pd.Series[Any] | None:
        """That failure's path, year, bank and cause, its last books, and the terms of its cost."""
        rows = self._own(self.result._contents.typical_failures)  # noqa: SLF001
        if rows is None or rows.empty:
            return None
        every, row = self.result._listed_failures()[0], rows.iloc[0]  # noqa: SLF001
        (listed,) = every[(every["path"] == row["path"]) & (every["id"] == row["bank"])].to_dict(
            "records"
        )
        return pd.Series({name: float(row[name]) for name in closures.FIGURES} | listed)

    @property
    def failure_probability(self) -> Estimate:
        """Its chance of failing within the horizon, with a 95% interval."""
        columns = [f"failure_probability{end}" for end in ("", "_low", "_high")]
        ends = self.estimates[columns].to_numpy().max(axis=0)
        if len(self.ids) > 1:
            failures, paths = self.listed
            listed = self.result.by_path.iloc[:paths]
            of_any = probability(
                listed.index.isin(failures.index).astype(float), weights_of(listed)
            )
            ends = np.maximum(ends, of_any)
        return Estimate(*ends.tolist())

    @property
    def expected_cost(self) -> Estimate:
        """What it costs the fund on average over all paths, with a 95% interval.

        These are the figures of ``result.banks``. Those of a company's banks are added up.
        """
        return expected_cost(self.result.banks, self.ids)

    @property
    def chances(self) -> pd.DataFrame:
        """Its chance of having failed by the end of each year, with a column for each cause."""
        failures, years = self.listed[0], range(self.result.facts.years + 1)
        weights = pd.Series(self._weights[failures.index], failures.index)
        each = weights / weights.sum() * self.failure_probability.value
        by = [
            np.ceil(failures["year"].to_numpy() - 1e-9).astype(int),
            failures["cause"].astype(str),
        ]
        table = each.groupby(by).sum().unstack(fill_value=0)
        so_far = table.reindex(years, fill_value=0.0).cumsum()
        return so_far.rename_axis(index="year", columns="cause")

    def cost_if_failing(self, levels: Sequence[float]) -> Paths:
        """Return quantiles of the fund's cost, over the paths on which it fails."""
        failures = self.listed[0]
        weights = self._weights[failures.index]
        return np.quantile(failures["cost"], levels, weights=weights, method="inverted_cdf")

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


def _fan_table(years: Paths) -> pd.DataFrame:
    columns = pd.MultiIndex.from_product([FIGURES, LEVELS], names=["figure", "quantile"])
    return pd.DataFrame(years.astype(np.float64), columns=columns).rename_axis("year")
