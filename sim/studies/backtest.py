"""Running a scenario from each year-end of a panel, and scoring it against what happened."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, Unpack, get_args

import numpy as np
import pandas as pd

from depositsim import views
from depositsim.agents.bank.year import StructuralDynamics
from depositsim.arguments import check_scenario, whole_number
from depositsim.core.errors import InputError, suggest
from depositsim.core.units import DOLLARS, Unit
from depositsim.results.record import Record
from depositsim.running.blocks import Effort, simulate
from depositsim.scenarios.data.sources.macro_file import read_macro
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.document.labels import changed
from depositsim.scenarios.document.nested import nested, to_document
from depositsim.scenarios.estimation.banks.cycle import years_of_many_failures
from depositsim.scenarios.estimation.banks.fit import fit_panel
from depositsim.scenarios.estimation.banks.panel import Panel, PanelSource, read_panel
from depositsim.scenarios.estimation.scoring import auc
from depositsim.scenarios.scenario import Scenario, build
from depositsim.studies.scoring_rules import by_decile, crps, within_factor

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Mode: TypeAlias = Literal["relived", "unscripted"]
Refit: TypeAlias = Literal["half", "real-time"]

_PATHS = 1000
_BAND = {"low": 0.05, "median": 0.5, "high": 0.95}


@dataclass(frozen=True, eq=False)
class Backtest:
    """What a scenario foresaw from each year-end, beside what happened."""

    name: str
    horizon: int
    years: pd.DataFrame
    """A row for each mode and year-end: the real figures, the 90% bands, and the scores."""
    banks: pd.DataFrame
    """A row for each mode, year-end and bank: its chance of failing, and whether it did."""
    notes: tuple[str, ...]
    money: Unit = DOLLARS
    """How its costs are written."""
    by_year: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each mode, year-end and later year: that year's real figures and 90% bands."""

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each mode, which sums up its year-ends."""
        rows = {}
        for mode, years in self.years.groupby("mode", sort=False):
            banks = self.banks[self.banks["mode"] == mode]
            row: dict[str, float] = {"year_ends": len(years)}
            for what in ("failures", "cost"):
                real, known = years[f"real_{what}"], years.dropna(subset=f"real_{what}")
                row[f"{what}_within_2x"] = within_factor(years[f"{what}_median"], real, 2)
                low, high = years[f"{what}_low"], years[f"{what}_high"]
                row[f"{what}_in_band"] = real.between(low, high).sum()
                row[f"{what}_crps"] = known[f"{what}_crps"].mean()
                row[f"{what}_crps_of_repeating"] = (years[f"earlier_{what}"] - real).abs().mean()
                row[f"mean_{what}"] = known[f"{what}_mean"].mean()
                row[f"mean_real_{what}"] = real.mean()
            row["highest_cost_percentile"] = years["cost_percentile"].max()
            rows[mode] = row | {"auc": _auc(banks)}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("mode")

    @property
    def calibration(self) -> pd.DataFrame:
        """Expected and real failures, for each mode and each tenth of the banks by their chance."""
        return pd.concat(
            {m: by_decile(b) for m, b in self.banks.groupby("mode", sort=False)}, names=["mode"]
        )

    def plot(self, ax: Axes | None = None, *, of: str = "failures") -> Axes:
        """Draw the bands for ``"failures"`` or ``"cost"``, with what happened.

        From a single year-end it goes year by year, and can draw ``"banks"`` or ``"top_ten"``.
        """
        return views.plots.backtest(self, of, ax=ax)


class _Case(NamedTuple):
    mode: str
    year: int
    scenario: Scenario


def backtest(
    scenario: Scenario,
    panel: PanelSource,
    failures: Source,
    *,
    years: int | Literal["all"] = 3,
    first_year: int | None = None,
    last_year: int | None = None,
    only: Mode | None = None,
    refit: Refit | None = None,
    macro: Source | None = None,
    reading: ReadOptions | None = None,
    reading_failures: ReadOptions | None = None,
    **effort: Unpack[Effort],
) -> Backtest:
    """Run a scenario on the banks of each year-end, and score it against what happened.

    It runs twice from each: ``relived``, told the real years' common conditions, and
    ``unscripted``. The scenario's own script is set aside. Costs include protecting the uninsured.

    Args:
        scenario: What to test.
        panel: A folder with a bank file for each year-end, or a dict of tables by year.
        failures: A list of failures, with the same ids.
        years: How far to look ahead. ``"all"`` runs once, from the first year-end to the last.
        first_year: The first year-end to start from; the panel's first by default.
        last_year: The last; by default the last whose outcome is known.
        only: ``"relived"`` or ``"unscripted"``, to leave the other out.
        refit: ``"half"`` estimates the banks on one half of them and tests on the other.
            ``"real-time"`` estimates them at each year-end from what was known by then, and
            cannot relive the years that follow.
        macro: The Federal Reserve's history, which a refit uses as ``fit_banks`` does.
        reading: How to read the bank files.
        reading_failures: How to read the failures.
        effort: ``paths`` (1,000 by default), ``seed``, ``workers`` and the like, as for ``run``.
    """
    check_scenario(scenario)
    horizon = 1 if years == "all" else whole_number("years", years, 1)
    effort["paths"] = whole_number("paths", effort.get("paths") or _PATHS, 1)
    _check_refit(scenario, refit, macro)
    modes = _modes(only, refit)
    history = None if macro is None else read_macro(macro)
    whole = read_panel(panel, failures, reading, reading_failures)
    starts = _starts(whole, horizon, first_year, None if years == "all" else last_year)
    if years == "all":
        if (horizon := min(last_year or whole.years[-1], whole.years[-1]) - starts[0]) < 1:
            raise InputError(f"last_year: give a year of the panel after {starts[0]}.")
        starts = starts[:1]
    tested = whole.half(1) if refit == "half" else whole
    changes = fit_panel(whole.half(0), history, scenario).changes if refit == "half" else {}
    cases, notes = [], []
    for year in starts:
        try:
            if refit == "real-time":
                changes = fit_panel(whole.known_by(year), history, scenario).changes
        except InputError as error:
            notes.append(f"Not run from {year}: {error}")
            continue
        run = {"years": horizon, "block_size": min(scenario.block_size, effort["paths"] or 1)}
        start = _starting_from(scenario, tested, year, changes, run)
        if "relived" in modes:
            cases.append(
                _Case("relived", year, start.replace({"script": _relived(start, whole, year)}))
            )
        if "unscripted" in modes:
            cases.append(_Case("unscripted", year, start))
    if not cases:
        raise InputError(notes[-1])
    records = simulate([case.scenario for case in cases], effort, by_year=True)
    scored = (
        (*_scored(c, r, tested), _year_by_year(c, r, tested))
        for r, c in zip(records, cases, strict=True)
    )
    rows, banks, by_year = zip(*scored, strict=True)
    table = pd.DataFrame(rows).sort_values(["mode", "year"], ignore_index=True)
    return Backtest(
        scenario.name,
        horizon,
        table,
        pd.concat(banks, ignore_index=True),
        tuple(notes),
        cases[0].scenario.money,
        pd.concat(by_year, ignore_index=True),
    )


def _modes(only: str | None, refit: str | None) -> list[str]:
    possible = ["unscripted"] if refit == "real-time" else list(get_args(Mode))
    if only not in (None, *possible):
        raise InputError(f"only: {only!r} is not possible here. {suggest(str(only), possible)}")
    return [only] if only else possible


def _check_refit(scenario: Scenario, refit: str | None, macro: Source | None) -> None:
    if refit not in (None, *get_args(Refit)):
        raise InputError(f"refit: {refit!r} is not allowed. {suggest(str(refit), get_args(Refit))}")
    if refit is None and macro is not None:
        raise InputError(
            "macro: a backtest uses the history only to refit. Give refit too, or leave it out."
        )
    if refit is not None and not isinstance(scenario.dynamics, StructuralDynamics):
        raise InputError(
            f'refit: {scenario.name} does not have dynamics.kind = "structural". Use us-banks.'
        )


def _starts(panel: Panel, horizon: int, first: int | None, last: int | None) -> range:
    known = range(panel.years[0], min(panel.years[-1], panel.last_known - horizon) + 1)
    if not known:
        raise InputError(
            f"years: failures are known only up to {panel.last_known}, which is under {horizon} "
            f"years after {panel.years[0]}. Look less far ahead."
        )
    first, last = known[0] if first is None else first, known[-1] if last is None else last
    if first not in known or last not in known or last < first:
        raise InputError(
            f"first_year and last_year: choose from {known[0]} to {known[-1]}, in order."
        )
    return range(first, last + 1)


def _starting_from(
    scenario: Scenario, panel: Panel, year: int, fitted: dict[str, Any], run: dict[str, Any]
) -> Scenario:
    """Return the scenario on that year's banks, less what belongs to its own banks or date."""
    document = changed(to_document(scenario, keep_classes=True), fitted)
    own = [
        "script",
        "importance",
        "industry.insured_deposits",
        "industry.mergers",
        "contagion.exposures",
    ]
    own += ["economy.conditions.start_year"] * (scenario.economy.conditions is not None)
    table = panel.tables[year]
    document = changed(document, nested({**dict.fromkeys(own), **run}))
    document |= {"population": {"kind": "file", "path": table.source}, "inputs": {}}
    return build(document, scenario.name, table)


