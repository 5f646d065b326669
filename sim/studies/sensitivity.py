"""Which inputs matter most."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from depositsim import views
from depositsim.agents.machinery.errors import InputError
from depositsim.agents.machinery.units import read_rate
from depositsim.arguments import check_scenario
from depositsim.results.estimates import Estimate, Z, paired_difference
from depositsim.results.rehearsal import rehearsed
from depositsim.results.summaries import Outcome
from depositsim.running.blocks import Effort
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.inputs import Input, uncertain_inputs
from depositsim.studies.reporting import ReportFile, page_writer
from depositsim.studies.trials import outcomes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """A metric, and what each uncertain input does to it."""

    scenario: Scenario
    metric: str
    paths: int
    seed: int
    estimate: Estimate
    """Its interval covers the simulation's error."""
    with_estimation_error: Estimate
    """Its interval also covers the standard errors of the inputs that were varied."""
    inputs: pd.DataFrame
    """Largest effect first: the metric with each moved ``down`` and ``up``, and the ``swing``."""
    left_out: dict[str, str]
    """The inputs that can move neither way, with the reason."""

    def __repr__(self) -> str:
        return (
            f"<Sensitivity of {self.metric} to {len(self.inputs)} inputs of {self.scenario.name}>"
        )

    def plot(self, ax: Axes | None = None, *, most: int = 15) -> Axes:
        """Draw the tornado of the inputs that matter most."""
        return views.plots.tornado(self, most, ax=ax)


def sensitivity(
    scenario: Scenario,
    metric: str | Outcome = "insolvency_probability",
    *,
    keys: Sequence[str] | None = None,
    change: float | str = 0.25,
    report: ReportFile = None,
    overwrite: bool = False,
    **effort: Unpack[Effort],
) -> Sensitivity:
    """Move each uncertain input down and up alone, on the same random numbers, and rank them.

    Args:
        scenario: Its ``inputs`` say which numbers are assumed, estimated or calibrated.
        metric: The name of a metric, or a function of your own.
        keys: Vary the numbers under these keys instead, whatever their labels.
        change: The share of itself by which an input moves. One with a standard error moves by 1.96
            of those.
        report: An HTML file to write the study to.
        overwrite: Whether that may replace a file.
        effort: ``paths``, ``seed``, ``workers`` and the like, as for ``run``.
    """
    check_scenario(scenario)
    ((name, measure),) = rehearsed([metric], [scenario]).items()
    share, write = _read_change(change), page_writer(report, overwrite)
    ends: dict[Input, list[Scenario]] = {}
    left_out = {}
    for each in uncertain_inputs(scenario, [keys] if isinstance(keys, str) else keys):
        tried = [_variant(scenario, each.moved(way, share)) for way in (-1, 1)]
        if all(isinstance(end, str) for end in tried):
            left_out[each.name] = str(tried[0])
        else:
            ends[each] = [scenario if isinstance(end, str) else end for end in tried]
    if not ends:
        raise InputError(f"No input can be moved: {next(iter(left_out.values()))}")
    moved = [end for pair in ends.values() for end in pair if end is not scenario]
    samples = map(measure.sample, outcomes([scenario, *moved], effort))
    usual, rows = next(samples), {}
    for each, pair in ends.items():
        down, up = (usual if end is scenario else next(samples) for end in pair)
        swing = paired_difference(down, up, measure.statistic)
        rows[each.name] = {
            "basis": each.basis,
            "range": each.range(share, scenario)
            + ", one way only" * any(e is scenario for e in pair),
            "standard_error": math.nan if each.standard_error is None else each.standard_error,
            "down": measure.statistic(*down).value,
            "up": measure.statistic(*up).value,
            **dict(zip(("swing", "low", "high"), swing, strict=True)),
        }
    next(samples, None)  # Lets the workers wind down.
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("input")
    table = table.sort_values("swing", key=abs, ascending=False, kind="stable")
    estimate = measure.statistic(*usual)
    wider = _widened(estimate, table, measure.unit == "probability", bool((usual[0] >= 0).all()))
    found = Sensitivity(
        scenario, name, len(usual[0]), effort.get("seed", 0), estimate, wider, table, left_out
    )
    write(lambda: views.study_reports.of_sensitivity(found))
    return found


def _read_change(change: float | str) -> float:
    try:
        share = read_rate(change)
    except ValueError as error:
        raise InputError(f"change: {error}") from None
    if not 0 < share <= 1:
        raise InputError('change: give a share between 0 and 1, such as "25%".')
    return share


def _variant(scenario: Scenario, changes: dict[str, Any]) -> Scenario | str:
    """Return the scenario with these changes, or the reason why it is refused."""
    try:
        return scenario.replace(_keeping_rows_whole(scenario, changes))
    except InputError as error:
        return str(error)


def _keeping_rows_whole(scenario: Scenario, changes: dict[str, Any]) -> dict[str, Any]:
    """Let the chance of staying in a regime make up for changes in those of leaving it."""
    chain = [list(row) for row in scenario.economy.transitions]
    cells = [re.fullmatch(r"economy\.transitions\.(\d+)\.(\d+)", key) for key in changes]
    if not all(cells):
        return changes
    for cell, value in zip(filter(None, cells), changes.values(), strict=True):
        chain[int(cell[1])][int(cell[2])] = read_rate(value)
    for regime, row in enumerate(chain):
        row[regime] += 1 - sum(row)
    return {"economy.transitions": chain}


def _widened(estimate: Estimate, inputs: pd.DataFrame, is_chance: bool, positive: bool) -> Estimate:
    """Add the estimates' errors to the simulation's, as if they were independent (delta method).

    Half an estimate's swing is its own 95% margin. The noise in a swing is taken off its square.
    """
    estimated = inputs[inputs["standard_error"].notna()]
    noise = ((estimated["high"] - estimated["low"]) / (2 * Z)).fillna(0)
    squares = max(float((estimated["swing"] ** 2 - noise**2).sum()), 0.0) / 4
    value, low, high = estimate
    low, high = (
        value + way * math.sqrt((end - value) ** 2 + squares) for way, end in ((-1, low), (1, high))
    )
    return Estimate(
        value, max(low, 0.0) if positive else low, min(high, 1.0) if is_chance else high
    )
