"""The result of a run."""

from __future__ import annotations

import os
import shlex
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd

from depositsim import views
from depositsim.arguments import whole_number
from depositsim.core.arrays import Paths
from depositsim.core.errors import InputError
from depositsim.core.release import MODEL
from depositsim.core.units import read_rate
from depositsim.history.history import History
from depositsim.history.storage import packed, unpacked
from depositsim.results import groups, storage
from depositsim.results.estimates import Estimate, mean
from depositsim.results.failure_list import failure_table
from depositsim.results.futures import Futures
from depositsim.results.metrics import below, worst_first
from depositsim.results.outcomes import weights_of
from depositsim.results.panel import chosen_paths, panel
from depositsim.results.pricing import price_list, prices_by_group
from depositsim.results.record import without_garbage_collection
from depositsim.results.reruns import Rerun, rerun
from depositsim.results.starting_figures import starting_figures
from depositsim.results.storage import Contents
from depositsim.results.summaries import Outcome, Wanted, measures, summarise
from depositsim.scenarios.data.tables.identifiers import find, find_company
from depositsim.scenarios.description.facts import Facts
from depositsim.scenarios.populations.new_banks import as_new_id
from depositsim.scenarios.scenario import Scenario
from depositsim.world import Replay

MOST_HISTORY_ROWS = 250_000
"""A result keeps its worst path's history if the banks times the periods come to no more."""


