"""Two policies on the same shocks: as a whole, step by step, or by group of banks."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Unpack

import pandas as pd

from depositsim import views
from depositsim.arguments import check_scenario
from depositsim.core.errors import InputError
from depositsim.results.incidence import BY_GROUP
from depositsim.results.metrics import OF_INCIDENCE, Metric
from depositsim.results.summaries import Wanted, measures, summarise
from depositsim.results.tables import path_table
from depositsim.results.trial_run import checked_metrics
from depositsim.running.blocks import Effort, simulate
from depositsim.scenarios.scenario import Scenario
from depositsim.studies import by_group, no_effect
from depositsim.studies.reporting import ReportFile, page_writer
from depositsim.studies.samples import Trial, change, trials
from depositsim.studies.steps import Step, steps_between
from depositsim.studies.trials import check_one_currency

_COLUMNS = ["a", "b", "difference", "low", "high"]


def compare(
    a: Scenario,
    b: Scenario,
    *,
    metrics: Wanted | None = None,
    by: str | None = None,
    steps: bool | Sequence[str] = False,
    shortcuts: bool = False,
    report: ReportFile = None,
    overwrite: bool = False,
    **effort: Unpack[Effort],
) -> pd.DataFrame:
    """Run two scenarios on the same random numbers, and measure what B changes.

    B runs with A's ``block_size``, since that sets the draws.

    Args:
        a: The baseline.
        b: The alternative.
        metrics: Names, or functions of your own. By default, the usual ones that both can tell,
            and each party's gain.
        by: Split the change among groups of banks: ``"size"``, or a column such as ``"state"``.
        steps: Walk from A to B one change at a time. A list of keys gives their order.
        shortcuts: Whether to run a sample of many banks, corrected by all of them on a quarter of
            the paths. A split by group always runs them all.
        report: An HTML file to write the study to.
        overwrite: Whether that may replace a file.
        effort: ``paths``, ``seed``, ``workers`` and the like, as for ``run``.

    Returns:
        A row for each metric: ``a``, ``b``, the ``difference`` B - A, and its ``low`` and ``high``.
        With ``by`` or ``steps``, a row for each ``group`` or ``step`` and ``metric``, whose
        differences add up to the whole, which is in ``attrs["whole"]``.
        A change that moves nothing gets a warning, which ``attrs["remarks"]`` holds too.
    """
    check_scenario(a)
    check_scenario(b)
    check_one_currency([a, b])
    if by is not None and steps:
        raise InputError("by and steps each split the whole. Ask for one at a time.")
    if a.block_size != b.block_size:
        b = b.replace({"block_size": a.block_size})
    order = [] if isinstance(steps, bool) else [steps] if isinstance(steps, str) else list(steps)
    walk = steps_between(a, b, order) if steps else [Step("", b)]
    cases = [a, *(step.scenario for step in walk)]
    checked_metrics(metrics, cases)
    write = page_writer(report, overwrite)
    if by is None:
        ran = trials(cases, effort, shortcuts)
    else:
        split, (cases, names) = by_group.splittable(metrics), by_group.in_groups(by, cases)
        records = [*simulate(cases, effort)]
        ran = [Trial(path_table(*each)) for each in zip(records, cases, strict=True)]
    wanted = _measures(ran, [*a.report.ratios, *b.report.ratios], metrics)
    table = whole = _table(ran[0], ran[-1], wanted)
    if steps:
        parts = zip(walk, pairwise(ran), strict=True)
        table = _stacked("step", {step.name: _table(*pair, wanted) for step, pair in parts})
    elif by is not None:
        first, second = (by_group.tables_by_group(record, names) for record in records)
        wanted = {name: wanted[name] for name in split if name in wanted}
        held = (g for g in first if g in names or _holds_anything(first[g], second[g]))
        table = _stacked(
            "group", {g: _table(Trial(first[g]), Trial(second[g]), wanted) for g in held}
        )
    if table is not whole:
        table.attrs["whole"] = whole.to_dict("index")
    table.attrs["currency"] = a.money.currency.strip()
    table.attrs["synthetic"] = a.bank_table.synthetic or b.bank_table.synthetic
    table.attrs["remarks"] = no_effect.remarks(b, *_suspects(a, b, ran[0], ran[-1]))
    table.attrs["opening"] = _change_at_the_start(a, b, ran[0], ran[-1])
    table.attrs["checked_paths"] = None if ran[0].check is None else len(ran[0].check)
    paths, seed = len(ran[0].paths), effort.get("seed", 0)
    write(lambda: views.study_reports.of_comparison(a, b, table, paths, seed))
    return table


def differences(
    first: pd.DataFrame,
    second: pd.DataFrame,
    ratios: Sequence[float],
    metrics: Wanted | None,
) -> pd.DataFrame:
    """Return that table, from the tables of paths of two runs on the same random numbers."""
    ran = Trial(first), Trial(second)
    return _table(*ran, _measures(ran, ratios, metrics))


def whole_of(found: pd.DataFrame) -> pd.DataFrame:
    """Return a comparison with a row for each metric, even if it was split."""
    if "whole" not in found.attrs:
        return found
    whole = pd.DataFrame.from_dict(found.attrs["whole"], orient="index").rename_axis("metric")
    whole.attrs = {name: value for name, value in found.attrs.items() if name != "whole"}
    return whole


def _measures(
    ran: Sequence[Trial], ratios: Sequence[float], metrics: Wanted | None
) -> dict[str, Metric]:
    """Return the metrics that are wanted, or the usual ones that every case can tell."""
    if not metrics:
        told = [summarise(t.paths, [*dict.fromkeys(ratios)], None).index for t in ran]
        metrics = [name for name in told[0] if all(name in each for each in told)]
        metrics = [*metrics, *OF_INCIDENCE]
    return measures(metrics, ran[0].paths)


def _table(first: Trial, second: Trial, wanted: Mapping[str, Metric]) -> pd.DataFrame:
    rows = {}
    for name, measure in wanted.items():
        a, b, difference = change(first, second, measure)
        rows[name] = (a, b, *difference)
    return pd.DataFrame.from_dict(rows, orient="index", columns=_COLUMNS).rename_axis("metric")


def _stacked(heading: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=[heading]).reset_index()


def _holds_anything(*tables: pd.DataFrame) -> bool:
    return any(table[list(BY_GROUP)].any(axis=None) for table in tables)


def _change_at_the_start(a: Scenario, b: Scenario, first: Trial, second: Trial) -> float:
    """Return how much more money B's fund starts with."""
    before, after = (
        float(
            (trial.paths if trial.check is None else trial.check)["opening_reserve_ratio"].iloc[0]
        )
        * side.roster.insured_deposits
        for side, trial in ((a, first), (b, second))
    )
    return 0.0 if math.isclose(before, after) else after - before


def _suspects(a: Scenario, b: Scenario, first: Trial, second: Trial) -> tuple[list[str], list[str]]:
    """Return the changed keys that may be idle, and those that have moved nothing."""
    changed = no_effect.differing(a, b)
    marks = [
        [no_effect.fingerprint(x) for x in trial if x is not None] for trial in (first, second)
    ]
    same_banks = a.roster.holding_companies == b.roster.holding_companies
    return changed * same_banks, changed * (marks[0] == marks[1])