def _relived(scenario: Scenario, panel: Panel, year: int) -> list[dict[str, Any]]:
    """Return a script of the real years. With no record of one, only its regime is told."""
    economy, crises = scenario.economy, years_of_many_failures(panel)
    known = economy.record.years if economy.record else range(0)
    return [
        {"year": n, "relive": year + n}
        if year + n in known
        else {"year": n, "regime": economy.regime_of(bool(crises.get(year + n, False)))}
        for n in range(1, scenario.years + 1)
    ]


def _scored(case: _Case, record: Record, panel: Panel) -> tuple[dict[str, Any], pd.DataFrame]:
    year, horizon, roster = case.year, case.scenario.years, case.scenario.roster.banks
    real, listed = _real_failures(case, panel), panel.failures_before(year, horizon)
    row: dict[str, Any] = {"mode": case.mode, "year": year}
    samples = {
        "failures": record.paths["failures"],
        "cost": record.paths["failure_losses"] + record.paths["systemic_cost"],
    }
    for what, sample in samples.items():
        outcome, earlier = _totals(real)[what], _totals(listed)[what]
        row |= {f"real_{what}": outcome, f"earlier_{what}": earlier, f"{what}_mean": sample.mean()}
        row |= {f"{what}_{name}": np.quantile(sample, level) for name, level in _BAND.items()}
        row[f"{what}_crps"] = crps(sample, outcome)
        row[f"{what}_percentile"] = np.nan if np.isnan(outcome) else (sample < outcome).mean()
    row["peak_year"] = year + int(record.years["failures"].mean(axis=0).argmax())
    single = [bank for bank in roster if not bank.pooled]
    ids = pd.Index([bank.id for bank in single])
    chances = record.banks["failures"][[bank.position for bank in single]] / len(samples["cost"])
    facts = {"id": ids, "chance": chances, "failed": ids.isin(real["id"])}
    banks = pd.DataFrame({"mode": case.mode, "year": year, **facts})
    return row | {"auc": _auc(banks)}, banks


