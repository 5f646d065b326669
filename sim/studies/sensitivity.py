"""Which inputs matter most."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from depositsim import views
from depositsim.arguments import check_scenario
from depositsim.core.errors import InputError
from depositsim.core.units import read_rate
from depositsim.results.estimates import Estimate, Sample, Z, paired_difference
from depositsim.results.metrics import Metric
from depositsim.results.summaries import Outcome
from depositsim.results.trial_run import checked_metrics
from depositsim.running.blocks import Effort
from depositsim.running.stand_in import has_stand_in, stand_in
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.inputs import Input, uncertain_inputs
from depositsim.studies.reporting import ReportFile, page_writer
from depositsim.studies.shortcuts import Plan, described, might_tilt, planned, tilt_for
from depositsim.studies.trials import outcomes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHECKED = 4
"""How many of the leading inputs are run again with all the banks."""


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
    shortcuts: str = ""
    """In words, any that were taken."""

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
    shortcuts: bool = True,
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
        shortcuts: Whether to use importance sampling, and a sample of the banks, where they help.
        report: An HTML file to write the study to.
        overwrite: Whether that may replace a file.
        effort: ``paths``, ``seed``, ``workers`` and the like, as for ``run``.
    """
    check_scenario(scenario)
    ((name, measure),) = checked_metrics([metric], [scenario]).items()
    share, write = _read_change(change), page_writer(report, overwrite)
    keys = [keys] if isinstance(keys, str) else keys
    inputs = uncertain_inputs(scenario, keys)
    plan, on_sample = Plan(scenario, effort), shortcuts and has_stand_in(scenario)
    if shortcuts and might_tilt(scenario, measure) and (on_sample or len(inputs) > _CHECKED):
        plan = planned(plan, tilt_for(scenario, effort), measure, effort.get("paths") is not None)
    base, ends, left_out = plan.scenario, dict[Input, list[Scenario]](), {}
    for each in inputs:
        tried = [_variant(base, each.moved(way, share)) for way in (-1, 1)]
        if all(isinstance(end, str) for end in tried):
            left_out[each.name] = str(tried[0])
        else:
            ends[each] = [base if isinstance(end, str) else end for end in tried]
    if not ends:
        raise InputError(f"No input can be moved: {next(iter(left_out.values()))}")
    on_sample &= len(ends) > _CHECKED
    usual, effects = _effects(plan, measure, ends, on_sample)
    if on_sample:
        leading = effects["swing"].abs().nlargest(_CHECKED).index
        checked = {each: pair for each, pair in ends.items() if each.name in leading}
        on_all, exact = _effects(plan, measure, checked, on_sample=False)
        shift = measure.statistic(*on_all).value - measure.statistic(*usual).value
        usual, effects = on_all, _corrected(effects, exact, shift, measure.unit == "probability")
    about = {
        each.name: {
            "basis": each.basis,
            "range": each.range(share, scenario) + ", one way only" * any(e is base for e in pair),
            "standard_error": math.nan if each.standard_error is None else each.standard_error,
        }
        for each, pair in ends.items()
    }
    table = pd.DataFrame.from_dict(about, orient="index").join(effects).rename_axis("input")
    table = table.sort_values("swing", key=abs, ascending=False, kind="stable")
    estimate = plan.estimate(measure, usual)
    wider = _widened(estimate, table, measure.unit == "probability", bool((usual[0] >= 0).all()))
    run = len(usual[0]), effort.get("seed", 0)
    found = Sensitivity(
        scenario, name, *run, estimate, wider, table, left_out, described(plan, on_sample)
    )
    write(lambda: views.study_reports.of_sensitivity(found))
    return found


def _effects(
    plan: Plan, measure: Metric, ends: dict[Input, list[Scenario]], on_sample: bool
) -> tuple[Sample, pd.DataFrame]:
    """Return the outcomes with no input moved, and a row for what moving each one does."""
    base = plan.scenario
    cases = [base, *(end for pair in ends.values() for end in pair if end is not base)]
    cases = [stand_in(case) for case in cases] if on_sample else cases
    samples = map(measure.sample, outcomes(cases, plan.effort))
    usual, rows = next(samples), {}
    for each, pair in ends.items():
        down, up = (usual if end is base else next(samples) for end in pair)
        swing = paired_difference(down, up, measure.statistic)
        rows[each.name] = {
            "down": measure.statistic(*down).value,
            "up": measure.statistic(*up).value,
            **dict(zip(("swing", "low", "high"), swing, strict=True)),
            "on_sample": on_sample,
        }
    next(samples, None)  # Lets the workers wind down.
    return usual, pd.DataFrame.from_dict(rows, orient="index")


def _corrected(
    rough: pd.DataFrame, exact: pd.DataFrame, shift: float, is_chance: bool
) -> pd.DataFrame:
    """Return the sample's effects, with those that all the banks have checked in their place.

    The others move to all the banks' level. Their intervals widen by the largest share by which
    the sample missed a checked swing.
    """
    sampled = rough.loc[exact.index, "swing"]
    missed = ((exact["swing"] - sampled) / sampled.where(sampled != 0)).abs().fillna(0).max()
    rest = rough.drop(exact.index)
    rest[["down", "up"]] += shift
    if is_chance:
        rest[["down", "up"]] = rest[["down", "up"]].clip(0, 1)
    for end, way in (("low", -1), ("high", 1)):
        rest[end] = rest["swing"] + way * np.hypot(
            rest[end] - rest["swing"], missed * rest["swing"]
        )
    return pd.concat([exact, rest])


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
