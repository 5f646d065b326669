"""One scenario over a grid of values."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from depositsim import views
from depositsim.core.errors import InputError
from depositsim.results.estimates import Estimate
from depositsim.results.metrics import described
from depositsim.results.summaries import Wanted, summarise
from depositsim.results.trial_run import checked_metrics
from depositsim.running.blocks import Effort
from depositsim.running.stand_in import has_stand_in, stand_in
from depositsim.scenarios.document.assignments import is_relative
from depositsim.scenarios.document.keys import look_up
from depositsim.scenarios.document.relative import to_solve_for
from depositsim.scenarios.idle_keys import why_idle
from depositsim.scenarios.scenario import Scenario
from depositsim.studies import no_effect
from depositsim.studies.reporting import ReportFile, page_writer
from depositsim.studies.samples import between_checks
from depositsim.studies.trials import outcomes

_MOST_CASES = 10_000
_FEWEST_ON_SAMPLE = 4


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    *,
    metrics: Wanted | None = None,
    shortcuts: bool = True,
    report: ReportFile = None,
    overwrite: bool = False,
    **effort: Unpack[Effort],
) -> pd.DataFrame:
    """Run every combination of some keys' values, on the same random numbers.

    Args:
        scenario: What the other keys are.
        vary: The values of each key, such as ``{"assessment.max_rate": ["12bp", "23bp"]}``.
        metrics: Names, or functions of your own; the usual ones by default.
        shortcuts: Whether to run a sample of many banks, corrected by all of them in the first
            case and the last. The other rows are then marked ``on_sample``.
        report: An HTML file to write the study to.
        overwrite: Whether that may replace a file.
        effort: ``paths``, ``seed``, ``workers`` and the like, as for ``run``.

    Returns:
        A row for each combination and metric: the keys, ``metric``, ``value``, ``low``, ``high``.
    """
    grid = {
        key: list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
        for key, values in vary.items()
    }
    if not grid or not all(grid.values()):
        raise InputError("vary: give at least one key, and a list of values for each.")
    if "paths" in grid:
        raise InputError("vary: every case runs on the same paths. Set their number with --paths.")
    if (count := math.prod(map(len, grid.values()))) > _MOST_CASES:
        raise InputError(f"vary: {count:,} combinations are over the limit of {_MOST_CASES:,}.")
    cases = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    variants = [scenario.replace(case) for case in cases]
    checked_metrics(metrics, [variants[0], variants[-1]])
    write, rows = page_writer(report, overwrite), []
    on_sample = shortcuts and _suits_a_sample(variants)
    checked = [variants[0], variants[-1]] * on_sample
    ran = [*map(stand_in, variants)] if on_sample else variants
    summaries, seen = [], []
    for paths, each in zip(outcomes([*checked, *ran], effort), [*checked, *ran], strict=True):
        seen.append(no_effect.fingerprint(paths))
        summaries.append(summarise(paths, each.report.ratios, metrics)[["value", "low", "high"]])
    if on_sample:
        summaries = _corrected(summaries[2:], summaries[:2], _places(grid))
    for n, (summary, variant, case) in enumerate(zip(summaries, variants, cases, strict=True)):
        keys = {key: _shown(variant, key, case[key]) for key in grid}
        mark = {"on_sample": 0 < n < len(cases) - 1} if on_sample else {}
        figures = summary.to_dict("index").items()
        rows += [{**keys, "metric": name, **row, **mark} for name, row in figures]
    table = as_sweep(rows, variants[0], grid)
    table.attrs["synthetic"] = any(variant.bank_table.synthetic for variant in variants)
    by_value = np.array(seen[len(checked) :]).reshape([len(values) for values in grid.values()])
    varied = {key: axis for axis, key in enumerate(grid) if by_value.shape[axis] > 1}
    unmoved = [key for key, axis in varied.items() if (by_value == by_value.take([0], axis)).all()]
    if on_sample and seen[0] != seen[1]:  # The sample may lack the banks that a key moves.
        unmoved = [key for key in unmoved if why_idle(variants[-1], key)]
    table.attrs["remarks"] = no_effect.remarks(variants[-1], unmoved, unmoved)
    write(
        lambda: views.study_reports.of_sweep(variants[0], table, len(paths), effort.get("seed", 0))
    )
    return table


def _suits_a_sample(variants: Sequence[Scenario]) -> bool:
    """What corrects one table's sample says nothing of another's."""
    table = variants[0].bank_table
    return len(variants) >= _FEWEST_ON_SAMPLE and all(
        has_stand_in(each) and (each.bank_table is table or each.bank_table == table)
        for each in variants
    )


def _places(grid: Mapping[str, Sequence[Any]]) -> list[float]:
    """Return how far along each case is, from 0 for the first to 1 for the last."""
    axes = (np.linspace(0, 1, len(values)) for values in grid.values() if len(values) > 1)
    return [float(np.mean(place)) for place in itertools.product(*axes)]


def _corrected(
    rough: Sequence[pd.DataFrame], exact: Sequence[pd.DataFrame], places: Sequence[float]
) -> list[pd.DataFrame]:
    """Return the sample's summaries, moved to pass through all the banks' first and last."""
    ends, between = [(rough[0], exact[0]), (rough[-1], exact[1])], []
    for summary, place in zip(rough[1:-1], places[1:-1], strict=True):
        rows = {}
        for name, row in summary.iterrows():
            checks = [tuple(side["value"].get(name, math.nan) for side in end) for end in ends]
            rows[name] = between_checks(Estimate(*row), checks, place, described(str(name)))
        between.append(pd.DataFrame.from_dict(rows, orient="index", columns=[*summary.columns]))
    return [exact[0], *between, exact[1]]


def _shown(variant: Scenario, key: str, given: Any) -> Any:
    """Return a key's value in one case. For a whole table, the change to it says more."""
    value = look_up(variant, key).value
    return (
        given.replace(" ", "")
        if is_relative(given) and not isinstance(value, int | float)
        else value
    )


def as_sweep(rows: list[dict[Any, Any]], scenario: Scenario, keys: Iterable[str]) -> pd.DataFrame:
    """Return rows as a table that knows its keys' units, its currency and its kind of banks."""
    table, units = pd.DataFrame(rows), {key: to_solve_for(scenario, key).unit for key in keys}
    table.attrs["units"] = {key: unit.label for key, unit in units.items() if unit is not None}
    table.attrs["currency"] = scenario.money.currency.strip()
    table.attrs["synthetic"] = scenario.bank_table.synthetic
    return table


def swept_keys(table: pd.DataFrame) -> list[str]:
    """Return the keys of a sweep's table."""
    return list(table.columns[: list(table.columns).index("metric")])