class Result:
    """What happened on every path, in dollars and fractions. Get one from ``run``."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    def __repr__(self) -> str:
        return f"<Result of {self.facts.name}: {self.paths:,} paths, seed {self.seed}>"

    def _repr_html_(self) -> str:
        return views.notebook.of_result(self)

    @property
    def scenario(self) -> Scenario:
        """The scenario that was run. Any classes of your own that it names must be defined.

        That of an earlier release is brought up to date, with a notice of what changes.
        """
        return self._contents.origin.scenario

    @property
    def facts(self) -> Facts:
        """What plots and pages show of that scenario, such as its currency and its years."""
        return self._contents.origin.facts

    @property
    def release(self) -> str:
        """The version of depositsim that made it."""
        return self._contents.versions["depositsim"]

    @property
    def model(self) -> int:
        """The number of the model that made it. Only that model can run its paths again."""
        return self._contents.model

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

        A run with over two million failures keeps only its first paths', and is run again for all.
        """
        if self._contents.listed_paths < self.paths:
            self._rerun(self.paths, ())
        return self._listed_failures()[0]

    def _listed_failures(self) -> tuple[pd.DataFrame, int]:
        """Return the failures that are at hand, and how many paths from the first they cover."""
        if self._contents.failures is None:
            self._rerun(self.paths, ())
        assert self._contents.failures is not None
        return self._contents.failures, self._contents.listed_paths

    @cached_property
    def _starting_figures(self) -> pd.DataFrame:
        stored = self._contents.starting_figures
        return starting_figures(self._to_run_again()) if stored is None else stored

    def bank(self, id_or_name: str | int, *, paths: int | None = None) -> Futures:
        """Return one bank on all its paths. For a fan of more than were kept, give ``paths``."""
        banks = self.banks.set_index("id")
        names = list(zip(banks.index, banks["name"], strict=True))
        if as_new_id(str(id_or_name)) and not any(id_or_name in pair for pair in names):
            raise InputError(
                f"{id_or_name} is a different bank on each path. Follow it on one, with trace."
            )
        bank = banks.loc[id := find(id_or_name, names)]
        if bank.get("pooled"):
            raise InputError(
                f"{bank['name']} is a pool of many banks, which are followed in total."
            )
        return Futures(self, id, str(bank["name"]), (id,), False, self._fan_paths(paths))

    def company(self, id_or_name: str | int, *, paths: int | None = None) -> Futures:
        """Return the same for a holding company, or else for the owner of the bank with this id."""
        owned = self.banks.dropna(subset="holding_company").set_index("id")
        owners = owned["holding_company"]
        named = owned["holding_company_name"].fillna("Company " + owners)
        names = {str(id): name for id, name in named.groupby(owners).first().items()}
        id = find_company(id_or_name, names, self.banks)
        ids = tuple(owners.index[owners == id])
        return Futures(self, id, names[id], ids, True, self._fan_paths(paths))

    def panel(
        self,
        columns: str | Iterable[str],
        *,
        banks: str | int | Iterable[str | int] | None = None,
        paths: int | Iterable[int] | None = None,
    ) -> pd.DataFrame:
        """Return a row for each path, starting bank and year, with columns of ``history.banks``.

        ``banks`` are ids or names, and ``paths`` is a list, or how many from the first. Each is all
        if not given. The paths are run again. Changes in equity are added up over each year.
        """
        chosen = chosen_paths(paths, self.paths)
        table, balances = panel(self._to_run_again(), self.seed, columns, banks, chosen)
        self._check_replay(chosen, balances)
        return table

    def _fan_paths(self, asked: int | None) -> int | None:
        return None if asked is None else min(whole_number("paths", asked, 1), self.paths)

    def _rerun(self, paths: int, watched: Collection[int]) -> Rerun:
        """Run the first paths again. If that is all of them, keep any failures that were not."""
        seen = rerun(self._to_run_again(), self.seed, paths, watched)
        self._check_replay(range(paths), seen.final_balance)
        if self._contents.listed_paths < paths == self.paths:
            failures = failure_table(seen.failures, self.scenario)
            self._contents = replace(self._contents, failures=failures, listed_paths=paths)
        return seen

    @property
    def prices(self) -> pd.DataFrame:
        """A row per bank, largest first: what it is charged, what it costs, and its subsidy."""
        return price_list(self.banks, self.facts.years)

    def prices_by(self, group: str) -> pd.DataFrame:
        """Return the same by ``"size"``, or by a column of the banks such as ``"state"``."""
        banks = groups.described(self.banks, self._contents.input_banks)
        (each,) = groups.grouped(group, [banks], self.facts.money)
        return prices_by_group(self.banks, self._contents.price_batches, self.facts.years, each)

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
        table = summarise(self.by_path, self.facts.ratios, metrics)
        table.attrs["currency"] = self.facts.currency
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
        """Return one path, the worst by default, with every bank and every event.

        A stored result holds its worst path. Any other is lived again, which needs the same model.
        """
        return self._replay(path, None)

    def _replay(self, path: int | None, only: Collection[str] | None) -> History:
        path = self.worst_path if path is None else whole_number("path", path, 0)
        if path >= self.paths:
            raise InputError(f"path: there is no path {path}. Choose from 0 to {self.paths - 1}.")
        if path == self.worst_path and (stored := self._stored_history) is not None:
            return stored
        scenario = self._to_run_again()
        only = None if scenario.roster.mergers else only
        with without_garbage_collection():
            world = Replay(scenario, self.seed, range(path, path + 1), only)
            world.run_model()
        self._check_replay([path], world.fund.balance)
        return world.history

    @cached_property
    def _stored_history(self) -> History | None:
        data = self._contents.history
        return None if data is None else unpacked(data, self._contents.origin)

    def _to_run_again(self) -> Scenario:
        """Return the scenario, if today's model is the one that made this result."""
        self._check_model()
        return self.scenario

    def _check_model(self) -> None:
        if self.model != MODEL:
            raise InputError(
                f"This needs paths to be run again, but the result was made by depositsim "
                f"{self.release}, whose model is not today's. {self._new_run()}"
            )

    def _new_run(self) -> str:
        if (folder := self._contents.folder) is None:
            return "For a new run, give result.scenario to run()."
        command = f"depositsim run {shlex.quote(folder)} --paths {self.paths} --seed {self.seed}"
        return f"For a new run of the same scenario and banks: {command} --out NEW"

    def _check_replay(self, paths: Sequence[int], balances: Paths) -> None:
        """Refuse paths whose fund does not end as it did in the run."""
        stored = self.by_path.iloc[list(paths)]
        insured = by_path_and_year(self, "insured_deposits")[list(paths), -1]
        differs = np.abs(balances - stored["final_balance"].to_numpy()) > 1e-9 * insured
        if differs.any():
            versions = ", ".join(f"{name} {n}" for name, n in self._contents.versions.items())
            n, show = int(differs.argmax()), self.facts.money.show
            raise InputError(
                f"Path {paths[n]} does not replay: the fund ends at {show(balances[n], 6)}, but "
                f"ended at {show(stored['final_balance'].iloc[n], 6)} in the run. That used "
                f"{versions}. Classes of your own must be the same too, and draw only from "
                f"self.stream(...). {self._new_run()}"
            )

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Store the result in a new folder, or over an earlier result if ``overwrite`` is set."""
        with storage.writing(Path(folder)):
            storage.check_destination(Path(folder), overwrite)
            storage.write(self._to_store(), Path(folder))

    def _to_store(self) -> storage.Contents:
        contents = self._contents
        if contents.fans is not None:
            contents = replace(contents, starting_figures=self._starting_figures)
        rows = len(self.banks) * (self.facts.years * self.facts.steps_per_year + 1)
        if contents.history is None and rows <= MOST_HISTORY_ROWS:
            # The tables are worth keeping, even if a user's class has a history that cannot be.
            with suppress(ValueError, TypeError, OSError):
                contents = replace(contents, history=packed(self.replay()))
        return contents

    def report(
        self, file: str | os.PathLike[str], *, path: int | None = None, overwrite: bool = False
    ) -> None:
        """Write one self-contained HTML page. It tells one path, the worst by default."""
        views.report.write_report(self, Path(file), path, overwrite)

    def export(
        self,
        file: str | os.PathLike[str],
        table: str | None = None,
        *,
        by: str | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write tables as .csv, .csv.gz or .xlsx.

        ``table`` is summary, by_year, banks, companies, assumptions, prices, by_path, fund or
        failures. With none, a CSV file holds the summary and a workbook all but the last three.
        ``by`` groups the prices, as in ``prices_by``.
        """
        views.export.export(self, Path(file), table, by, overwrite)


def by_path_and_year(result: Result, column: str) -> Paths:
    """Return one column of ``result.fund``, without reading the others of a large result."""
    return result._contents.fund.by_year(column, result.paths)  # noqa: SLF001


def replay_of(result: Result, path: int | None, only: Collection[str] | None) -> History:
    """Replay with the history of only some banks, which is much quicker in a large industry."""
    return result._replay(path, only)  # noqa: SLF001


def starting_figures_of(result: Result) -> pd.DataFrame:
    """Return the ratios with which each of ``result.banks`` starts, and what makes it fail."""
    return result._starting_figures  # noqa: SLF001


def without_folder(result: Result, message: str) -> str:
    """Return a message for a page, which names a result's folder but not where that is."""
    folder = result._contents.folder  # noqa: SLF001
    if folder is None:
        return message
    name = Path(folder).name or "."
    message = message.replace(f"run {shlex.quote(folder)} ", f"run {shlex.quote(name)} ")
    return name + message.removeprefix(folder) if message.startswith(f"{folder}: ") else message


def open_result(folder: str | os.PathLike[str]) -> Result:
    """Open a result that was saved."""
    return Result(storage.read(Path(folder)))
