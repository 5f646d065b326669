"""The result of a run."""

from __future__ import annotations

import os
from collections.abc import Collection
from itertools import accumulate, starmap
from pathlib import Path

import numpy as np
import pandas as pd

from depositsim import views
from depositsim.agents.bank.profile import owners_name
from depositsim.agents.industry.interbank import Loan
from depositsim.arguments import whole_number
from depositsim.core.arrays import Paths
from depositsim.core.errors import InputError
from depositsim.core.units import FRACTION, read_rate
from depositsim.history.history import History
from depositsim.results import storage
from depositsim.results.corrections import CORRECTIONS, made_since
from depositsim.results.estimates import Estimate, mean
from depositsim.results.failure_list import failure_table
from depositsim.results.futures import FAN_PATHS, Futures
from depositsim.results.metrics import below, worst_first
from depositsim.results.outcomes import weights_of
from depositsim.results.pricing import price_list
from depositsim.results.record import without_garbage_collection
from depositsim.results.reruns import Rerun, rerun
from depositsim.results.storage import Contents
from depositsim.results.summaries import Outcome, Wanted, measures, summarise
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.populations.new_banks import as_new_id
from depositsim.scenarios.scenario import Scenario, build
from depositsim.world import Replay


class Result:
    """What happened on every path, in dollars and fractions. Get one from ``run``."""

    def __init__(self, contents: Contents, scenario: Scenario | None = None) -> None:
        self._contents = contents
        self._scenario = scenario
        self._failures = contents.failures

    def __repr__(self) -> str:
        return (
            f"<Result of {self._contents.scenario['name']}: {self.paths:,} paths, seed {self.seed}>"
        )

    def _repr_html_(self) -> str:
        return views.notebook.of_result(self)

    @property
    def scenario(self) -> Scenario:
        """The scenario that was run. Any classes of your own that it names must be defined."""
        if self._scenario is None:
            stored = self._contents
            loans = tuple(starmap(Loan, stored.input_loans.itertuples(index=False)))
            self._scenario = build(
                stored.scenario, "the result's scenario", stored.input_banks, loans=loans
            )
        return self._scenario

    @property
    def seed(self) -> int:
        """The seed of the run."""
        return self._contents.seed

    @property
    def paths(self) -> int:
        """How many paths were run."""
        return len(self.by_path)

    @property
    def by_path(self) -> pd.DataFrame:
        """A row per path: its totals over the horizon, and the fund's low points."""
        return self._contents.paths

    @property
    def fund(self) -> pd.DataFrame:
        """A row per path and year: the fund's ledger and position. Year 0 is the start."""
        return self._contents.fund.frame

    @property
    def banks(self) -> pd.DataFrame:
        """A row per bank: its chance of failing, its expected cost and its guarantee's value."""
        return self._contents.banks

    @property
    def companies(self) -> pd.DataFrame:
        """A row per company or independent bank: its share of expected and tail loss."""
        banks = self.banks
        owner = banks["holding_company"]
        named = banks.assign(
            id=owner.fillna(banks["id"]),
            name=banks["holding_company_name"].fillna(banks["name"]),
            independent=owner.isna(),
        ).sort_values("assets", ascending=False, kind="stable")
        sums = ["assets", "insured_deposits", "expected_cost", "fair_value", "tail_cost"]
        how = {"name": "first", **dict.fromkeys(sums, "sum")}
        companies = named.groupby(["id", "independent"], as_index=False).agg(how)
        for cost in ("expected_cost", "tail_cost"):
            companies[f"share_of_{cost}"] = companies[cost] / (companies[cost].sum() or 1)
        return companies.sort_values("tail_cost", ascending=False, kind="stable", ignore_index=True)

    @property
    def failures(self) -> pd.DataFrame:
        """A row per failure: its path, year, id, cause and cost, and how many ``banks`` it is.

        A run of pools, a very long one and one of an earlier version are run again to find them.
        """
        if self._failures is None:
            self._rerun(self.paths, ())
        assert self._failures is not None
        return self._failures

    def bank(self, id_or_name: str | int, *, paths: int | None = None) -> Futures:
        """Return one bank on all its paths. Its fan is drawn from the first 1,000, or ``paths``."""
        roster = self.scenario.roster.banks
        names = [(bank.id, bank.name) for bank in roster]
        if as_new_id(str(id_or_name)) and not any(id_or_name in pair for pair in names):
            raise InputError(
                f"{id_or_name} is a different bank on each path. Follow it on one, with trace."
            )
        id = find(id_or_name, names)
        if (bank := next(bank for bank in roster if bank.id == id)).pooled:
            raise InputError(f"{bank.name} is a pool of many banks, which are followed in total.")
        return Futures(self, id, bank.name, (bank,), False, self._fan_paths(paths))

    def company(self, id_or_name: str | int, *, paths: int | None = None) -> Futures:
        """Return the same for a holding company, or else for the owner of the bank with this id."""
        owned = [bank for bank in self.scenario.roster.banks if bank.holding_company is not None]
        names = {str(bank.holding_company): owners_name(bank) for bank in reversed(owned)}
        owners = {bank.id: bank.holding_company for bank in owned}
        wanted = id_or_name if str(id_or_name) in names else owners.get(str(id_or_name), id_or_name)
        id = find(wanted, names.items(), "holding company")
        banks = tuple(bank for bank in owned if bank.holding_company == id)
        return Futures(self, id, names[id], banks, True, self._fan_paths(paths))

    def _fan_paths(self, asked: int | None) -> int:
        return min(FAN_PATHS if asked is None else whole_number("paths", asked, 1), self.paths)

    def _rerun(self, paths: int, watched: Collection[int]) -> Rerun:
        """Run the first paths again, or all of them if that will also give the failures."""
        wanted = paths if self._failures is not None else self.paths
        seen = rerun(self.scenario, self.seed, wanted, watched)
        self._check_replay(0, seen.final_balance)
        if self._failures is None:
            self._failures = failure_table(seen.failures, self.scenario)
        return seen._replace(figures=seen.figures[:paths])

    @property
    def prices(self) -> pd.DataFrame:
        """A row per bank, largest first: what it is charged, what it costs, and its subsidy."""
        return price_list(self.banks, self._contents.scenario["years"])

    @property
    def worst_path(self) -> int:
        """The path on which the reserve ratio falls lowest; of those within 1bp, the costliest."""
        return int(worst_first(self.by_path)[0])

    def estimate(self, name: str | Outcome) -> Estimate:
        """Return one metric as (value, low, high), such as ``"loss_quantile_99.5"``.

        Your own metric is a function of ``by_path`` that returns a value for each path.
        """
        (measure,) = measures([name], self.by_path).values()
        return measure.estimate(self.by_path)

    def probability_below(self, ratio: float | str) -> Estimate:
        """Return the chance that the reserve ratio ever falls below one such as ``"75bp"``."""
        try:
            return self.estimate(below(read_rate(ratio)))
        except ValueError as error:
            raise InputError(f"ratio: {error}") from None

    def summary(self, metrics: Wanted | None = None) -> pd.DataFrame:
        """Return each metric's value and 95% interval: the usual ones, or those named.

        The usual ones leave out what the paths cannot tell, such as the depth of an insolvency
        that never happened.
        """
        ratios = tuple(map(FRACTION.read, self._contents.scenario["report"]["ratios"]))
        table, stored = summarise(self.by_path, ratios, metrics), self._contents
        stated = stored.scenario["population"].get("currency") or stored.input_banks.currency
        table.attrs["currency"] = stated or stored.scenario.get("currency", "$")
        return table

    def by_year(self) -> pd.DataFrame:
        """Return each year's expected loss, their running sum, and the fair value of that term."""
        loss, value = (
            by_path_and_year(self, name).T[1:] for name in ("failure_losses", "fair_value")
        )
        outcomes = {
            "expected_loss": iter(loss),
            "cumulative_loss": accumulate(loss),
            "cumulative_fair_value": accumulate(value),
        }
        columns = {}
        for name, outcome in outcomes.items():
            years = [mean(values, weights_of(self.by_path)) for values in outcome]
            for suffix, values in zip(("", "_low", "_high"), zip(*years, strict=True), strict=True):
                columns[name + suffix] = values
        return pd.DataFrame(columns, index=pd.Index(range(1, len(loss) + 1), name="year"))

    def replay(self, path: int | None = None) -> History:
        """Live one path again, the worst by default, with every bank and every event."""
        return self._replay(path, None)

    def _replay(self, path: int | None, only: Collection[str] | None) -> History:
        path = self.worst_path if path is None else whole_number("path", path, 0)
        if path >= self.paths:
            raise InputError(f"path: there is no path {path}. Choose from 0 to {self.paths - 1}.")
        with without_garbage_collection():
            world = Replay(self.scenario, self.seed, range(path, path + 1), only)
            world.run_model()
        self._check_replay(path, world.fund.balance)
        return world.history

    def _check_replay(self, first: int, balances: Paths) -> None:
        """Refuse paths whose fund does not end as it did in the run."""
        stored = self.by_path.iloc[first : first + len(balances)]
        insured = by_path_and_year(self, "insured_deposits")[first : first + len(balances), -1]
        differs = np.abs(balances - stored["final_balance"].to_numpy()) > 1e-9 * insured
        if differs.any():
            n, show = int(differs.argmax()), self.scenario.money.show
            raise InputError(
                f"Path {first + n} does not replay: the fund ends at {show(balances[n], 6)}, but "
                f"ended at {show(stored['final_balance'].iloc[n], 6)} in the run. "
                f"{self._why_it_differs()}"
            )

    def _why_it_differs(self) -> str:
        if names := made_since(self._contents.corrections, self.scenario):
            changes = "; ".join(CORRECTIONS[name].description for name in names)
            return f"An error has been corrected since then: {changes}. Run result.scenario again."
        versions = ", ".join(f"{name} {n}" for name, n in self._contents.versions.items())
        return (
            f"That used {versions}. Use those versions and the same classes of your own, which "
            "must draw only from self.stream(...)."
        )

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Store the result in a new folder, or over an earlier result if ``overwrite`` is set."""
        storage.write(self._contents, Path(folder), overwrite)

    def report(
        self, file: str | os.PathLike[str], *, path: int | None = None, overwrite: bool = False
    ) -> None:
        """Write one self-contained HTML page. It tells one path, the worst by default."""
        views.report.write_report(self, Path(file), path, overwrite)

    def export(
        self, file: str | os.PathLike[str], table: str | None = None, *, overwrite: bool = False
    ) -> None:
        """Write tables as .csv, .csv.gz or .xlsx.

        ``table`` is summary, by_year, banks, companies, assumptions, prices, by_path, fund or
        failures. With none, a CSV file holds the summary and a workbook all but the last three.
        """
        views.export.export(self, Path(file), table, overwrite)


def by_path_and_year(result: Result, column: str) -> Paths:
    """Return one column of ``result.fund``, without reading the others of a large result."""
    return result._contents.fund.by_year(column, result.paths)  # noqa: SLF001


def replay_of(result: Result, path: int | None, only: Collection[str] | None) -> History:
    """Replay with the history of only some banks, which is much quicker in a large industry."""
    return result._replay(path, only)  # noqa: SLF001


def open_result(folder: str | os.PathLike[str]) -> Result:
    """Open a result that was saved."""
    return Result(storage.read(Path(folder)))