def _real_failures(case: _Case, panel: Panel) -> pd.DataFrame:
    return panel.failures_of(case.year, case.scenario.years, case.scenario.new_banks.rate > 0)


def _year_by_year(case: _Case, record: Record, panel: Panel) -> pd.DataFrame:
    years, seen = range(case.year + 1, case.year + case.scenario.years + 1), record.years
    failed = _real_failures(case, panel).groupby("year")
    assets = {year: table.frame["assets"] for year, table in panel.tables.items() if year in years}
    pairs = {
        "failures": (seen["failures"], failed.size().reindex(years, fill_value=0)),
        "cost": (
            seen["failure_losses"] + seen["systemic_cost"],
            failed["cost"].sum().reindex(years, fill_value=0),
        ),
        "banks": (seen["open_banks"], {year: len(each) for year, each in assets.items()}),
        "top_ten": (
            seen.get("top_ten_share"),
            {y: a.nlargest(10).sum() / a.sum() for y, a in assets.items()},
        ),
    }
    table = pd.DataFrame({"mode": case.mode, "start": case.year, "year": years}, years)
    for what, (sample, real) in pairs.items():
        table[f"real_{what}"] = pd.Series(real, dtype=float)
        for name, level in _BAND.items():
            table[f"{what}_{name}"] = (
                np.nan if sample is None else np.quantile(sample[:, 1:], level, axis=0)
            )
    return table


def _totals(failures: pd.DataFrame) -> dict[str, float]:
    cost = failures["cost"].sum(min_count=min(len(failures), 1))
    return {"failures": len(failures), "cost": cost}


def _auc(banks: pd.DataFrame) -> float:
    return auc(banks["chance"].to_numpy(), banks["failed"].to_numpy())
